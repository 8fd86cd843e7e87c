"""The results of Wong (1998)."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reproductions.claims import Claim, Figure, Measure, Run, above, around, below, grouped, within_share

TITLE = "Wong (1998)"

READINGS = [
    "The first iteration is generation 0. Costs are means over the successful runs, to the end of the "
    "iteration that reaches the target.",
    "The ranges lie around the figures of a separate implementation, which are given beside the thesis's. "
    "Where those two differ by more than the range, a second row holds ours against the thesis.",
    "`rastrigin`, `sphere`, `ackley` and `goldstein_price` are minimised, so their targets change sign.",
    "Bits decode to the lower end of equal cells; on Ackley's function, to their middle. Its target is the "
    "best such point's value, since 0.001 cannot be reached with 16 bits.",
    "The new chances come from sums of weights, as in algorithm A.5, and not from the averages of equation "
    "3.10. If all values are equal, all weights are 1.",
    "The frontier is the first bit whose chance is still within the threshold of a half, as the prose says. "
    "The printed test would never leave the top bit.",
    "The text gives an elite divisor of 1, but the af1 tables match only near 5, which is a fitted value.",
    "af1 is repaired so that it has the three optima of table 3.1; as printed, its maximum is 0.66.",
    "Cooperative search starts from one random elite, and puts each variable's best fragment among random "
    "current fragments, as in equation 4.5.",
    "Repulsion divides a weight once for each rival, by at least 0.1, and leaves the elite's weight alone. "
    "Equation 5.8 could divide by 0, and describes only two subgroups.",
    "The genetic algorithm writes the best so far over one survivor, without which it misses the reported "
    "success. Its unexplained proportional replacement selects parents by tournament and survivors by wheel.",
    "The hybrid rounds the genetic algorithm's quota to the nearest, and each subgroup is a whole hybrid.",
    "Rastrigin's range is 5.12 and not 500, Goldstein and Price's is 2, and the sphere is not shifted. "
    "Michalewicz's exponent is 20, and Shubert's function has two variables.",
    "The modified bipolar function is centred on 32767.5, so that both ends score 1.",
]

RUNS = 200
RATE_MARGIN = 12
FUNCTIONS: dict[str, tuple[Any, float]] = {
    "af1": ("af1", 1.93763900006),
    "S1": ("shekel_1d", 14.59265),
    "R2": ("rastrigin_2d", 1.9995),
    "H3": ("hartman_3", 3.86),
    "GP2": ("goldstein_price", 3.00001),
    "M5": ("michalewicz", 4.687),
    "S5": ({"type": "shekel", "peaks": 5}, 9.9),
    "SP8": ({"type": "sphere", "dimension": 8}, 0.0009),
    "Rastrigin 20": ({"type": "rastrigin", "dimension": 20}, 0.9),
    "Ackley 30": ({"type": "ackley", "dimension": 30}, 0.001843),
    "bipolar deceptive": ("bipolar_deceptive", 1),
    "bipolar modified": ("bipolar_modified", 1),
}


class Setup(NamedTuple):
    function: str
    algorithm: dict[str, Any]

    @property
    def campaign(self) -> dict[str, Any]:
        problem, target = FUNCTIONS[self.function]
        short = self.function in ("Rastrigin 20", "Ackley 30") or self.algorithm["type"] == "pccbhs"
        iterations = 1500 if self.function == "af1" else 100 if short else 500
        return {
            "name": "wong",
            "replicates": RUNS,
            "problem": problem,
            "algorithm": self.algorithm,
            "stop": {"max_generations": iterations - 1, "target": target},
            "record": {"every": 100},
        }

    def __str__(self) -> str:
        settings = [f"{name} {value}" for name, value in self.algorithm.items() if name != "type"]
        return f"{self.algorithm['type']} on {self.function}, {', '.join(settings)}"


def _search(name: str, function: str, size: int, remembrance: float, **more: Any) -> Setup:
    return Setup(function, {"type": name, "population_size": size, "remembrance": remembrance, **more})


def _genetic(function: str, size: int) -> Setup:
    return Setup(function, {"type": "canonical_ga", "population_size": size})


def _hybrid(merge: str, remembrance: float) -> Setup:
    return _search("ga_pbhs", "H3", 30, remembrance, merge=merge)


def success(runs: Sequence[Run]) -> Figure:
    return Figure(100 * float(np.mean([run.values["success"] for run in runs])))


def _over_successes(runs: Sequence[Run], name: str, offset: int) -> Figure:
    costs = [run.values[name] + offset for run in runs if run.values["success"]]
    return Figure(float(np.mean(costs)), float(np.std(costs, ddof=1))) if len(costs) > 1 else Figure(math.nan)


def evaluations(runs: Sequence[Run]) -> Figure:
    return _over_successes(runs, "evaluations", 0)


def iterations(runs: Sequence[Run]) -> Figure:
    return _over_successes(runs, "generation", 1)


class Row(NamedTuple):
    """Success in percent and, where given, the cost: in the thesis and in the separate implementation."""

    table: str
    setup: Setup
    thesis: tuple[float, ...]
    check: tuple[float, ...]
    cost_margin: float = 0.2


HEAVY_TAIL = 0.4
NEEDLE = {"elite_divisor": 5}
ROWS = [
    Row("3.2, 3.4", _search("pbhs", "af1", 50, 0.75, **NEEDLE), (29, 154.7), (31, 155.3)),
    Row("3.2, 3.4", _search("pbhs", "af1", 50, 0.75), (29, 154.7), (18.5, 81.6)),
    Row("3.6, 3.8", _search("pbhs", "af1", 50, 0.95, **NEEDLE), (86, 642.8), (78.5, 642.4)),
    Row("3.12, 3.13", _search("pbhs", "S1", 20, 0.95), (100, 1600), (100, 1794)),
    Row("3.12, 3.13", _search("pbhs", "R2", 50, 0.9), (100, 2695), (99, 2802)),
    Row("3.12, 3.13", _search("pbhs", "H3", 10, 0.95), (100, 709), (95.5, 784)),
    Row("3.12, 3.13", _search("pbhs", "H3", 50, 0.9), (96, 724), (100, 1433)),
    Row("3.12, 3.13", _search("pbhs", "GP2", 50, 0.9), (100, 1890), (100, 6001)),
    Row("4.5", _search("pbhs", "SP8", 30, 0.8), (94,), (91.5,)),
    Row("4.4", _search("pbhs", "M5", 50, 0.9), (7,), (3,)),
    Row("4.4", _search("pcbhs", "M5", 50, 0.9), (95,), (98,)),
    Row("4.2", _search("pcbhs", "R2", 10, 0.9), (71,), (100,)),
    Row("4.9", _search("pcbhs", "H3", 30, 0.9), (100, 756), (94.5, 504)),
    Row("4.9", _search("pcbhs", "Rastrigin 20", 40, 0.45), (100, 5413), (98.5, 5235)),
    Row("4.9", _search("pcbhs", "Ackley 30", 40, 0.4, decode="midpoint"), (100, 18680), (100, 22970)),
    Row("4.9", _search("pcbhs", "S5", 50, 0.97), (34, 12476), (37, 1196)),
    Row("5.5", _search("pccbhs", "S5", 100, 0.05, subgroups=1), (32, 1861), (33.5, 1307)),
    Row("5.5", _search("pccbhs", "S5", 100, 0.05, subgroups=4), (86, 7488), (75.5, 1900)),
    Row("5.5", _search("pccbhs", "S5", 100, 0.05, subgroups=8), (97, 12718), (85, 2746)),
    Row("5.1, 5.2", _search("pbhs", "bipolar deceptive", 20, 0.85), (94, 148), (94.5, 140), HEAVY_TAIL),
    Row("5.1", _search("pbhs", "bipolar modified", 20, 0.85), (26,), (5.5,)),
    Row("5.1", _search("pbhs", "bipolar modified", 20, 0.85, subgroups=2), (88,), (5.5,)),
    Row("3.11", _genetic("R2", 50), (100, 3676), (100, 3179), HEAVY_TAIL),
    Row("6.3", _genetic("H3", 30), (88, 1303), (83.5, 1078), HEAVY_TAIL),
    Row("6.3", _hybrid("fixed_fraction_of_all", 0.75), (97, 555), (88, 669), HEAVY_TAIL),
    Row("6.3", _hybrid("fixed_fraction_of_best", 0.7), (97, 792), (98, 656)),
    Row("6.3", _hybrid("best_from_both", 0.7), (95, 876), (97.5, 649)),
]
# These take seconds each.
_SLOW = ("af1", "M5", "Ackley 30", "S5")


def _claims_of(row: Row) -> list[Claim]:
    cost = ("iterations", iterations) if row.setup.function == "af1" else ("evaluations", evaluations)
    claims = []
    for (name, measure), thesis, check in zip(
        (("success %", success), cost), row.thesis, row.check, strict=False
    ):

        def near(centre: float, measure: Measure = measure) -> tuple[float, float]:
            return (
                around(centre, RATE_MARGIN) if measure is success else within_share(centre, row.cost_margin)
            )

        source, description, campaign = f"Table {row.table}", f"{row.setup}: {name}", row.setup.campaign
        low, high = near(thesis)
        quick = row.setup.function not in _SLOW
        if low <= check <= high:
            published = f"{thesis} (separate implementation: {check})"
        else:
            claims.append(
                Claim(source, description, campaign, measure, str(thesis), (low, high), expected=False)
            )
            source, published = "Separate implementation", str(check)
        claims.append(Claim(source, description, campaign, measure, published, near(check), quick=quick))
    return claims


def _finding(
    source: str,
    description: str,
    first: Setup,
    second: Setup,
    measure: Measure,
    accepted: tuple[float, float],
    expected: bool = True,
) -> Claim:
    """A claim about the second setup's figure less the first's."""

    def difference(runs: Sequence[Run]) -> Figure:
        figures = {label: measure(group).value for label, group in grouped(runs, "algorithm").items()}
        return Figure(figures["second"] - figures["first"])

    campaign = {key: value for key, value in first.campaign.items() if key != "algorithm"}
    campaign["factors"] = {"algorithm": {"first": first.algorithm, "second": second.algorithm}}
    published = "higher" if accepted[0] > 0 else "lower"
    return Claim(source, description, campaign, difference, published, accepted, expected, quick=False)


def _cost_exponent(runs: Sequence[Run]) -> Figure:
    costs = {size: evaluations(group).value for size, group in grouped(runs, "problem.dimension").items()}
    return Figure(float(np.polyfit(np.log(list(costs)), np.log(list(costs.values())), 1)[0]))


_QUICK_NEEDLE, _SLOW_NEEDLE = ROWS[0].setup, ROWS[2].setup
_OF_ALL, _OF_BEST = ROWS[-3].setup, ROWS[-2].setup
_SCALING = _search("pcbhs", "SP8", 100, 0.9).campaign | {
    "replicates": 5,
    "factors": {"problem.dimension": [8, 32, 128]},
}

CLAIMS = [
    *(claim for row in ROWS for claim in _claims_of(row)),
    *(
        _finding(
            "Section 3.6.2",
            f"af1, remembrance 0.95 less 0.75: {name}",
            _QUICK_NEEDLE,
            _SLOW_NEEDLE,
            each,
            above(0),
        )
        for name, each in (("success %", success), ("iterations", iterations))
    ),
    Claim(
        "Section 3.6.2",
        "af1, remembrance 1, population 10: success %",
        _search("pbhs", "af1", 10, 1, **NEEDLE).campaign | {"replicates": 50},
        success,
        "0",
        (0, 0),
    ),
    _finding(
        "Table 4.4",
        "M5, pcbhs less pbhs: success %",
        _search("pbhs", "M5", 50, 0.9),
        _search("pcbhs", "M5", 50, 0.9),
        success,
        above(0),
    ),
    *(
        _finding(
            "Table 5.5",
            f"S5, {more} subgroups less {fewer}: success %",
            _search("pccbhs", "S5", 100, 0.05, subgroups=fewer),
            _search("pccbhs", "S5", 100, 0.05, subgroups=more),
            success,
            above(0),
        )
        for fewer, more in ((1, 4), (4, 8))
    ),
    _finding(
        "Table 6.3",
        "H3, hybrid less genetic algorithm: evaluations",
        _genetic("H3", 30),
        _OF_ALL,
        evaluations,
        below(0),
    ),
    _finding(
        "Table 6.3",
        "H3, fixed_fraction_of_all less fixed_fraction_of_best: evaluations",
        _OF_BEST,
        _OF_ALL,
        evaluations,
        below(0),
        expected=False,
    ),
    Claim(
        "Section 4.3.2",
        "pcbhs on the sphere of 8, 32 and 128 variables: the power by which its cost grows",
        _SCALING,
        _cost_exponent,
        "1",
        within_share(1, 0.2),
        expected=False,
    ),
]
