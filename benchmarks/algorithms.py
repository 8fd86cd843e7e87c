"""Every algorithm of the catalog on W's problem and budget."""

from typing import Any

from benchmarks.report import Figures, Ratio, Table
from benchmarks.timing import race
from benchmarks.workloads import GENERATIONS, POPULATION, Definition, W, engine
from studbook.engine.components import built_in
from studbook.engine.configuration import resolve


def _on_w(algorithm: Any) -> Definition:
    return W | {"algorithm": algorithm, "stop": {"max_evaluations": POPULATION * GENERATIONS}}


_AT_THEIR_DEFAULTS = (
    *("brindle_ga", "canonical_ga", "creeping_random_search", "crowding", "davies_swann_campey"),
    *("deterministic_crowding", "differential_evolution", "ea", "ga_pbhs", "greedy_ascent", "pbhs"),
    *("pcbhs", "pccbhs", "random_search", "simulated_annealing"),
)
# By what sets a line apart from its algorithm's defaults on W's problem and budget.
_OTHERS: dict[str, Definition] = {
    "W": W,
    "4,000 evaluations": _on_w("cma_es") | {"stop": {"max_evaluations": 4000}},
    "diploid": _on_w({"type": "brindle_ga", "preset": "diploid"}),
    "five competing islands": _on_w({"type": "ea", "subpopulations": 5, "competition": {}}),
    "two objectives, ZDT1": _on_w("ea") | {"problem": "zdt1"},
    # A tenth of its published length. Very short runs are slower, since they record every generation.
    "500,000 generations": W | {"algorithm": "cooled_crossover_ea", "stop": {"max_generations": 500_000}},
    "noise, 10,000 generations": {
        "problem": W["problem"] | {"noise": "proportional"},
        "algorithm": "grouping_ea",
        "stop": {"max_generations": 10_000},
    },
    "samples, not evaluations": {"algorithm": "sampling_accuracy", "stop": {"max_generations": 2000}},
}


def lines() -> dict[tuple[str, str], Definition]:
    """The configuration of each line, by algorithm and remark."""
    given = [("", _on_w(name)) for name in _AT_THEIR_DEFAULTS] + list(_OTHERS.items())
    found = {(resolve(each)["algorithm"]["type"], remark): each for remark, each in given}
    if missing := built_in()["algorithm"].keys() - {name for name, _ in found}:
        raise LookupError(f"These algorithms have no line in {__name__}: {', '.join(sorted(missing))}.")
    return dict(sorted(found.items()))


def measure(small: bool) -> Figures:
    contestants = {line: engine(each) for line, each in lines().items()}
    rates = {line: rate / 1e6 for line, rate in race(contestants, 1 if small else 5, 0.1).items()}
    w, cooled = rates["breeder_ga", "W"], rates["cooled_crossover_ea", "500,000 generations"]
    yield Ratio("`cooled_crossover_ea`, against W", cooled, w, "million evaluations a CPU-second", at_least=1)
    yield Table(
        "Algorithms",
        ["Algorithm", "Setting", "Million evaluations a CPU-second", "Times W"],
        [[f"`{name}`", remark, rate, rate / w] for (name, remark), rate in rates.items()],
    )
