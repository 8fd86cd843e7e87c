"""Executing queued work in the test's own process, by the path that every worker takes."""

from contextlib import closing, nullcontext
from types import SimpleNamespace

from studbook.archive.database import Archive
from studbook_worker.drain import Worker


def run_queued(archive):
    """Compute every queued run of every active campaign, and leave no live worker behind."""
    worker = Worker(archive)
    worker.drain()
    worker.retire()


def compute(database):
    with closing(Archive(database)) as archive:
        run_queued(archive)


def compute_without_processes(monkeypatch):
    """Have `studbook run` and `Studbook.run` compute here, where they would start a pool."""

    def in_place_of(result):
        def start(database, *_):
            compute(database)
            return nullcontext(result)

        return start

    monkeypatch.setattr("studbook.client.interface.local_workers", in_place_of(None))
    monkeypatch.setattr("studbook_worker.pool.LocalPool", in_place_of(SimpleNamespace(check=None)))
