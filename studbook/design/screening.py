"""Two-level fractional factorials and Plackett-Burman designs."""

import math
import re
from collections.abc import Collection, Mapping
from string import ascii_lowercase
from typing import Any

from studbook import limits
from studbook.design.aliasing import Contrasts
from studbook.design.factors import Axis, Factor, named_factors
from studbook.design.keys import RESOLUTIONS
from studbook.errors import InputError, shown
from studbook.filters import resolve_name
from studbook.reading.nodes import Node

# The sign of each factor in each cell: -1 for its first level and 1 for its second.
Columns = dict[str, list[int]]

_LARGEST_PLACKETT_BURMAN = 112
_FIELD = "design.generators"


def screen(
    kind: str, node: Node, options: Mapping[str, Node], factors: Mapping[str, Factor], within: Collection[str]
) -> tuple[Axis, dict[str, Any]]:
    names = _screened(node, options, factors, within)
    # Unless the file fixes an order, columns go by name: the order of keys must not change the cells.
    ordered = names if "factors" in options else sorted(names)
    if kind == "plackett_burman":
        columns = _plackett_burman(ordered, options.get("cells"))
    elif ("resolution" in options) == ("generators" in options):
        raise node.error("give either a resolution, such as 4, or generators, such as [D = ABC].", "design")
    elif "resolution" in options:
        columns = _by_resolution(ordered, options["resolution"])
    else:
        columns = _by_generators(names, options["generators"])
    contrasts = Contrasts({name: columns[name] for name in names})
    layout: dict[str, Any] = {"screened": names, "aliases": contrasts.chains()}
    if kind == "fractional_factorial":
        layout["generators"], layout["resolution"] = contrasts.generators()
    rows = sorted(zip(*(columns[name] for name in names), strict=True))
    return [
        tuple(factors[n].levels[sign > 0] for n, sign in zip(names, row, strict=True)) for row in rows
    ], layout


def _screened(
    node: Node, options: Mapping[str, Node], factors: Mapping[str, Factor], within: Collection[str]
) -> list[str]:
    if "factors" in options:
        names = named_factors(options["factors"], "design.factors", factors)
    else:
        names = [name for name, factor in factors.items() if len(factor.levels) == 2 and name not in within]
    for name in names:
        if len(factors[name].levels) != 2:
            raise factors[name].node.error(
                f"the design needs 2 levels, not {len(factors[name].levels)}.", name
            )
    if len(names) < 3:
        raise node.error(
            f"this design needs 3 or more factors with two levels each, not {len(names)}.", "design"
        )
    return names


def _columns(names: list[str], matrix: Any) -> Columns:
    return dict(zip(names, matrix.T.astype(int).tolist(), strict=False))


def _plackett_burman(names: list[str], node: Node | None) -> Columns:
    import pydoe

    if node is None:
        return _columns(names, pydoe.pbdesign(len(names)))
    cells = node.integer("design.cells", len(names) + 1, _LARGEST_PLACKETT_BURMAN)
    if cells % 4:
        raise node.expected("a multiple of 4", "design.cells")
    columns = _columns(names, pydoe.pbdesign(cells - 1))
    if len(set(zip(*columns.values(), strict=True))) < cells:
        raise node.error(
            f"with {len(names)} factors, some of {cells} cells are equal; give fewer.", "design.cells"
        )
    return columns


def _by_resolution(names: list[str], node: Node) -> Columns:
    field = "design.resolution"
    resolution = RESOLUTIONS.get(node.text(field).upper()) or node.integer(
        field, 3, max(RESOLUTIONS.values())
    )
    too_large = node.error(
        f"{len(names)} factors at resolution {resolution} need more than {limits.FRACTION_CELLS} cells, "
        "which is the limit. Give a lower resolution or fewer factors.",
        field,
    )
    if _fewest_cells(len(names), resolution) > limits.FRACTION_CELLS:
        raise too_large
    import pydoe

    try:
        matrix = pydoe.fracfact_by_res(len(names), resolution)
    except ValueError:
        raise too_large from None
    if len(matrix) > limits.FRACTION_CELLS:
        raise too_large
    return _columns(names, matrix)


