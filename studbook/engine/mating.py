"""Which parents a child has. `parents` lists pairs, and there are one, two or more children to a pair."""

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Indices


@kernel(inline=True)
def brood_size(parents: Indices, children: Floats) -> int:
    return 2 * len(children) // len(parents)


@kernel(inline=True)
def mates(parents: Indices, children: Floats, child: int) -> tuple[int, int]:
    """A child's first and second parent, with one or two children to a pair. Siblings swap them."""
    if len(children) == len(parents):
        return parents[child], parents[child ^ 1]
    return parents[2 * child], parents[2 * child + 1]
