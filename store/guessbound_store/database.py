"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from guessbound_store.errors import DatabaseError, InputError

BUSY_SECONDS = 60
CONNECT_SECONDS = 10


class Database:
    """A pool of connections. `target` is an SQLite file, or a postgresql:// or sqlite:/// URL."""

    def __init__(self, target: str | Path) -> None:
        self.url = _parse(target)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url)

    def __str__(self) -> str:
        return str(self.url.database) if self.is_sqlite else f"the PostgreSQL database {self.url.database}"

    @property
    def file(self) -> Path:
        """Of an SQLite database."""
        return Path(str(self.url.database))

    def read(self) -> AbstractContextManager[sa.Connection]:
        """A transaction that sees one snapshot and blocks nobody."""
        return self._transaction("BEGIN", "REPEATABLE READ")

    def write(self) -> AbstractContextManager[sa.Connection]:
        """A transaction that commits on leaving. SQLite must take its lock first: an upgrade never waits."""
        return self._transaction("BEGIN IMMEDIATE", "READ COMMITTED")

    @contextmanager
    def _transaction(self, sqlite_begin: str, postgresql_isolation: str) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql(sqlite_begin)
                else:
                    connection.execution_options(isolation_level=postgresql_isolation).begin()
                yield connection
                connection.commit()
        except sa.exc.IntegrityError:
            raise
        except sa.exc.DBAPIError as error:
            # Further lines of a server's message can quote the statement or a row.
            cause = str(error.orig).partition("\n")[0]
            raise DatabaseError(f"{self}: {cause}") from None
        except sa.exc.TimeoutError:
            raise DatabaseError(f"{self}: every connection is busy") from None

    def close(self) -> None:
        self.engine.dispose()


def clock(connection: sa.Connection) -> sa.ColumnElement[float]:
    """Seconds since 1970 on the database's clock, which all processes share."""
    if connection.dialect.name == "sqlite":
        return sa.literal_column("((julianday('now') - 2440587.5) * 86400)", sa.Double)
    return sa.literal_column("CAST(extract(epoch FROM clock_timestamp()) AS double precision)", sa.Double)


def insert(connection: sa.Connection, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def _parse(target: str | Path) -> sa.URL:
    if isinstance(target, Path):
        return sa.URL.create("sqlite", database=str(target))
    try:
        url = sa.make_url(target)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername == "sqlite" and url.database:
        return url
    # The URL itself may hold a password.
    raise InputError("a database URL looks like postgresql://USER@HOST/NAME or sqlite:///FILE")


def _postgresql_engine(url: sa.URL) -> sa.Engine:
    waits = {} if "connect_timeout" in url.query else {"connect_timeout": CONNECT_SECONDS}
    return sa.create_engine(url, hide_parameters=True, pool_pre_ping=True, connect_args=waits)


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, hide_parameters=True, connect_args={"timeout": BUSY_SECONDS})

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        # The driver's own BEGIN comes too late, and never before DDL.
        connection.isolation_level = None
        for pragma in ("foreign_keys = ON", "synchronous = FULL", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def create_sqlite_file(database: Database) -> None:
    """Make a missing SQLite file private before SQLite makes it world-readable. Its logs copy the mode."""
    path = database.file
    # Closing a second descriptor of an existing file would drop this process's locks on it.
    if not path.exists():
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
    try:
        with database.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    except sa.exc.DBAPIError as error:
        raise DatabaseError(f"{database}: {error.orig}") from None
