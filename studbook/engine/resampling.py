"""Estimating a noisy cost from repeated evaluations."""

import math

from studbook.engine.evaluation import Evaluator, realize, true_costs
from studbook.engine.kernels import driver, kernel
from studbook.engine.numerics import copy_into
from studbook.engine.shapes import Floats


@driver(allocates=False)
def sample(
    evaluator: Evaluator,
    size: int,
    genomes: Floats,
    draws: Floats,
    truths: Floats,
    means: Floats,
    variances: Floats,
) -> None:
    """Write the mean and variance of `size` evaluations of each genome. `draws` is working space.

    Where the problem has `noise`, it is added to the given `truths`. Otherwise any noise is the objective's
    own: that is called every time, and the means stand in for the truths.
    """
    own_noise = evaluator.noise.entry == 0
    for count in range(1, size + 1):
        if own_noise:
            true_costs(evaluator, genomes, truths)
        realize(evaluator, genomes, truths, draws)
        _add(count, draws, means, variances)
    for i in range(len(means)):
        variances[i] /= size - 1
        # One invalid evaluation makes the whole sample invalid.
        if not (abs(means[i]) < math.inf and variances[i] < math.inf):
            means[i], variances[i] = math.inf, 0.0
    if own_noise:
        copy_into(truths, means)


@kernel(inline=True)
def _add(count: int, draws: Floats, means: Floats, squares: Floats) -> None:
    """Welford's update, which keeps small deviations from large values."""
    for i in range(len(draws)):
        if count == 1:
            means[i], squares[i] = draws[i], 0.0
        else:
            deviation = draws[i] - means[i]
            means[i] += deviation / count
            squares[i] += deviation * (draws[i] - means[i])
