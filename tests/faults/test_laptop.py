"""Faults under `studbook run`, on SQLite with the local pool."""

import resource
import signal
from contextlib import closing

import pytest

from studbook.archive.backup import back_up
from studbook.archive.database import Archive
from studbook.errors import StudbookError
from studbook.operations.control import pause, resume, retry
from studbook_worker.pool import LocalPool
from tests.faults import harness
from tests.faults.harness import SLOW_GENERATIONS, gone
from tests.support.queueing import value
from tests.support.servers import wait_until


@pytest.fixture
def laptop(tmp_path):
    with harness.laptop(tmp_path) as site:
        yield site
        site.assert_undisturbed()


def run_command(laptop, source, **options):
    (laptop.folder / "campaign.json").write_text(source)
    return laptop.start("run", "campaign.json", "--workers", 1, "--format", "json", **options)


def test_however_the_command_is_ended_the_same_command_goes_on(laptop):
    # Nothing here may wait for a lease to end.
    laptop.environment["STUDBOOK_LEASE_SECONDS"] = "3600"
    hazard = laptop.hazard("slow")
    source = laptop.define(problem=hazard.problem, generations=SLOW_GENERATIONS, replicates=1)
    endings = {
        "Ctrl-C": lambda program: program.signal_group(signal.SIGINT),
        "SIGTERM": lambda program: program.process.terminate(),
        "kill -9 of the parent": lambda program: program.process.kill(),
    }
    generation = 0
    for name, end in endings.items():
        program = run_command(laptop, source)
        laptop.wait_for_checkpoint(1, beyond=generation)
        children = program.descendants()
        end(program)
        assert program.wait() != 0
        if name == "kill -9 of the parent":
            wait_until(lambda children=children: gone(children), "the orphans to stop")
        (run,) = laptop.runs(1)
        assert gone(children), name
        assert (run.state, run.losses, run.generation + 1) == ("queued", 0, hazard.calls), name
        assert "Traceback" not in program.log.read_text()
        generation = run.generation
    program = run_command(laptop, source)
    generation = laptop.wait_for_checkpoint(1, beyond=generation).generation
    program.kill()
    calls = hazard.calls
    hazard.cure()
    assert run_command(laptop, source).wait() == 0
    assert hazard.calls - calls <= SLOW_GENERATIONS - generation


def test_a_run_that_hangs_fails_by_its_timeout_with_its_programs_ended(laptop):
    hanging = laptop.hazard("hang")
    levels = {f"sphere {size}": {"type": "sphere", "dimension": size} for size in range(2, 8)}
    levels = levels | {"hangs": hanging.problem, "after": "ackley"}
    campaign = laptop.submit(problem={}, replicates=1, timeout=1, factors={"problem": levels})
    program = laptop.start("serve", "--port", 0, "--workers", 1)
    wait_until(lambda: hanging.calls and len(program.descendants()) == 2, "the hanging program")
    first_attempt = program.descendants()
    laptop.wait_for(campaign, "failed")
    assert gone(first_attempt)
    (failed,) = (run for run in laptop.runs(campaign) if run.state != "completed")
    assert failed.error == "Gave up after 3 lost attempts: it made no progress within the timeout of 1 s."
    hanging.cure()
    retry(laptop.context, campaign)
    laptop.wait_for(campaign)


def test_a_slow_evaluation_keeps_its_lease_but_not_against_a_pause(laptop):
    laptop.start("serve", "--port", 0, "--workers", 1)
    campaign = laptop.submit(problem=laptop.hazard("hold the interpreter").problem, replicates=1)
    laptop.wait_for(campaign)
    assert [(run.attempts, run.fence) for run in laptop.runs(campaign)] == [(1, 1)]

    hanging = laptop.hazard("hang")
    campaign = laptop.submit(problem=hanging.problem, replicates=1)
    wait_until(lambda: hanging.calls, "the evaluation")
    pause(laptop.context, campaign)
    wait_until(lambda: laptop.runs(campaign)[0].state == "queued", "the pause")
    assert laptop.runs(campaign)[0].losses == 0
    hanging.cure()
    resume(laptop.context, campaign)
    laptop.wait_for(campaign)


def test_a_full_disk_gives_a_clear_error_and_an_intact_archive(laptop):
    source = laptop.define(generations=300, replicates=150)

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, 1_500_000))

    program = run_command(laptop, source, preexec_fn=limit_files)
    assert program.wait() == 1
    assert "full" in program.log.read_text()
    assert "Traceback" not in program.log.read_text()
    assert value(laptop.archive, "SELECT * FROM pragma_integrity_check") == "ok"
    completed = value(laptop.archive, "SELECT count(*) FROM runs WHERE state = 'completed'")
    assert 0 < completed < 150
    assert run_command(laptop, source).wait() == 0


def test_readers_and_a_backup_do_not_disturb_the_workers_and_the_backup_can_be_finished(laptop):
    hazard = laptop.hazard("slow")
    campaign = laptop.submit(problem=hazard.problem, generations=SLOW_GENERATIONS, replicates=2)
    with laptop.archive.reading() as open_reader:
        open_reader.exec_driver_sql("SELECT * FROM runs").all()
        program = laptop.start("run", "--campaign", campaign, "--workers", 1, "--format", "json")
        laptop.wait_for_checkpoint(campaign)
        copy = back_up(laptop.archive, laptop.folder / "friday.db")
        hazard.cure()
        assert program.wait() == 0
    assert (
        laptop.start(
            "run", "--campaign", campaign, "--workers", 1, "--database", copy, "--format", "json"
        ).wait()
        == 0
    )
    with closing(Archive(copy)) as restored:
        laptop.assert_undisturbed(restored)


def test_a_pool_whose_workers_cannot_start_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    with (
        LocalPool(str(tmp_path / "studbook.db"), 3) as pool,
        pytest.raises(StudbookError, match="cannot start"),
    ):
        wait_until(pool.check, "the pool to give up")
