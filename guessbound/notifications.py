"""Queueing a home's reports and alerts, and delivering them."""

from collections.abc import Iterator

import sqlalchemy as sa

from guessbound.home import Home
from guessbound.settings import Settings
from guessbound_analyzer.report import Report


def raise_alerts(home: Home, source: str) -> Iterator[object]:
    yield from ()


def deliver(home: Home, _source: str) -> Iterator[object]:
    yield from ()


def queue_report(connection: sa.Connection, settings: Settings, report: Report, key: str) -> None:
    """No channel can be configured yet, so there is nowhere to send it."""
