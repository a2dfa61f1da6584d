"""The tables of the staging database. No private key, tag or token is ever stored in the clear."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy import JSON, BigInteger, LargeBinary, Text

revision = "0001"
down_revision = None


def required(name: str, kind: Any, comment: str, *constraints: Any, key: bool = False) -> sa.Column[Any]:
    return sa.Column(name, kind, *constraints, comment=comment, nullable=False, primary_key=key)


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "windows",
        required("window_id", Text, "A random name, which its release keeps as window_key", key=True),
        required("source", Text, "The population of accounts"),
        required("state", Text, "open, sealed (to be released) or discarded (to be destroyed)"),
        required("opened_at", moment, "When collection began, in UTC"),
        required("public_key", LargeBinary, "X25519. The private key is a file on the host that closes"),
        required("plan", JSON, "The kind of rows, cohorts, policies and list that it was opened with"),
        sa.Column("pepper", Text, comment="The fingerprint of the one pepper it takes; NULL until known"),
        required("batches", BigInteger, "How many batches it has acknowledged"),
        required("accounts", BigInteger, "The accounts in its batches of counts; 0 where it takes events"),
        comment="Windows that are not yet destroyed. Accepting a batch and sealing both lock the row",
    )
    is_open = sa.text("state = 'open'")
    op.create_index(
        "one_open_window", "windows", ["source"], unique=True, sqlite_where=is_open, postgresql_where=is_open
    )
    op.create_table(
        "batches",
        required("window_id", Text, "The window", sa.ForeignKey("windows.window_id"), key=True),
        required("number", BigInteger, "From 1, without gaps, in the order of acknowledgement", key=True),
        required("ciphertext", LargeBinary, "The rows, encrypted with HPKE to the window's key"),
        comment="Append-only until the window is destroyed",
    )
    if op.get_bind().dialect.name == "postgresql":
        # Ciphertext does not compress.
        op.execute("ALTER TABLE batches ALTER COLUMN ciphertext SET STORAGE EXTERNAL")
    op.create_table(
        "batch_ids",
        required("source", Text, "The population of accounts", key=True),
        required("batch_id", Text, "What the sender called a batch of counts", key=True),
        required("window_id", Text, "The window that took it, which may be gone"),
        comment="Kept across windows, so that a repeated batch of counts is never counted again",
    )
    op.create_table(
        "heartbeats",
        required("source", Text, "The source that it sends to", key=True),
        required("name", Text, "What the auth server calls itself", key=True),
        required("seen_at", moment, "Its last batch or heartbeat, in UTC"),
        required("dropped", BigInteger, "Events that it says it could not send"),
        comment="One row for each auth server. The collector copies them to the results database",
    )


def downgrade() -> None:
    for name in ("heartbeats", "batch_ids", "batches", "windows"):
        op.drop_table(name)
