"""From a campaign file to cells with seeded runs."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

from studbook import limits
from studbook.design import grids
from studbook.design.cells import Cell, CellMaker
from studbook.design.designs import Design, read_design, table_file
from studbook.design.exclusion import Exclusion
from studbook.design.factors import (
    Level,
    Point,
    factor_entries,
    label_key,
    named_factors,
    read_factor,
    short_text,
)
from studbook.design.identity import canonical_json
from studbook.design.keys import FORMAT, KEYS, LARGEST_INTERVAL, LARGEST_PRIORITY, QUEUE_NAME, RECORD_KEYS
from studbook.engine.configuration import SECTIONS
from studbook.engine.results import Recording
from studbook.reading.columns import Label
from studbook.reading.documents import read_document
from studbook.reading.nodes import Node
from studbook.reading.numbers import LARGEST_INTEGER

__all__ = ["Campaign", "Cell", "Label", "attachment_names", "load_campaign"]

Given = Mapping[str, Node]


@dataclass(frozen=True)
class Campaign:
    """A campaign file, checked in full. `warnings` say what was assumed, or may not be what was meant."""

    name: str
    description: str
    tags: list[str]
    project: str | None
    priority: int
    queue: str
    timeout: float | None
    reuse: bool
    seed: int
    replicates: int
    recording: Recording
    source: str
    factors: list[str]
    within: list[str]
    layout: dict[str, Any]
    cells: list[Cell]
    warnings: list[str]

    @property
    def run_count(self) -> int:
        return len(self.cells) * self.replicates

    @cached_property
    def digest(self) -> str:
        """A hash of what decides the runs and their labels, in whatever order the file gives it."""
        settings = [self.replicates, self.reuse, astuple(self.recording), sorted(self.within)]
        cells = (
            hashlib.sha256(cell.seed_key + (cell.form + canonical_json(cell.labels)).encode()).digest()
            for cell in self.cells
        )
        return hashlib.sha256(canonical_json(settings).encode() + b"".join(sorted(cells))).hexdigest()


def attachment_names(content: str | bytes, file: str | None = None) -> list[str]:
    """The files that a campaign file names, relative to its own folder."""
    name = table_file(read_document(content, file).root.settings(None, KEYS).get("design"))
    return [] if name is None else [name]


def load_campaign(
    content: str | bytes, file: str | None = None, attachments: Mapping[str, bytes] | None = None
) -> Campaign:
    """Read and check a campaign file. `file` is only its name, and `attachments` holds the files it names."""
    document = read_document(content, file)
    root, warnings = document.root, document.warnings
    _check_format(root)
    given = root.settings(None, KEYS)
    administration = _administration(given, root)
    seed = _integer(given, "seed", 0, LARGEST_INTEGER)
    replicates = _integer(given, "replicates", 1, LARGEST_INTEGER)
    recording = _recording(given.get("record"))

    names: dict[str, str] = {}
    entries = factor_entries(given["factors"], "factors", names) if "factors" in given else {}
    design = read_design(given, entries, names, seed, attachments or {}, warnings)
    further = [_grid(node, names) for node in given["grids"].items("grids")] if "grids" in given else []
    factors = list(names.values())
    within = named_factors(given["within"], "within", factors) if "within" in given else []
    levels = [level for grid in (design.axes, *further) for level in grids.levels_in(grid)]
    chosen = _chosen(given, root, design, further or [[]], levels, replicates, warnings)

    base = {name: given[name].plain(name) for name in SECTIONS if name in given}
    maker = CellMaker(root, base, seed, within)
    cells = grids.make_cells(chosen, maker, labels_may_repeat=len(further) > 1)
    used = {level for point in chosen for level in point}
    labels = _labels(level for level in levels if level in used)
    factors = [name for name in factors if name in labels]
    within = [name for name in factors if name in within]
    layout = {
        "type": design.type,
        "factors": {name: design.in_order(name, labels[name]) for name in factors},
        "within": within,
        "aliases": [],
        **design.layout,
    }
    return Campaign(
        **administration,
        seed=seed,
        replicates=replicates,
        recording=recording,
        source=document.text,
        factors=factors,
        within=within,
        layout=layout,
        cells=cells,
        warnings=warnings + _replaced_settings(root, factors),
    )


def _check_format(root: Node) -> None:
    """This comes first, because a later format may have keys that are unknown here."""
    node, found = root.nearest(["format"])
    if found and not node.is_null and node.number("format") != FORMAT:
        message = f"this release of Studbook reads format {FORMAT}, not {node.text('format')}."
        raise node.error(message, "format")


def _administration(given: Given, root: Node) -> dict[str, Any]:
    """The settings that do not change what is computed."""
    if "name" not in given and not root.file:
        raise root.error("this is required; give the campaign a name.", "name")
    name = given["name"].text("name") if "name" in given else PureWindowsPath(root.file or "").stem
    tags = [_name(tag, "tags") for tag in given["tags"].items("tags")] if "tags" in given else []
    queue = _name(given["queue"], "queue") if "queue" in given else KEYS["queue"].default
    if not re.fullmatch(QUEUE_NAME, queue):
        raise given["queue"].expected("a name of letters, digits, dots, hyphens and underscores", "queue")
    timeout = float(given["timeout"].number("timeout", "a number of seconds")) if "timeout" in given else None
    if timeout is not None and timeout <= 0:
        raise given["timeout"].expected("a number of seconds above 0", "timeout")
    if len(tags) > limits.TAGS:
        raise given["tags"].error(f"there are {len(tags):,} tags; the limit is {limits.TAGS}.", "tags")
    return {
        "name": short_text(name, given.get("name", root), "name"),
        "description": given["description"].text("description") if "description" in given else "",
        "tags": list(dict.fromkeys(tags)),
        "project": _name(given["project"], "project") if "project" in given else None,
        "priority": _integer(given, "priority", -LARGEST_PRIORITY, LARGEST_PRIORITY),
        "queue": queue,
        "timeout": timeout,
        "reuse": given["reuse"].boolean("reuse") if "reuse" in given else KEYS["reuse"].default,
    }


def _name(node: Node, field: str) -> str:
    return short_text(node.text(field), node, field)


def _integer(given: Given, key: str, lowest: int, highest: int) -> int:
    return given[key].integer(key, lowest, highest) if key in given else int(KEYS[key].default)


def _recording(node: Node | None) -> Recording:
    given = {} if node is None else node.settings("record", RECORD_KEYS)
    return Recording(
        **{key: item.integer(f"record.{key}", 1, LARGEST_INTERVAL) for key, item in given.items()}
    )


def _grid(node: Node, names: dict[str, str]) -> grids.Grid:
    factors = [read_factor(name, levels) for name, levels in factor_entries(node, "grids", names).items()]
    return [factor.axis for factor in factors]


def _chosen(
    given: Given,
    root: Node,
    design: Design,
    further: Sequence[grids.Grid],
    levels: Iterable[Level],
    replicates: int,
    warnings: list[str],
) -> list[Point]:
    """The levels of each cell that is not excluded."""
    grids.check_paths(design.axes, further)
    exclusion = Exclusion(given.get("exclude"), _labels(levels))
    weight = exclusion.weight + sum(given[name].size for name in SECTIONS if name in given)
    place = given.get("factors") or given.get("grids") or given.get("replicates") or root
    grids.check_size(design.axes, further, replicates, weight, place)
    chosen = list(grids.combinations([design.axes + grid for grid in further], exclusion))
    if not chosen:
        raise given["exclude"].error("this excludes every cell.", "exclude")
    if exclusion.weight and not exclusion.count:
        warnings.append(f"exclude, on line {given['exclude'].line}, selects no cell.")
    return chosen


def _labels(levels: Iterable[Level]) -> dict[str, list[Label]]:
    labels: dict[str, dict[object, Label]] = {}
    for level in levels:
        labels.setdefault(level.factor, {}).setdefault(label_key(level.label), level.label)
    return {factor: list(own.values()) for factor, own in labels.items()}


def _replaced_settings(root: Node, factors: Iterable[str]) -> list[str]:
    """Warn where a factor replaces a whole component, whose settings its writer may expect to hold."""
    warnings = []
    for name in factors:
        node, found = root.nearest(name.split("."))
        if name.split(".")[0] in SECTIONS and found > name.count(".") and isinstance(node.content, dict):
            warnings += [
                f"The factor {name} replaces all of line {node.line}, {key} included. "
                f"To keep that, add a factor {name}.{key} with one level."
                for key in node.content
                if key.lower() != "type" and f"{name}.{key}" not in factors
            ][:1]
    return warnings
