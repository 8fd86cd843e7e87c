"""Linear constraints. `params` holds the lower bounds, the upper bounds, then the rows [a1, ..., an, b]."""

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Rng

_SWEEPS = 100
# A projection lands this share beyond the boundary, so that rounding does not leave it just outside.
_MARGIN = 1e-12


@kernel(inline=True)
def _slack(row: Floats, point: Floats) -> float:
    slack: float = row[len(point)]
    for j in range(len(point)):
        slack += row[j] * point[j]
    return slack


@kernel(allocates=False)
def linear_violation(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    n = points.shape[1]
    for i in range(len(points)):
        values[i] = 0.0
        for start in range(2 * n, len(params), n + 1):
            values[i] += max(0.0, -_slack(params[start:], points[i]))


@kernel(allocates=False)
def linear_repair(rng: Rng, params: Floats, points: Floats, values: Floats) -> None:
    """Project on each broken constraint in turn, staying in the bounds, until none is broken."""
    n = points.shape[1]
    for i in range(len(points)):
        for _ in range(_SWEEPS):
            feasible = True
            for start in range(2 * n, len(params), n + 1):
                feasible &= not _project(params[start:], params[:n], params[n : 2 * n], points[i])
            if feasible:
                break


@kernel(allocates=False)
def _project(row: Floats, lower: Floats, upper: Floats, point: Floats) -> bool:
    shortfall = -_slack(row, point)
    if shortfall <= 0:
        return False
    norm, magnitude = 0.0, abs(row[len(point)])
    for j in range(len(point)):
        magnitude += abs(row[j] * point[j])
        if (row[j] > 0 and point[j] < upper[j]) or (row[j] < 0 and point[j] > lower[j]):
            norm += row[j] * row[j]
    if norm > 0:
        for j in range(len(point)):
            moved = point[j] + row[j] * (shortfall + _MARGIN * magnitude) / norm
            point[j] = min(max(moved, lower[j]), upper[j])
    return True
