import pytest

from studbook.errors import AccessError, ConflictError, NotFoundError
from studbook.operations.access import Actor, Context, Role
from studbook.operations.campaigns import status
from studbook.operations.control import cancel, delete, pause, resume, retry, set_priority
from studbook.operations.notes import comment, tag
from studbook.operations.sharing import share
from tests.support.queueing import enqueue, progress, sql, value
from tests.support.running import run_queued


def fail_all(archive):
    sql(archive, "UPDATE runs SET state = 'failed', error = 'bad luck', losses = 3")
    sql(archive, "UPDATE campaign_runs SET state = 'failed'")
    sql(archive, "UPDATE campaigns SET finished_at = created_at")


def test_each_change_is_stored_and_recorded_once(context, archive):
    campaign = enqueue(context)
    for steer, state in ((pause, "paused"), (resume, "queued"), (cancel, "cancelled"), (retry, "queued")):
        assert [steer(context, campaign)["state"] for _ in range(2)] == [state, state]
    assert set_priority(context, campaign, -5)["priority"] == -5
    actions = [action for (action,) in sql(archive, "SELECT action FROM events ORDER BY id")]
    assert actions == ["submitted", "paused", "resumed", "cancelled", "retried", "set priority -5 on"]
    run_queued(archive)
    assert [steer(context, campaign)["state"] for steer in (pause, cancel, retry)] == ["completed"] * 3


def test_paused_and_cancelled_campaigns_are_not_computed(context, archive):
    paused, cancelled = enqueue(context, "paused"), enqueue(context, "cancelled", seed=1)
    pause(context, paused)
    cancel(context, cancelled)
    run_queued(archive)
    assert progress(context, paused) == ("paused", {"queued": 3})
    assert progress(context, cancelled) == ("cancelled", {"cancelled": 3})
    with pytest.raises(ConflictError, match="retry"):
        resume(context, cancelled)


def test_cancelling_keeps_the_runs_that_another_campaign_wants(context, archive):
    larger, smaller = enqueue(context, "larger", replicates=5), enqueue(context, "smaller", replicates=2)
    cancel(context, larger)
    run_queued(archive)
    assert progress(context, smaller) == ("completed", {"completed": 2})
    assert progress(context, larger) == ("cancelled", {"cancelled": 5})
    retry(context, larger)
    assert progress(context, larger)[1] == {"completed": 2, "queued": 3}


def test_retry_queues_a_shared_failure_for_every_campaign_but_a_cancelled_one(context, archive):
    retried, sharing, cancelled = (enqueue(context, name) for name in ("retried", "sharing", "cancelled"))
    fail_all(archive)
    sql(archive, "UPDATE campaigns SET control = 'cancelled' WHERE name = 'cancelled'")
    retry(context, retried)
    assert sql(archive, "SELECT DISTINCT state, error, losses FROM runs") == [("queued", None, 0)]
    assert sql(archive, "SELECT id FROM campaigns WHERE finished_at IS NOT NULL") == [(cancelled,)]
    run_queued(archive)
    assert progress(context, sharing) == ("completed", {"completed": 3})
    assert progress(context, cancelled) == ("cancelled", {"cancelled": 3})


@pytest.mark.parametrize("computed", [False, True])
def test_retry_links_to_an_equal_run_that_has_come_since(context, archive, computed):
    first = enqueue(context, "first", replicates=3)
    fail_all(archive)
    enqueue(context, "second", replicates=2)
    if computed:
        run_queued(archive)
    assert retry(context, first)["runs"]["reused"] == 2
    run_queued(archive)
    assert progress(context, first) == ("completed", {"completed": 3})
    assert sql(archive, "SELECT count(*), count(DISTINCT seed) FROM runs") == [(3, 3)]


def test_a_replaced_run_hands_on_its_comments_tags_and_links(context, archive):
    first = enqueue(context, "first", replicates=1)
    cancel(context, first)
    comment(context, text="why?", run=1)
    share(context, run=1)
    enqueue(context, "second", replicates=1)
    tag(context, run=1, add=["keep", "odd"])
    tag(context, run=2, add=["keep"])
    retry(context, first)
    assert sql(archive, "SELECT run_id, text FROM comments") == [(2, "why?")]
    assert sql(archive, "SELECT run_id, tag FROM run_tags ORDER BY tag") == [(2, "keep"), (2, "odd")]
    assert sql(archive, "SELECT run_id FROM shares") == [(2,)]


@pytest.mark.parametrize("keys", [{"reuse": False}, {"stop": {"max_generations": 3, "max_seconds": 100}}])
def test_retry_reuses_nothing_that_a_submission_would_not(context, archive, keys):
    first = enqueue(context, "first", **keys)
    fail_all(archive)
    enqueue(context, "second", **keys)
    assert retry(context, first)["runs"]["reused"] == 0
    assert value(archive, "SELECT count(*) FROM runs WHERE state = 'queued'") == 6


def test_deleting_keeps_the_runs_that_another_campaign_uses(context, archive):
    larger, smaller = enqueue(context, "larger", replicates=5), enqueue(context, "smaller", replicates=2)
    run_queued(archive)
    assert delete(context, "larger") == {"id": larger, "name": "larger", "deleted_runs": 3, "kept_runs": 2}
    assert sql(archive, "SELECT run_id, count(*) FROM generations GROUP BY 1 ORDER BY 1") == [
        (1, 11),
        (2, 11),
    ]
    with pytest.raises(NotFoundError):
        status(context, larger)
    delete(context, smaller)
    for table in ("runs", "generations", "run_details", "run_measures", "cells", "campaign_runs"):
        assert value(archive, f"SELECT count(*) FROM {table}") == 0
    assert value(archive, "SELECT count(*) FROM events WHERE action = 'deleted'") == 2


def test_results_from_elsewhere_are_never_queued(context, archive):
    campaign = enqueue(context)
    sql(archive, "UPDATE campaigns SET origin = 'imported'")
    run_queued(archive)
    assert progress(context, campaign)[1] == {"queued": 3}
    with pytest.raises(ConflictError, match="was imported"):
        retry(context, campaign)


def test_steering_takes_an_editor_of_the_project(context, archive):
    campaign = enqueue(context)
    viewer = Context(archive, Actor("vera", 1, roles={1: Role.VIEWER}))
    outsider = Context(archive, Actor("otto", 2))
    for steer in (pause, resume, cancel, retry, delete, lambda who, which: set_priority(who, which, 1)):
        with pytest.raises(AccessError):
            steer(viewer, campaign)
        with pytest.raises(NotFoundError):
            steer(outsider, campaign)
