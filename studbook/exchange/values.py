"""What results from elsewhere may hold. Bundles and logged runs are checked against the same types."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, StrictBool, StrictFloat, StrictInt, StrictStr

from studbook import limits
from studbook.columns import RESERVED_NAMES, YIELDING_COLUMN
from studbook.engine.configuration import flatten
from studbook.engine.results import Arrays
from studbook.errors import InputError, shown
from studbook.reading import name_key
from studbook.tables import Kind

# Histories travel as doubles, which hold every whole number up to here.
LARGEST_COUNT = 2**53
_PARAMETER_NAME_CHARACTERS = 500


def _factor_name(name: str) -> str:
    if name_key(name) in RESERVED_NAMES:
        raise ValueError(f"{shown(name)} is the name of a built-in column; give this factor another")
    return name


def _measure_name(name: str) -> str:
    if name in RESERVED_NAMES and name != YIELDING_COLUMN:
        raise ValueError(f"{shown(name)} is the name of a built-in column; give this measure another")
    return name


def _label(label: str | float | bool) -> str | float | bool:
    if isinstance(label, str):
        if len(label) > limits.NAME_CHARACTERS:
            raise ValueError(f"a label may have at most {limits.NAME_CHARACTERS} characters")
    elif not math.isfinite(label):
        raise ValueError("a label that is a number must be finite")
    return label


def _shallow(value: Any) -> Any:
    level = [value]
    for _ in range(limits.NESTING_DEPTH):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        if not (level := [item for items in inner for item in items if isinstance(item, dict | list)]):
            return value
    raise ValueError(f"it is nested more than {limits.NESTING_DEPTH} deep, which is the limit")


def _require_short_names(settings: dict[str, Any]) -> None:
    """Before flattening, which repeats a key in the name of everything below it."""
    waiting: list[tuple[str, Any]] = [("", settings)]
    count = 0
    while waiting:
        prefix, node = waiting.pop()
        if (count := count + len(node)) > limits.CONFIGURATION_VALUES:
            raise ValueError(f"it has over {limits.CONFIGURATION_VALUES:,} values, which is the limit")
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            if len(name := f"{prefix}{key}") > _PARAMETER_NAME_CHARACTERS:
                raise ValueError(f"{shown(name)} is longer than {_PARAMETER_NAME_CHARACTERS} characters")
            if isinstance(value, dict | list):
                waiting.append((f"{name}.", value))


def _configuration(settings: dict[str, Any]) -> dict[str, Any]:
    _require_short_names(settings)
    flat = flatten(settings)
    for name, value in flat.items():
        if not isinstance(value, str | int | float | None):
            raise ValueError(f"{shown(name)} must be a number, text, true, false or null")
        if value is not None and f"{name}.type" in flat:
            raise ValueError(f"{shown(name)} is given both as a value and as a component")
    return settings


Name = Annotated[str, Field(min_length=1, max_length=limits.NAME_CHARACTERS)]
FactorName = Annotated[Name, AfterValidator(_factor_name)]
MeasureName = Annotated[Name, AfterValidator(_measure_name)]
Label = Annotated[StrictBool | StrictInt | StrictFloat | StrictStr, AfterValidator(_label)]
Labels = Annotated[dict[FactorName, Label], Field(max_length=limits.FACTORS)]
Count = Annotated[int, Field(ge=0, le=LARGEST_COUNT)]
Sense = Literal["minimize", "maximize"]
# Infinities arrive as the text "Infinity", which a float that is not strict takes.
Number = Annotated[float, Field(allow_inf_nan=True)] | None
Measures = Annotated[dict[MeasureName, Number], Field(max_length=limits.TABLE_COLUMNS)]
History = Annotated[dict[Name, list[Number]], Field(max_length=limits.TABLE_COLUMNS)]
Solution = Annotated[list[Any], AfterValidator(_shallow)]
Document = Annotated[dict[str, Any], AfterValidator(_shallow)]
Configuration = Annotated[Document, AfterValidator(_configuration)]


def history_arrays(columns: Mapping[str, list[float | None]], built_in: Mapping[str, Kind]) -> Arrays:
    """A stretch of a history as the archive writes it, with NaN for what is missing."""
    arrays = {name: np.array(column, dtype=float) for name, column in columns.items()}
    keys = [name for name in ("generation", "subpopulation") if name in built_in]
    for name in keys:
        if name not in arrays or not len(arrays[name]) or np.isnan(arrays[name]).any():
            raise InputError("every record needs this column.", field=name)
    # The measures of a run's last generation become its columns; those of a subpopulation do not.
    taken = {"run_id", *(() if "subpopulation" in built_in else RESERVED_NAMES - {YIELDING_COLUMN})}
    for name, array in arrays.items():
        if name not in built_in and name in taken:
            raise InputError("this is the name of a built-in column; give the measure another.", field=name)
        if len(array) != len(arrays["generation"]):
            counts = f"{len(array)} values for {len(arrays['generation'])} generations"
            raise InputError(f"there are {counts}; give one for each.", field=name)
        if built_in.get(name) == "integer":
            given = array[~np.isnan(array)]
            if len(wrong := given[(given < 0) | (given > LARGEST_COUNT) | (given != np.floor(given))]):
                raise InputError(f"{wrong[0]:g} is not allowed; give a whole number from 0.", field=name)
    return arrays
