"""Components, the registry that holds them, and the parameter type that names one."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

from studbook.engine.parameters import (
    Block,
    Json,
    ListOf,
    Parameter,
    Settings,
    canonical_all,
    describe_all,
    resolve_all,
    spelled,
)
from studbook.engine.plugins.loading import load_installed
from studbook.engine.shapes import GENOMES, Domain, Effort, Landscape, Shape, Situation
from studbook.errors import InputError, not_one_of, shown

Check = Callable[[Settings, Situation], None]


@dataclass(frozen=True, kw_only=True)
class Component:
    """One declaration, from which validation, schema, forms and reference pages all come."""

    kind: str
    name: str
    summary: str
    implementation: Callable[..., Any]
    source: str = ""
    # Rises whenever the results change, so that older runs are not reused.
    revision: str = "1"
    is_plugin: bool = False
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    genomes: tuple[str, ...] = GENOMES
    # Its results depend on the sign of the values, so maximising -f does not mirror minimising f.
    needs_positive: bool = False
    # Named sets of settings, chosen with `preset:` and expanded when resolving.
    presets: Mapping[str, Settings] = field(default_factory=dict)
    # Raises InputError with a field relative to the component, or absolute with a leading dot.
    check: Check | None = None
    # Gives the array that the kernel receives, where the parameters in declared order will not do.
    prepare: Callable[[Settings, Situation], Any] | None = None
    # Dotted paths of a configuration that it needs in order to run; the contract tests set them.
    example: Settings = field(default_factory=dict)

    def packed(self, settings: Settings) -> list[float]:
        """The parameters in declared order: null is NaN, a choice its position, a list its items."""
        return [number for name, each in self.parameters.items() for number in each.packed(settings[name])]

    def described(self) -> Json:
        return {
            "kind": self.kind,
            "name": self.name,
            "summary": self.summary,
            "source": self.source,
            "revision": self.revision,
            "genomes": list(self.genomes),
            "needs_positive": self.needs_positive,
            "parameters": describe_all(self.parameters),
            "presets": dict(self.presets),
        }


@dataclass(frozen=True, kw_only=True)
class OperatorComponent(Component):
    # Selection: only the order of the fitness values matters to it.
    ordinal: bool = False
    # Recombination: it writes this many candidates a pair, which are evaluated to choose the children.
    trials: int = 0
    # Mutation: how many numbers each individual carries for it, given the genome's length.
    strategy_size: Callable[[Settings, int], int] | None = None
    # Encoding: the genomes that stand for a problem's variables.
    domain: Callable[[Settings, Shape], Domain] | None = None


@dataclass(frozen=True, kw_only=True)
class ProblemComponent(Component):
    shape: Callable[[Settings], Shape]
    # Replaces the default, which is the declared function with its packed parameters.
    build: Callable[[Settings], Landscape] | None = None
    # With several objectives: values no better than any point's, from which the hypervolume is measured.
    reference_point: tuple[float, ...] | None = None
    # The points and values of its known optima, the best first. Only runs ask, so it may take a while.
    optima: Callable[[Settings], tuple[Any, Any] | None] | None = None


@dataclass(frozen=True, kw_only=True)
class AlgorithmComponent(Component):
    effort: Callable[[Settings, Situation], Effort]
    needs_problem: bool = True
    several_objectives: bool = False
    # The resolved encoding that it searches through, where that is not simply its `encoding` slot.
    encoding: Callable[[Settings, Shape], Settings | None] | None = None


_REGISTRY: dict[str, dict[str, Component]] = {}


def register(component: Component) -> None:
    """Add a component. A name that its kind already has is refused."""
    named = _REGISTRY.setdefault(component.kind, {})
    if component.name in named:
        raise InputError(
            f"there already is a {component.kind} named {component.name!r}; choose another name."
        )
    named[component.name] = component


def unregister(kind: str, name: str) -> None:
    del registry()[kind][name]


@cache
def registry() -> dict[str, dict[str, Component]]:
    """Everything installed, by kind and name."""
    built_in()
    load_installed()
    return _REGISTRY


@cache
def built_in() -> dict[str, dict[str, Component]]:
    """The registry, without looking for plugins."""
    for folder in ("operators", "problems", "algorithms"):
        package = importlib.import_module(f"studbook.engine.{folder}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    return _REGISTRY


def find(kind: str, name: Any, path: str | None = None) -> Component:
    named = registry().get(kind, {})
    component = (named.get(name) or named.get(spelled(name))) if isinstance(name, str) else None
    if component is None:
        raise InputError(not_one_of(name, sorted(named), kind), field=path)
    return component


def overlaid(base: Any, given: Any) -> Any:
    """`given` on top of `base`. A mapping without a type adjusts what is there; all else replaces it."""
    if not isinstance(given, Mapping) or base is None or any(spelled(key) == "type" for key in given):
        return given
    merged = {"type": base} if isinstance(base, str) else dict(base) if isinstance(base, Mapping) else {}
    under = {key: merged.pop(spelled(key), None) for key in given}
    return merged | {key: overlaid(under[key], value) for key, value in given.items()}


@dataclass(frozen=True, kw_only=True)
class Slot(Parameter):
    """A component of one kind: `name`, or `{type: name, ...}`. Without a type it adjusts the default."""

    type: ClassVar[str] = "slot"

    kind: str
    # The names that fit, if not all of the kind do.
    only: tuple[str, ...] | None = None
    # The genome type that it works on, if that is not the algorithm's.
    genome: str | None = None

    def names(self) -> list[str]:
        return sorted(self.only or registry().get(self.kind, {}))

    def convert(self, value: Any, path: str) -> Any:
        if isinstance(value, str):
            given, named_at = {"type": value}, path
        elif isinstance(value, Mapping):
            default = self.default if isinstance(self.default, str | Mapping) else None
            given, named_at = dict(overlaid(default, value)), f"{path}.type"
        else:
            raise self.refusal(value, path)
        name = _taken(given, "type")
        if name is None:
            raise InputError(f"a type is required; give {self.allowed()}.", field=path)
        if self.accepts_null and name in ("none", "None", "off") and name not in self.names():
            raise InputError(f"{shown(name)} is no {self.kind}; give null to do without one.", field=named_at)
        component = find(self.kind, name, named_at)
        if self.only and component.name not in self.only:
            raise self.refusal(name, named_at)
        if component.presets and (preset := _taken(given, "preset")) is not None:
            if spelled(preset) not in component.presets:
                raise InputError(not_one_of(preset, component.presets, "preset"), field=f"{path}.preset")
            given = overlaid(component.presets[spelled(preset)], given)
        return {"type": component.name, **resolve_all(component.parameters, given, path)}

    def allowed(self) -> str:
        return f"one of {', '.join(self.names())}"

    def details(self) -> Json:
        return {"kind": self.kind, "options": self.names()}

    def value_schema(self) -> Json:
        return {"$ref": f"#/$defs/{self.kind}"}

    def canonical(self, value: Any) -> Any:
        if value is None:
            return None
        return {"type": value["type"], **canonical_all(find(self.kind, value["type"]).parameters, value)}

    def packed(self, value: Any) -> list[float]:
        return []


def _taken(given: Settings, name: str) -> Any:
    key = name if name in given else next((key for key in given if spelled(key) == name), name)
    return given.pop(key, None)


def slots_in(parameter: Parameter, value: Any, path: str) -> Iterator[tuple[str, Slot, Component, Settings]]:
    """Every component within a resolved value, outermost first: path, slot, declaration and settings."""
    if isinstance(parameter, ListOf):
        if isinstance(parameter.item, Slot | Block):
            for index, item in enumerate(value or ()):
                yield from slots_in(parameter.item, item, f"{path}.{index}")
    elif isinstance(parameter, Slot | Block) and value is not None:
        if isinstance(parameter, Slot):
            component = find(parameter.kind, value["type"], path)
            yield path, parameter, component, value
            inner = component.parameters
        else:
            inner = parameter.parameters
        for name, item in value.items():
            if isinstance(item, dict | list):
                yield from slots_in(inner[name], item, f"{path}.{name}")
