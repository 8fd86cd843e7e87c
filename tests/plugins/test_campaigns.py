"""Plugins from submission to the archive: in this process, in the local pool and under Celery."""

import json
import os
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest

import studbook
from studbook.archive.database import Archive
from studbook.engine.execution import Execution
from studbook_worker import attempt, drain, turns
from tests.faults.harness import Program
from tests.support.queueing import definition, stored_results
from tests.support.running import run_queued
from tests.support.servers import wait_until
from tests.support.serving import serving

BOWL = """
@studbook.problem(dimension=2, bounds=(-1, 1))
def bowl(x, floor=0):
    "A bowl of our own."
    return x @ x + floor + 100
"""
PACKAGE = {
    "lab/__init__.py": "from lab import parts",
    "lab/helpers.py": "def height(x): return x @ x",
    "lab/parts.py": """
        import os, pathlib, time
        from lab.helpers import height

        @studbook.problem(dimension=2, bounds=(-1, 1))
        def lab_bowl(x, rng):
            pathlib.Path(os.environ["LAB_LOG"], str(os.getpid())).touch()
            time.sleep(0.003)
            return height(x) + rng.random()

        @studbook.operator("mutation")
        def lab_step(x, rng):
            return x + rng.normal(size=len(x))

        @studbook.algorithm
        def lab_search(rng, lower, upper):
            while True:
                yield rng.uniform(lower, upper, (4, len(lower)))
    """,
}


@pytest.fixture
def local(new_database):
    database = new_database("sqlite")
    with studbook.connect(database) as book, closing(Archive(database)) as archive:
        yield book, archive


def test_parameters_are_factors_and_an_edit_ends_reuse(local, install):
    book, archive = local
    campaign = definition(problem="bowl", replicates=1, factors={"problem.floor": [0, 10]})
    install(BOWL)
    book.submit(campaign)
    run_queued(archive)
    assert book.runs("trial")["best"].round().tolist() == [100, 110]
    assert book.plan(campaign)["reused"] == 2
    install(BOWL.replace("100", "200"))
    assert book.submit(campaign)["runs"]["reused"] == 0
    run_queued(archive)
    assert book.runs("trial")["best"].round().tolist() == [200, 210]


def test_a_worker_of_another_revision_leaves_the_runs_and_run_starts_afresh(local, install):
    book, archive = local
    install(BOWL)
    stale = book.submit(definition(problem="bowl"))["id"]
    install(BOWL.replace("100", "200"))
    worker = drain.Worker(archive)
    worker.drain()
    assert book.status(stale)["runs"]["queued"] == 3
    with pytest.warns(studbook.StudbookWarning):
        assert "need the problem 'bowl' at revision" in book.queue()["waiting"][0]
    assert book.call("submit", source=definition(problem="bowl"), continue_unfinished=True)["id"] != stale


def test_a_failure_names_the_line_in_the_plugin(local, install):
    book, archive = local
    install(BOWL.replace("floor + 100", "1 / floor"))
    book.submit(definition(problem="bowl", replicates=1))
    run_queued(archive)
    assert book.runs("trial")["error"][0] == "ZeroDivisionError: division by zero (mine.py, line 7)"
    install(BOWL)
    with pytest.raises(studbook.ConflictError, match="problem 'bowl' has changed"):
        book.retry("trial")
    assert book.status("trial")["runs"]["failed"] == 1


def test_an_algorithm_that_cannot_be_saved_never_yields_and_restarts_with_a_notice(
    local, install, monkeypatch
):
    book, archive = local
    install("@studbook.algorithm\ndef blind(rng):\n    while True:\n        yield rng.random(5)")
    book.submit(definition(algorithm="blind", replicates=1))
    worker, generations = drain.Worker(archive), []

    class Stepping(Execution):
        def advance(self, seconds):
            super().advance(0)
            generations.append(self.generation)
            worker.slot.stop = self.generation == 5

    monkeypatch.setattr(attempt, "Execution", Stepping)
    monkeypatch.setattr(turns, "_BATCH_SECONDS", 1e-9)
    monkeypatch.setattr(worker, "_checkpoint_seconds", 0)
    monkeypatch.setattr(worker, "_should_yield", lambda *_: len(generations) < 20)
    worker.drain()
    assert generations == list(range(6))
    run_queued(archive)
    run = book.run_details(1)
    assert "Restarted from generation 0" in run["notice"] and "'blind' is a generator" in run["notice"]
    assert book.history(1)["generation"].tolist() == list(range(11)) and book.replay(1)["identical"]


