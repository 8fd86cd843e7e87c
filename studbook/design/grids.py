"""Crossing the axes of a campaign's grids into cells, within the limits."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from studbook import limits
from studbook.design.cells import Cell, CellMaker
from studbook.design.factors import Axis, Level, Point, Setting, label_key
from studbook.design.placing import described
from studbook.errors import InputError, LimitError, shown
from studbook.reading.nodes import Node

Grid = list[Axis]


def levels_in(grid: Grid) -> Iterator[Level]:
    return iter(dict.fromkeys(level for axis in grid for point in axis for level in point))


def check_paths(top: Grid, further: Sequence[Grid]) -> None:
    """Refuse two factors that meet in a cell and set one path."""
    shared = _setters(top, {})
    names = {level.factor for level in levels_in(top)}
    for grid in further:
        for level in levels_in(grid):
            if level.factor in names:
                message = "this factor is in `factors` already, with which every grid is crossed."
                raise level.node.error(message, level.factor)
        _setters(grid, shared)


def _setters(grid: Grid, shared: dict[str, tuple[str, Setting]]) -> dict[str, tuple[str, Setting]]:
    setters: dict[str, tuple[str, Setting]] = {}
    for level in levels_in(grid):
        for setting in level.settings:
            factor, first = shared.get(setting.path) or setters.setdefault(
                setting.path, (level.factor, setting)
            )
            if factor != level.factor:
                error = setting.node.error(
                    f"two factors set this path: {shown(factor)} on line {first.line} and "
                    f"{shown(level.factor)}. Set it in only one of them.",
                    setting.path,
                )
                error.line = setting.line
                raise error
    return setters


def check_size(top: Grid, further: Sequence[Grid], replicates: int, weight: int, place: Node) -> None:
    """Count before expanding. `weight` is the number of values that each cell has besides its levels."""
    cells = values = 0
    top_cells, top_weight = _extent(top)
    for grid_cells, grid_weight in map(_extent, further):
        cells += top_cells * grid_cells
        values += top_cells * grid_cells * (weight + top_weight + grid_weight)
    for count, limit, what in (
        (cells * replicates, limits.RUNS, f"runs ({_counted(cells)} cells of {replicates:,} replicates)"),
        (cells, limits.CELLS, "cells"),
        (values, limits.CAMPAIGN_VALUES, "values in the settings of all its cells"),
    ):
        if count > limit:
            message = (
                f"the campaign has {_counted(count)} {what}; the limit is {limit:,}. Split it into several."
            )
            raise LimitError(message, file=place.file, line=place.line)


def _extent(grid: Grid) -> tuple[int, int]:
    """The number of cells, and the mean number of values in the levels of one."""
    weight = sum(sum(level.node.size for point in axis for level in point) // len(axis) for axis in grid)
    return math.prod(len(axis) for axis in grid), weight


def _counted(count: int) -> str:
    return f"{count:,}" if count < 10**24 else f"about 1e{round(math.log10(count))}"


def combinations(grids: Sequence[Grid], excluded: Callable[[Point], bool]) -> Iterator[Point]:
    for grid in grids:
        for points in itertools.product(*grid):
            levels = sum(points, ())
            if not excluded(levels):
                yield levels


def make_cells(chosen: Sequence[Point], maker: CellMaker, labels_may_repeat: bool) -> list[Cell]:
    _try_each_level(chosen, maker)
    cells = []
    forms: dict[str, Point] = {}
    labelled: dict[object, Point] = {}
    for levels in chosen:
        cell = maker.make(levels)
        if labels_may_repeat:
            labels = frozenset((level.factor, label_key(level.label)) for level in levels)
            if labels in labelled and cell.form not in forms:
                message = f"two cells have the labels {described(levels)}, but different settings."
                raise _clash(message, labelled[labels], levels, maker.root)
            labelled[labels] = levels
        if cell.form in forms:
            message = (
                f"two cells come out equal: ({described(forms[cell.form])}) and ({described(levels)}) have "
                "the same configuration once defaults are filled in. Remove or exclude one."
            )
            raise _clash(message, forms[cell.form], levels, maker.root)
        forms[cell.form] = levels
        cells.append(cell)
    return cells


def _clash(message: str, first: Point, second: Point, root: Node) -> InputError:
    for level in reversed(second):
        if level not in first:
            return level.node.error(message, level.factor)
    return root.nearest(["grids"])[0].error(message, "grids")


def _try_each_level(chosen: Sequence[Point], maker: CellMaker) -> None:
    """Find a wrong level at once, though it may first turn up near the end of a large campaign."""
    tried: set[Level] = set()
    firsts = []
    for levels in chosen:
        if not tried.issuperset(levels):
            tried.update(levels)
            firsts.append(levels)
    if len(firsts) * 10 < len(chosen):
        for levels in firsts:
            maker.check(levels)
