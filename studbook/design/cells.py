"""A cell: one combination of levels, resolved, with its seeds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import orjson

from studbook import limits
from studbook.design.factors import Point, Setting, in_order
from studbook.design.identity import canonical_json, run_seed, section_before_within, seed_key
from studbook.design.placing import placed
from studbook.engine.configuration import assign, canonical, resolve
from studbook.errors import InputError, LimitError
from studbook.reading.columns import Label
from studbook.reading.nodes import Node


@dataclass(frozen=True, slots=True)
class Cell:
    """`form` is the configuration's canonical form as JSON. Cells of one `block` share their seeds."""

    labels: dict[str, Label]
    form: str
    block: int
    seed_key: bytes = field(repr=False)
    # As text, a configuration takes a fraction of the memory, and no caller can change it for the next.
    resolved_json: str = field(repr=False)

    @property
    def configuration(self) -> dict[str, Any]:
        resolved: dict[str, Any] = orjson.loads(self.resolved_json)
        return resolved

    def seed(self, replicate: int) -> int:
        """The unsigned 64-bit seed of a replicate, counted from 1."""
        return run_seed(self.seed_key, replicate)


class CellMaker:
    """Makes the cells of one campaign from their levels."""

    def __init__(self, root: Node, base: Mapping[str, Any], seed: int, within: Collection[str]) -> None:
        self.root = root
        self._base = base
        self._seed = seed
        self._within = frozenset(within)
        self._blocks: dict[bytes, int] = {}
        self._before_within: dict[tuple[object, ...], Any] = {}
        # The last cell's settings, each with the configuration that it led to.
        self._applied: list[tuple[Setting, Mapping[str, Any]]] = []

    def check(self, levels: Point) -> dict[str, Any]:
        """The resolved configuration. An error gets the line of the level or setting that caused it."""
        settings = in_order(setting for level in levels for setting in level.settings)
        try:
            return resolve(self._assigned(settings))
        except InputError as error:
            raise placed(error, self.root, levels, settings) from None

    def make(self, levels: Point) -> Cell:
        resolved = self.check(levels)
        form = canonical(resolved)
        key = seed_key(self._seed, canonical_json(self._seed_form(levels, form)))
        return Cell(
            labels={level.factor: level.label for level in levels},
            form=canonical_json(form),
            block=self._blocks.setdefault(key, len(self._blocks)),
            seed_key=key,
            resolved_json=orjson.dumps(resolved).decode(),
        )

    def _assigned(self, settings: list[Setting]) -> Mapping[str, Any]:
        """Neighbouring cells differ in their last settings, so the work on the first ones is kept."""
        if len(settings) > limits.PATHS_IN_A_CELL:
            message = f"one cell sets {len(settings):,} paths; the limit is {limits.PATHS_IN_A_CELL}."
            raise LimitError(message, field="factors")
        raw = self._base
        for index, setting in enumerate(settings):
            if setting.value is None:
                _check_stays_off(setting, settings[index + 1 :])
            if index >= len(self._applied) or self._applied[index][0] is not setting:
                self._applied[index:] = [(setting, assign(raw, setting.path, setting.value))]
            raw = self._applied[index][1]
        return raw

    def _seed_form(self, levels: Point, form: Mapping[str, Any]) -> dict[str, Any]:
        """The form before the `within` factors apply, without `stop` unless another factor sets it."""
        between: list[Setting] = []
        shared: set[str] = set()
        for level in levels:
            if level.factor in self._within:
                shared.update(setting.section for setting in level.settings)
            else:
                between += level.settings
        before = dict(form)
        for section in shared:
            own = [setting for setting in between if setting.section == section]
            key = (section, *own)
            if key not in self._before_within:
                self._before_within[key] = section_before_within(self._base, section, own)
            before[section] = self._before_within[key]
        if not any(setting.section == "stop" for setting in between):
            before["stop"] = None
        return {section: part for section, part in before.items() if part is not None}


def _check_stays_off(off: Setting, later: list[Setting]) -> None:
    for setting in later:
        if setting.path.startswith(off.path + "."):
            raise InputError(
                f"this would turn {off.path} on again, which line {off.node.line} turns off. "
                "Put the cells without it in a grid of their own.",
                field=setting.path,
            )