def test_a_server_offers_its_plugins(new_database, install):
    install(BOWL)
    with serving(new_database("sqlite")) as server, studbook.connect(server.url) as book:
        assert "floor" in [each["name"] for each in book.component("problem", "bowl")["parameters"]]
        assert "A bowl of our own." in json.dumps(book.campaign_schema())
        assert book.submit(definition(problem="bowl"))["runs"]["total"] == 3


def test_a_client_says_that_its_edited_plugin_is_not_the_servers(new_database, install, write):
    install(BOWL)
    edited, file = write(BOWL.replace("100", "200"), "edited/mine.py"), write("", "trial.json")
    file.write_text(definition(problem="bowl"))
    with serving(new_database("sqlite")) as server:
        command = [sys.executable, "-m", "studbook_cli", "plan", file, "--server", server.url, "--plugin"]
        said = [
            subprocess.run([*command, plugin], capture_output=True, text=True, check=True).stderr
            for plugin in (file.with_name("mine.py"), edited)
        ]
    assert said[0] == "" and "does not have your version of the problem 'bowl'" in said[1]


@pytest.fixture
def installed(write, tmp_path):
    """The environment of a process that finds the package `lab`, installed outside the checkout."""
    wheel, target = tmp_path / "lab-1.0-py3-none-any.whl", tmp_path / "target"
    about = {
        "METADATA": "Metadata-Version: 2.1\nName: lab\nVersion: 1.0\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[studbook.plugins]\nlab = lab\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(wheel, "w") as packed:
        for name, text in PACKAGE.items():
            packed.write(write(text, f"source/{name}"), name)
        for name, text in about.items():
            packed.writestr(f"lab-1.0.dist-info/{name}", text)
    install = [
        sys.executable,
        "-m",
        "uv",
        "pip",
        "install",
        "--offline",
        "--no-index",
        "--no-cache",
        "--quiet",
    ]
    subprocess.run(
        [*install, "--python", sys.executable, "--target", target, wheel], check=True, cwd=tmp_path
    )
    return {**os.environ, "PYTHONPATH": str(target), "TMPDIR": str(tmp_path)}


def test_an_installed_package_gives_the_same_results_in_the_pool_and_in_parallel_under_celery(
    installed, new_database, redis_server, tmp_path
):
    searches = {
        "ga": {"type": "breeder_ga", "population_size": 6, "mutation": "lab_step"},
        "own": "lab_search",
    }
    file = tmp_path / "campaign.json"
    file.write_text(
        definition(problem="lab_bowl", generations=3, replicates=2, factors={"algorithm": searches})
    )
    laptop, team = new_database("sqlite"), new_database("postgresql")

    def start(name, database, *arguments, **variables):
        (tmp_path / name).mkdir()
        variables |= {"STUDBOOK_DATABASE_URL": str(database), "LAB_LOG": str(tmp_path / name)}
        return Program(arguments, installed | variables, tmp_path / f"{name}.log")

    programs = [
        start("pool", laptop, "run", file, "--workers", 1),
        start("submit", team, "submit", file),
        start(
            "celery",
            team,
            "worker",
            "--concurrency",
            1,
            "--parallel",
            2,
            STUDBOOK_BROKER_URL=redis_server.url,
        ),
    ]
    try:
        for program in programs[:2]:
            assert program.process.wait(280) == 0, program.log.read_text()
        with studbook.connect(team) as book:
            wait_until(lambda: book.status(1)["state"] in ("completed", "failed"), "Celery", 280, 0.5)
            assert book.status(1)["runs"]["completed"] == 4
    finally:
        for program in programs:
            program.kill()
        redis_server.flush()
    with closing(Archive(laptop)) as first, closing(Archive(team)) as second:
        assert stored_results(first) == stored_results(second)
    assert [len(list((tmp_path / name).iterdir())) for name in ("pool", "celery")] == [1, 3]
