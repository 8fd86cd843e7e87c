"""A claim ties a published figure to a campaign and to the range in which ours must fall.

Each publication has a module here with `TITLE`, `CLAIMS` and `READINGS`.
"""

import importlib
import math
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from studbook.engine.results import Arrays

RETEST_FACTOR = 4


@dataclass(frozen=True)
class Run:
    """One finished run. `history` and `subpopulations` are empty unless the claim asks for histories."""

    labels: dict[str, Any]
    replicate: int
    # The run's columns and measures, with `success` and `evaluations_to_target`.
    values: dict[str, Any]
    history: Arrays = field(default_factory=dict)
    subpopulations: Arrays = field(default_factory=dict)


class Figure(NamedTuple):
    """Our figure, and the standard deviation over runs where it has one."""

    value: float
    spread: float | None = None


# From a campaign in the form of a campaign file, and whether histories are wanted, to its runs.
Runner = Callable[[dict[str, Any], bool], list[Run]]
Measure = Callable[[Sequence[Run]], Figure]


@dataclass(frozen=True)
class Claim:
    """`measure` must mean the same for any number of replicates: give a share, not a count."""

    source: str
    description: str
    # Empty for a figure that one operator gives by itself; `measure` then gets no runs.
    campaign: dict[str, Any]
    measure: Measure
    published: str
    accepted: tuple[float, float]
    # False for a published result that is known not to reproduce. It is shown, and never asserted.
    expected: bool = True
    # Quick claims that are expected to hold are also tests.
    quick: bool = True
    histories: bool = False
    # Why it misses here although it was expected to hold. It still counts as missed, and is shown with this.
    cause: str = ""

    def __str__(self) -> str:
        return f"{self.source}: {self.description}"


class Verdict(NamedTuple):
    figure: Figure
    holds: bool
    replicates: int
    retested: bool


def check(claim: Claim, runner: Runner) -> Verdict:
    """Judge a claim. An unexpected miss gets one retest with four times the runs, and that decides."""
    verdict = _judge(claim, runner, 1)
    missed = claim.campaign and claim.expected and not verdict.holds
    return _judge(claim, runner, RETEST_FACTOR) if missed else verdict


def _judge(claim: Claim, runner: Runner, factor: int) -> Verdict:
    replicates = factor * claim.campaign.get("replicates", 0)
    runs = runner(claim.campaign | {"replicates": replicates}, claim.histories) if replicates else []
    figure = claim.measure(runs)
    low, high = claim.accepted
    return Verdict(figure, bool(low <= figure.value <= high), replicates, factor > 1)


def publications() -> list[ModuleType]:
    found = pkgutil.iter_modules([str(Path(__file__).parent)])
    modules = [
        importlib.import_module(f"reproductions.{each.name}") for each in found if each.name != "__main__"
    ]
    return [module for module in modules if hasattr(module, "CLAIMS")]


def around(centre: float, margin: float) -> tuple[float, float]:
    return centre - margin, centre + margin


def within_share(centre: float, share: float) -> tuple[float, float]:
    return around(centre, abs(centre) * share)


def within_factor(centre: float, factor: float) -> tuple[float, float]:
    return centre / factor, centre * factor


def above(limit: float) -> tuple[float, float]:
    return math.nextafter(limit, math.inf), math.inf


def below(limit: float) -> tuple[float, float]:
    return -math.inf, math.nextafter(limit, -math.inf)


def having(runs: Sequence[Run], factor: str, label: Any) -> list[Run]:
    return [run for run in runs if run.labels.get(factor) == label]


def grouped(runs: Sequence[Run], factor: str) -> dict[Any, list[Run]]:
    return {label: having(runs, factor, label) for label in dict.fromkeys(run.labels[factor] for run in runs)}


def column(runs: Sequence[Run], name: str = "best") -> list[float]:
    return [run.values[name] for run in runs]


def mean_of(name: str = "best") -> Measure:
    return lambda runs: Figure(float(np.mean(column(runs, name))), float(np.std(column(runs, name), ddof=1)))


def median_of(name: str = "best") -> Measure:
    return lambda runs: Figure(
        float(np.median(column(runs, name))), float(np.std(column(runs, name), ddof=1))
    )
