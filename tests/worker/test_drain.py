"""Claiming, computing and committing, in this process."""

import numpy as np
import pytest

from studbook.archive import commits, leases, workers
from studbook.archive.packing import unpack_trace
from studbook.archive.queue import Queue
from studbook.design.campaign import load_campaign
from studbook.engine.catalog import installed_revisions
from studbook.engine.execution import Execution
from studbook.errors import UnavailableError
from studbook.operations.control import set_priority
from studbook_worker import attempt, patience, turns
from studbook_worker.drain import Worker
from studbook_worker.wards import VANISHED
from tests.support.queueing import definition, enqueue, progress, sql, stored_results, value
from tests.support.running import run_queued


@pytest.fixture
def batches(monkeypatch):
    """The campaign and size of each claim, with a clock too slow to cut a batch short."""
    claimed, claim = [], leases.claim

    def noting(db, worker_id, campaign, size):
        claims = claim(db, worker_id, campaign, size)
        claimed.append((campaign.campaign_id, len(claims)))
        return claims

    monkeypatch.setattr(leases, "claim", noting)
    monkeypatch.setattr(turns, "_BATCH_SECONDS", 1e6)
    return claimed


def take(archive, size, lease=60):
    """Claim runs as a worker that then does nothing."""
    abilities = workers.Abilities(installed_revisions())
    with workers.worker_transaction(archive) as db:
        worker_id = workers.register(db, abilities, {"host": "elsewhere", "pid": 1}, lease)
        return worker_id, leases.claim(db, worker_id, Queue(abilities).waiting(db)[0], size)


def test_the_archive_holds_what_the_engine_computed(context, archive):
    campaign = enqueue(context, replicates=2)
    run_queued(archive)

    designed = load_campaign(definition(replicates=2))
    cell = designed.cells[0]
    execution = Execution(cell.configuration, cell.seed(2), designed.recording)
    while not execution.finished:
        execution.advance(1)
    records, outcome = execution.take_records().generations, execution.outcome()
    run = sql(archive, "SELECT * FROM run_results WHERE replicate = 2")[0]
    rows = sql(archive, f"SELECT {', '.join(records)} FROM generations WHERE run_id = {run.id} ORDER BY 1")
    assert np.array_equal(np.array(rows).T, list(records.values()))
    assert (run.best, run.generation, run.stop_reason) == (outcome.values["best"], 10, "max_generations")
    assert (run.attempts, run.error) == (1, None)
    assert run.started_at <= run.finished_at
    trace = value(archive, "SELECT trace FROM run_details WHERE run_id = :run", run=run.id)
    assert np.array_equal(unpack_trace(trace), outcome.trace)
    assert progress(context, campaign) == ("completed", {"completed": 2})
    assert value(archive, "SELECT finished_at FROM campaigns") is not None


def test_short_runs_go_in_growing_batches_and_a_large_campaign_is_analysed(context, archive, batches):
    campaign = enqueue(context, generations=0, replicates=1100)
    run_queued(archive)
    assert [size for _, size in batches] == [1, 8, 64, 500, 500, 27]
    assert progress(context, campaign) == ("completed", {"completed": 1100})
    statistics = "sqlite_stat1 WHERE tbl" if archive.path else "pg_stats WHERE tablename"
    assert value(archive, f"SELECT count(*) FROM {statistics} = 'generations'")


def test_a_batch_that_is_too_heavy_hands_its_other_runs_back(context, archive, batches, monkeypatch):
    monkeypatch.setattr(turns, "_BATCH_BYTES", 5000)
    enqueue(context, replicates=4, stop={}, factors={"stop.max_generations": [0, 300]})
    run_queued(archive)
    assert [size for _, size in batches] == [1, 7, 1, 1, 1]
    assert sql(archive, "SELECT DISTINCT state, attempts FROM runs") == [("completed", 1)]


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (ZeroDivisionError("no\0 luck\ud800"), "ZeroDivisionError: no\ufffd luck\ufffd (test_drain.py, line"),
        (SystemExit(3), "SystemExit: 3"),
        (None, "Its results could not be stored: TypeError"),
    ],
)
def test_a_run_that_raises_or_cannot_be_stored_fails_alone(
    context, archive, batches, monkeypatch, error, reason
):
    campaign = enqueue(context, replicates=6)
    unlucky = int(value(archive, "SELECT seed FROM runs WHERE id = 4"))

    class Faulty(Execution):
        def __init__(self, configuration, seed, recording):
            super().__init__(configuration, seed, recording)
            self.seed = seed

        def outcome(self):
            outcome = super().outcome()
            if self.seed == unlucky:
                if error:
                    raise error
                outcome.solution = [object()]
            return outcome

    monkeypatch.setattr(attempt, "Execution", Faulty)
    run_queued(archive)
    assert progress(context, campaign) == ("failed", {"completed": 5, "failed": 1})
    assert value(archive, "SELECT error FROM runs WHERE id = 4").startswith(reason)
    assert value(archive, "SELECT count(*) FROM generations") == 5 * 11
    assert value(archive, "SELECT finished_at FROM campaigns") is not None


