"""The tables of the results database, and the audit views over them.

Each view shows its table whole, with the context that a query would otherwise join in. PostgreSQL keeps
the columns' comments in its catalogue, and SQLite in the text of each view.
"""

from typing import Any, NamedTuple

import sqlalchemy as sa
from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Double, Integer, LargeBinary, Text

revision = "0001"
down_revision = None

Moment = sa.DateTime(timezone=True)


def column(name: str, kind: Any, comment: str, *constraints: Any, null: bool = False) -> sa.Column[Any]:
    return sa.Column(name, kind, *constraints, comment=comment, nullable=null)


def source() -> sa.Column[Any]:
    return column("source", Text, "The population of accounts", sa.ForeignKey("sources.name"))


def release(null: bool = False) -> sa.Column[Any]:
    return column("release_id", Integer, "The release", sa.ForeignKey("releases.release_id"), null=null)


def run() -> sa.Column[Any]:
    return column("run_id", Integer, "The analysis that found this", sa.ForeignKey("runs.run_id"))


def profile() -> sa.Column[Any]:
    return column("profile", Text, "Which accounts: all, ban, cohort:NAME or policy:NAME")


def scenario(null: bool = False) -> sa.Column[Any]:
    return column("scenario", Text, "The name of an attacker and a defence in the settings", null=null)


def guesses() -> sa.Column[Any]:
    return column("guesses", Double, "Guesses against each account")


def between(what: str) -> list[sa.Column[Any]]:
    return [
        column("lower_bound", Double, f"At least this fraction {what}"),
        column("upper_bound", Double, f"At most this fraction {what}"),
    ]


created: dict[str, sa.Table] = {}


def table(name: str, key: str, comment: str, *columns: Any) -> None:
    created[name] = op.create_table(name, *columns, sa.PrimaryKeyConstraint(*key.split()), comment=comment)


# fmt: off
def create_releases() -> None:
    table(
        "sources", "name", "Populations of accounts. Spending locks the source's row",
        column("name", Text, "The source"),
        column("created_at", Moment, "When it was first used"),
    )
    table(
        "releases", "release_id", "One row for each closed window or imported file",
        column("release_id", Integer, "The release, numbered in order across all sources"),
        source(),
        column("window_key", Text, "A random name of the window, which is released only once"),
        column("origin", Text, "import, inbox or live"),
        column("opened_at", Moment, "When collection began, in UTC"),
        column("released_at", Moment, "When the release was committed, in UTC"),
        column("public", Boolean, "Whether it is a public corpus, stored without noise"),
        column("accounts_per_person", Integer, "1, or 2 where a person may have a second account"),
        column("policies", JSON, "What each policy demands, by name"),
        column("ban", JSON, "The sketch's shape, false refusals and digest, never its cells", null=True),
        column("model", JSON, "Noisy counts against the breached list", null=True),
        column("untested", JSON, "Noisy counts of accounts whose server lacked a policy or the list"),
        column("software_version", Text, "The version of guessbound that drew the noise"),
        sa.UniqueConstraint("source", "window_key"),
    )
    table(
        "profiles", "release_id profile", "The noisy summaries that every bound is computed from",
        release(),
        profile(),
        column("size", BigInteger, "The number of accounts, with noise; it may be negative"),
        column("edges", JSON, "The edges of the buckets of password counts"),
        column("totals", JSON, "Each bucket's total, with noise"),
        column("size_milli", Integer, "Thousandths of epsilon spent on the size"),
        column("totals_milli", Integer, "Thousandths of epsilon spent on the totals"),
        column("frequencies", JSON, "Pairs of count and multiplicity, for a public corpus only", null=True),
    )
    table(
        "sketches", "release_id", "The noisy sketches that the check route answers from",
        release(),
        column("salt", LargeBinary, "Places a token in the cells"),
        column("cells", LargeBinary, "Little-endian 32-bit integers, row by row, compressed with zlib"),
    )
    table(
        "budget", "entry_id", "The privacy ledger",
        column("entry_id", Integer, "The entry"),
        source(),
        release(null=True),
        column("spent_at", Moment, "When it was spent, in UTC"),
        column("milli", Integer, "Thousandths of epsilon spent", sa.CheckConstraint("milli >= 0")),
        column("yearly_cap_milli", BigInteger, "The cap on any 365 days that was then in force"),
        column("reason", Text, "Why an entry without a release was charged by hand", null=True),
        sa.UniqueConstraint("release_id"),
    )


