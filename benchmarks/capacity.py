"""What a claim and a commit cost PostgreSQL, and how many workers one of its cores therefore carries."""

import time
from collections.abc import Callable

import studbook
from benchmarks.claimant import Claimant
from benchmarks.installations import Team, team
from benchmarks.report import Figures, Table
from benchmarks.timing import race
from benchmarks.workloads import EVALUATIONS, W, campaign_of, compute, engine
from studbook.engine.configuration import resolve

# About what a worker takes at once of runs as short as W's.
_BATCH = 50
_CHECKS_A_SECOND = 2


def measure(small: bool) -> Figures:
    run_seconds = EVALUATIONS / race({"W": engine(W)}, rounds=5)["W"]
    results = compute(resolve(W))
    singles, batches = (50, 5) if small else (300, 60)
    costs = {}
    with team() as here, studbook.connect(here.archive.target) as book:
        book.submit(campaign_of(W, singles + batches * _BATCH))
        for runs, count in ((1, singles), (_BATCH, batches)):
            workers = [Claimant(here.archive) for _ in range(count)]
            costs["claim", runs] = _each(here, workers, lambda worker, runs=runs: worker.claim(runs))
            if runs == 1:
                costs["check", runs] = _each(here, workers, Claimant.check)
            costs["commit", runs] = _each(here, workers, lambda worker: worker.commit(*results))
        version = here.scalar("SHOW server_version")
    yield Table(
        f"A worker's transactions on PostgreSQL {version}",
        ["Transaction", "Runs of W", "Server CPU, ms", "Wall, ms"],
        [[name, runs, 1000 * cpu, 1000 * wall] for (name, runs), (cpu, wall) in costs.items()],
    )

    def carried(runs: int, seconds: float, checks: float) -> float:
        server = costs["claim", runs][0] + costs["commit", runs][0] + checks * costs["check", 1][0]
        return seconds / server

    rows = [[f"W, {1000 * run_seconds:.1f} ms each", carried(_BATCH, _BATCH * run_seconds, 0)]]
    rows += [[f"{seconds} s each", carried(1, seconds, _CHECKS_A_SECOND * seconds)] for seconds in (1, 10)]
    yield Table("Workers that keep one core of PostgreSQL busy", ["Runs of 401 records", "Workers"], rows)


def _each(here: Team, workers: list[Claimant], act: Callable[[Claimant], object]) -> tuple[float, float]:
    """The server's CPU seconds and the wall seconds that one worker's turn takes."""
    before, began = here.server_cpu(), time.perf_counter()
    for worker in workers:
        act(worker)
    wall = time.perf_counter() - began
    return (here.server_cpu() - before) / len(workers), wall / len(workers)
