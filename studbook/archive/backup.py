"""Copies of an archive that are whole even while workers write."""

import os
import shutil
import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from studbook.archive.column_types import now
from studbook.errors import InputError, StudbookError, UnavailableError, shown

if TYPE_CHECKING:
    from studbook.archive.database import Archive


def back_up(archive: "Archive", destination: Path | None = None) -> Path:
    """Copy one moment of the archive, of whatever schema, to a new file or into a folder."""
    if destination is None or destination.is_dir():
        stem, suffix = (archive.path.stem, "db") if archive.path else ("studbook", "dump")
        destination = (destination or Path()) / f"{stem}-{now():%Y%m%dT%H%M%S}.{suffix}"
    if destination.exists():
        raise InputError(f"{shown(str(destination))} exists; give a new file's name.", field="destination")
    if archive.path is None:
        _dump_postgres(archive, destination)
    elif archive.path.is_file():
        copy_sqlite(archive.path, destination)
    else:
        raise UnavailableError(f"There is no archive at {archive.path}.")
    return destination


def copy_sqlite(source: Path, destination: Path) -> None:
    with (
        _appearing_whole(destination) as partial,
        closing(sqlite3.connect(source, timeout=30)) as original,
        closing(sqlite3.connect(partial)) as copy,
    ):
        original.backup(copy)


def _dump_postgres(archive: "Archive", destination: Path) -> None:
    program = shutil.which("pg_dump")
    if program is None:
        raise StudbookError("pg_dump is not on PATH. Install the client programs of your PostgreSQL version.")
    # Other users of the machine can read a command line, but not an environment.
    password = archive.url.password or archive.url.normalized_query.get("password", [None])[0]
    public = archive.url._replace(drivername="postgresql", password=None).difference_update_query(
        ["password"]
    )
    # libpq takes no plus sign for a space.
    address = public.render_as_string().replace("+", "%20")
    environment = {**os.environ, **({"PGPASSWORD": password} if password else {})}
    with _appearing_whole(destination) as partial:
        command = [program, "--format=custom", "--no-password", f"--file={partial}", f"--dbname={address}"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
        if done.returncode:
            reason = " ".join(done.stderr.split())
            if "version mismatch" in reason:
                reason += ". Put a pg_dump on PATH that is at least as new as the server."
            raise StudbookError(f"The backup of {archive.name} failed. {reason}")


@contextmanager
def _appearing_whole(destination: Path) -> Iterator[Path]:
    """A draft that becomes `destination` once it is complete and on the disk."""
    partial = destination.with_name(f"{destination.name}.{os.getpid()}.partial")
    try:
        # It holds every project's results and the hashes of passwords.
        partial.touch(mode=0o600)
        try:
            yield partial
            with partial.open("r+b") as file:
                os.fsync(file.fileno())
            partial.replace(destination)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, sqlite3.Error) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise StudbookError(f"The backup {destination} could not be made: {reason}.") from error
