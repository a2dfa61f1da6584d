"""How the daemon's tasks last went, and when each auth server was last heard from."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from guessbound_store import tables, times
from guessbound_store.database import insert


@dataclass(frozen=True)
class Activity:
    task: str
    source: str
    """Empty for a task that serves all sources."""
    succeeded_at: datetime | None
    failed_at: datetime | None
    error: str | None
    """Why the latest attempt failed. None once one succeeds."""


@dataclass(frozen=True)
class Sender:
    source: str
    name: str
    seen_at: datetime
    dropped: int
    """Events that it says it could not send."""

    def is_quiet(self, hours: float) -> bool:
        return times.now() - self.seen_at > timedelta(hours=hours)


def record(connection: sa.Connection, task: str, source: str, error: str | None) -> None:
    outcome = {"failed_at" if error else "succeeded_at": times.now(), "error": error}
    added = insert(connection, tables.activity).values(task=task, source=source, **outcome)
    connection.execute(added.on_conflict_do_update(index_elements=["task", "source"], set_=outcome))


def activities(connection: sa.Connection) -> list[Activity]:
    query = tables.activity.select().order_by(*tables.activity.primary_key)
    return [Activity(*row) for row in connection.execute(query)]


def senders(connection: sa.Connection, source: str) -> list[Sender]:
    query = tables.senders.select().where(tables.senders.c.source == source)
    return [Sender(*row) for row in connection.execute(query.order_by(tables.senders.c.name))]
