"""Runs the migrations inside the transaction that `studbook.archive.schema` has opened."""

from alembic import context

from studbook_migrations import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"], version_table=VERSION_TABLE, transactional_ddl=True
)
context.run_migrations()
