"""Alembic revisions. A revision imports nothing from guessbound, so that it never changes."""
