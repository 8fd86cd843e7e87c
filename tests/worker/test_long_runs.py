"""Checkpoints, and handing a long run back, with the moment of each event chosen exactly."""

import pytest

from studbook.operations.control import cancel, delete, pause, resume, retry
from studbook_worker import attempt, drain, turns
from studbook_worker.drain import Worker
from tests.support.queueing import enqueue, progress, sql, stored_results, value
from tests.support.running import run_queued

LONG = {"generations": 6, "replicates": 1, "record": {"population_every": 2}}


def at_generation(generation, action, seen):
    """A hook that notes where each slice starts, and acts the first time that is `generation`."""

    def hook(execution):
        seen.append(execution.generation)
        if execution.generation == generation and seen.count(generation) == 1:
            action()

    return hook


def test_pause_stores_the_history_so_far_and_resume_repeats_nothing(context, archive, in_steps, undisturbed):
    expected, seen = undisturbed(**LONG), []
    campaign = enqueue(context, **LONG)
    in_steps(at_generation(3, lambda: pause(context, campaign), seen), checkpoint_seconds="1000")
    run_queued(archive)
    assert progress(context, campaign) == ("paused", {"queued": 1})
    assert sql(archive, "SELECT count(*), min(best) FROM generations") == sql(
        archive, "SELECT generation + 1, best FROM runs WHERE generation = 4"
    )
    resume(context, campaign)
    run_queued(archive)
    assert seen == [0, 0, 1, 2, 3, 4, 5]
    assert stored_results(archive) == expected
    assert value(archive, "SELECT count(*) FROM checkpoints") == 0


def test_a_worker_told_to_stop_checkpoints_and_releases(context, archive, in_steps):
    campaign = enqueue(context, **LONG | {"replicates": 2})
    in_steps(at_generation(2, lambda: setattr(worker.slot, "stop", True), []), checkpoint_seconds="1000")
    worker = Worker(archive)
    worker.drain()
    assert progress(context, campaign)[1] == {"queued": 2}
    assert sql(archive, "SELECT run_id, generation FROM checkpoints") == [(1, 3)]


@pytest.mark.parametrize(
    ("damage", "notice"),
    [
        (
            """compatibility = replace(compatibility, '"platform":"', '"platform":"Other-')""",
            "platform Other-",
        ),
        (
            """compatibility = replace(compatibility, 'rastrigin":"', 'rastrigin":"0')""",
            "problem/rastrigin 0",
        ),
        ("arrays = substr(arrays, 1, 500)", "could not be read"),
    ],
)
def test_a_foreign_or_damaged_checkpoint_restarts_the_run_and_says_so(
    context, archive, in_steps, undisturbed, damage, notice
):
    expected, seen = undisturbed(**LONG), []
    campaign = enqueue(context, **LONG)
    in_steps(at_generation(1, lambda: pause(context, campaign), seen))
    run_queued(archive)
    sql(archive, f"UPDATE checkpoints SET {damage}")
    resume(context, campaign)
    run_queued(archive)
    assert seen == [0, 0, 1, 0, 0, 1, 2, 3, 4, 5]
    assert notice in value(archive, "SELECT notice FROM runs")
    assert stored_results(archive) == expected


@pytest.mark.parametrize("interruption", ["cancel", "error"])
def test_retry_goes_on_from_the_checkpoint(context, archive, in_steps, undisturbed, interruption):
    expected, seen = undisturbed(**LONG), []
    campaign = enqueue(context, **LONG)
    actions = {"cancel": lambda: cancel(context, campaign), "error": lambda: 1 / 0}
    in_steps(at_generation(3, actions[interruption], seen))
    run_queued(archive)
    assert progress(context, campaign)[0] == {"cancel": "cancelled", "error": "failed"}[interruption]
    retry(context, campaign)
    run_queued(archive)
    assert seen == [0, 0, 1, 2, 3, 3, 4, 5]
    assert stored_results(archive) == expected
    assert value(archive, "SELECT error FROM runs") is None


@pytest.mark.parametrize("steer", [pause, cancel, delete], ids=lambda operation: operation.name)
def test_steering_one_campaign_leaves_a_shared_run_running(context, archive, in_steps, undisturbed, steer):
    expected = undisturbed(**LONG)
    first, second = enqueue(context, "first", priority=1, **LONG), enqueue(context, "second", **LONG)
    in_steps(at_generation(2, lambda: steer(context, first), []))
    run_queued(archive)
    assert progress(context, second) == ("completed", {"completed": 1})
    assert value(archive, "SELECT attempts FROM runs") == 1
    assert stored_results(archive) == expected


def test_deleting_a_running_campaign_leaves_nothing(context, archive, in_steps):
    campaign, seen = enqueue(context, **LONG), []
    in_steps(at_generation(2, lambda: delete(context, campaign), seen))
    run_queued(archive)
    assert seen[-1] == 2
    for table in ("runs", "generations", "checkpoints", "population_snapshots"):
        assert value(archive, f"SELECT count(*) FROM {table}") == 0


@pytest.mark.parametrize(("priority", "overtakes"), [(1, True), (0, True), (-1, False)])
def test_a_long_run_makes_way_at_a_checkpoint(context, archive, in_steps, priority, overtakes):
    enqueue(context, generations=30, replicates=1)
    in_steps(at_generation(2, lambda: enqueue(context, "later", 0, 1, priority=priority), []))
    run_queued(archive)
    finished = sql(archive, "SELECT id, attempts FROM runs WHERE state = 'completed' ORDER BY finished_at")
    assert finished == ([(2, 1), (1, 1)] if overtakes else [(1, 1), (2, 1)])


def test_records_are_written_before_they_pile_up(context, archive, in_steps, monkeypatch):
    stored = []
    enqueue(context, generations=12, replicates=1, record={"every": 1})
    in_steps(
        lambda _: stored.append(value(archive, "SELECT count(*) FROM generations")), checkpoint_seconds="1000"
    )
    monkeypatch.setattr(turns, "_BATCH_BYTES", 200)
    run_queued(archive)
    assert all(computed - count < 5 for computed, count in enumerate(stored))


@pytest.mark.parametrize(("resumable", "losses"), [(True, 0), (False, 2)])
def test_only_a_usable_checkpoint_forgives_lost_attempts(
    context, archive, in_steps, monkeypatch, resumable, losses
):
    enqueue(context, **LONG)
    sql(archive, "UPDATE runs SET losses = 2")
    in_steps(lambda _: None)
    monkeypatch.setattr(attempt, "is_resumable", lambda _: resumable)
    monkeypatch.setattr(drain, "_SUSPECT_CHECKPOINT_SECONDS", 0)
    run_queued(archive)
    assert value(archive, "SELECT losses FROM runs") == losses
