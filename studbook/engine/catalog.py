"""What is installed, as declarations, as plain JSON and as JSON Schema."""

from studbook.engine.components import Component, find, registry
from studbook.engine.configuration import SECTIONS
from studbook.engine.parameters import Json
from studbook.errors import InputError, not_one_of

__all__ = ["as_json", "components", "configuration_schema", "find", "installed_revisions", "kinds"]

_FIRST_KINDS = ("algorithm", "problem", "fitness", "selection", "recombination", "mutation", "reinsertion")


def kinds() -> list[str]:
    return [*_FIRST_KINDS, *sorted(set(registry()) - set(_FIRST_KINDS))]


def components(kind: str | None = None) -> list[Component]:
    """The components of one kind or of all, in order of kind and name."""
    if kind is not None and kind not in kinds():
        raise InputError(not_one_of(kind, kinds(), "kind"), field="kind")
    chosen = kinds() if kind is None else [kind]
    return [component for each in chosen for _, component in sorted(registry()[each].items())]


def installed_revisions() -> dict[str, str]:
    return {f"{component.kind}/{component.name}": component.revision for component in components()}


def as_json() -> Json:
    """`components`, each with its parameters, and the parameters of `stop`."""
    return {
        "components": [component.described() for component in components()],
        "stop": SECTIONS["stop"].details()["parameters"],
    }


def configuration_schema() -> Json:
    """JSON Schema of `problem`, `algorithm` and `stop`. It demands no key, since a factor may set any."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "type": "object",
        "properties": {name: section.schema() for name, section in SECTIONS.items()},
        "additionalProperties": False,
        "$defs": {kind: _kind_schema(components(kind)) for kind in kinds()},
    }


def _kind_schema(members: list[Component]) -> Json:
    names = [component.name for component in members]
    by_type = [
        {
            "if": {"properties": {"type": {"const": component.name}}, "required": ["type"]},
            "then": _settings_schema(component),
        }
        for component in members
    ]
    mapping = {"type": "object", "properties": {"type": {"enum": names}}, "allOf": by_type}
    return {"anyOf": [{"enum": names}, mapping]}


def _settings_schema(component: Component) -> Json:
    properties = {name: parameter.schema() for name, parameter in component.parameters.items()}
    if component.presets:
        properties["preset"] = {"enum": list(component.presets)}
    return {
        "description": component.summary,
        "properties": {"type": {"const": component.name}, **properties},
        "additionalProperties": False,
    }
