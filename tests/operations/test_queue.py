from studbook.archive import leases
from studbook.archive import workers as stored
from studbook.archive.queue import Queue
from studbook.engine.catalog import installed_revisions
from studbook.operations.access import Actor, Context, Role
from studbook.operations.control import pause
from studbook.operations.queue import queue, workers, workload
from studbook.operations.submitting import submit
from tests.support.queueing import definition, enqueue, sql
from tests.support.running import run_queued


def add_worker(archive, revisions=None, queues=None, lease=600, claims=0):
    abilities = stored.Abilities(installed_revisions() if revisions is None else revisions, queues)
    with archive.writing() as db:
        worker_id = stored.register(db, abilities, {"host": "lab", "pid": 7}, lease)
        if claims:
            leases.claim(db, worker_id, Queue(abilities).waiting(db)[0], claims)


def why(context):
    table = queue(context)
    (row,) = table.records()
    assert table.warnings == ([row["waiting"]] if row["waiting"] else [])
    return row["waiting"]


def test_the_queue_says_why_work_waits(context, archive):
    campaign = enqueue(context, queue="long")
    add_worker(archive, lease=-1)
    assert "no worker is alive" in why(context)
    add_worker(archive, queues=["default"])
    assert "No live worker serves the queue 'long'" in why(context)
    without = {
        name: revision for name, revision in installed_revisions().items() if name != "problem/rastrigin"
    }
    add_worker(archive, revisions=without | {"algorithm/breeder_ga": "edited"})
    assert "lack the problem 'rastrigin'" in why(context)
    assert "the algorithm 'breeder_ga' at revision" in why(context)
    assert "the workers have edited" in why(context)
    add_worker(archive, queues=["long"])
    assert why(context) is None
    pause(context, campaign)
    assert [row["state"] for row in queue(context).records()] == ["paused"]


def test_a_member_sees_a_busy_worker_but_not_another_projects_campaign(context, archive):
    secret = enqueue(context, "secret", project="other")
    add_worker(archive, claims=2)
    shown = ("name", "state", "campaign_id", "campaign", "run", "runs")
    member = Context(archive, Actor("mia", 1, roles={1: Role.EDITOR}))
    for caller, expected in ((context, (secret, "secret", 1, 2)), (member, (None,) * 4)):
        (row,) = workers(caller).records()
        assert tuple(row[name] for name in shown) == ("lab:7", "busy", *expected)
    assert [(row["queued"], row["running"], row["workers"]) for row in queue(context).records()] == [
        (1, 2, 1)
    ]
    assert queue(member).rows == queue(context, project="default").rows == []


def test_the_workload_counts_a_shared_run_once(context, archive):
    enqueue(context, "done", generations=0, replicates=2)
    run_queued(archive)
    for name in ("one", "other"):
        enqueue(context, name, queue="long")
    add_worker(archive, claims=1)
    add_worker(archive)
    figures = workload(context)
    assert figures["runs"] == {"queued": 2, "running": 1, "completed": 2, "failed": 0, "cancelled": 0}
    assert figures["queued"] == {"default": 0, "long": 2}
    assert (figures["live_workers"], figures["busy_workers"], figures["evaluations"]) == (2, 1, 20)


def test_a_campaign_of_other_revisions_is_not_continued(context, archive):
    first = enqueue(context)
    assert submit(context, definition(), continue_unfinished=True)["id"] == first
    sql(archive, """UPDATE campaigns SET revisions = replace(revisions, 'rastrigin":"', 'rastrigin":"old')""")
    assert submit(context, definition(), continue_unfinished=True)["id"] != first