def create_results() -> None:
    table(
        "runs", "run_id", "One row for each analysis. New settings or software add a run, and old ones stay",
        column("run_id", Integer, "The analysis; a release's highest is its current one"),
        release(),
        column("finished_at", Moment, "When it was committed, in UTC"),
        column("settings", JSON, "The confidence, scenarios and targets that it used"),
        column("software_version", Text, "The version of guessbound that ran it"),
        column("method_version", Integer, "The version of the mathematics of the band"),
    )
    op.create_index("runs_by_release", "runs", ["release_id"])
    table(
        "bands", "run_id profile", "The whole band of each profile",
        run(),
        profile(),
        column("status", Text, "ok, too_few_accounts or not_independent"),
        column("certified", Boolean, "Whether there is a band and its proof applies"),
        column("curve", JSON, "The band, from which the bounds at any number of guesses follow"),
    )
    table(
        "bounds", "run_id profile guesses", "The band at every power of ten and at every scenario",
        run(),
        source(),
        release(),
        profile(),
        column("method", Text, "band: it holds at all numbers of guesses at once, noise included"),
        guesses(),
        *between("of accounts is opened"),
        column("confidence", Double, "The probability that the whole band holds"),
        column("epsilon", Double, "The budget of this profile; NULL for a public corpus", null=True),
        column("public", Boolean, "Whether it comes from exact counts of a public corpus"),
        column("certified", Boolean, "Whether there is a band and its proof applies"),
    )
    table(
        "facts", "run_id profile fact argument", "Counts among these accounts; only noise is uncertain",
        run(),
        profile(),
        column("fact", Text, "accounts, shared, top, listed (on the breached list) or refused"),
        column("argument", Double, "shared: used by more than this many; top: this many passwords; else 0"),
        column("lower_accounts", BigInteger, "At least this many accounts"),
        column("upper_accounts", BigInteger, "At most this many accounts"),
        *between("of accounts"),
    )
    table(
        "scenarios", "run_id profile scenario", "The share of accounts that each attacker opens",
        run(),
        profile(),
        scenario(),
        column("kind", Text, "online or offline"),
        column("description", Text, "The attacker and the defence, in words"),
        guesses(),
        *between("of accounts is opened"),
    )
    table(
        "gains", "run_id scenario factor", "What a costlier hash or a stricter lockout saves",
        run(),
        scenario(),
        column("factor", Double, "How many times costlier or stricter"),
        *between("of all accounts is saved"),
    )
    table(
        "policies", "run_id profile scenario", "Policies and the popularity ban, ranked at each scenario",
        run(),
        profile(),
        scenario(),
        column("place", Integer, "Its place by upper bound, from 1; an order, not a proof"),
        *between("of accounts is opened under the policy"),
        column("refused_lower", Double, "At least this fraction of today's accounts would be refused"),
        column("refused_upper", Double, "At most this fraction of today's accounts would be refused"),
        column("verdict", Text, "Against no policy: stronger, weaker or cannot tell"),
        column("winner", Boolean, "Whether its band lies below that of no policy and of every other"),
        column("confidence", Double, "The probability that all the bands of the ranking hold"),
    )
    table(
        "targets", "run_id target", "Each target, judged by the band alone",
        run(),
        column("target", Text, "Its name in the settings"),
        profile(),
        scenario(null=True),
        guesses(),
        column("at_most", Double, "The largest fraction of accounts that may be opened"),
        *between("of accounts is opened"),
        column("status", Text, "met, breached or undecided"),
        column("reachable", Boolean, "False where so few accounts could never show that it is met"),
    )


def create_operations() -> None:
    table(
        "log", "position", "Append-only and hash-chained: releases, analyses, settings, tokens, deliveries",
        sa.Column("position", Integer, autoincrement=False, comment="From 1, without gaps"),
        column("logged_at", Text, "When, in UTC, as it is hashed"),
        column("kind", Text, "What happened"),
        column("source", Text, "The source concerned, or empty"),
        column("details", Text, "A JSON object"),
        column("previous_hash", Text, "The hash of the entry before; zeros for the first"),
        column("hash", Text, "SHA-256 of previous_hash, position, logged_at, kind, source, details as lines"),
    )
    op.create_index("log_by_kind", "log", ["kind", "source", "position"])
    table(
        "jobs", "key", "Analyses, reports and deliveries. A finished job stays, so it is not added again",
        column("key", Text, "Names the event that the job answers"),
        column("kind", Text, "Which worker does it"),
        column("source", Text, "The source concerned, or empty"),
        column("payload", JSON, "What the worker needs"),
        column("state", Text, "waiting, done or failed"),
        column("claim", Text, "The random id of the lease on it", null=True),
        column("available_at", Double, "Seconds since 1970 when the lease or the pause ends"),
        column("attempts", Integer, "How often it was claimed"),
        column("error", Text, "Why the last attempt failed", null=True),
        column("created_at", Moment, "When it was added"),
    )
    op.create_index("jobs_by_state", "jobs", ["state", "kind"])
    table(
        "activity", "task source", "How each task of the daemon last went",
        column("task", Text, "The task"),
        column("source", Text, "The source concerned, or empty"),
        column("succeeded_at", Moment, "The last success", null=True),
        column("failed_at", Moment, "The last failure", null=True),
        column("error", Text, "Why the latest attempt failed; NULL if it succeeded", null=True),
    )
    table(
        "tokens", "token_id", "Bearer tokens, as hashes",
        column("token_id", Text, "The public name by which it is listed and revoked"),
        column("sha256", Text, "The hash of the token"),
        column("name", Text, "What the operator called it"),
        column("scope", Text, "ingest, check or read"),
        column("source", Text, "The one source that it opens; NULL for all", null=True),
        column("created_at", Moment, "When it was made"),
        column("revoked_at", Moment, "When it was revoked", null=True),
        sa.UniqueConstraint("sha256"),
    )
    table(
        "senders", "source name", "The heartbeats of auth servers, copied from staging",
        column("source", Text, "The source that it sends to"),
        column("name", Text, "What the server calls itself"),
        column("seen_at", Moment, "Its last batch or heartbeat"),
        column("dropped", BigInteger, "Events that it could not send"),
    )
