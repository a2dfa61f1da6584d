"""Messages waiting in the `jobs` table: one job for each event and channel, kept until it is delivered."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from guessbound_analyzer.delivery.mail import send_mail
from guessbound_analyzer.delivery.message import Message, report_message
from guessbound_analyzer.delivery.settings import Channel, EmailSettings
from guessbound_analyzer.delivery.webhook import send_webhook
from guessbound_analyzer.report import Report
from guessbound_store import audit_log, jobs, tables
from guessbound_store.database import Database, clock
from guessbound_store.errors import safe_message

KIND = "delivery"
LONGEST_PAUSE = 3600
MAX_ATTEMPTS = 750
"""With the pauses between them, over 30 days."""
ReportLoader = Callable[[str, int], Report | None]
"""From a source and a release's id."""
_jobs = tables.jobs.c
_undelivered = sa.and_(_jobs.kind == KIND, _jobs.state.in_([jobs.WAITING, jobs.FAILED]))


@dataclass(frozen=True)
class Undelivered:
    key: str
    source: str
    state: str
    error: str | None
    is_due: bool

    @property
    def channel(self) -> str:
        return self.key.split(":")[1]


@dataclass(frozen=True)
class Attempt:
    channel: str
    source: str
    event: str
    error: str | None


def queue_alert(connection: sa.Connection, channels: Iterable[Channel], event: str, message: Message) -> bool:
    """Says whether the event was new to any channel."""
    return _queue(connection, channels, message.source, event, {"alert": asdict(message)})


def queue_report(connection: sa.Connection, channels: Iterable[Channel], event: str, report: Report) -> None:
    """Only its id is kept. A report can state an exact total of accounts, which this database must not."""
    _queue(connection, channels, report.source, event, {"release_id": report.stored.id})


def undelivered(connection: sa.Connection) -> list[Undelivered]:
    """Oldest first."""
    is_due = (_jobs.state == jobs.WAITING) & (_jobs.available_at <= clock(connection))
    query = sa.select(_jobs.key, _jobs.source, _jobs.state, _jobs.error, is_due).where(_undelivered)
    return [Undelivered(*row) for row in connection.execute(query.order_by(_jobs.created_at, _jobs.key))]


def discard(connection: sa.Connection) -> int:
    """Give up the messages that nobody is sending. Their rows stay, so the events are not raised again."""
    unheld = _jobs.claim.is_(None) | (_jobs.available_at <= clock(connection))
    dropped = tables.jobs.update().where(_undelivered, unheld).values(state=jobs.DONE, claim=None)
    rows = connection.execute(dropped.returning(_jobs.source, _jobs.payload, _jobs.attempts)).all()
    for source, payload, attempts in rows:
        _log(connection, source, payload, attempts, "discarded")
    return len(rows)


def send(
    channel: Channel, message: Message, message_id: str, only: Sequence[str] | None = None
) -> dict[str, str]:
    """Now, past the queue. Returns the reason for each recipient that the mail server refused."""
    if isinstance(channel, EmailSettings):
        recipients = [each for each in channel.recipients if only is None or each in only]
        return send_mail(channel, message, message_id, recipients) if recipients else {}
    send_webhook(channel, message, message_id)
    return {}


def send_waiting(
    database: Database, waiting: Iterable[Undelivered], channels: Iterable[Channel], load: ReportLoader
) -> Iterator[Attempt]:
    """Try each that is due. A failure ends its channel's turn, so one that hangs cannot starve the other."""
    working = {channel.name: channel for channel in channels}
    for job in waiting:
        if not job.is_due or job.channel not in working:
            continue
        if (claim := jobs.claim(database, KIND, MAX_ATTEMPTS, job.key)) is None:
            continue
        failure = None
        try:
            with jobs.holding(database, claim):
                _deliver(database, claim, working[job.channel], load)
        except jobs.LeaseLostError:
            continue
        except Exception as error:
            failure = safe_message(error)
            jobs.postpone(database, claim, failure, pause(claim.attempt))
            # One refused recipient says nothing of the channel.
            if "only" not in claim.payload:
                del working[job.channel]
        yield Attempt(job.channel, claim.source, claim.payload["event"], failure)


def pause(attempt: int) -> int:
    """Seconds to wait after this attempt has failed."""
    return min(1 << attempt, LONGEST_PAUSE)


def new_message_id() -> str:
    """Random, as a mailbox would drop a second installation's message of the same id."""
    return f"msg_{secrets.token_hex(16)}"


def _queue(
    connection: sa.Connection, channels: Iterable[Channel], source: str, event: str, what: Mapping[str, Any]
) -> bool:
    added = False
    for channel in channels:
        payload = {"channel": channel.name, "event": event, "id": new_message_id(), **what}
        added |= jobs.enqueue(connection, KIND, f"{KIND}:{channel.name}:{event}", source, payload)
    return added


def _deliver(database: Database, claim: jobs.Claim, channel: Channel, load: ReportLoader) -> None:
    payload = claim.payload
    if "alert" in payload:
        message = Message(**payload["alert"])
    else:
        report = load(claim.source, payload["release_id"])
        assert report is not None, "runs are never deleted"
        message = report_message(report)
    only = payload.get("only")
    refused = send(channel, message, payload["id"], only)
    outcome = "partly delivered" if refused else "delivered"
    if isinstance(channel, EmailSettings) and only and not set(only) & set(channel.recipients):
        outcome = "discarded"
    with database.write() as connection:
        jobs.finish(connection, claim)
        # A job of their own, so that those who have the message do not get it again.
        for recipient in refused:
            key = f"{claim.key}:{recipient}"
            jobs.enqueue(connection, KIND, key, claim.source, {**payload, "only": [recipient]})
        _log(connection, claim.source, payload, claim.attempt, outcome)


def _log(
    connection: sa.Connection, source: str, payload: Mapping[str, Any], attempts: int, outcome: str
) -> None:
    details = {name: payload[name] for name in ("channel", "event", "id")}
    audit_log.append(connection, KIND, {**details, "attempts": attempts, "outcome": outcome}, source)
