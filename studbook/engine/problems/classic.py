"""The classic real-valued test functions. All are minimised."""

import math

import numpy as np

from studbook.engine.declarations import dimensions, exactly, problem, within
from studbook.engine.kernels import kernel
from studbook.engine.numerics import sin_pi_squared
from studbook.engine.parameters import Number, Settings, pairs_of
from studbook.engine.randomness import normal
from studbook.engine.shapes import Floats, Landscape, Rng
from studbook.engine.situations import problem_of

SCHWEFEL_OFFSET = 418.9828873
SCHWEFEL_PEAK = 418.98288727243374
_BATCH_GENES = 2048


@kernel(inline=True)
def _squares(point: Floats) -> float:
    total = 0.0
    for j in range(len(point)):
        total += point[j] * point[j]
    return total


@kernel(inline=True)
def _ripples(points: Floats, bowl: float, depth: float, terms: Floats, sums: Floats) -> None:
    """For each point, the sum of bowl * x^2 + depth * sin^2(pi x). `terms` has room for a batch."""
    genes, n = points.flat, points.shape[1]
    batch = max(1, int(len(terms) / n))
    start = 0
    while start < len(points):
        count = min(batch, len(points) - start)
        # One loop over many points, apart from the sums, so that it is vectorised.
        for k in range(count * n):
            x = genes[start * n + k]
            terms[k] = bowl * x * x + depth * sin_pi_squared(x)
        for i in range(count):
            sums[start + i] = _sum(terms[i * n : (i + 1) * n])
        start += count


def _with_room(settings: Settings) -> Landscape:
    """Working space as the parameters, since allocating it would weigh on a call with two points."""
    room = np.empty(max(settings["dimension"], _BATCH_GENES))
    return Landscape(problem_of(settings).implementation, room)


