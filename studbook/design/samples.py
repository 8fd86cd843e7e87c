"""Latin hypercube and Sobol samples over numeric ranges."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from studbook import limits
from studbook.design.factors import Axis, Level, is_path, plain_level
from studbook.design.keys import RANGE_KEYS, SCALES
from studbook.design.vocabulary import path_advice
from studbook.errors import LimitError
from studbook.reading.nodes import Node
from studbook.reading.numbers import whole
from studbook.reading.text import name_key

# Rounding makes labels readable, and hides the last bit of a platform's logarithms from the seeds.
_DIGITS = 7


class Range(NamedTuple):
    low: float
    high: float
    log: bool
    integer: bool

    def at(self, share: float) -> int | float:
        """The value that lies `share` of the way along. Each whole number has a stretch of its own."""
        end = self.high + 1 if self.integer else self.high
        if self.log:
            value = math.exp(math.log(self.low) + share * (math.log(end) - math.log(self.low)))
        else:
            value = self.low + share * (end - self.low)
        scale = min(value, end - self.low) if self.log else end - self.low
        value = math.floor(value) if self.integer else round(value, _DIGITS - math.ceil(math.log10(scale)))
        return whole(min(max(value, self.low), self.high))

    def described(self) -> dict[str, Any]:
        scale = "log" if self.log else "integer" if self.integer else "linear"
        return {"min": self.low, "max": self.high, "scale": scale, "integer": self.integer}


def is_range(node: Node, sampled: bool) -> bool:
    """In a design that samples nothing, `min` and `max` alone are two labels."""
    keys = {name_key(key) for key in node.content} if isinstance(node.content, dict) else set()
    return bool(keys & {"min", "max"}) if sampled else keys >= {"min", "max", "scale"}


def sample(
    kind: str,
    node: Node,
    options: Mapping[str, Node],
    entries: Mapping[str, Node],
    seed: int,
    warnings: list[str],
) -> tuple[Axis, dict[str, Any]]:
    if "samples" not in options:
        raise node.error("this is required; give the number of points to draw.", "design.samples")
    if not entries:
        raise node.error(f"{kind} needs a factor with a range, such as {{min: 0.1, max: 0.5}}.", "design")
    count = options["samples"].integer("design.samples", 1, limits.CELLS)
    if count * len(entries) > limits.DESIGN_VALUES:
        message = f"{count:,} samples of {len(entries)} ranges pass the limit of {limits.DESIGN_VALUES:,}."
        raise LimitError(message, field="design.samples", file=node.file, line=options["samples"].line)
    ranges = {name: _range(name, entry) for name, entry in entries.items()}
    # Dimensions go by name, so that the order of the keys in the file does not change the points.
    shares = dict(zip(sorted(ranges), _unit_points(kind, len(ranges), count, seed), strict=True))
    columns = [[span.at(share) for share in shares[name]] for name, span in ranges.items()]
    rows = list(dict.fromkeys(zip(*columns, strict=True)))
    if len(rows) < count:
        warnings.append(f"Only {len(rows):,} of the {count:,} samples differ; each of those is one cell.")
    if kind == "sobol" and count & (count - 1):
        warnings.append(
            f"A Sobol sample is balanced only at a power of two, such as {1 << count.bit_length()}."
        )
    levels: list[dict[int | float, Level]] = [
        {value: plain_level(name, value, entry, entry.line) for value in set(column)}
        for (name, entry), column in zip(entries.items(), columns, strict=True)
    ]
    axis = [tuple(own[value] for own, value in zip(levels, row, strict=True)) for row in rows]
    return axis, {"samples": count, "ranges": {name: span.described() for name, span in ranges.items()}}


def _unit_points(kind: str, dimensions: int, count: int, seed: int) -> list[list[float]]:
    """For each dimension, the coordinates of the points in the unit cube."""
    from scipy.stats import qmc

    rng = np.random.Generator(np.random.PCG64(seed))
    if kind == "sobol":
        points = qmc.Sobol(dimensions, rng=rng).random_base2((count - 1).bit_length())[:count]
    else:
        points = qmc.LatinHypercube(dimensions, rng=rng).random(count)
    return list(points.T.tolist())


def _range(name: str, node: Node) -> Range:
    if not is_path(name):
        raise node.error(f"only a path can have a range.{path_advice(name_key(name))}", name)
    given = node.settings(name, RANGE_KEYS)
    for key in ("min", "max"):
        if key not in given:
            raise node.error("this is required; give a number.", f"{name}.{key}")
    low, high = (given[key].number(f"{name}.{key}") for key in ("min", "max"))
    scale = given["scale"].choice(f"{name}.scale", SCALES, "scale") if "scale" in given else "linear"
    integer = scale == "integer" or ("integer" in given and given["integer"].boolean(f"{name}.integer"))
    if not 0 < high - low < math.inf:
        raise given["max"].expected(f"a number above the min of {low}", f"{name}.max")
    if scale == "log" and low <= 0:
        raise given["min"].expected("a number above 0, as the scale is log", f"{name}.min")
    for key, end in (("min", low), ("max", high)):
        if integer and not isinstance(end, int):
            raise given[key].expected("a whole number", f"{name}.{key}")
    return Range(low, high, scale == "log", integer)
