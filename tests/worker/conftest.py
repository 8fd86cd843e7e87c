from contextlib import closing

import pytest

from studbook.archive.database import Archive
from studbook.engine.execution import Execution
from studbook.operations.access import ADMINISTRATOR, Context
from studbook_worker import attempt, drain, turns
from tests.support.queueing import enqueue, stored_results
from tests.support.running import run_queued


@pytest.fixture
def undisturbed(new_database):
    """The results that a campaign leaves in an archive of its own."""

    def compute(*arguments, **keys):
        with closing(Archive(new_database("sqlite"))) as archive:
            enqueue(Context(archive, ADMINISTRATOR), *arguments, **keys)
            run_queued(archive)
            return stored_results(archive)

    return compute


@pytest.fixture
def in_steps(monkeypatch):
    """Makes every run a long one of a generation a slice, and calls `hook(execution)` before each slice."""

    def install(hook, checkpoint_seconds="1e-9"):
        class Stepping(Execution):
            def __init__(self, configuration, seed, *rest):
                super().__init__(configuration, seed, *rest)
                self.seed = seed

            def advance(self, seconds):
                hook(self)
                super().advance(0)

        monkeypatch.setattr(attempt, "Execution", Stepping)
        monkeypatch.setattr(turns, "_BATCH_SECONDS", 1e-9)
        monkeypatch.setattr(drain, "_CHECK_SECONDS", 0)
        monkeypatch.setenv("STUDBOOK_CHECKPOINT_SECONDS", checkpoint_seconds)

    return install
