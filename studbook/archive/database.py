"""Opening an archive, and its transactions."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from studbook.archive import schema
from studbook.errors import ConflictError, InputError, UnavailableError

__all__ = ["Archive", "Connection", "StorageError"]

_BUSY_SECONDS = 30
# A frozen client must not hold row locks for ever.
_IDLE_WRITER_SECONDS = 60
# On PostgreSQL, unlike SQLite, a row can go between a writer's finding it and referring to it.
_FOREIGN_KEY_VIOLATION = "23503"


class StorageError(UnavailableError):
    """An outage that lasts until somebody sees to the disk or the file."""


class Archive:
    """A database of campaigns. Nothing is opened, created or migrated until the first transaction."""

    def __init__(self, target: str | os.PathLike[str]) -> None:
        self.url = _database_url(os.fspath(target))
        self._engine = _create_engine(self.url)
        self._pid = os.getpid()
        self._schema_is_current = False
        self._opening = threading.Lock()

    @property
    def path(self) -> Path | None:
        """The file of an SQLite archive; None on PostgreSQL."""
        return Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None

    @property
    def name(self) -> str:
        """Where the archive is, fit to be shown: it holds no password."""
        public = self.url.set(drivername="postgresql").difference_update_query(["password"])
        return str(self.path or public.render_as_string(hide_password=True))

    @property
    def target(self) -> str:
        """What another process needs to open the same archive, password included."""
        return str(self.path or self.url.render_as_string(hide_password=False))

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A transaction that sees one moment of the archive and blocks no writer."""
        self.open()
        with self.transaction(write=False) as db:
            yield db

    @contextmanager
    def writing(self, *, wait: bool = True) -> Iterator[Connection]:
        """A transaction that commits at the end of the block, or leaves no trace.

        Unless it may `wait`, another writer's lock makes the archive unavailable at once.
        """
        self.open()
        with self.transaction(write=True, wait=wait) as db:
            yield db

    def open(self) -> None:
        """Migrate an SQLite file that needs it, and refuse any other schema that is not the current one."""
        with self._opening:
            if not self._schema_is_current:
                schema.require_current(self)
                self._schema_is_current = True

    @contextmanager
    def transaction(self, *, write: bool, wait: bool = True, migrating: bool = False) -> Iterator[Connection]:
        """A transaction on whatever schema the database has."""
        if self._pid != os.getpid():
            # A forked child must not speak on its parent's connections.
            self._engine.dispose(close=False)
            self._pid = os.getpid()
        try:
            with self._engine.connect() as db:
                if self.path and migrating:
                    # SQLite alters a table by dropping it, which would cascade to the rows that refer to it.
                    db.exec_driver_sql("PRAGMA foreign_keys = OFF")
                    db.detach()
                if self.path:
                    _begin_sqlite(db, "BEGIN IMMEDIATE" if write else "BEGIN", wait)
                elif write:
                    limit = f"idle_in_transaction_session_timeout = '{_IDLE_WRITER_SECONDS}s'"
                    db.exec_driver_sql(f"SET LOCAL {limit}")
                    if not wait:
                        db.exec_driver_sql("SET LOCAL lock_timeout = 1")
                else:
                    db.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
                yield db
                db.commit()
        except (exc.SQLAlchemyError, self._engine.dialect.loaded_dbapi.Error) as error:
            if getattr(_cause(error), "sqlstate", None) == _FOREIGN_KEY_VIOLATION:
                raise ConflictError(
                    "What this refers to has just been deleted. Nothing was changed."
                ) from error
            reason = _outage(error)
            if reason is None:
                raise
            kind = StorageError if reason in _LASTING else UnavailableError
            raise kind(f"The archive {self.name} cannot be used: {reason}") from error

    def close(self) -> None:
        self._engine.dispose(close=self._pid == os.getpid())


def _database_url(target: str) -> URL:
    if "://" not in target:
        return _file_url(target)
    allowed = "give a file, sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = make_url(target)
    except (exc.ArgumentError, ValueError):
        raise InputError(f"this is not a database URL; {allowed}", field="database") from None
    backend = url.get_backend_name()
    if backend in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if backend == "sqlite":
        return _file_url(url.database or "")
    raise InputError(f"{backend!r} databases are not supported; {allowed}", field="database")


def _file_url(name: str) -> URL:
    if name in ("", ":memory:"):
        raise InputError(f"{name!r} is no file, and workers need one to share.", field="database")
    return URL.create("sqlite", database=str(Path(name).expanduser().resolve()))


def _create_engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        patience = {"connect_timeout": 10, "keepalives_idle": 30, "tcp_user_timeout": 60_000}
        unset = {name: value for name, value in patience.items() if name not in url.query}
        return create_engine(url, pool_pre_ping=True, max_overflow=20, connect_args=unset)
    # Without an isolation level the driver leaves BEGIN to us, so writers can take the lock up front.
    arguments = {"timeout": _BUSY_SECONDS, "isolation_level": None}
    engine = create_engine(url, max_overflow=-1, connect_args=arguments)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _begin_sqlite(db: Connection, begin: str, wait: bool) -> None:
    if wait:
        db.exec_driver_sql(begin)
        return
    db.exec_driver_sql("PRAGMA busy_timeout = 0").close()
    try:
        db.exec_driver_sql(begin)
    finally:
        db.exec_driver_sql(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000:.0f}").close()


def _configure_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    _use_write_ahead_log(connection)
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA foreign_keys = ON")


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    # This one statement ignores the busy timeout when two processes create the file together.
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


_DISK_FULL = "the disk is full. What was stored is intact; free some space and try again."
_SQLITE_OUTAGES = {
    "SQLITE_FULL": _DISK_FULL,
    "SQLITE_IOERR": "the disk refused a read or write, and may be full. What was stored is intact.",
    "SQLITE_BUSY": "another process has been writing to it for too long. Try again.",
    "SQLITE_PROTOCOL": "other processes kept it locked. Try again.",
    "SQLITE_CANTOPEN": "the file cannot be opened. Check that its folder exists and may be written to.",
    "SQLITE_READONLY": "the file or its folder is read-only.",
    "SQLITE_NOTADB": "the file is not an SQLite database.",
    "SQLITE_CORRUPT": "the file is damaged. Restore it from a backup.",
}
_LASTING = {_SQLITE_OUTAGES[f"SQLITE_{code}"] for code in ("FULL", "IOERR", "READONLY", "NOTADB", "CORRUPT")}


def _cause(error: Exception) -> BaseException | None:
    return error.orig if isinstance(error, exc.DBAPIError) else error


def _outage(error: Exception) -> str | None:
    """Why the database is out of use, or None when the fault lies in the statement."""
    if isinstance(error, exc.TimeoutError):
        return "all its connections are busy. Try again."
    cause = _cause(error)
    if isinstance(cause, sqlite3.Error):
        primary_code = "_".join(getattr(cause, "sqlite_errorname", "").split("_")[:2])
        return _SQLITE_OUTAGES.get(primary_code)
    # Imported here to keep it out of a laptop's start-up.
    import psycopg

    if isinstance(cause, psycopg.errors.DiskFull):
        return _DISK_FULL
    lost = psycopg.OperationalError | psycopg.InterfaceError | psycopg.errors.IdleInTransactionSessionTimeout
    if isinstance(cause, lost | psycopg.errors.InsufficientPrivilege | psycopg.errors.ReadOnlySqlTransaction):
        return str(cause).partition("\n")[0]
    return None