def test_only_an_ended_lease_frees_runs_and_the_old_claim_then_writes_nothing(context, archive, undisturbed):
    campaign = enqueue(context, replicates=3)
    take(archive, 1)
    _, late = take(archive, 2, lease=-1)
    with archive.writing() as db:
        assert leases.expire(db, VANISHED) == {2: "queued", 3: "queued"}
    # Having been in a lost batch, each is now taken alone.
    _, (current,) = take(archive, 2)
    endings = []
    for claim in (*late, current):
        stale = attempt.Attempt(claim, Worker(archive).slot, lambda: 0.0)
        while not stale.ending:
            stale.advance()
        endings.append(stale.ending)
    with archive.writing() as db:
        assert commits.commit(db, endings[:2]).refused == [2, 3]
    assert value(archive, "SELECT count(*) FROM generations") == 0
    for refused in ([], [2]):
        with archive.writing() as db:
            assert commits.commit(db, endings[2:]).refused == refused
    assert progress(context, campaign) == ("running", {"queued": 1, "running": 1, "completed": 1})
    assert value(archive, "SELECT count(*) FROM generations") == 11


def test_lost_attempts_are_bounded_and_spare_the_batch_mates(context, archive):
    campaign = enqueue(context, replicates=3)
    loss = leases.Loss("it crashed", 3)
    for expected in ("queued", "queued", "failed"):
        worker_id, _ = take(archive, 3)
        with archive.writing() as db:
            assert leases.lose(db, worker_id, loss, run_id=1) == {1: expected}
    run_queued(archive)
    assert sql(archive, "SELECT attempts, error FROM runs ORDER BY id") == [
        (3, "Gave up after 3 lost attempts: it crashed."),
        (1, None),
        (1, None),
    ]
    assert progress(context, campaign) == ("failed", {"completed": 2, "failed": 1})


def test_a_commit_whose_answer_is_lost_is_repeated_without_harm(
    context, archive, undisturbed, in_steps, monkeypatch
):
    expected = undisturbed(generations=3, replicates=2)
    enqueue(context, generations=3, replicates=2)
    in_steps(lambda execution: None)
    answers = []

    class Deaf:
        def __init__(self, archive):
            self.transaction = workers.worker_transaction(archive)

        def __enter__(self):
            return self.transaction.__enter__()

        def __exit__(self, *error):
            self.transaction.__exit__(*error)
            answers.append(len(answers) % 2)
            if not answers[-1]:
                raise UnavailableError("the connection broke")

    monkeypatch.setattr(patience, "worker_transaction", Deaf)
    monkeypatch.setattr(patience, "_FIRST_PAUSE_SECONDS", 0)
    run_queued(archive)
    assert stored_results(archive) == expected
    assert sql(archive, "SELECT DISTINCT attempts FROM runs") == [(1,)]


def test_priority_goes_first_and_equals_take_turns(context, archive, batches):
    large = enqueue(context, "large", generations=0, replicates=600, seed=1)
    small = enqueue(context, "small", generations=0, replicates=10, seed=2)
    urgent = enqueue(context, "urgent", generations=0, replicates=20, seed=3)
    set_priority(context, urgent, 1)
    run_queued(archive)
    order = [campaign for campaign, _ in batches]
    assert order[:3] == [urgent] * 3
    assert set(order[3:5]) == {large, small}


def test_a_shared_run_has_the_higher_of_its_priorities(context, archive, batches):
    shared = enqueue(context, "shared", replicates=1)
    between = enqueue(context, "between", replicates=1, seed=1, priority=1)
    high = enqueue(context, "high", replicates=1, priority=2)
    run_queued(archive)
    assert batches == [(high, 1), (between, 1)]
    assert progress(context, shared) == ("completed", {"completed": 1})


def test_a_worker_keeps_to_its_queues_its_campaign_and_its_revisions(context, archive):
    routed = enqueue(context, "routed", queue="long", seed=1)
    mixed = enqueue(context, "mixed", factors={"problem": ["sphere", "ackley"]})
    for table in ("campaigns", "configurations"):
        sql(archive, f"""UPDATE {table} SET revisions = replace(revisions, 'ackley":"', 'ackley":"other')""")
    Worker(archive, campaign_id=routed, queues=["default"]).drain()
    assert progress(context, mixed) == ("queued", {"queued": 6})
    Worker(archive, queues=["default"]).drain()
    assert progress(context, routed) == ("queued", {"queued": 3})
    assert progress(context, mixed) == ("running", {"queued": 3, "completed": 3})
    Worker(archive, queues=["long"]).drain()
    assert progress(context, routed) == ("completed", {"completed": 3})
