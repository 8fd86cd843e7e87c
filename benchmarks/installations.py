"""Throwaway installations, a laptop's and a team's, and what the `studbook` command costs on them."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import psycopg
from sqlalchemy import text

from benchmarks.workloads import Definition
from studbook.archive import schema
from studbook.archive.database import Archive
from studbook.archive.workers import live_workers
from tests.support.servers import Postgres, Redis, wait_until

_STUDBOOK = str(Path(sys.executable).with_name("studbook"))
_METER = str(Path(__file__).with_name("meter.py"))


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak_bytes: float


class Laptop:
    """An empty SQLite archive, and the local pool."""

    name = "SQLite"

    def __init__(self, folder: Path, database: str) -> None:
        self.folder, self.archive = folder, Archive(database)
        self.environment = {**os.environ, "STUDBOOK_DATABASE_URL": database}
        schema.upgrade(self.archive)

    def file(self, campaign: Definition) -> str:
        path = self.folder / f"{campaign['name']}.json"
        path.write_text(json.dumps(campaign))
        return str(path)

    def command(self, *arguments: str) -> Cost:
        """Run `studbook`. The CPU seconds are those of all its processes and of the servers."""
        before = self.server_cpu()
        metered = [sys.executable, "-I", _METER, _STUDBOOK, *arguments]
        done = subprocess.run(metered, env=self.environment, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"studbook {' '.join(arguments)} failed: {done.stderr}")
        wall, cpu, peak_bytes = map(float, done.stdout.split())
        return Cost(wall, cpu + self.server_cpu() - before, peak_bytes)

    def run(self, definition: str, workers: int) -> Cost:
        """From the command's start to the campaign's end, without the table that it would then print."""
        return self.command("run", definition, "--workers", str(workers), "--format", "json")

    @contextmanager
    def serving(self, workers: int = 0) -> Iterator[str]:
        """The URL of `studbook serve`."""
        with self._started("serve", "--port", "0", "--workers", str(workers)) as server:
            yield server.stdout.readline().strip()

    def scalar(self, query: str) -> Any:
        with self.archive.reading() as db:
            return db.scalar(text(query))

    def server_cpu(self) -> float:
        return 0.0

    def stored_bytes(self) -> int:
        return self.scalar("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")

    @contextmanager
    def _started(self, *arguments: str) -> Iterator[subprocess.Popen[str]]:
        with (
            (self.folder / "log").open("a") as log,
            subprocess.Popen(
                [_STUDBOOK, *arguments], env=self.environment, stdout=subprocess.PIPE, stderr=log, text=True
            ) as process,
        ):
            try:
                yield process
            finally:
                process.terminate()


class Team(Laptop):
    """An empty PostgreSQL archive with fsync on, Redis, and Celery workers."""

    name = "PostgreSQL"

    def __init__(self, folder: Path, postgres: Postgres, redis: Redis) -> None:
        self._url = postgres.create_database()
        super().__init__(folder, self._url)
        self.environment["STUDBOOK_BROKER_URL"] = redis.url
        self._servers = [postgres.pid, redis.process.pid]

    def run(self, definition: str, workers: int) -> Cost:
        """The workers' start counts as CPU but not as wall time, since a team's are already up."""
        with self.celery(workers) as pids:
            cost = self.command("run", definition, "--format", "json")
            return cost._replace(cpu=cost.cpu + sum(map(_tree_cpu, pids)))

    @contextmanager
    def serving(self, workers: int = 0) -> Iterator[str]:
        with self.celery(workers), super().serving() as url:
            yield url

    @contextmanager
    def celery(self, workers: int) -> Iterator[list[int]]:
        def are_up() -> bool:
            with self.archive.reading() as db:
                return len(live_workers(db)) == workers

        with ExitStack() as stack:
            started = [self._started("worker", "--concurrency", "1") for _ in range(workers)]
            pids = [stack.enter_context(each).pid for each in started]
            wait_until(are_up, "the Celery workers to start", interval=0.25)
            yield pids

    def server_cpu(self) -> float:
        # Writes that PostgreSQL has put off belong to the work that caused them.
        with psycopg.connect(self._url, autocommit=True) as connection:
            connection.execute("CHECKPOINT")
        return sum(map(_tree_cpu, self._servers))

    def stored_bytes(self) -> int:
        return self.scalar("SELECT pg_database_size(current_database())")


@contextmanager
def laptop() -> Iterator[Laptop]:
    with tempfile.TemporaryDirectory(prefix="studbook-bench-") as folder:
        installation = Laptop(Path(folder), f"{folder}/studbook.db")
        with closing(installation.archive):
            yield installation


@contextmanager
def team() -> Iterator[Team]:
    with (
        tempfile.TemporaryDirectory(prefix="studbook-bench-") as folder,
        Postgres(durable=True) as postgres,
        Redis() as redis,
    ):
        installation = Team(Path(folder), postgres, redis)
        with closing(installation.archive):
            yield installation


BOTH = (laptop, team)


def _tree_cpu(pid: int) -> float:
    """The CPU seconds so far of a process and its descendants, those that have ended included."""
    root, seconds = psutil.Process(pid), 0.0
    # The parent comes last: a child that ends meanwhile passes its time on to it.
    for process in [*root.children(recursive=True), root]:
        with suppress(psutil.NoSuchProcess):
            used = process.cpu_times()
            seconds += used.user + used.system + used.children_user + used.children_system
    return seconds
