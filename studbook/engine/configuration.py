"""A run's configuration: `problem`, `algorithm` and `stop`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from studbook.engine import situations
from studbook.engine.components import Component, Slot, overlaid, registry, slots_in
from studbook.engine.parameters import (
    REQUIRED,
    Block,
    Integer,
    ListOf,
    Number,
    Parameter,
    Settings,
    keyed,
    spelled,
)
from studbook.errors import InputError, shown

Scalar = str | int | float | bool | None

STOP_RULES: dict[str, Parameter] = {
    "max_generations": Integer(None, "Stop after this generation; the first population is 0.", minimum=0),
    "max_evaluations": Integer(None, "Start no generation that would exceed this count.", minimum=1),
    "max_seconds": Number(None, "Stop after computing for this long.", above=0),
    "target": Number(None, "Stop after the generation in which the best value reaches this."),
    "stagnation": Integer(None, "Stop after this many generations without improvement.", minimum=1),
    "tolerance": Number(0, "For `stagnation`, a gain of no more than this is no improvement.", minimum=0),
}

SECTIONS: dict[str, Parameter] = {
    "problem": Slot(None, "What is optimised.", kind="problem"),
    "algorithm": Slot(REQUIRED, "How it is optimised.", kind="algorithm"),
    "stop": Block({}, "When a run ends: at the first rule that is met.", parameters=STOP_RULES),
}


@dataclass(frozen=True)
class Facts:
    """What is known of a run beforehand. `generations` and `evaluations` are upper estimates."""

    sense: str | None
    objectives: int
    dimension: int | None
    optimum: float | None
    generations: int | None
    evaluations: int | None


def resolve(raw: Mapping[str, Any]) -> Settings:
    """Check a configuration and fill every default. The result is plain JSON and resolves to itself."""
    given = keyed(raw, SECTIONS, "")
    if given.get("algorithm") is None:
        raise InputError(f"this is required; give {SECTIONS['algorithm'].allowed()}.", field="algorithm")
    if given.get("stop") is None:
        given["stop"] = {}
    resolved = {
        name: section.resolve(given[name], name)
        for name, section in SECTIONS.items()
        if given.get(name) is not None
    }
    _check(resolved)
    return resolved


def resolve_section(name: str, raw: Any) -> Any:
    """One of the three sections on its own, without checking that it fits the others."""
    return SECTIONS[name].resolve(raw, name)


def _check(resolved: Settings) -> None:
    algorithm = situations.algorithm_of(resolved["algorithm"])
    if algorithm.needs_problem and "problem" not in resolved:
        raise InputError(f"this is required; give {SECTIONS['problem'].allowed()}.", field="problem")
    if not algorithm.needs_problem and "problem" in resolved:
        raise InputError(f"{algorithm.name!r} takes no problem; leave this out.", field="problem")
    situation = situations.situation_of(resolved)
    if situation.shape:
        situations.check_problem(situation.shape, situation)
    for path, slot, component, settings in _components(resolved):
        if situation.shape and path.startswith("algorithm") and slot.kind != "encoding":
            situations.check_genome(component, slot.genome or situation.domain.genome, path)
        situations.check_component(component, settings, situation, path)
    if situation.shape:
        situations.check_budget(situation)


def _components(resolved: Settings) -> Iterator[tuple[str, Slot, Component, Settings]]:
    for name in ("problem", "algorithm"):
        yield from slots_in(SECTIONS[name], resolved.get(name), name)


def canonical(resolved: Settings) -> Settings:
    """`resolved` without what is at its default, so that later releases' parameters do not change it."""
    return {name: section.canonical(resolved[name]) for name, section in SECTIONS.items() if name in resolved}


def revisions(resolved: Settings) -> dict[str, str]:
    """The revision of each component in use, by `kind/name`."""
    used = [component for _, _, component, _ in _components(resolved)]
    if "problem" in resolved:
        encoding = situations.encoding_of(resolved["algorithm"], situations.shape_of(resolved["problem"]))
        used += [situations.operator_of("encoding", encoding)] if encoding else []
    return {f"{component.kind}/{component.name}": component.revision for component in used}


