"""Real Studbook processes to disturb, and an undisturbed archive to hold their results against.

Every signal goes to a process that this harness started, or to a descendant of one.
"""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

import psutil

from studbook.archive.database import Archive
from studbook.archive.schema import upgrade
from studbook.archive.workers import live_workers
from studbook.engine.components import unregister
from studbook.engine.plugins.loading import load
from studbook.operations.access import ADMINISTRATOR, Context
from studbook.operations.submitting import submit
from tests.support.queueing import definition, progress, sql, stored_results
from tests.support.running import run_queued
from tests.support.servers import Postgres, Redis, free_port, wait_until

PLUGIN = Path(__file__).with_name("hazard_plugin.py")
LEASE_SECONDS = 4
# A slow run of this length lasts for longer than any test waits, unless it is cured.
SLOW_GENERATIONS = 3000


class Program:
    """A `studbook` command in a process group of its own."""

    def __init__(self, arguments, environment, log, **options):
        self.log = log
        with log.open("wb") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "studbook_cli", *map(str, arguments)],
                env=environment,
                cwd=log.parent,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=True,
                **options,
            )

    @property
    def alive(self):
        return self.process.poll() is None

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def signal_group(self, number):
        os.killpg(self.process.pid, number)

    def wait(self):
        return self.process.wait(120)

    def kill(self):
        if self.process.returncode is None:
            with suppress(ProcessLookupError):
                self.signal_group(signal.SIGKILL)
            self.wait()


def gone(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


class Site:
    """An archive, the programs that use it, and a twin archive that nothing disturbs."""

    def __init__(self, folder, database, stack):
        self.folder, self.stack = folder, stack
        self.archive = stack.enter_context(closing(Archive(database)))
        self.twin = stack.enter_context(closing(Archive(folder / "undisturbed.db")))
        upgrade(self.archive)
        self.context = Context(self.archive, ADMINISTRATOR)
        self.environment = {
            **os.environ,
            "STUDBOOK_DATABASE_URL": str(database),
            "STUDBOOK_PLUGINS": str(PLUGIN),
            "STUDBOOK_LEASE_SECONDS": str(LEASE_SECONDS),
            "STUDBOOK_CHECKPOINT_SECONDS": "0.3",
            "HAZARDS": str(folder),
            "TMPDIR": str(folder),
        }
        self._numbers = count(1)
        stack.enter_context(_hazard_installed())

    def start(self, *arguments, environment=(), **options):
        log = self.folder / f"{arguments[0]}-{next(self._numbers)}.log"
        program = Program(arguments, self.environment | dict(environment), log, **options)
        self.stack.callback(program.kill)
        return program

    def define(self, **keys):
        """The text of a campaign unlike any before, which the twin gets too."""
        number = next(self._numbers)
        source = definition(f"campaign-{number}", seed=number, **keys)
        submit(Context(self.twin, ADMINISTRATOR), source)
        return source

    def submit(self, **keys):
        return submit(self.context, self.define(**keys))["id"]

    def hazard(self, action):
        return Hazard(self.folder, next(self._numbers), action)

    def state(self, campaign):
        return progress(self.context, campaign)[0]

    def wait_for(self, campaign, state="completed"):
        wait_until(lambda: self.state(campaign) in (state, "completed", "failed"), state, interval=0.2)
        assert self.state(campaign) == state, self.runs(campaign)

    def runs(self, campaign):
        joined = "runs r JOIN campaign_runs l ON l.run_id = r.id"
        return sql(self.archive, f"SELECT r.* FROM {joined} WHERE l.campaign_id = {campaign} ORDER BY r.id")

    def wait_for_checkpoint(self, campaign, beyond=0):
        """The first run that is running and has saved a later generation than `beyond`."""

        def saved():
            running = (run for run in self.runs(campaign) if run.state == "running")
            return next((run for run in running if (run.generation or 0) > beyond), None)

        return wait_until(saved, "a checkpoint", interval=0.1)

    def worker_processes(self, program):
        """The live workers among a program's descendants, by their ids in the archive."""
        descendants = {process.pid: process for process in program.descendants()}
        with self.archive.reading() as db:
            pids = {worker.id: worker.provenance["pid"] for worker in live_workers(db)}
        return {worker_id: descendants[pid] for worker_id, pid in pids.items() if pid in descendants}

    def expected_results(self):
        run_queued(self.twin)
        return stored_results(self.twin)

    def assert_undisturbed(self, archive=None):
        assert stored_results(archive or self.archive) == self.expected_results()


class Hazard:
    """A problem that misbehaves until it is cured."""

    def __init__(self, folder, case, action):
        self.problem = {"type": "hazard", "case": case}
        self._order = folder / str(case)
        self._order.write_text(action)

    @property
    def calls(self):
        calls = self._order.with_suffix(".calls")
        return calls.stat().st_size if calls.exists() else 0

    def cure(self):
        self._order.unlink(missing_ok=True)


class Team(Site):
    """A site with its own PostgreSQL and Redis, for Celery workers and a server."""

    def __init__(self, folder, stack):
        self.postgres, self.redis = stack.enter_context(Postgres()), stack.enter_context(Redis())
        super().__init__(folder, self.postgres.create_database(), stack)
        self.environment["STUDBOOK_BROKER_URL"] = self.redis.url
        self.workers = []

    def staff(self, number, *options):
        """See that `number` Celery workers have been started and have not ended."""
        self.workers = [worker for worker in self.workers if worker.alive]
        while len(self.workers) < number:
            self.workers.append(self.start("worker", *(options or ("--concurrency", 1))))
        return self.workers

    def holder_of(self, run):
        return next(
            each for each in self.workers if each.alive and run.worker_id in self.worker_processes(each)
        )

    def serve(self):
        """A server without workers, and its URL."""
        port = free_port()
        server = self.start("serve", "--port", port, "--workers", 0)
        wait_until(lambda: "Serving" in server.log.read_text(), "the server")
        return server, f"http://127.0.0.1:{port}"


@contextmanager
def laptop(folder):
    with ExitStack() as stack:
        yield Site(folder, folder / "studbook.db", stack)


@contextmanager
def team(folder):
    with ExitStack() as stack:
        yield Team(folder, stack)


@contextmanager
def _hazard_installed():
    load(str(PLUGIN))
    try:
        yield
    finally:
        unregister("problem", "hazard")
        del sys.modules[PLUGIN.stem]