def _fewest_cells(factors: int, resolution: int) -> int:
    """Rao's bound: the design needs a cell for each effect that it keeps apart from all the others."""
    if resolution % 2 == 0:
        return 2 * _fewest_cells(factors - 1, resolution - 1)
    return sum(math.comb(factors, order) for order in range(resolution // 2 + 1))


def _by_generators(names: list[str], node: Node) -> Columns:
    products = _products(names, node)
    base = [name for name in names if name not in products]
    if 2 ** len(base) > limits.FRACTION_CELLS:
        message = f"these leave {2 ** len(base):,} cells; the limit is {limits.FRACTION_CELLS}."
        raise node.error(message, _FIELD)
    for name, (_, term) in products.items():
        if len(term) < 2 or not term <= set(base):
            message = f"{name} must be a product of two or more factors that have no generator themselves."
            raise node.error(message, _FIELD)
    if len({term for _, term in products.values()}) < len(products):
        raise node.error(
            "two factors have the same generator, so their effects cannot be told apart.", _FIELD
        )
    import pydoe

    letters = dict(zip(base, ascii_lowercase, strict=False))
    words = [sign + "".join(sorted(letters[name] for name in term)) for sign, term in products.values()]
    return _columns([*base, *products], pydoe.fracfact(" ".join([*letters.values(), *words])))


def _products(names: list[str], node: Node) -> dict[str, tuple[str, frozenset[str]]]:
    """For each generated factor, its sign and the factors whose product it is."""
    equations = [(text, item) for item in node.items(_FIELD) for text in item.text(_FIELD).split(",")]
    if not any("=" in text for text, _ in equations):
        return _products_of_columns(names, " ".join(text for text, _ in equations).lower().split(), node)
    products = {}
    for text, item in equations:
        left, equals, right = (part.strip() for part in text.partition("="))
        try:
            generated, term = _term(left, names), _term(right.lstrip("+- "), names)
        except InputError as error:
            raise item.error(f"in {shown(text)}: {error.message}", _FIELD) from None
        if not equals or len(generated) != 1 or generated[0] in products or len(set(term)) < len(term):
            raise item.expected("one equation for each generated factor, such as D = ABC", _FIELD)
        products[generated[0]] = ("-" if right.startswith("-") else "", frozenset(term))
    return products


def _term(text: str, names: list[str]) -> list[str]:
    """The factors of a product, which gives them by name as in `rate * size`, or by letter."""
    parts = [part.strip() for part in re.split(r"[*:]", text) if part.strip()]
    try:
        return [resolve_name(part, [names], what="factor")[0] for part in parts]
    except InputError as error:
        letters = dict(zip(ascii_lowercase, names, strict=False))
        word = "".join(parts).replace(" ", "").lower()
        if not set(word) <= set(letters):
            raise InputError(f"{error.message} Letters go from A to {max(letters).upper()}.") from None
        return [letters[letter] for letter in word]


def _products_of_columns(
    names: list[str], words: list[str], node: Node
) -> dict[str, tuple[str, frozenset[str]]]:
    """Read the form `a b c abc`, which has a word for every factor."""
    base = {word: name for word, name in zip(words, names, strict=False) if len(word) == 1}
    generated = {name: word for word, name in zip(words, names, strict=False) if name not in base.values()}
    if len(words) != len(names) or not all(
        set(word.lstrip("+-")) <= set(base) for word in generated.values()
    ):
        what = f"equations such as D = ABC, or a word for each of the {len(names)} factors as in 'a b c abc'"
        raise node.expected(what, _FIELD)
    return {
        name: ("-" if word.startswith("-") else "", frozenset(base[letter] for letter in word.lstrip("+-")))
        for name, word in generated.items()
    }
