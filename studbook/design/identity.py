"""What makes two cells the same, and where their seeds come from.

Stored runs are found again by these results, so they never change: tests pin them.
"""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from hashlib import blake2b
from typing import Any

from studbook.design.factors import Setting, in_order
from studbook.engine.components import Slot, registry
from studbook.engine.configuration import SECTIONS, assign
from studbook.engine.parameters import Block, Parameter, spelled
from studbook.errors import InputError

canonical_json = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False).encode


def seed_key(campaign_seed: int, form: str) -> bytes:
    """What the cells that share their seeds have in common."""
    return blake2b(f"{campaign_seed}:{form}".encode(), digest_size=16).digest()


def run_seed(key: bytes, replicate: int) -> int:
    return int.from_bytes(blake2b(key + replicate.to_bytes(8), digest_size=8).digest())


def section_before_within(base: Mapping[str, Any], section: str, between: Iterable[Setting]) -> Any:
    """The canonical form of one section with only the `between` settings applied; None if it is empty."""
    raw = {section: base.get(section)}
    unplaced = {}
    for setting in in_order(setting for setting in between if setting.section == section):
        try:
            raw = assign(raw, setting.path, setting.value)
        except InputError:
            # It reaches into something that only a `within` factor provides.
            unplaced[setting.path] = _partial_form(setting.value, None)
    form = _partial_form(raw[section], SECTIONS[section])
    return {"given": form, **unplaced} if unplaced else form


def _partial_form(value: Any, parameter: Parameter | None) -> Any:
    """The canonical form of a value, as far as it has one while a type or a required setting is lacking."""
    if value is None:
        return None
    if parameter is not None:
        with suppress(InputError):
            return parameter.canonical(parameter.resolve(value, ""))
    if isinstance(parameter, Slot) and isinstance(value, str):
        value = {"type": value}
    if isinstance(value, list):
        return [_partial_form(item, None) for item in value]
    if not isinstance(value, dict):
        return spelled(value) if isinstance(value, str) else value
    given = {spelled(key): item for key, item in value.items()}
    declared = _declared(parameter, given)
    form = {}
    for key, item in given.items():
        inner = declared.get(key) or (Slot(None, "", kind=key) if key in registry() else None)
        if not (key in declared and _is_default(item, declared[key])):
            form[key] = _partial_form(item, inner)
    return form


def _declared(parameter: Parameter | None, given: Mapping[str, Any]) -> Mapping[str, Parameter]:
    if isinstance(parameter, Slot):
        component = registry().get(parameter.kind, {}).get(spelled(given.get("type")))
        return component.parameters if component else {}
    return parameter.parameters if isinstance(parameter, Block) else {}


def _is_default(value: Any, parameter: Parameter) -> bool:
    try:
        return bool(parameter.resolve(value, "") == parameter.resolved_default)
    except InputError:
        return False
