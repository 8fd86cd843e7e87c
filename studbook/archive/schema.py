"""The schema's version: checking it, and migrating to the current one."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text

import studbook_migrations
from studbook.archive.backup import copy_sqlite
from studbook.archive.column_types import now
from studbook.errors import UnavailableError

if TYPE_CHECKING:
    from studbook.archive.database import Archive

_log = logging.getLogger(__name__)
# Any constant will do, so long as every migrating process uses the same.
_MIGRATION_LOCK = 0x57D_B00C


@dataclass(frozen=True)
class Upgrade:
    before: str | None
    after: str
    backup: Path | None


def require_current(archive: "Archive") -> None:
    with archive.transaction(write=False) as db:
        version = _known_version(archive, db)
    current = studbook_migrations.revisions()[-1]
    if version == current:
        return
    if archive.path is None:
        found = "no Studbook schema yet" if version is None else f"schema {version}, older than {current}"
        raise UnavailableError(f"The archive {archive.name} has {found}. Run `studbook db upgrade`.")
    upgrade(archive)


def upgrade(archive: "Archive", revision: str | None = None) -> Upgrade:
    """Migrate in one transaction. An SQLite file that holds an older schema is first copied beside itself."""
    from alembic import command
    from alembic.config import Config

    revision = revision or studbook_migrations.revisions()[-1]
    backup = None
    with archive.transaction(write=True, migrating=True) as db:
        if archive.path is None:
            db.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
        # Read under the lock: another process may just have migrated.
        version = _known_version(archive, db)
        if version != revision:
            if archive.path and version:
                backup = Path(f"{archive.path}.schema-{version}.{now():%Y%m%dT%H%M%S}.backup")
                copy_sqlite(archive.path, backup)
                _log.warning("Migrating %s; a copy of it as it was is in %s.", archive.name, backup)
            config = Config(attributes={"connection": db})
            config.set_main_option("script_location", "studbook_migrations:.")
            command.upgrade(config, revision)
            if archive.path and (broken := db.exec_driver_sql("PRAGMA foreign_key_check").first()):
                raise UnavailableError(
                    f"{archive.name} was left as it was: after migrating, rows of {broken[0]} would refer to "
                    f"rows of {broken[2]} that are not there."
                )
    return Upgrade(version, revision, backup)


def _known_version(archive: "Archive", db: Connection) -> str | None:
    tables = inspect(db).get_table_names()
    if studbook_migrations.VERSION_TABLE not in tables:
        if tables and (archive.path or {"users", "projects", "runs", "settings", "events"} & set(tables)):
            raise UnavailableError(
                f"{archive.name} holds another program's tables. Give Studbook a database of its own."
            )
        return None
    version: str | None = db.scalar(text(f"SELECT version_num FROM {studbook_migrations.VERSION_TABLE}"))
    known = studbook_migrations.revisions()
    if version is not None and version not in known:
        raise UnavailableError(
            f"The archive {archive.name} has schema {version}, newer than this Studbook's {known[-1]}. "
            "Upgrade Studbook to open it."
        )
    return version
