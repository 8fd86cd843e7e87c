"""A campaign of W with every generation archived, against pygmo recording nothing; and two workers."""

from statistics import median

from benchmarks.installations import Cost, laptop, team
from benchmarks.peers import pygmo_sga
from benchmarks.report import Figures, Ratio
from benchmarks.timing import rate
from benchmarks.workloads import EVALUATIONS, GENERATIONS, W, campaign_of, compile_kernels

_UNIT = "million evaluations a CPU-second"
_SETUPS = {"one": (laptop, 1), "two": (laptop, 2), "celery": (team, 1)}


def measure(small: bool) -> Figures:
    runs, rounds, seconds = (100, 1, 0.2) if small else (2000, 3, 1.0)
    compile_kernels(W)
    costs: dict[str, list[Cost]] = {name: [] for name in _SETUPS}
    pygmo_rates = [rate(pygmo_sga, seconds)]
    for name in ["one", "two"] * rounds + ["celery"]:
        installation, workers = _SETUPS[name]
        with installation() as here:
            costs[name].append(here.run(here.file(campaign_of(W, runs)), workers))
            stored = here.scalar("SELECT count(*) FROM generation_results")
        if stored != runs * (GENERATIONS + 1):
            raise RuntimeError(f"{here.name} holds {stored:,} generations of {runs:,} runs.")
        pygmo_rates.append(rate(pygmo_sga, seconds))

    pygmo = median(pygmo_rates) / 1e6
    for name, path, reach in (("one", "SQLite", 5), ("celery", "Celery, Redis and PostgreSQL", 3)):
        ours = runs * EVALUATIONS / median(cost.cpu for cost in costs[name]) / 1e6
        yield Ratio(f"{runs:,} runs of W through {path}, against pygmo", ours, pygmo, _UNIT, at_least=reach)
    one, two = (runs / median(cost.wall for cost in costs[name]) for name in ("one", "two"))
    yield Ratio("Two workers against one", two, one, "runs a second of wall time", at_least=1.7)
