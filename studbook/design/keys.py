"""The keys of a campaign file outside its configuration, for the reader and the JSON Schema alike."""

from typing import Any, NamedTuple

FORMAT = 1
LARGEST_PRIORITY = 1_000_000
LARGEST_INTERVAL = 2**31 - 1
QUEUE_NAME = "[A-Za-z0-9_.-]+"


class Key(NamedTuple):
    summary: str
    default: Any = None


KEYS = {
    "format": Key("The version of this file format.", FORMAT),
    "name": Key("What the campaign is called; by default, the name of its file."),
    "description": Key("What it is for."),
    "tags": Key("Words to find it by."),
    "project": Key("The project that it belongs to."),
    "priority": Key("Campaigns of higher priority are served first.", 0),
    "queue": Key("Only workers that serve this queue execute its runs.", "default"),
    "timeout": Key("Seconds without progress after which a run fails."),
    "reuse": Key("Whether runs that the project already has stand in for new ones.", True),
    "seed": Key("The seed from which the seed of every run derives.", 0),
    "replicates": Key("Runs in each cell.", 10),
    "problem": Key("What is optimised."),
    "algorithm": Key("How it is optimised."),
    "stop": Key("When a run ends."),
    "factors": Key("What is varied: each path or bundle with its levels."),
    "grids": Key("Further blocks of factors, each crossed with `factors`."),
    "within": Key("Factors whose levels share each replicate's seed."),
    "exclude": Key("A filter over the factors; the cells that it selects are left out."),
    "design": Key("Which combinations of `factors` are run; by default, all."),
    "record": Key("Which generations are stored."),
    "$schema": Key("Where an editor finds the JSON Schema. Studbook ignores it."),
}

RECORD_KEYS = {
    "every": Key("Store every so many generations; by default all up to 2,000, then 1% apart."),
    "population_every": Key("Also store the whole population every so many generations."),
}

_SCREENED = Key("The two-level factors of the design; by default, all that are not `within`.")
_SAMPLES = Key("How many points are drawn from the ranges.")

DESIGN_KEYS: dict[str, dict[str, Key]] = {
    "full_factorial": {},
    "fractional_factorial": {
        "resolution": Key("The smallest fraction of at least this resolution is used."),
        "generators": Key("Equations such as D = ABC, where the letters are the factors in order."),
        "factors": _SCREENED,
    },
    "plackett_burman": {
        "cells": Key("A multiple of 4; by default, the first above the number of factors."),
        "factors": _SCREENED,
    },
    "latin_hypercube": {"samples": _SAMPLES},
    "sobol": {"samples": _SAMPLES},
    "table": {
        "file": Key("A CSV file with a column for each factor and a row for each cell."),
        "text": Key("The table itself, in place of a file."),
        "delimiter": Key("What separates its values, where that is unclear."),
        "decimal": Key("Its decimal mark, where that is unclear."),
        "header_line": Key("The line of its header, where that is unclear."),
    },
}

RANGE_KEYS = {
    "min": Key("The lower end."),
    "max": Key("The upper end."),
    "scale": Key("How points are spread; `integer` is linear in whole numbers.", "linear"),
    "integer": Key("Whether to draw whole numbers, on either scale.", False),
}
RESOLUTIONS = {"III": 3, "IV": 4, "V": 5, "VI": 6, "VII": 7, "VIII": 8}
SCALES = ("linear", "log", "integer")
