"""The daemon's recurring tasks. Each finds its work in the databases, so a start catches up by itself.

A task is a generator that yields after each piece of work, which is where the daemon can stop it.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from guessbound._version import __version__
from guessbound.analyses import pending_analyses
from guessbound.home import Home
from guessbound.notifications import deliver, raise_alerts
from guessbound.reports import retire_reports, write_due_reports
from guessbound.windows import tend_windows
from guessbound_analyzer.pending import run_analyses
from guessbound_collector.inbox import import_inbox

Role = Literal["intake", "collector", "analyzer"]
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Task:
    name: str
    role: Role
    sources: Callable[[Home], list[str]]
    """It runs for each of these in turn. [""] runs it once."""
    work: Callable[[Home, str], Iterator[object]]


def _file_sources(home: Home) -> list[str]:
    return [name for name in home.source_names() if not home.settings.source(name).live]


def _live_sources(home: Home) -> list[str]:
    return [name for name, source in home.settings.sources.items() if source.live]


def _inbox(home: Home, source: str) -> Iterator[object]:
    inbox = home.inbox(source)
    inbox.mkdir(0o700, parents=True, exist_ok=True)
    for outcome in import_inbox(home.database, source, home.settings.source(source), inbox, __version__):
        if isinstance(outcome, int):
            log.info("released a file", extra={"source": source, "release_id": outcome})
        else:
            log.error("refused a file", extra={"source": source, "error": str(outcome)})
        yield outcome


def _analysis(home: Home, source: str) -> Iterator[object]:
    for done in run_analyses(home.database, pending_analyses(home, [source])):
        log.info("analysed a release", extra={"source": source, "release_id": done.release_id})
        yield done


def _reports(home: Home, source: str) -> Iterator[object]:
    for path in write_due_reports(home, source):
        log.info("wrote a report", extra={"source": source, "path": path})
        yield path
    retire_reports(home, source)


TASKS = [
    Task("inbox", "collector", _file_sources, _inbox),
    Task("windows", "collector", _live_sources, tend_windows),
    Task("analysis", "analyzer", Home.source_names, _analysis),
    Task("reports", "analyzer", Home.source_names, _reports),
    Task("alerts", "analyzer", Home.source_names, raise_alerts),
    Task("delivery", "analyzer", lambda _: [""], deliver),
]
