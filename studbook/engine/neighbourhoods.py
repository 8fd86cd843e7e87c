"""Neighbours on a torus of one, two or three dimensions, whose cells are numbered row by row."""

import itertools

import numpy as np

from studbook.engine.kernels import kernel
from studbook.engine.shapes import Floats, Indices

FIGURES = ("ring", "cross", "star", "diamond")
NEIGHBOURHOODS = tuple(f"{extent}_{figure}" for figure in FIGURES for extent in ("full", "half"))
# The layout in which everybody is everybody's neighbour.
EVERYBODY = (0.0,)


def layout_of(neighbourhood: str, distance: int, dimensions: int) -> Floats:
    """The number of dimensions, then three coordinates for the offset of each neighbour."""
    extent, figure = neighbourhood.split("_")
    dimensions = 1 if figure == "ring" else dimensions
    steps = range(-distance if extent == "full" else 0, distance + 1)
    offsets = np.array(list(itertools.product(*[steps] * dimensions, *[[0]] * (3 - dimensions))))
    inside = offsets.any(axis=1)
    if figure == "cross":
        inside &= np.count_nonzero(offsets, axis=1) == 1
    if figure == "diamond":
        inside &= abs(offsets).sum(axis=1) <= distance
    return np.array([dimensions, *offsets[inside].flat], dtype=float)


@kernel(allocates=False)
def _shortest_side(cells: int, dimensions: int) -> int:
    side = int(cells ** (1 / dimensions) + 1e-9)
    while cells % side:
        side -= 1
    return side


@kernel
def torus(layout: Floats, cells: int) -> tuple[int, int, Indices]:
    """Width and height of the squarest torus of so many cells, and the distinct neighbours of cell 0."""
    depth = _shortest_side(cells, 3) if layout[0] == 3 else 1
    height = _shortest_side(cells // depth, 2) if layout[0] >= 2 else 1
    width = cells // depth // height
    reached = np.zeros(cells, np.int64)
    for at in range(1, len(layout), 3):
        x, y, z = int(layout[at]) % width, int(layout[at + 1]) % height, int(layout[at + 2]) % depth
        reached[x + width * (y + height * z)] = 1
    count = 0
    for cell in range(1, cells):
        if reached[cell] or layout[0] == 0:
            reached[count] = cell
            count += 1
    return width, height, reached[:count]


@kernel(allocates=False)
def shifted(cell: int, offset: int, width: int, height: int, cells: int) -> int:
    """The cell that is to `cell` what `offset` is to cell 0."""
    plane = width * height
    x, y = (cell + offset) % width, (cell // width + offset // width) % height
    return x + width * y + (cell // plane + offset // plane) * plane % cells
