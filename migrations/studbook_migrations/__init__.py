"""Alembic migrations of the archive. A file's name begins with its revision, and revisions count up."""

from functools import cache
from pathlib import Path

VERSION_TABLE = "studbook_version"


@cache
def revisions() -> tuple[str, ...]:
    """Oldest first. Read from the file names, so that opening a current archive need not load Alembic."""
    files = (Path(__file__).parent / "versions").glob("[0-9]*.py")
    return tuple(sorted(file.name.partition("_")[0] for file in files))
