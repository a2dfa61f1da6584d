import sqlalchemy as sa

from guessbound_collector.live.tables import metadata
from guessbound_migrations import move_to


def test_the_migrations_make_exactly_the_tables_that_the_code_uses_and_can_be_undone(either_home):
    with either_home.open().staging.write() as connection:
        found = sa.inspect(connection)
        names = set(found.get_table_names()) - {"staging_version"}
        made = {name: [column["name"] for column in found.get_columns(name)] for name in names}
        assert made == {name: table.columns.keys() for name, table in metadata.tables.items()}
        move_to(connection, "staging", "base")
        assert sa.inspect(connection).get_table_names() == ["staging_version"]
