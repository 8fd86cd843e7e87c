"""The tables and formulas of Pohlheim (2006) that single operators give, without any run."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from reproductions.claims import Claim, Figure, around
from studbook.engine import randomness
from studbook.engine.neighbourhoods import layout_of, torus
from studbook.engine.operators.blending import intermediate
from studbook.engine.operators.encoding import binary, gray
from studbook.engine.operators.fitness import linear_ranking
from studbook.engine.operators.nonlinear_ranking import nonlinear_ranking
from studbook.engine.operators.selection import roulette_wheel, sus, tournament, truncation, wheel
from studbook.engine.shapes import Floats

OBJECTIVES = np.array([1, 3, 4, 7, 8, 9, 10, 15, 20, 30, 95], dtype=float)
SIZE, REPEATS, MARGIN = 10_000, 40, 0.015
_UNUSED = np.empty((0, 0))
_SCHEMES = {"sus": sus, "roulette wheel": roulette_wheel, "tournament": tournament, "truncation": truncation}


def _figure(
    source: str,
    what: str,
    ours: Callable[[], float],
    published: float,
    margin: float,
    *,
    expected: bool = True,
) -> Claim:
    accepted = around(published, margin)
    return Claim(source, what, {}, lambda _: Figure(float(ours())), f"{published:.3g}", accepted, expected)


def _row(
    source: str, what: str, ours: Callable[[], Floats], published: Sequence[float], margin: float
) -> Claim:
    def deviation(_: object) -> Figure:
        return Figure(float(abs(ours() - np.array(published)).max()))

    printed = ", ".join(f"{value:.5g}" for value in published)
    return Claim(source, f"{what}: largest deviation", {}, deviation, printed, (0, margin))


def _fitness(ranking: Callable[..., None], pressure: float, costs: Floats = OBJECTIVES) -> Floats:
    fitness = np.empty(len(costs))
    ranking(np.array([pressure, 0, 0], dtype=float), costs, _UNUSED, _UNUSED, fitness)
    return fitness


def _neighbours(figure: str) -> Floats:
    layouts = [layout_of(f"{extent}_{figure}", reach, 2) for extent in ("full", "half") for reach in (1, 2)]
    return np.array([len(torus(layout, 100)[2]) for layout in layouts], dtype=float)


class Effect(NamedTuple):
    intensity: float
    variance: float
    loss_of_diversity: float


@cache
def _effect(scheme: str, parameter: float, pressure: float) -> Effect:
    """What choosing as many parents as there are members does to standard normal values."""
    rng, normals, chosen, found = (
        randomness.generator(0),
        np.random.default_rng(0),
        np.empty(SIZE, np.int64),
        [],
    )
    for _ in range(REPEATS):
        costs = normals.standard_normal(SIZE)
        _SCHEMES[scheme](
            rng, np.array([parameter], dtype=float), _fitness(linear_ranking, pressure, costs), chosen
        )
        standard = (costs[chosen] - costs.mean()) / costs.std()
        found.append((-standard.mean(), standard.var(), np.mean(np.bincount(chosen, minlength=SIZE) == 0)))
    return Effect(*np.mean(found, axis=0))


def _theory(
    source: str,
    setting: tuple[str, float, float],
    measure: str,
    published: float,
    *,
    margin: float = MARGIN,
    expected: bool = True,
) -> Claim:
    scheme, parameter, pressure = setting
    what = f"{scheme} {parameter or f'at pressure {pressure}'}: {measure.replace('_', ' ')}"
    return _figure(
        source, what, lambda: getattr(_effect(*setting), measure), published, margin, expected=expected
    )


def _ranking_theory(pressure: float) -> list[Claim]:
    intensity = (pressure - 1) / math.sqrt(math.pi)
    predicted = Effect(intensity, 1 - intensity**2, (pressure - 1) / 4)
    return [_theory("Section 3.1", ("sus", 0, pressure), *each) for each in predicted._asdict().items()]


def _truncation_theory(threshold: float, tabled: float) -> list[Claim]:
    setting, cut = ("truncation", threshold, 2), NormalDist().inv_cdf(1 - threshold)
    intensity = NormalDist().pdf(cut) / threshold
    return [
        _theory("Table 3-4", setting, "intensity", tabled),
        _theory("Section 3.6", setting, "variance", 1 - intensity * (intensity - cut)),
    ]


def _tournament_theory(size: int, tabled: float) -> list[Claim]:
    setting = ("tournament", size, 2)
    claims = [
        _theory("Table 3-5", setting, "intensity", tabled),
        _theory("Section 3.7", setting, "variance", 0.918 / math.log(1.186 + 1.328 * size)),
    ]
    if size > 1:
        approximate = math.sqrt(2 * (math.log(size) - math.log(math.sqrt(4.14 * math.log(size)))))
        claims.append(_theory("Section 3.7", setting, "intensity", approximate, margin=0.025))
    return claims


def _variance_ratio() -> float:
    genomes = np.random.default_rng(0).standard_normal((SIZE, REPEATS))
    children, params, nothing = np.empty(genomes.shape), np.array([0.25, 0]), np.empty(0)
    intermediate(
        randomness.generator(0), params, _UNUSED, nothing, genomes, nothing, np.arange(SIZE), children
    )
    return float(children.var() / genomes.var())


def _decoded(bits: str) -> Floats:
    genomes, points = np.array([list(bits)], dtype=float), np.empty((4, 1, 1))
    for point, (log, coding) in zip(points, [(0, binary), (0, gray), (1, binary), (1, gray)], strict=True):
        coding(np.array([log, 0, 11, 2**11 - 1, 1, 10, 0], dtype=float), genomes, point)
    return points.ravel()


_RANKINGS = [
    ("linear ranking at pressure 2", linear_ranking, 2, np.linspace(2, 0, 11).tolist()),
    ("linear ranking at pressure 1.1", linear_ranking, 1.1, np.linspace(1.1, 0.9, 11).tolist()),
    (
        "non-linear ranking at pressure 2",
        nonlinear_ranking,
        2,
        [2, 1.69, 1.43, 1.21, 1.03, 0.87, 0.74, 0.62, 0.53, 0.45, 0.38],
    ),
    (
        "non-linear ranking at pressure 3, the fourth value corrected",
        nonlinear_ranking,
        3,
        [3, 2.21, 1.62, 1.2, 0.88, 0.65, 0.48, 0.35, 0.26, 0.19, 0.14],
    ),
]
_NEIGHBOURS = {"ring": (2, 4, 1, 2), "cross": (4, 8, 2, 4), "star": (8, 24, 3, 8), "diamond": (4, 12, 2, 5)}
_TRUNCATION = {0.01: 2.665, 0.1: 1.755, 0.2: 1.4, 0.4: 0.966, 0.5: 0.798, 0.8: 0.35}
_TOURNAMENT = {1: 0, 2: 0.564, 3: 0.846, 5: 1.163, 10: 1.539, 30: 2.043}
_LOSSES = [
    ("Section 3.1", ("roulette wheel", 0, 2), 0.25),
    ("Section 3.7", ("tournament", 2, 2), 0.25),
    ("Section 3.7", ("tournament", 5, 2), 0.535),
    ("Section 3.6", ("truncation", 0.5, 2), 0.5),
]
_DECODED = {"01110011010": (5.0537, 4.2887, 2.8211, 2.3196), "01100011010": (4.491, 3.3346, 2.4428, 1.8172)}

TABLES = [
    *(_row("Table 3-1", what, partial(_fitness, how, at), row, 0.01) for what, how, at, row in _RANKINGS),
    _figure(
        "Table 3-1",
        "non-linear ranking at pressure 3: the fourth value as printed",
        lambda: _fitness(nonlinear_ranking, 3)[3],
        1.99,
        0.01,
        expected=False,
    ),
    _row(
        "Table 3-2",
        "chances of selection",
        lambda: np.diff(wheel(_fitness(linear_ranking, 2)), prepend=0),
        (np.linspace(2, 0, 11) / 11).round(2).tolist(),
        0.01,
    ),
    *(
        _row("Table 3-3", f"neighbours in a full and a half {figure}", partial(_neighbours, figure), row, 0)
        for figure, row in _NEIGHBOURS.items()
    ),
    *(claim for pressure in (1.5, 2) for claim in _ranking_theory(pressure)),
    *(claim for row in _TRUNCATION.items() for claim in _truncation_theory(*row)),
    _theory("Table 3-4 as printed", ("truncation", 0.2, 2), "intensity", 1.2, expected=False),
    *(claim for row in _TOURNAMENT.items() for claim in _tournament_theory(*row)),
    *(
        _theory(source, setting, "loss_of_diversity", loss, expected=False)
        for source, setting, loss in _LOSSES
    ),
    _figure(
        "Section 4.2", "delta 0.25 keeps the parents' variance", _variance_ratio, 1, 0.01, expected=False
    ),
    _figure("Section 4.2", "delta 0.25: variance kept, by our formula", _variance_ratio, 0.875, 0.01),
    *(
        _row("Table 5-2", f"{bits} as binary and Gray, linear and log", partial(_decoded, bits), row, 1e-4)
        for bits, row in _DECODED.items()
    ),
]
