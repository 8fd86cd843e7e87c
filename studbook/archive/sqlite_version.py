"""Telling the owner of an SQLite archive, once, that their SQLite has a known fault."""

import sqlite3
from contextlib import suppress

from studbook.archive.bulk import upsert
from studbook.archive.database import Archive
from studbook.archive.models import Setting
from studbook.errors import UnavailableError


def has_log_race(version: tuple[int, int, int]) -> bool:
    """Whether concurrent writers can, very rarely, damage a file through its write-ahead log."""
    first_mended = {(3, 44): (3, 44, 6), (3, 50): (3, 50, 7)}
    return version < first_mended.get(version[:2], (3, 51, 3))


def caution_once(archive: Archive) -> str | None:
    if archive.path is None or not has_log_race(sqlite3.sqlite_version_info):
        return None
    with suppress(UnavailableError), archive.writing() as db:
        noting = upsert(db, Setting).values(name="sqlite_caution", value=sqlite3.sqlite_version)
        if db.execute(noting.on_conflict_do_nothing()).rowcount:
            return (
                f"Note, shown once: SQLite {sqlite3.sqlite_version} has a very rare fault under concurrent "
                "writes (mended in 3.51.3). `studbook db backup` keeps a copy."
            )
    return None
