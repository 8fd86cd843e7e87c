"""Copies of an archive that are whole even while workers write."""

import sqlite3
from contextlib import closing
from pathlib import Path


def copy_sqlite(source: Path, destination: Path) -> None:
    """Copy one moment of `source`. The destination appears only when it is complete."""
    partial = destination.with_name(destination.name + ".partial")
    try:
        with closing(sqlite3.connect(source)) as original, closing(sqlite3.connect(partial)) as copy:
            original.backup(copy)
        partial.replace(destination)
    finally:
        partial.unlink(missing_ok=True)
