"""Parameter types. Each checks a value, describes itself and gives its JSON Schema."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

from studbook.errors import InputError, not_one_of, shown

Settings = dict[str, Any]
Json = dict[str, Any]

# The default of a parameter that has none.
REQUIRED = object()
# Kernels hold counts in float64, which is exact up to here.
LARGEST_INTEGER = 2**53
# Between these, sums of ranges stay finite and a step that is a share of one stays above 0.
_NARROWEST, _WIDEST = 1e-250, 1e250


def spelled(name: Any) -> str:
    """A name or key without regard to letter case and stray spaces."""
    return str(name).strip().lower()


def copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: copied(item) for key, item in value.items()}
    return [copied(item) for item in value] if isinstance(value, list) else value


@dataclass(frozen=True)
class Parameter:
    """A setting. It accepts null if that is its default, or if it is `nullable`."""

    type: ClassVar[str]

    default: Any
    summary: str
    _: KW_ONLY
    nullable: bool = False

    @property
    def accepts_null(self) -> bool:
        return self.nullable or self.default is None

    @cached_property
    def resolved_default(self) -> Any:
        return self.default if self.default is REQUIRED else self.resolve(self.default, "default")

    def resolve(self, value: Any, path: str) -> Any:
        """`value` checked and normalised, with every default inside it filled."""
        return None if value is None and self.accepts_null else self.convert(value, path)

    def convert(self, value: Any, path: str) -> Any:
        raise NotImplementedError

    def allowed(self) -> str:
        """What may be given, as a phrase."""
        raise NotImplementedError

    def value_schema(self) -> Json:
        raise NotImplementedError

    def details(self) -> Json:
        return {}

    def canonical(self, value: Any) -> Any:
        """A resolved value without the parts inside it that are at their default."""
        return value

    def packed(self, value: Any) -> list[float]:
        """A resolved value as a kernel receives it."""
        return [math.nan if value is None else float(value)]

    def refusal(self, value: Any, path: str) -> InputError:
        null = ", or null" if self.accepts_null else ""
        return InputError(f"{shown(value)} is not allowed; give {self.allowed()}{null}.", field=path)

    def described(self) -> Json:
        required = self.default is REQUIRED
        return {
            "type": self.type,
            "summary": self.summary,
            "default": None if required else copied(self.resolved_default),
            "required": required,
            "nullable": self.accepts_null,
            "allowed": self.allowed(),
            **self.details(),
        }

    def schema(self) -> Json:
        schema = self.value_schema()
        if self.accepts_null:
            schema = {"anyOf": [schema, {"type": "null"}]}
        if self.default is not REQUIRED:
            schema["default"] = copied(self.resolved_default)
        return {**schema, "description": self.summary}


@dataclass(frozen=True, kw_only=True)
class Number(Parameter):
    """A finite number. `minimum` and `maximum` are allowed themselves; `above` and `below` are not."""

    type: ClassVar[str] = "number"

    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    below: float | None = None

    def convert(self, value: Any, path: str) -> Any:
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not abs(value) <= 1.7976931348623157e308
            or (self.minimum is not None and value < self.minimum)
            or (self.maximum is not None and value > self.maximum)
            or (self.above is not None and value <= self.above)
            or (self.below is not None and value >= self.below)
        ):
            raise self.refusal(value, path)
        return int(value) if abs(value) <= LARGEST_INTEGER and value == int(value) else float(value)

    def allowed(self) -> str:
        words = {"at least": self.minimum, "above": self.above, "at most": self.maximum, "below": self.below}
        limits = " and ".join(f"{word} {limit}" for word, limit in words.items() if limit is not None)
        noun = "a whole number" if self.type == "integer" else "a number"
        return f"{noun} that is {limits}" if limits else noun

    def details(self) -> Json:
        limits = {
            "minimum": self.minimum,
            "maximum": self.maximum,
            "exclusiveMinimum": self.above,
            "exclusiveMaximum": self.below,
        }
        return {name: limit for name, limit in limits.items() if limit is not None}

    def value_schema(self) -> Json:
        return {"type": self.type, **self.details()}


@dataclass(frozen=True, kw_only=True)
class Integer(Number):
    type: ClassVar[str] = "integer"

    def convert(self, value: Any, path: str) -> Any:
        number = super().convert(value, path)
        if isinstance(number, int):
            return number
        if number.is_integer():
            raise InputError(f"{shown(value)} is too large; the limit is {LARGEST_INTEGER}.", field=path)
        raise self.refusal(value, path)


@dataclass(frozen=True)
class Boolean(Parameter):
    type: ClassVar[str] = "boolean"

    def convert(self, value: Any, path: str) -> Any:
        if not isinstance(value, bool):
            raise self.refusal(value, path)
        return value

    def allowed(self) -> str:
        return "true or false"

    def value_schema(self) -> Json:
        return {"type": "boolean"}


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    """One of some names. A kernel receives its position among them."""

    type: ClassVar[str] = "choice"

    options: tuple[str, ...]

    def convert(self, value: Any, path: str) -> Any:
        if not isinstance(value, str) or spelled(value) not in self.options:
            raise InputError(not_one_of(value, self.options, "choice"), field=path)
        return spelled(value)

    def allowed(self) -> str:
        return f"one of {', '.join(self.options)}"

    def details(self) -> Json:
        return {"options": list(self.options)}

    def value_schema(self) -> Json:
        return {"enum": list(self.options)}

    def packed(self, value: Any) -> list[float]:
        return [math.nan if value is None else self.options.index(value)]


@dataclass(frozen=True, kw_only=True)
class Text(Parameter):
    type: ClassVar[str] = "text"

    longest: int = 10_000

    def convert(self, value: Any, path: str) -> Any:
        if not isinstance(value, str) or len(value) > self.longest or "\0" in value:
            raise self.refusal(value, path)
        return value

    def allowed(self) -> str:
        return f"text of at most {self.longest} characters"

    def value_schema(self) -> Json:
        return {"type": "string", "maxLength": self.longest}

    def packed(self, value: Any) -> list[float]:
        return []


ANY_NUMBER = Number(REQUIRED, "A number.")


@dataclass(frozen=True, kw_only=True)
class ListOf(Parameter):
    """A list of values of one type. A kernel receives them in a row."""

    type: ClassVar[str] = "list"

    item: Parameter = ANY_NUMBER
    shortest: int = 1

    def convert(self, value: Any, path: str) -> Any:
        if not isinstance(value, list | tuple) or len(value) < self.shortest:
            raise self.refusal(value, path)
        return [self.item.resolve(item, f"{path}.{index}") for index, item in enumerate(value)]

    def allowed(self) -> str:
        length = f" of {self.shortest} or more" if self.shortest else ""
        return f"a list{length}, each {self.item.allowed()}"

    def details(self) -> Json:
        return {"item": self.item.described()}

    def value_schema(self) -> Json:
        return {"type": "array", "items": self.item.schema(), "minItems": self.shortest}

    def canonical(self, value: Any) -> Any:
        return None if value is None else [self.item.canonical(item) for item in value]

    def packed(self, value: Any) -> list[float]:
        return [number for item in value or () for number in self.item.packed(item)]


_ROW = ListOf(REQUIRED, "A row of numbers.")


@dataclass(frozen=True, kw_only=True)
class Matrix(ListOf):
    type: ClassVar[str] = "matrix"

    item: Parameter = _ROW

    def convert(self, value: Any, path: str) -> Any:
        rows = super().convert(value, path)
        if len({len(row) for row in rows}) > 1:
            raise self.refusal(value, path)
        return rows

    def allowed(self) -> str:
        return "a list of equally long lists of numbers"


@dataclass(frozen=True)
class Interval(Parameter):
    """`[low, high]` for every variable, or a list with one such pair for each."""

    type: ClassVar[str] = "interval"

    def convert(self, value: Any, path: str) -> Any:
        if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple):
            pairs = [self._pair(pair, f"{path}.{index}") for index, pair in enumerate(value)]
            return pairs[0] if all(pair == pairs[0] for pair in pairs) else pairs
        return self._pair(value, path)

    def _pair(self, value: Any, path: str) -> list[float]:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise self.refusal(value, path)
        low, high = (ANY_NUMBER.convert(end, f"{path}.{index}") for index, end in enumerate(value))
        if low >= high:
            raise self.refusal(value, path)
        if not _NARROWEST <= float(high) - low <= _WIDEST:
            message = f"{shown(value)} is not allowed; give ends from {_NARROWEST} to {_WIDEST} apart."
            raise InputError(message, field=path)
        return [low, high]

    def allowed(self) -> str:
        return "[low, high] with low below high, or one such pair for each variable"

    def value_schema(self) -> Json:
        pair = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
        return {"anyOf": [pair, {"type": "array", "items": pair, "minItems": 1}]}

    def packed(self, value: Any) -> list[float]:
        return []


def pairs_of(interval: list[Any]) -> list[list[float]]:
    """The pairs of a resolved `Interval`: one for all variables, or one each."""
    return interval if isinstance(interval[0], list) else [interval]


def check_interval(interval: list[Any] | None, dimension: int, field: str) -> None:
    if interval is not None and len(pairs_of(interval)) not in (1, dimension):
        message = f"{len(interval)} pairs are given for {dimension} variables; give one pair, or {dimension}."
        raise InputError(message, field=field)


def keyed(given: Mapping[Any, Any], known: Iterable[str], path: str) -> Settings:
    """`given` with its keys normalised. Unknown and repeated keys are refused."""
    settings: Settings = {}
    for key, value in given.items():
        name = key if key in known else spelled(key)
        if name not in known or name in settings:
            reason = f"{name!r} is given twice." if name in settings else not_one_of(key, known, "key")
            raise InputError(reason, field=f"{path}.{key}" if path else str(key))
        settings[name] = value
    return settings


def resolve_all(parameters: Mapping[str, Parameter], given: Mapping[Any, Any], path: str) -> Settings:
    values = keyed(given, parameters, path)
    settings: Settings = {}
    for name, parameter in parameters.items():
        if name in values:
            settings[name] = parameter.resolve(values[name], f"{path}.{name}")
        elif parameter.default is REQUIRED:
            raise InputError(f"this is required; give {parameter.allowed()}.", field=f"{path}.{name}")
        else:
            settings[name] = copied(parameter.resolved_default)
    return settings


def canonical_all(parameters: Mapping[str, Parameter], settings: Settings) -> Settings:
    return {
        name: parameter.canonical(settings[name])
        for name, parameter in parameters.items()
        if name in settings and settings[name] != parameter.resolved_default
    }


def describe_all(parameters: Mapping[str, Parameter]) -> list[Json]:
    return [{"name": name, **parameter.described()} for name, parameter in parameters.items()]


@dataclass(frozen=True, kw_only=True)
class Block(Parameter):
    """Settings without a type, such as `migration`. Its default is None (off) or `{}` (on)."""

    type: ClassVar[str] = "block"

    parameters: Mapping[str, Parameter]

    def convert(self, value: Any, path: str) -> Any:
        if not isinstance(value, Mapping):
            raise self.refusal(value, path)
        return resolve_all(self.parameters, value, path)

    def allowed(self) -> str:
        return f"a mapping with any of {', '.join(self.parameters)}"

    def details(self) -> Json:
        return {"parameters": describe_all(self.parameters)}

    def value_schema(self) -> Json:
        properties = {name: parameter.schema() for name, parameter in self.parameters.items()}
        return {"type": "object", "properties": properties, "additionalProperties": False}

    def canonical(self, value: Any) -> Any:
        return None if value is None else canonical_all(self.parameters, value)

    def packed(self, value: Any) -> list[float]:
        return []
