"""What a plugin's signature says: its parameters, and what it wants the run to supply."""

import dataclasses
import inspect
import types
import typing
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, Literal

from studbook.engine.parameters import (
    REQUIRED,
    Boolean,
    Choice,
    Integer,
    ListOf,
    Number,
    Parameter,
    Settings,
    Text,
    spelled,
)
from studbook.errors import InputError, shown

SUPPLIED = ("rng", "lower", "upper", "dimension")
_TYPES = (
    "float, int, bool, str, a Literal of lower-case names, a list of one of these, or one of these | None"
)
_EMPTY = inspect.Parameter.empty


@dataclass(frozen=True)
class Range:
    """The numbers that a plugin's parameter allows, as in `rate: Annotated[float, Range(0, 1)]`.

    `minimum` and `maximum` are allowed themselves; `above` and `below` are not.
    """

    minimum: float | None = None
    maximum: float | None = None
    _: KW_ONLY
    above: float | None = None
    below: float | None = None


@dataclass(frozen=True, kw_only=True)
class _Float(Number):
    """A number that the plugin receives as a float, though a resolved 2.0 is 2."""


@dataclass(frozen=True)
class Arguments:
    parameters: dict[str, Parameter]
    supplied: tuple[str, ...]

    def keywords(self, settings: Settings, available: Mapping[str, Any]) -> dict[str, Any]:
        """Everything but `rng`, which differs from call to call."""
        own = {name: _received(each, settings[name]) for name, each in self.parameters.items()}
        return own | {name: available[name] for name in self.supplied if name != "rng"}


def _received(parameter: Parameter, value: Any) -> Any:
    if isinstance(parameter, ListOf) and value is not None:
        return [_received(parameter.item, item) for item in value]
    return float(value) if isinstance(parameter, _Float) and value is not None else value


def arguments_of(
    function: Callable[..., Any],
    leading: Sequence[str],
    reserved: Collection[str],
    supplied: Collection[str] = SUPPLIED,
) -> Arguments:
    """Read a signature. Its first arguments stand for `leading`, whatever their names."""
    try:
        given = list(
            inspect.signature(getattr(function, "py_func", function), eval_str=True).parameters.values()
        )
    except (NameError, ValueError) as error:
        raise InputError(f"its signature cannot be read: {error}.") from None
    first, rest = given[: len(leading)], given[len(leading) :]
    if sum(each.kind <= each.POSITIONAL_OR_KEYWORD and each.name != "rng" for each in first) < len(leading):
        raise InputError(f"its arguments must begin with {', '.join(leading)}.")
    parameters = {}
    for each in rest:
        if each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            raise InputError("every parameter needs a name by which it can be passed.", field=each.name)
        if each.name in supplied:
            continue
        if each.name in SUPPLIED:
            raise InputError(f"this kind of plugin is given only {', '.join(supplied)}.", field=each.name)
        if each.name in {*reserved, "type", "preset"}:
            raise InputError("Studbook uses this name itself here; choose another.", field=each.name)
        if each.name != spelled(each.name):
            raise InputError("campaign files ignore letter case; write this in lower case.", field=each.name)
        parameters[each.name] = _parameter(each)
    return Arguments(parameters, tuple(each.name for each in rest if each.name in supplied))


def _parameter(argument: inspect.Parameter) -> Parameter:
    default = REQUIRED if argument.default is _EMPTY else argument.default
    # A numpy number or array as the default.
    default = default.tolist() if hasattr(default, "tolist") else default
    annotation = _type_like(default) if argument.annotation is _EMPTY else argument.annotation
    parameter = _declared(annotation, default, argument.name, ())
    if default is not REQUIRED:
        parameter.resolve(default, argument.name)
    return parameter


def _type_like(default: Any) -> Any:
    if isinstance(default, list | tuple):
        return types.GenericAlias(list, _type_like(default[0]) if default else Number)
    # Whoever writes `shift=0` rarely means to forbid 0.5.
    return Number if type(default) is int or default is None or default is REQUIRED else type(default)


def _declared(annotation: Any, default: Any, name: str, notes: tuple[Any, ...]) -> Parameter:
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return _declared(inner[0], default, name, (*inner[1:], *notes))
    if origin in (typing.Union, types.UnionType) and len(inner) == 2 and types.NoneType in inner:
        other = next(each for each in inner if each is not types.NoneType)
        return dataclasses.replace(_declared(other, default, name, notes), nullable=True)
    summary = next((note for note in notes if isinstance(note, str)), "")
    allowed = next((note for note in notes if isinstance(note, Range)), None)
    if origin in (list, Sequence) and len(inner) == 1:
        item = _declared(inner[0], REQUIRED, name, (allowed,))
        return ListOf(default, summary, item=item, shortest=0)
    if annotation in (float, int, Number):
        numeric = Integer if annotation is int else _Float if annotation is float else Number
        return numeric(default, summary, **vars(allowed or Range()))
    if allowed:
        raise InputError("only a number has a range.", field=name)
    if origin is Literal and all(isinstance(each, str) and each == spelled(each) for each in inner):
        return Choice(default, summary, options=inner)
    if annotation in (bool, str):
        return (Boolean if annotation is bool else Text)(default, summary)
    raise InputError(f"a campaign file cannot give {shown(annotation)}; use {_TYPES}.", field=name)
