"""Statistics of a response by group, with factors pivoted into columns."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from studbook.analysis import cautions
from studbook.analysis.sample import Sample, labelled_table
from studbook.analysis.statistics import (
    COUNTS,
    FIXED_SIGNS,
    NEED_TARGET,
    NEEDED_COLUMNS,
    STATISTICS,
    Aggregation,
    Settings,
)
from studbook.analysis.wording import (
    counted,
    distinct_numbers,
    label_text,
    listed,
    scoped,
    setting,
    short_names,
)
from studbook.errors import InputError, LimitError, not_one_of, shown
from studbook.tables import Kind, Table

ALL = "(all)"
MAGNITUDE_LABEL = "magnitude_label"
SHORTHANDS = {"ci": ("ci_low", "ci_high"), "quartiles": ("q1", "median", "q3")}

_DEFAULTS = ("n", "mean", "sd", "median", "best", "worst")
_HEADLINES = ("mean", "median", "geometric_mean", "best")
_PIVOT_LEVELS = 500
_PROBLEMS_DESCRIBED = 12

# For each column of the table its name, its kind and its value in each row.
Results = list[tuple[str, Kind, list[Any]]]


def summarize(
    sample: Sample,
    by: Sequence[str] | None = None,
    statistics: Sequence[str] | None = None,
    pivot: Sequence[str] = (),
    margins: bool = False,
    settings: Settings | None = None,
) -> Table:
    """One row for each group of `by` (every factor, unless given).

    Each factor in `pivot` adds a column for each of its levels. `margins` adds rows and columns in which a
    factor's levels are taken together.
    """
    settings = settings or Settings()
    by = [name for name in dict.fromkeys(sample.factors if by is None else by) if name not in pivot]
    names = _statistic_names(sample, statistics, bool(pivot), settings)
    _check(sample, names, pivot, settings)
    row_factors = [by]
    if margins and by:
        row_factors += [*([[name] for name in by] if len(by) > 1 else []), []]
    rows: list[list[Any]] = []
    for factors in row_factors:
        results = _results(sample, factors, names, pivot, margins, settings)
        for row, labels in enumerate(sample.groups(factors).labels):
            known = dict(zip(factors, labels, strict=True))
            rows.append([*(known.get(name, ALL) for name in by), *(values[row] for *_, values in results)])
    finest = [*by, *pivot[:1]]
    findings = _findings(sample, finest, names, settings)
    warnings = _warnings(sample, [] if margins else finest, names, settings)
    if findings and settings.first not in NEED_TARGET:
        warnings += cautions.stopped_at_target(sample)
    return labelled_table(by, [(name, kind) for name, kind, _ in results], rows, findings, warnings)


def _statistic_names(
    sample: Sample, statistics: Sequence[str] | None, pivoted: bool, settings: Settings
) -> list[str]:
    if not statistics:
        has_target = settings.target is not None or not np.isnan(sample.numbers("success")).all()
        return ["mean"] if pivoted else [*_DEFAULTS, *(("success_rate", "ert") if has_target else ())]
    for name in statistics:
        if name not in (allowed := [*STATISTICS, *SHORTHANDS, MAGNITUDE_LABEL]):
            raise InputError(not_one_of(name, allowed, "statistic"), field="statistics")
    return list(dict.fromkeys(part for name in statistics for part in SHORTHANDS.get(name, (name,))))


def _check(sample: Sample, names: list[str], pivot: Sequence[str], settings: Settings) -> None:
    cautions.check_probability(settings.confidence, "confidence")
    if settings.first is not None and settings.first not in STATISTICS:
        raise InputError(not_one_of(settings.first, STATISTICS, "statistic"), field="first")
    for field, value, least in (("floor", settings.floor, 0), ("tie_ratio", settings.tie_ratio, 1)):
        if not least <= value < math.inf:
            raise InputError(f"{shown(value)} is out of range. Allowed: {least} or more.", field=field)
    levels = [len(sample.groups([name])) for name in pivot]
    if sum(levels) > _PIVOT_LEVELS:
        message = f"{listed(pivot)} would make {sum(levels):,} columns. Allowed: up to {_PIVOT_LEVELS}."
        raise LimitError(message, field="pivot")
    if MAGNITUDE_LABEL in names and (names[0] == MAGNITUDE_LABEL or levels not in ([2], [0])):
        raise InputError(
            f"{MAGNITUDE_LABEL} compares the first statistic between the two levels of one pivot factor, "
            f"as in statistics geometric_mean,{MAGNITUDE_LABEL} with pivot mutation.",
            field="statistics",
        )


def _results(
    sample: Sample, by: list[str], names: list[str], pivot: Sequence[str], margins: bool, settings: Settings
) -> Results:
    rows = sample.groups(by)
    whole = Aggregation(sample, rows, settings)
    numeric = [name for name in names if name != MAGNITUDE_LABEL]

    def heading(level: str, name: str) -> tuple[str, Kind]:
        title = f"{level} {name}".strip() if len(numeric) > 1 else level or name
        return title, "integer" if name in COUNTS else "number"

    results: Results = []
    for factor, short in zip(pivot, short_names(pivot), strict=True):
        levels, parts = sample.groups([factor]), sample.groups([*by, factor])
        runs = Aggregation(sample, parts, settings)
        grids = {name: np.full((len(levels), len(rows)), np.nan) for name in numeric}
        for name, grid in grids.items():
            grid[levels.index[parts.first_runs], rows.index[parts.first_runs]] = STATISTICS[name](runs)
        texts = [label_text(label) for (label,) in levels.labels]
        for place, text in enumerate(texts):
            level = text if len(pivot) == 1 else f"{short}={text}"
            results += [(*heading(level, name), list(grid[place])) for name, grid in grids.items()]
        if MAGNITUDE_LABEL in names:
            signs = np.full(len(rows), FIXED_SIGNS[names[0]]) if names[0] in FIXED_SIGNS else whole.signs
            pairs = zip(grids[names[0]].T.tolist(), signs, strict=True)
            verdicts = [magnitude_label(texts, pair, sign, settings.tie_ratio) for pair, sign in pairs]
            results.append((MAGNITUDE_LABEL, "text", verdicts))
    if margins or not pivot:
        results += [(*heading(ALL if pivot else "", name), list(STATISTICS[name](whole))) for name in numeric]
    return results


def magnitude_label(
    levels: Sequence[str], values: Sequence[float], sign: float, tie_ratio: float
) -> str | None:
    """The winner by over a factor of ten, `T(winner)` by less, or `T` for a tie (Belanche 1999, 7.1.2)."""
    if any(math.isnan(value) or value < 0 for value in values) or math.isnan(sign):
        return None
    low, high = sorted(values)
    if high <= tie_ratio * low:
        return "T"
    winner = levels[list(values).index(low if sign > 0 else high)]
    return winner if high > 10 * low else f"T({winner})"


def _findings(sample: Sample, by: list[str], names: list[str], settings: Settings) -> list[str]:
    """Name the best and worst group, for each problem apart."""
    name = next((name for name in names if name in _HEADLINES), None)
    problems = [factor for factor in sample.problem_factors if factor in by]
    others = [factor for factor in by if factor not in problems and len(sample.groups([factor])) > 1]
    if name is None or not others or len(sample.groups(problems)) > _PROBLEMS_DESCRIBED:
        return []
    measure = name.replace("_", " ") + (" value" if name == "best" else "")
    subject = sample.response
    if settings.first:
        subject = f"each cell's {settings.first}" + ("" if subject == "best" else f" of {subject}")
    findings = []
    for labels, part in sample.split(problems):
        runs = Aggregation(part, part.groups(others), settings)
        values = STATISTICS[name](runs)
        if len(np.unique(values[~np.isnan(values)])) < 2:
            continue
        ends = [("lowest", int(np.nanargmin(values))), ("highest", int(np.nanargmax(values)))]
        if (runs.signs < 0).all():
            ends.reverse()
        clauses = []
        for (end, place), text in zip(ends, distinct_numbers(*(values[at] for _, at in ends)), strict=True):
            ties = int((values == values[place]).sum()) - 1
            shared_by = f" and {counted(ties, 'other group')}" if ties else ""
            clauses.append(f"{end} ({text}) with {setting(others, runs.groups.labels[place])}{shared_by}")
        sentence = f"the {measure} of {subject} is {clauses[0]}, and {clauses[1]}."
        findings.append(scoped(setting(problems, labels), sentence))
    return findings


def _warnings(sample: Sample, by: list[str], names: list[str], settings: Settings) -> list[str]:
    warnings = [*sample.warnings, *cautions.constant_response(sample)]
    if not len(sample):
        return warnings
    used = [*names, *filter(None, [settings.first])]
    unscaled = {*COUNTS, *FIXED_SIGNS, MAGNITUDE_LABEL} - {"sd", "variance"}
    if set(names) - unscaled and settings.first not in unscaled:
        warnings += cautions.pooled_senses(sample, by)
        if set(names) - unscaled - {"geometric_mean", "dimension_score"}:
            warnings += cautions.pooled_scales(sample, by)
    if {"ci_low", "ci_high"} & set(names):
        warnings += cautions.pooled_seeds(sample, by)
    if "geometric_mean" in used and (negative := int((sample.values < -settings.floor).sum())):
        warnings.append(
            f"{sample.response} is negative in {counted(negative, 'run')}, which the geometric mean counts "
            f"as its floor, {settings.floor:g}."
        )
    elif "geometric_mean" in used and 2 * (tiny := int((sample.values < settings.floor).sum())) > len(sample):
        warnings.append(
            f"{sample.response} is below the floor of the geometric mean, {settings.floor:g}, in "
            f"{counted(tiny, 'run')}. A lower `floor` tells them apart."
        )
    untargeted = settings.target is None and np.isnan(sample.numbers("success")).all()
    if untargeted and (affected := [name for name in used if name in NEED_TARGET]):
        warnings.append(f"These runs have no target, so there is no {listed(affected, 'or')}. Give `target`.")
    retargeted = settings.target is not None and not set(used).isdisjoint(NEED_TARGET)
    if retargeted:
        warnings += _target_warnings(sample, used, settings)
    if retargeted or {"best", "worst", MAGNITUDE_LABEL} & set(used):
        warnings += cautions.assumed_direction(sample)
    for name in used:
        if absent := [c for c in NEEDED_COLUMNS.get(name, ()) if np.isnan(sample.numbers(c)).all()]:
            warnings.append(f"{name} needs {listed(absent)}, which these runs do not have.")
    return warnings


def _target_warnings(sample: Sample, used: list[str], settings: Settings) -> list[str]:
    success, warnings = Aggregation(sample, sample.groups([]), settings).success, []
    if sample.response == "best":
        warnings += cautions.stopped_short(int(((success == 0) & (sample.numbers("success") == 1)).sum()))
    untimed = (success == 1) & ~np.isfinite(sample.numbers("evaluations_to_target"))
    untimed &= ~np.isnan(sample.numbers("evaluations"))
    if untimed.any() and {"ert", "success_evaluations"} & set(used):
        warnings.append(
            f"For {counted(int(untimed.sum()), 'run')} there is no record of when {sample.response} reached "
            "the target, so all their evaluations count."
        )
    return warnings
