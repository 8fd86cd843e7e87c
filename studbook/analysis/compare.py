"""Which levels of a factor differ: an overall test, then every pair."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
from statsmodels.stats.multitest import multipletests

from studbook.analysis import cautions, significance
from studbook.analysis.anova import fit_anova
from studbook.analysis.choices import Correction, Test
from studbook.analysis.grouped import Grouped
from studbook.analysis.residuals import residual_checks
from studbook.analysis.sample import Floats, Sample, labelled_table
from studbook.analysis.wording import (
    Label,
    counted,
    labels_text,
    listed,
    p_value,
    percent,
    scoped,
    setting,
    short_names,
)
from studbook.errors import InputError, LimitError
from studbook.tables import Kind, Table

_PAIRED_TESTS = ("wilcoxon", "friedman")
_PAIRWISE_AFTER = {"kruskal": "mann_whitney", "friedman": "wilcoxon"}
_TITLES = {
    "tukey": "Tukey",
    "kruskal": "Kruskal-Wallis",
    "mann_whitney": "Mann-Whitney",
    "wilcoxon": "Wilcoxon",
    "friedman": "Friedman",
}
# Each of Tukey's p values is a double integral.
_MOST_PAIRS = {"tukey": 1000}
_MOST_RANK_PAIRS = 20_000
_PLENTY_OF_RUNS = 1000
_COLUMNS: dict[str, Kind] = {
    "test": "text",
    "a": "label",
    "b": "label",
    "n_a": "integer",
    "n_b": "integer",
    "difference": "number",
    "statistic": "number",
    "p": "number",
    "p_adjusted": "number",
    "a12": "number",
    "effect": "text",
    "better": "label",
}


@dataclass(frozen=True)
class Method:
    test: Test = "auto"
    correction: Correction = "holm"
    tie_correction: bool = True
    alpha: float = 0.05

    def __post_init__(self) -> None:
        cautions.check_probability(self.alpha, "alpha")


@dataclass
class _Levels:
    """The observations that one family of tests compares; in the same order of blocks if paired."""

    labels: list[Label]
    samples: list[Floats]
    sign: float
    warnings: list[str] = field(default_factory=list)


def compare_levels(
    sample: Sample, factors: Sequence[str], by: Sequence[str] | None = None, method: Method | None = None
) -> Table:
    """Compare the levels of `factors` in each group of `by`, which by default is each problem."""
    method = method or Method()
    sample = sample.finite() if method.test == "tukey" else sample.present()
    by = [name for name in dict.fromkeys(sample.problem_factors if by is None else by) if name not in factors]
    test = _chosen_test(sample, factors, method.test)
    parts = list(sample.split(by))
    _check_size(sum(comb(len(part.groups(factors)), 2) for _, part in parts), test)
    rows, findings = [], []
    warnings = [*sample.warnings, *cautions.pooled_problems(sample, [*by, *factors])]
    warnings += cautions.stopped_at_target(sample)
    if not sample.has_direction:
        warnings.append(f"Nothing says whether {sample.response} is better low or high, so no level wins.")
    if set(factors) & set(sample.problem_factors):
        warnings += cautions.pooled_problems(sample, by)
    if test not in _PAIRED_TESTS and (paired := [name for name in factors if name in sample.within]):
        warnings.append(f"The levels of {listed(paired)} share seeds, which {_TITLES[test]}'s test ignores.")
    for labels, part in parts:
        scope = setting(by, labels)
        levels = _paired(part, factors) if test in _PAIRED_TESTS else _independent(part, factors)
        notes = [*levels.warnings, *cautions.constant_response(part)]
        if len(levels.labels) < 2 or not len(levels.samples[0]):
            notes.append(f"There are not two levels of {listed(factors)} with results to compare.")
        else:
            records = _tested(levels, test, method)
            rows += [[*labels, *map(record.get, _COLUMNS)] for record in records]
            findings.append(scoped(scope, _finding(part, factors, levels, records, method)))
            notes += _test_warnings(part, factors, levels, test, method)
            # Pairing holds every factor fixed that is not `within`.
            free = part.within if test in _PAIRED_TESTS else part.factors
            notes += cautions.uneven_mix(part, factors, [name for name in free if name not in factors])
        warnings += [scoped(scope, note[0].lower() + note[1:]) for note in notes]
    if rows and (pooled := [name for name in sample.varying_factors if name not in (*by, *factors)]):
        findings.append(f"The levels of {listed(short_names(pooled))} are taken together; `by` parts them.")
    return labelled_table(by, list(_COLUMNS.items()), rows, findings, warnings)


def _chosen_test(sample: Sample, factors: Sequence[str], test: str) -> str:
    paired = set(factors) <= set(sample.within)
    if test in _PAIRED_TESTS and not paired:
        raise InputError(
            f"{test} needs levels that share seeds, and {listed(factors)} is not listed under `within`. "
            "Allowed here: tukey, kruskal, mann_whitney, or friedman with `across`.",
            field="test",
        )
    if test != "auto":
        return test
    overall = "friedman" if paired else "kruskal"
    return overall if len(sample.groups(factors)) > 2 else _PAIRWISE_AFTER[overall]


def _check_size(pairs: int, test: str) -> None:
    if pairs > (most := _MOST_PAIRS.get(test, _MOST_RANK_PAIRS)):
        message = (
            f"that makes {pairs:,} pairs. Allowed: up to {most:,}. Narrow it with `where`, or use anova."
        )
        raise LimitError(message, field="factor")


def level_names(labels: Sequence[tuple[Label, ...]]) -> list[Label]:
    """The absent level gets words, since an empty `better` means that neither is."""
    return [label[0] if len(label) == 1 and label[0] is not None else labels_text(label) for label in labels]


def _independent(sample: Sample, factors: Sequence[str]) -> _Levels:
    levels = sample.groups(factors)
    values, index, warnings = sample.values, levels.index, []
    if paired := [name for name in sample.varying_factors if name in sample.within and name not in factors]:
        blocks = sample.groups([*sample.blocks(paired).factors, *factors])
        values, index = Grouped(values, blocks.index, len(blocks)).mean, index[blocks.first_runs]
        warnings.append(
            f"The levels of {listed(paired)} share seeds, so each block counts once, by its mean."
        )
    samples = [values[index == place] for place in range(len(levels))]
    return _Levels(level_names(levels.labels), samples, sample.sign, warnings)


def _paired(sample: Sample, factors: Sequence[str]) -> _Levels:
    levels, blocks = sample.groups(factors), sample.blocks(sample.within)
    # A block's runs at the levels of other `within` factors share its seed too, so they count as one.
    cells = Grouped(sample.values, blocks.index * len(levels) + levels.index, len(blocks) * len(levels))
    counts = cells.n.reshape(len(blocks), -1)
    complete = (counts == counts.max(axis=1, keepdims=True)).all(axis=1)
    samples = list(cells.mean.reshape(counts.shape)[complete].T)
    dropped = f"Left out {counted(int((~complete).sum()), 'incomplete block')} of runs that share a seed."
    return _Levels(level_names(levels.labels), samples, sample.sign, [] if complete.all() else [dropped])


def _tested(levels: _Levels, test: str, method: Method) -> list[dict[str, Any]]:
    samples, pairwise = levels.samples, _PAIRWISE_AFTER.get(test, test)
    records: list[dict[str, Any]] = []
    if test != pairwise:
        paired = test == "friedman"
        overall = significance.friedman(np.column_stack(samples)) if paired else significance.kruskal(samples)
        records.append({"test": test, "statistic": overall[0], "p": overall[1]})
    if pairwise == "tukey":
        outcomes = significance.tukey(samples)
    elif pairwise == "wilcoxon":
        outcomes = [significance.wilcoxon(a, b) for a, b in combinations(samples, 2)]
    else:
        outcomes = [
            significance.mann_whitney(a, b, method.tie_correction) for a, b in combinations(samples, 2)
        ]
    adjusted = [p for _, p in outcomes]
    if pairwise != "tukey" and method.correction == "holm":
        adjusted = list(multipletests(adjusted, method="holm")[1])
    pairs = combinations(zip(levels.labels, samples, strict=True), 2)
    for ((first, a), (second, b)), (statistic, p), p_adjusted in zip(pairs, outcomes, adjusted, strict=True):
        difference, direction = _difference(a, b, pairwise)
        a12 = significance.vargha_delaney(a, b)
        decided = p_adjusted < method.alpha and not np.isnan(levels.sign)
        better = (first if levels.sign * direction < 0 else second) if decided else None
        cells = [pairwise, first, second, len(a), len(b), difference, statistic, p, p_adjusted, a12]
        records.append(dict(zip(_COLUMNS, [*cells, significance.magnitude(a12), better], strict=True)))
    return records


def _difference(a: Floats, b: Floats, test: str) -> tuple[float, float]:
    """How far `a` lies above `b`, and a number whose sign says which of them the test puts higher."""
    with np.errstate(invalid="ignore"):
        if test == "tukey":
            difference = float((a - a[0]).mean() - (b - a[0]).mean())
            return difference, difference
        if test == "wilcoxon":
            differences = significance.paired_differences(a, b)
            return float(np.median(differences)), float(significance.signed_ranks(differences).sum())
        return float(np.median(a) - np.median(b)), significance.vargha_delaney(a, b) - 0.5


def _finding(
    sample: Sample, factors: Sequence[str], levels: _Levels, records: list[dict[str, Any]], method: Method
) -> str:
    pairs = [record for record in records if "a" in record]
    differing = [pair for pair in pairs if pair["p_adjusted"] < method.alpha]
    subject, test = listed(short_names(factors)), _TITLES[pairs[0]["test"]]
    if len(pairs) == 1:
        pair = pairs[0]
        if np.isnan(pair["p"]):
            return f"the levels of {subject} cannot be tested."
        evidence = f"{test} {p_value(pair['p'])}, A12 = {pair['a12']:.2f}, a {pair['effect']} effect"
        first, second = (labels_text([pair[side]]) for side in "ab")
        if not differing or np.isnan(levels.sign):
            verdict = "a difference" if differing else "no difference"
            between = f"the levels {first} and {second} of {subject}"
            return f"{verdict} in {sample.response} was detected between {between} ({evidence})."
        if pair["better"] is not pair["a"]:
            first, second = second, first
        return f"level {first} of {subject} beats {second} on {sample.response} ({evidence})."
    corrected = " with Holm's correction" if method.correction == "holm" and test != "Tukey" else ""
    sentence = (
        f"{len(differing) or 'none'} of the {len(pairs)} pairs of {subject} "
        f"{'differs' if len(differing) < 2 else 'differ'} in {sample.response} "
        f"at the {percent(method.alpha)} level ({test}{corrected}"
    )
    if len(pairs) < len(records):
        sentence += f"; overall {_TITLES[records[0]['test']]} {p_value(records[0]['p'])}"
    if not differing or np.isnan(levels.sign):
        return sentence + ")."
    wins = [sum(pair["better"] is label for pair in differing) for label in levels.labels]
    leaders = [
        labels_text([label]) for label, won in zip(levels.labels, wins, strict=True) if won == max(wins)
    ]
    verb = "beats" if len(leaders) == 1 else "each beat"
    return f"{sentence}); {listed(leaders)} {verb} {max(wins)} of the other {len(wins) - 1}."


def _test_warnings(
    sample: Sample, factors: Sequence[str], levels: _Levels, test: str, method: Method
) -> list[str]:
    sizes = sorted(len(values) for values in levels.samples)
    if test == "tukey":
        if sizes[-1] < 2:
            return ["No residual degrees of freedom are left: Tukey's test needs replicates."]
        if not any(np.ptp(values) for values in levels.samples):
            return ["The replicates are identical, so Tukey's test has no error to test against."]
        one_way = Sample(sample.runs, {"factors": dict.fromkeys(factors, ())}, sample.response)
        violated = [check.assumption for check in residual_checks(fit_anova(one_way)) if check.warning]
        advice = f"These runs clearly lack the {listed(violated)} that Tukey's test assumes. Use kruskal."
        return [advice] if violated else []
    # The p of the most extreme outcome that samples of these sizes can have.
    m, n = (min(size, _PLENTY_OF_RUNS) for size in sizes[-2:])
    least = 2 / (2**n if test in _PAIRED_TESTS else comb(m + n, n))
    if least * (comb(len(sizes), 2) if method.correction == "holm" else 1) < method.alpha:
        return []
    return [f"So few runs can hardly show a difference at the {percent(method.alpha)} level. Add replicates."]
