"""Recombinations that compute a child's genes from its parents'. Each child has its own draws."""

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.mating import mates
from studbook.engine.parameters import Choice, Number
from studbook.engine.randomness import coin, fill_coarse, integer, normal, uniform
from studbook.engine.shapes import LOWER, NUMERIC, UPPER, Floats, Indices, Rng

DELTA = Number(
    0.25, "How far beyond the parents a child may lie, as a share of their distance.", minimum=0, maximum=1000
)
ALPHA_DISTRIBUTION = Choice(
    "uniform", "How the child's position between its limits is drawn.", options=("uniform", "gaussian")
)
_GENE_POOL_BASES = ("discrete", "line", "intermediate")
_DISCRETE, _LINE, _INTERMEDIATE = range(3)


@kernel(allocates=False)
def _bell(rng: Rng, below: float, beyond: float) -> float:
    """Normal around 0.5, with a fifth of [-below, 1 + beyond] as deviation, redrawn until inside that."""
    while True:
        alpha = 0.5 + normal(rng) * (1 + below + beyond) / 5
        if not (alpha < -below or alpha > 1 + beyond):
            return alpha


@kernel(inline=True)
def _alpha(rng: Rng, delta: float, gaussian: float) -> float:
    return _bell(rng, delta, delta) if gaussian else uniform(rng) * (1 + 2 * delta) - delta


@operator(
    "recombination",
    {"delta": DELTA, "alpha_distribution": ALPHA_DISTRIBUTION},
    genomes=NUMERIC,
    source="Belanche 1999; Pohlheim 2006",
)
@kernel(allocates=False)
def intermediate(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """Each gene lies anywhere between the parents' or a little beyond; also known as BLX-alpha."""
    delta, gaussian = params
    fill_coarse(rng, children)
    for i in range(len(children)):
        first, second = mates(parents, children, i)
        x, y, child = genomes[first], genomes[second], children[i]
        if gaussian:
            for j in range(len(child)):
                child[j] = x[j] + _bell(rng, delta, delta) * (y[j] - x[j])
        else:
            for j in range(len(child)):
                child[j] = x[j] + (child[j] * (1 + 2 * delta) - delta) * (y[j] - x[j])


@operator(
    "recombination",
    {"delta": DELTA, "alpha_distribution": ALPHA_DISTRIBUTION},
    genomes=NUMERIC,
    source="Belanche 1999; Pohlheim 2006",
)
@kernel(allocates=False)
def line(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The child lies on the line through its parents, between them or a little beyond."""
    for i in range(len(children)):
        first, second = mates(parents, children, i)
        alpha = _alpha(rng, params[0], params[1])
        for j in range(children.shape[1]):
            children[i, j] = genomes[first, j] + alpha * (genomes[second, j] - genomes[first, j])


@operator("recombination", genomes=NUMERIC, source="Belanche 1999")
@kernel(allocates=False)
def midpoint(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The child lies halfway between its parents."""
    for i in range(len(children)):
        first, second = mates(parents, children, i)
        for j in range(children.shape[1]):
            children[i, j] = (genomes[first, j] + genomes[second, j]) / 2


@operator(
    "recombination", {"alpha_distribution": ALPHA_DISTRIBUTION}, genomes=NUMERIC, source="Belanche 1999"
)
@kernel(allocates=False)
def range_delta(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """Like `intermediate`, reaching as far beyond each parent as there is room towards that bound."""
    gaussian, lower, upper = params[0], space[LOWER], space[UPPER]
    fill_coarse(rng, children)
    for i in range(len(children)):
        first, second = mates(parents, children, i)
        x, y, child = genomes[first], genomes[second], children[i]
        for j in range(len(child)):
            low, high, share = min(x[j], y[j]), max(x[j], y[j]), 1 / (upper[j] - lower[j])
            below, beyond = max(0.0, (low - lower[j]) * share), max(0.0, (upper[j] - high) * share)
            alpha = _bell(rng, below, beyond) if gaussian else child[j] * (1 + below + beyond) - below
            child[j] = low + alpha * (high - low)


@operator(
    "recombination",
    {
        "spread": Number(0.5, "Reach around a parent, as a share of the parents' distance.", minimum=0),
        "shape": Choice("triangular", "The density around a parent.", options=("triangular", "gaussian")),
    },
    genomes=NUMERIC,
    source="Belanche 1999",
)
@kernel(allocates=False)
def fuzzy(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """Each gene lies near that of one parent or the other."""
    spread, gaussian = params
    fill_coarse(rng, children)
    for i in range(len(children)):
        first, second = mates(parents, children, i)
        x, y, child = genomes[first], genomes[second], children[i]
        for j in range(len(child)):
            # One draw gives both the parent and, with that bit removed, a uniform number.
            side = int(2 * child[j])
            offset = normal(rng) / 2.5 if gaussian else 2 * child[j] - side - uniform(rng)
            child[j] = genomes[first + side * (second - first), j] + spread * abs(y[j] - x[j]) * offset


@operator(
    "recombination",
    {
        "base": Choice("intermediate", "How two parents' genes are combined.", options=_GENE_POOL_BASES),
        "delta": DELTA,
        "alpha_distribution": ALPHA_DISTRIBUTION,
    },
    genomes=NUMERIC,
    source="Belanche 1999",
)
@kernel(allocates=False)
def gene_pool(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """Every gene has its own pair, drawn from all the chosen parents."""
    base, delta, gaussian = params
    for i in range(len(children)):
        alpha = _alpha(rng, delta, gaussian)
        for j in range(children.shape[1]):
            pair = 2 * integer(rng, len(parents) // 2)
            x, y = genomes[parents[pair], j], genomes[parents[pair + 1], j]
            if base == _DISCRETE:
                children[i, j] = x if coin(rng) else y
            else:
                children[i, j] = x + (alpha if base == _LINE else _alpha(rng, delta, gaussian)) * (y - x)


@operator("recombination", genomes=NUMERIC, trials=3, source="Kockesen 2004")
@kernel(allocates=False)
def linear(
    rng: Rng,
    params: Floats,
    space: Floats,
    context: Floats,
    genomes: Floats,
    costs: Floats,
    parents: Indices,
    children: Floats,
) -> None:
    """The best of (x + y) / 2, (3x - y) / 2 and (3y - x) / 2, at three more evaluations a pair."""
    for pair in range(len(parents) // 2):
        x, y = genomes[parents[2 * pair]], genomes[parents[2 * pair + 1]]
        for j in range(len(x)):
            children[3 * pair, j] = (x[j] + y[j]) / 2
            children[3 * pair + 1, j] = (3 * x[j] - y[j]) / 2
            children[3 * pair + 2, j] = (3 * y[j] - x[j]) / 2