def describe(resolved: Settings) -> Facts:
    situation = situations.situation_of(resolved)
    effort = situations.algorithm_of(situation.algorithm).effort(situation.algorithm, situation)
    generations, evaluations = situation.stop["max_generations"], situation.stop["max_evaluations"]
    if evaluations is not None and effort.least:
        affordable = max(0, evaluations - effort.initial) // effort.least
        generations = affordable if generations is None else min(generations, affordable)
    shape = situation.shape
    if shape is None:
        generations = generations or 0
    if generations is not None:
        spent = effort.initial + generations * effort.most
        evaluations = spent if evaluations is None else min(evaluations, spent)
    if shape is None:
        return Facts(None, 0, None, None, generations, evaluations)
    return Facts(shape.sense, shape.objectives, shape.domain.length, shape.optimum, generations, evaluations)


def flatten(resolved: Settings) -> dict[str, Scalar]:
    """Every parameter by its dotted name. A slot or block that is off is one entry holding None."""
    flat: dict[str, Scalar] = {}

    def add(prefix: str, node: Settings | list[Any]) -> None:
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(value, dict | list):
                add(f"{prefix}{key}.", value)
            else:
                flat[f"{prefix}{key}"] = value

    add("", resolved)
    return flat


def assign(raw: Mapping[str, Any], path: str, value: Any) -> Settings:
    """`raw` with `value` at a dotted path. `raw` is not changed; its other parts are shared."""
    root = Block({}, "", parameters=SECTIONS)
    assigned: Settings = _assigned(raw, root, None, [spelled(part) for part in path.split(".")], value, path)
    return assigned


def _assigned(
    node: Any, declared: Parameter | None, under: Any, keys: list[str], value: Any, path: str
) -> Any:
    """`under` is what holds here if the file is silent: the default, or what a preset gives."""
    if not keys:
        return value
    key, rest = keys[0], keys[1:]
    if node is None and isinstance(under, list | tuple):
        node = under
    if isinstance(node, list | tuple):
        if not key.isdecimal() or len(key) > 9 or int(key) >= len(node):
            message = f"{shown(key)} is no place in this list of {len(node)}; places count from 0."
            raise InputError(message, field=path)
        items = list(node)
        item = declared.item if isinstance(declared, ListOf) else None
        items[int(key)] = _assigned(items[int(key)], item, None, rest, value, path)
        return items
    if isinstance(node, str) and (declared is None or isinstance(declared, Slot)):
        node = {"type": node}
    if node is not None and not isinstance(node, Mapping):
        raise InputError(f"{shown(node)} has no part named {shown(key)}.", field=path)
    mapping = dict(node or {})
    written = next((name for name in mapping if spelled(name) == key), key)
    inner, default = _part(declared, overlaid(under, mapping), key, mapping) if rest else (None, None)
    mapping[written] = _assigned(mapping.get(written), inner, default, rest, value, path)
    return mapping


def _part(
    declared: Parameter | None, whole: Settings, key: str, own: Settings
) -> tuple[Parameter | None, Any]:
    """The declaration of `key` within a slot or block, and its value unless the file gives one."""
    settings = {spelled(name): item for name, item in whole.items()}
    parameters = declared.parameters if isinstance(declared, Block) else {}
    inherited = {} if key in own else settings
    if isinstance(declared, Slot):
        component = registry().get(declared.kind, {}).get(spelled(settings.get("type")))
        if component:
            parameters = component.parameters
            inherited = component.presets.get(spelled(settings.get("preset")), {}) | inherited
    parameter = parameters.get(key)
    default = None if parameter is None or parameter.default is REQUIRED else parameter.default
    return parameter, inherited.get(key, default)
