"""Data frames of runs with known structure, for the analyses."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from studbook.analysis.sample import Sample

KOCKESEN_TABLE = Path(__file__).parents[1] / "data" / "kockesen-table-a1.csv"


def crossed(factors, replicates, seed=0):
    """A full factorial whose response `best` is standard normal noise."""
    rows = list(product(*factors.values(), range(1, replicates + 1)))
    frame = pd.DataFrame(rows, columns=[*factors, "replicate"])
    return frame.assign(best=np.random.default_rng(seed).normal(size=len(frame)))


def sample_of(frame, factors, response="best", **layout):
    levels = {name: list(dict.fromkeys(frame[name].dropna().tolist())) for name in factors}
    return Sample.of(frame, {"type": "full_factorial", "factors": levels, **layout}, response)


def kockesen(change=lambda best: best):
    frame = pd.read_csv(KOCKESEN_TABLE)
    return sample_of(frame.assign(best=change(frame["best"])), ["eta", "population_size", "cooling"])


def rows_by(table, key):
    return {record[key]: record for record in table.records()}


def warned(table, words):
    return any(words in warning for warning in table.warnings)