@kernel(inline=True)
def _sum(row: Floats) -> float:
    even, odd = 0.0, 0.0
    for j in range(len(row) // 2):
        even += row[2 * j]
        odd += row[2 * j + 1]
    return float(even + odd + (row[len(row) - 1] if len(row) % 2 else 0.0))


@kernel(inline=True)
def row_sums(terms: Floats, sums: Floats) -> None:
    """Add up `terms` in as many equal runs as there are `sums`."""
    length = len(terms) // max(1, len(sums))
    for i in range(len(sums)):
        sums[i] = _sum(terms[i * length : (i + 1) * length])


@problem(
    {"shift": Number(0, "Where the minimum lies on every axis.")},
    dimension=3,
    bounds=(-5.12, 5.12),
    optimum=lambda settings: 0 if within(settings["shift"], settings["bounds"]) else None,
    source="Belanche 1999, F1",
)
@kernel(allocates=False)
def sphere(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The sum of squares."""
    for i in range(len(points)):
        total = 0.0
        for x in points[i]:
            total += (x - params[0]) ** 2
        values[i] = total


@kernel(inline=True)
def rosenbrock_term(x: float, y: float) -> float:
    return 100 * (x * x - y) ** 2 + (1 - x) ** 2


@problem(
    dimension=dimensions(2, 2), bounds=(-2.048, 2.048), optimum=0, optimum_at=1, source="Belanche 1999, F2"
)
@kernel(allocates=False)
def rosenbrock(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """A narrow curved valley, with its minimum at all ones."""
    for i in range(len(points)):
        total = 0.0
        for j in range(points.shape[1] - 1):
            total += rosenbrock_term(points[i, j], points[i, j + 1])
        values[i] = total


def _lowest_step(settings: Settings) -> float:
    floors = [math.floor(low) for low, _ in pairs_of(settings["bounds"])]
    return float(sum(floors) * settings["dimension"] // len(floors))


@problem(dimension=5, bounds=(-5.12, 5.12), optimum=_lowest_step, source="Belanche 1999, F3")
@kernel(allocates=False)
def step(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The sum of the variables rounded down: flat terraces."""
    for i in range(len(points)):
        values[i] = 0.0
        for x in points[i]:
            values[i] += np.floor(x)


@problem(dimension=30, bounds=(-1.28, 1.28), source="Belanche 1999, F4")
@kernel(allocates=False)
def quartic_noise(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """The sum of i * x_i^4, plus one standard normal draw an evaluation."""
    for i in range(len(points)):
        values[i] = normal(rng)
        for j in range(points.shape[1]):
            values[i] += (j + 1) * points[i, j] ** 4


@problem(
    dimension=exactly(2),
    bounds=(-65.536, 65.536),
    optimum=0.99800383779445,
    optimum_at=-31.97833,
    source="Belanche 1999, F5",
)
@kernel(allocates=False)
def foxholes(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Shekel's foxholes: a plain with 25 holes, the deepest near (-32, -32)."""
    for i in range(len(points)):
        total = 0.002
        for hole in range(25):
            across, along = points[i, 0] - 16 * (hole % 5 - 2), points[i, 1] - 16 * (hole // 5 - 2)
            total += 1 / (hole + 1 + across**6 + along**6)
        values[i] = 1 / total


@problem(
    dimension=20,
    bounds=(-5.12, 5.12),
    optimum=0,
    optimum_at=0,
    build=_with_room,
    source="Belanche 1999, F6",
)
@kernel(allocates=False)
def rastrigin(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """A bowl with a local minimum near every whole point, computed as the sum of x^2 + 20 sin^2(pi x)."""
    _ripples(points, 1.0, 20.0, params, values)


def _schwefel_optimum(settings: Settings) -> float | None:
    # Beyond these limits the function has deeper minima.
    usual = all(-525 <= low <= 420.96875 <= high <= 665 for low, high in pairs_of(settings["bounds"]))
    return (SCHWEFEL_OFFSET - SCHWEFEL_PEAK) * settings["dimension"] if usual else None


@problem(dimension=10, bounds=(-512, 512), optimum=_schwefel_optimum, source="Belanche 1999, F7")
@kernel(allocates=False)
def schwefel(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """418.9828873 n minus the sum of x sin(sqrt |x|): the best minima lie far apart."""
    for i in range(len(points)):
        total = 0.0
        for x in points[i]:
            total += SCHWEFEL_OFFSET - x * math.sin(math.sqrt(abs(x)))
        values[i] = total


@problem(dimension=10, bounds=(-512, 512), optimum=0, optimum_at=0, source="Belanche 1999, F8")
@kernel(allocates=False)
def griewank(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """A wide bowl, the sum of x^2 / 4000, rippled by a product of cosines."""
    for i in range(len(points)):
        product = 1.0
        for j in range(points.shape[1]):
            product *= math.cos(points[i, j] / math.sqrt(j + 1))
        values[i] = _squares(points[i]) / 4000 + (1 - product)


@problem(
    dimension=30,
    bounds=(-30, 30),
    optimum=0,
    optimum_at=0,
    build=_with_room,
    source="Belanche 1999, F9",
)
@kernel(allocates=False)
def ackley(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """A nearly flat, rippled plain around one deep funnel."""
    n = points.shape[1]
    _ripples(points, 0.0, 2.0, params, values)
    for i in range(len(points)):
        radius = math.sqrt(_squares(points[i]) / n)
        values[i] = -20 * math.expm1(-0.2 * radius) - math.e * math.expm1(-values[i] / n)


@problem(dimension=exactly(2), bounds=(-100, 100), optimum=0, optimum_at=0, source="Belanche 1999, F10")
@kernel(allocates=False)
def schaffer_1(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Rings around the origin that fade with distance."""
    for i in range(len(points)):
        square = _squares(points[i])
        values[i] = 0.5 + (math.sin(math.sqrt(square)) ** 2 - 0.5) / (1 + 0.001 * square) ** 2


@problem(dimension=exactly(2), bounds=(-100, 100), optimum=0, optimum_at=0, source="Belanche 1999, F11")
@kernel(allocates=False)
def schaffer_2(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Rings that crowd ever closer towards the origin."""
    for i in range(len(points)):
        square = _squares(points[i])
        values[i] = math.sqrt(math.sqrt(square)) * (math.sin(50 * square**0.1) ** 2 + 1)
