"""A campaign of W with every generation archived, against pygmo recording nothing; and two workers."""

from collections import defaultdict
from statistics import median

from sqlalchemy import func, select

from benchmarks.installations import laptop, team
from benchmarks.peers import pygmo_sga
from benchmarks.report import Figures, Ratio, Table
from benchmarks.timing import rate
from benchmarks.workloads import EVALUATIONS, GENERATIONS, W, campaign_of, compile_kernels
from studbook.archive.models import Run

_UNIT = "million evaluations a CPU-second"
_ONE, _TWO, _CELERY = "SQLite, one worker", "SQLite, two workers", "Celery, Redis and PostgreSQL, one worker"
_SETUPS = {_ONE: (laptop, 1), _TWO: (laptop, 2), _CELERY: (team, 1)}


def measure(small: bool) -> Figures:
    runs, rounds, seconds = (100, 1, 0.2) if small else (2000, 5, 1.0)
    compile_kernels(W)
    laps, pygmo_rates = defaultdict(list), [rate(pygmo_sga, seconds)]
    for name in [_ONE, _TWO] * rounds + [_CELERY]:
        laps[name].append(_campaign(name, runs))
        pygmo_rates.append(rate(pygmo_sga, seconds))
    wall, working, cpu, computing = (
        {name: median(lap[place] for lap in laps[name]) for name in laps} for place in range(4)
    )

    pygmo = median(pygmo_rates) / 1e6
    for name, reach in ((_ONE, 5), (_CELERY, 3)):
        ours = runs * EVALUATIONS / cpu[name] / 1e6
        yield Ratio(f"{runs:,} runs of W ({name}), against pygmo", ours, pygmo, _UNIT, at_least=reach)
    one, two = runs / wall[_ONE], runs / wall[_TWO]
    yield Ratio("Two workers against one", two, one, "runs a second of wall time", at_least=1.7)
    one, two = runs / working[_ONE], runs / working[_TWO]
    yield Ratio("The same from the first run to the last", two, one, "runs a second of wall time")
    yield Table(
        f"{runs:,} runs of W",
        ["Through", "Wall s", "Of that, first run to last", "CPU s", "Of that, in the engine"],
        [[name, wall[name], working[name], cpu[name], computing[name]] for name in laps],
    )


def _campaign(setup: str, runs: int) -> tuple[float, float, float, float]:
    """Its wall seconds and those from the first run to the last; its CPU seconds and those of the runs."""
    installation, workers = _SETUPS[setup]
    with installation() as here:
        cost = here.run(here.file(campaign_of(W, runs)), workers)
        stored = here.scalar("SELECT count(*) FROM generation_results")
        if stored != runs * (GENERATIONS + 1):
            raise RuntimeError(f"{here.name} holds {stored:,} generations of {runs:,} runs.")
        with here.archive.reading() as db:
            first, last = db.execute(select(func.min(Run.started_at), func.max(Run.finished_at))).one()
        working = (last - first).total_seconds()
        return cost.wall, working, cost.cpu, here.scalar("SELECT sum(cpu_seconds) FROM runs")
