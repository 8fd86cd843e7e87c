"""The engine alone on W, against pygmo, DEAP and pymoo."""

import studbook
from benchmarks import peers
from benchmarks.report import Figures, Ratio
from benchmarks.timing import race
from benchmarks.workloads import BOUND, DIMENSION, W, engine

UNIT = "million evaluations a CPU-second"


def measure(small: bool) -> Figures:
    studbook.problem(dimension=DIMENSION, bounds=(-BOUND, BOUND), vectorized=True)(peers.numpy_rastrigin)
    contestants = {
        "W": engine(W),
        "pygmo": peers.pygmo_sga,
        "DEAP": peers.deap_breeder,
        "numpy": engine(W | {"problem": "numpy_rastrigin"}),
        "pymoo": peers.pymoo_breeder,
    }
    rates = {name: rate / 1e6 for name, rate in race(contestants, 1 if small else 11, 0.3).items()}
    yield Ratio("Engine on W, against pygmo's `sga`", rates["W"], rates["pygmo"], UNIT, at_least=7)
    yield Ratio("Engine on W, against DEAP", rates["W"], rates["DEAP"], UNIT)
    yield Ratio("Engine on W, against pymoo", rates["W"], rates["pymoo"], UNIT)
    yield Ratio("W with a numpy objective, against pymoo", rates["numpy"], rates["pymoo"], UNIT, at_least=30)
