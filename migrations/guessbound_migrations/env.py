"""Alembic runs this file. `move_to` hands it an open transaction."""

from alembic import context

context.configure(**context.config.attributes, transactional_ddl=True)
with context.begin_transaction():
    context.run_migrations()
