"""The JSON Schema of the campaign file, for editors.

It knows the clean spellings only, and no rule that ties two settings together. `load_campaign` decides.
"""

from collections.abc import Mapping

from studbook import limits
from studbook.design import keys
from studbook.design.vocabulary import known_paths
from studbook.engine.catalog import configuration_schema
from studbook.engine.configuration import SECTIONS, STOP_RULES
from studbook.engine.parameters import Json
from studbook.reading.numbers import LARGEST_INTEGER

_PATH = rf"^({'|'.join(SECTIONS)})(\.[^.]+)*$"
_TEXT: Json = {"type": "string"}
_NAME: Json = {"type": ["string", "number"], "minLength": 1, "maxLength": limits.NAME_CHARACTERS}
_FACTORS: Json = {"$ref": "#/$defs/factors"}


def campaign_schema() -> Json:
    configuration = configuration_schema()
    interval = _integer(1, keys.LARGEST_INTERVAL)
    types = {
        "format": {"const": keys.FORMAT},
        "name": _NAME,
        "description": _TEXT,
        "tags": _one_or_more(_NAME),
        "project": _NAME,
        "priority": _integer(-keys.LARGEST_PRIORITY, keys.LARGEST_PRIORITY),
        "queue": {"type": "string", "pattern": f"^{keys.QUEUE_NAME}$"},
        "timeout": {"type": "number", "exclusiveMinimum": 0},
        "reuse": {"type": "boolean"},
        "seed": _integer(0, LARGEST_INTEGER),
        "replicates": _integer(1, limits.RUNS),
        **configuration["properties"],
        "factors": _FACTORS,
        "grids": {"type": "array", "items": _FACTORS},
        "within": _one_or_more(_TEXT),
        "exclude": _one_or_more({"type": "string", "maxLength": limits.FILTER_CHARACTERS}),
        "design": _design(),
        "record": _mapping(keys.RECORD_KEYS, dict.fromkeys(keys.RECORD_KEYS, interval)),
        "$schema": _TEXT,
    }
    return {
        "$schema": configuration["$schema"],
        "title": "Studbook campaign",
        **_mapping(keys.KEYS, types),
        "$defs": {**configuration["$defs"], "factors": _factors(), "levels": _levels({}), "range": _range()},
    }


def _mapping(described: Mapping[str, keys.Key], types: Mapping[str, Json]) -> Json:
    properties = {
        name: {**types[name], "description": key.summary}
        | ({} if key.default is None else {"default": key.default})
        for name, key in described.items()
    }
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _integer(lowest: int, highest: int) -> Json:
    return {"type": "integer", "minimum": lowest, "maximum": highest}


def _one_or_more(item: Json) -> Json:
    return {"anyOf": [item, {"type": "array", "items": item}]}


def _levels(level: Json) -> Json:
    listed = {"type": "array", "items": level, "minItems": 1}
    labelled = {"type": "object", "additionalProperties": level, "minProperties": 1}
    return {"anyOf": [listed, labelled, {"$ref": "#/$defs/range"}]}


def _factors() -> Json:
    levels = {"$ref": "#/$defs/levels"}
    # Any path will do. Those that are listed are there for an editor to offer.
    properties = dict.fromkeys(known_paths(), levels)
    properties |= {name: _levels(section.schema()) for name, section in SECTIONS.items()}
    properties |= {f"stop.{name}": _levels(rule.schema()) for name, rule in STOP_RULES.items()}
    settings = {"type": ["object", "null"], "propertyNames": {"pattern": _PATH}}
    return {
        "type": "object",
        "properties": properties,
        "patternProperties": {_PATH: levels},
        "additionalProperties": {
            "description": "A bundle: each label with the paths that it sets.",
            "type": "object",
            "additionalProperties": settings,
            "minProperties": 1,
        },
    }


def _range() -> Json:
    number = {"type": "number"}
    types: dict[str, Json] = {
        "min": number,
        "max": number,
        "scale": {"enum": list(keys.SCALES)},
        "integer": {"type": "boolean"},
    }
    return {**_mapping(keys.RANGE_KEYS, types), "required": ["min", "max"]}


def _design() -> Json:
    types: dict[str, Json] = {
        "resolution": {
            "anyOf": [_integer(3, max(keys.RESOLUTIONS.values())), {"enum": list(keys.RESOLUTIONS)}]
        },
        "generators": _one_or_more(_TEXT),
        "factors": {"type": "array", "items": _TEXT},
        "cells": {"type": "integer", "multipleOf": 4},
        "samples": _integer(1, limits.CELLS),
        "file": _TEXT,
        "text": _TEXT,
        "delimiter": _TEXT,
        "decimal": {"enum": [".", ","]},
        "header_line": {"type": "integer", "minimum": 1},
    }
    typed = {"type": keys.Key("The kind of design.")}
    designs = [
        {**_mapping(typed | options, {**types, "type": {"const": kind}}), "required": ["type"]}
        for kind, options in keys.DESIGN_KEYS.items()
    ]
    return {"anyOf": [{"enum": ["full_factorial", "plackett_burman"]}, *designs]}
