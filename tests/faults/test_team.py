"""Faults under Celery, with a PostgreSQL and a Redis that only these tests use."""

import json
import os
import signal
import subprocess
import time
from contextlib import closing

import pytest
import requests

import studbook
from studbook.archive.backup import back_up
from studbook.archive.database import Archive
from studbook.operations.control import cancel, delete, pause, resume, retry
from studbook.operations.queue import queue
from studbook.operations.queue import workers as live
from studbook.operations.submitting import submit
from tests.faults import harness
from tests.faults.harness import LEASE_SECONDS, SLOW_GENERATIONS, gone
from tests.support.queueing import definition, value
from tests.support.servers import wait_until


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with harness.team(tmp_path_factory.mktemp("team")) as site:
        yield site


@pytest.fixture
def team(site):
    """At least one worker is there, and afterwards the archive must equal the undisturbed one."""
    site.staff(1)
    yield site
    site.assert_undisturbed()


def slow_run(team):
    """A campaign of one run that has saved a checkpoint and goes on until its hazard is cured."""
    hazard = team.hazard("slow")
    campaign = team.submit(problem=hazard.problem, generations=SLOW_GENERATIONS, replicates=1)
    return campaign, hazard, team.wait_for_checkpoint(campaign)


def test_a_submission_outlives_the_broker_and_the_server(team):
    server, url = team.serve()
    team.redis.stop()
    source = team.define(replicates=200)
    with studbook.connect(url) as book:
        first, again = (book.submit(source, idempotency_key="once")["id"] for _ in range(2))
    assert requests.get(f"{url}/healthz", timeout=60).ok
    server.kill()
    team.redis.start()
    team.wait_for(first)
    assert again == first


def test_work_goes_on_after_redis_is_emptied(team):
    for _ in range(2):
        campaign = team.submit(replicates=20)
        team.redis.flush()
        team.wait_for(campaign)


def test_postgres_crashes_and_stays_down_for_longer_than_the_lease(team):
    campaign, hazard, run = slow_run(team)
    others = team.submit(replicates=300)
    team.postgres.stop("immediate")
    time.sleep(LEASE_SECONDS + 0.5)
    team.postgres.start()
    team.wait_for_checkpoint(campaign, beyond=team.runs(campaign)[0].generation)
    hazard.cure()
    team.wait_for(campaign)
    team.wait_for(others)
    assert team.runs(campaign)[0].attempts == run.attempts


def test_a_backup_taken_while_workers_write_can_be_restored_and_finished(team, monkeypatch):
    campaign, hazard, _ = slow_run(team)
    monkeypatch.setenv("PATH", f"{team.postgres.programs}{os.pathsep}{os.environ['PATH']}")
    dump = back_up(team.archive, team.folder)
    hazard.cure()
    team.wait_for(campaign)
    url = team.postgres.create_database()
    subprocess.run(["pg_restore", "--no-owner", "--single-transaction", f"--dbname={url}", dump], check=True)
    assert (
        team.start(
            "run", "--campaign", campaign, "--workers", 1, "--database", url, "--format", "json"
        ).wait()
        == 0
    )
    with closing(Archive(url)) as restored:
        team.assert_undisturbed(restored)


def test_a_compiled_run_of_five_million_generations_pauses_resumes_and_cancels(team):
    source = definition("long", 5_000_000, 1, algorithm={"type": "breeder_ga", "population_size": 500})
    campaign = submit(team.context, source)["id"]
    team.wait_for_checkpoint(campaign)
    pause(team.context, campaign)
    (paused,) = wait_until(lambda: [run for run in team.runs(campaign) if run.state == "queued"], "the pause")
    assert (
        value(team.archive, f"SELECT max(generation) FROM generations WHERE run_id = {paused.id}")
        == paused.generation
    )
    resume(team.context, campaign)
    team.wait_for_checkpoint(campaign, beyond=paused.generation)
    cancel(team.context, campaign)
    # Of a lower priority, so it can only finish if the worker has let the cancelled run go.
    team.wait_for(team.submit(priority=-1))
    assert team.runs(campaign)[0].state == "cancelled"
    delete(team.context, campaign)


def test_a_run_that_kills_its_worker_fails_alone_and_can_be_retried(team):
    harmless, fatal = team.hazard("none"), team.hazard("exit")
    levels = {
        "before": harmless.problem,
        "fatal": fatal.problem,
        "after": harmless.problem | {"dimension": 2},
    }
    warm_up = {f"sphere {size}": {"type": "sphere", "dimension": size} for size in range(2, 12)}
    campaign = team.submit(problem={}, replicates=1, factors={"problem": warm_up | levels})
    team.wait_for(campaign, "failed")
    runs = team.runs(campaign)
    failed = runs.pop(-2)
    assert failed.error == "Gave up after 3 lost attempts: its worker died with exit status 7."
    assert (failed.attempts, fatal.calls) == (3, 3)
    assert {(run.state, run.losses) for run in runs} == {("completed", 0)}
    fatal.cure()
    retry(team.context, campaign)
    team.wait_for(campaign)


def test_a_worker_that_is_cut_off_is_superseded_and_then_moves_on(team):
    campaign, hazard, run = slow_run(team)
    frozen = team.holder_of(run)
    frozen.signal_group(signal.SIGSTOP)
    (other,) = (each for each in team.staff(2) if each is not frozen)
    wait_until(lambda: team.runs(campaign)[0].worker_id in team.worker_processes(other), "a successor")
    frozen.signal_group(signal.SIGCONT)
    wait_until(lambda: "gone to another worker" in frozen.log.read_text(), "the refusal")
    # The successor stays busy, since its campaign has the higher priority.
    later = team.submit(priority=-1)
    team.wait_for(later)
    assert {each.worker_id for each in team.runs(later)} == {run.worker_id}
    hazard.cure()
    team.wait_for(campaign)


def test_a_killed_workers_run_goes_on_elsewhere_from_its_checkpoint(team):
    team.staff(2)
    campaign, hazard, _ = slow_run(team)
    run = team.wait_for_checkpoint(campaign, beyond=20)
    team.holder_of(run).kill()
    calls = hazard.calls
    hazard.cure()
    team.wait_for(campaign)
    assert hazard.calls - calls <= SLOW_GENERATIONS - run.generation
    assert team.runs(campaign)[0].worker_id != run.worker_id


def test_sigterm_releases_and_a_queue_goes_to_the_worker_that_serves_it(team):
    routed = team.submit(queue="long")
    campaign, hazard, before = slow_run(team)
    assert "No live worker serves the queue 'long'" in queue(team.context).warnings[0]
    workers = team.staff(1)
    children = [child for worker in workers for child in worker.descendants()]
    for worker in workers:
        worker.process.terminate()
    assert {worker.wait() for worker in workers} == {0}
    wait_until(lambda: gone(children), "the children to end")
    (run,) = team.runs(campaign)
    assert (run.state, run.losses, run.generation + 1) == ("queued", 0, hazard.calls)
    lines = [json.loads(line) for worker in workers for line in worker.log.read_text().splitlines()]
    assert any(line["message"] == "A worker has started." for line in lines)
    assert team.state(routed) == "queued"
    assert before.worker_id not in [row["id"] for row in live(team.context).records()]
    hazard.cure()
    team.staff(1, "--concurrency", 1, "--queues", "default,long")
    team.wait_for(routed)
    team.wait_for(campaign)