# fmt: on


class Shown(NamedTuple):
    name: str
    expression: str
    comment: str


def shown(table: str, *names: str) -> list[Shown]:
    """The named columns of a table, or all of them."""
    columns = [created[table].c[name] for name in names] or list(created[table].c)
    return [Shown(each.name, f'{table}."{each.name}"', str(each.comment)) for each in columns]


def view(name: str, columns: list[Shown], source: str, comment: str | None = None) -> None:
    comment = comment or str(created[name].comment)
    # A column that both a table and its context have is shown once.
    columns = list({each.name: each for each in columns}.values())
    lines = [
        f'  {each.expression} AS "{each.name}"{"" if each is columns[-1] else ","} -- {each.comment}'
        for each in columns
    ]
    run_sql = op.get_bind().exec_driver_sql
    run_sql("\n".join([f"CREATE VIEW audit_{name} AS SELECT -- {comment}", *lines, f"FROM {source}"]))
    if op.get_bind().dialect.name == "postgresql":
        targets = {f'COLUMN audit_{name}."{each.name}"': each.comment for each in columns}
        for target, text in {f"VIEW audit_{name}": comment, **targets}.items():
            quoted = text.replace("'", "''")
            run_sql(f"COMMENT ON {target} IS '{quoted}'")


RUN_VIEWS = ["bands", "bounds", "facts", "scenarios", "gains", "policies", "targets"]
TO_RELEASE = "JOIN releases ON releases.release_id = {}.release_id"
TO_RUN = "JOIN runs ON runs.run_id = {}.run_id " + TO_RELEASE.format("runs")
CURRENT = "runs.run_id = (SELECT max(r.run_id) FROM runs r WHERE r.release_id = runs.release_id)"
LATEST = (
    "releases.release_id = (SELECT max(e.release_id) FROM releases e JOIN runs r "
    "ON r.release_id = e.release_id WHERE e.source = releases.source)"
)


def epsilon(milli: str, comment: str) -> Shown:
    return Shown("epsilon", f"CAST({milli} AS double precision) / 1000", comment)


def create_views() -> None:
    of_release = shown("releases", "source", "release_id", "released_at")
    is_current = Shown("is_current", f"({CURRENT})", "Whether this is the newest analysis of its release")
    charged = "(SELECT milli FROM budget WHERE budget.release_id = releases.release_id)"
    view(
        "releases", [*shown("releases"), epsilon(charged, "The privacy cost of all its outputs")], "releases"
    )
    cost = epsilon("profiles.size_milli + profiles.totals_milli", "The budget of this profile")
    view("profiles", [*of_release, *shown("profiles"), cost], "profiles " + TO_RELEASE.format("profiles"))
    view("budget", [*shown("budget"), epsilon("budget.milli", "The epsilon spent")], "budget")
    view("runs", [*of_release, *shown("runs"), is_current], "runs " + TO_RELEASE.format("runs"))
    for name in RUN_VIEWS:
        view(name, [*of_release, *shown(name), is_current], f"{name} {TO_RUN.format(name)}")
    with_band = "JOIN bands ON bands.run_id = scenarios.run_id AND bands.profile = scenarios.profile"
    view(
        "latest",
        [*of_release, *shown("scenarios"), *shown("bands", "status", "certified")],
        f"scenarios {TO_RUN.format('scenarios')} {with_band} WHERE {CURRENT} AND {LATEST}",
        "The scenarios of each source's newest analysed release",
    )
    view("log", shown("log"), "log")


def make_log_append_only() -> None:
    refusal = "'the audit log is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER log_no_{change} BEFORE {change} ON log "
                f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    op.execute(
        "CREATE TRIGGER log_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON log "
        "EXECUTE FUNCTION refuse_change()"
    )


def upgrade() -> None:
    create_releases()
    create_results()
    create_operations()
    create_views()
    make_log_append_only()


def downgrade() -> None:
    for name in ["releases", "profiles", "budget", "runs", *RUN_VIEWS, "latest", "log"]:
        op.execute(f"DROP VIEW audit_{name}")
    operations = ["senders", "tokens", "activity", "jobs", "log"]
    for name in [*operations, *RUN_VIEWS, "runs", "budget", "sketches", "profiles", "releases", "sources"]:
        op.drop_table(name)
    if op.get_bind().dialect.name == "postgresql":
        op.execute("DROP FUNCTION refuse_change")
