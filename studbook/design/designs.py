"""The `design` of a campaign file: which combinations of its `factors` become cells."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from studbook.design import cell_tables, samples, screening
from studbook.design.factors import Axis, named_factors, read_factor
from studbook.design.keys import DESIGN_KEYS
from studbook.errors import InputError
from studbook.reading.columns import Label
from studbook.reading.nodes import Node
from studbook.reading.text import name_key


@dataclass(frozen=True)
class Design:
    """The axes to cross, and what the design adds to the campaign's layout."""

    type: str
    axes: list[Axis]
    layout: dict[str, Any] = field(default_factory=dict)

    def in_order(self, factor: str, labels: list[Label]) -> list[Label]:
        return sorted(labels) if factor in self.layout.get("ranges", ()) else labels


def read_design(
    given: Mapping[str, Node],
    entries: Mapping[str, Node],
    names: dict[str, str],
    seed: int,
    attachments: Mapping[str, bytes],
    warnings: list[str],
) -> Design:
    """A design joins some of the factors in `entries` into one axis. The others are crossed with it."""
    node = given.get("design")
    kind, options = _type_and_options(node)
    sampled = kind in ("latin_hypercube", "sobol")
    ranges = {name: entry for name, entry in entries.items() if samples.is_range(entry, sampled)}
    for name, entry in ranges.items():
        if not sampled:
            raise entry.error("a range needs a design that samples it: latin_hypercube or sobol.", name)
    factors = {name: read_factor(name, entry) for name, entry in entries.items() if name not in ranges}
    if kind == "full_factorial":
        warnings += [
            f"{name} has just two levels, labelled min and max. The design latin_hypercube or sobol "
            "samples between them."
            for name, factor in factors.items()
            if {name_key(str(level.label)) for level in factor.levels} == {"min", "max"}
            and all(
                type(s.value) in (int, float) and s.path == name for v in factor.levels for s in v.settings
            )
        ]
    joint: Axis = []
    layout: dict[str, Any] = {}
    if node is not None and sampled:
        joint, layout = samples.sample(kind, node, options, ranges, seed, warnings)
    elif node is not None and kind == "table":
        joint = cell_tables.read_cells(node, options, factors, names, attachments, warnings)
    elif node is not None and kind != "full_factorial":
        joint, layout = screening.screen(kind, node, options, factors, _within(given, factors))
    joined = {level.factor for point in joint for level in point}
    crossed = [factor.axis for name, factor in factors.items() if name not in joined]
    return Design(kind, [*crossed, joint] if joint else crossed, layout)


def _within(given: Mapping[str, Node], factors: Collection[str]) -> list[str]:
    """Those of `factors` that are `within`. The list may also name factors of the grids."""
    names = []
    for item in given["within"].items("within") if "within" in given else []:
        with suppress(InputError):
            names += named_factors(item, "within", factors)
    return names


def table_file(node: Node | None) -> str | None:
    options = _type_and_options(node)[1]
    return cell_tables.file_name(options["file"]) if "file" in options else None


def _type_and_options(node: Node | None) -> tuple[str, dict[str, Node]]:
    if node is None:
        return "full_factorial", {}
    if isinstance(node.content, str):
        return node.choice("design", DESIGN_KEYS, "design"), {}
    entries = {name_key(key): item for key, item in node.entries("design", "a name or a mapping").items()}
    if "type" not in entries:
        raise node.error(f"a type is required; give one of {', '.join(DESIGN_KEYS)}.", "design")
    kind = entries["type"].choice("design.type", DESIGN_KEYS, "design")
    return kind, node.settings("design", ["type", *DESIGN_KEYS[kind]])
