"""What only PostgreSQL's row locks can show."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from studbook.archive import leases, workers
from studbook.archive.database import Archive
from studbook.archive.queue import Queue
from studbook.archive.states import move_runs, settle
from studbook.engine.catalog import installed_revisions
from studbook.errors import UnavailableError
from tests.support.queueing import enqueue, value
from tests.support.servers import wait_until


@pytest.fixture
def archive(new_database):
    with closing(Archive(new_database("postgresql"))) as archive:
        yield archive


def claim(db, size):
    abilities = workers.Abilities(installed_revisions())
    worker_id = workers.register(db, abilities, {"host": "lab", "pid": 1}, 60)
    return [each.run_id for each in leases.claim(db, worker_id, Queue(abilities).waiting(db)[0], size)]


def test_a_worker_frozen_in_a_transaction_blocks_no_claim_and_then_loses_its_locks(context, archive):
    enqueue(context, replicates=3)
    with pytest.raises(UnavailableError), workers.worker_transaction(archive) as frozen:
        assert claim(frozen, 2) == [1, 2]
        for patience, expected in ((3600, [3]), (0, [1, 2])):
            with workers.worker_transaction(archive) as db:
                workers.end_frozen_transactions(db, patience)
                assert wait_until(lambda db=db: claim(db, 3), "the locks to go") == expected


def test_two_commits_of_the_last_runs_finish_the_campaign(context, archive):
    enqueue(context, replicates=2)

    def commit_the_other():
        with archive.writing() as db:
            settle(db, move_runs(db, [2], "completed"))

    with ThreadPoolExecutor(1) as threads:
        with archive.writing() as db:
            assert settle(db, move_runs(db, [1], "completed")) == []
            other = threads.submit(commit_the_other)
            blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted"
            wait_until(lambda: other.done() or value(archive, blocked), "the other commit")
        other.result()
    assert value(archive, "SELECT finished_at FROM campaigns") is not None
