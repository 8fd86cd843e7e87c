"""What becomes of a gene that leaves its bounds."""

from studbook.engine.declarations import operator
from studbook.engine.kernels import kernel
from studbook.engine.parameters import Boolean, Integer
from studbook.engine.shapes import LOWER, UPPER, Floats

OPEN_BOUNDS = Boolean(False, "Leave out the bounds themselves: real genes stop at the adjacent number.")


@operator("bounding", {"open_bounds": OPEN_BOUNDS}, source="Belanche 1999")
@kernel(allocates=False)
def clip(params: Floats, space: Floats, genomes: Floats) -> None:
    """Move to the violated bound."""
    lower, upper = space[LOWER], space[UPPER]
    for i in range(len(genomes)):
        genome = genomes[i]
        for j in range(len(genome)):
            gene = genome[j] if genome[j] > lower[j] else lower[j]
            genome[j] = gene if gene < upper[j] else upper[j]


@operator("bounding", {"open_bounds": OPEN_BOUNDS}, source="Belanche 1999")
@kernel(allocates=False)
def bounce(params: Floats, space: Floats, genomes: Floats) -> None:
    """Reflect at the bounds until inside."""
    for i in range(len(genomes)):
        for j in range(genomes.shape[1]):
            low, high = space[LOWER, j], space[UPPER, j]
            if not low <= genomes[i, j] <= high:
                travelled = (genomes[i, j] - low) % (2 * (high - low))
                genomes[i, j] = high - abs(travelled - (high - low))
    clip(params, space, genomes)


@operator(
    "bounding",
    {
        "open_bounds": OPEN_BOUNDS,
        "max_tries": Integer(100, "Applications of an operator before clipping.", minimum=1, maximum=10_000),
    },
    source="Belanche 1999",
)
@kernel(allocates=False)
def resample(params: Floats, space: Floats, genomes: Floats) -> None:
    """Apply the operator again until the child is inside, and clip it if that fails.

    The repeating is done where operators are applied, in `variation`.
    """
    clip(params, space, genomes)


@operator("bounding", name="none", source="Kockesen 2004")
@kernel(allocates=False)
def unbounded(params: Floats, space: Floats, genomes: Floats) -> None:
    """Let genes go anywhere."""
