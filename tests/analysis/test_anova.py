import math

import numpy as np
import pandas as pd
import pingouin
import pytest
from pytest import approx
from scipy.stats import qmc
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from studbook.analysis.anova import fit_anova
from studbook.analysis.anova_table import anova_table
from studbook.analysis.residuals import checks_table
from studbook.errors import InputError, LimitError
from tests.support.samples import crossed, kockesen, rows_by, sample_of, warned

MAIN_EFFECTS = ("eta", "population_size", "cooling")


def anova(sample, **options):
    return anova_table(fit_anova(sample, **options))


def column(table, name):
    return {record["source"]: record[name] for record in table.records()}


def main_f(sample, **options):
    f = column(anova(sample, order=2, **options), "f")
    return [f[name] for name in MAIN_EFFECTS]


@pytest.mark.parametrize(
    ("transform", "published"), [("none", [16.56, 156.09, 1.10]), ("sqrt", [21.38, 178.76, 1.70])]
)
def test_kockesens_f_values(transform, published):
    assert main_f(kockesen(), transform=transform) == approx(published, abs=0.02)
    assert column(anova(kockesen(), order=2, transform=transform), "df")["residual"] == 73


def test_the_finding_is_a_plain_sentence():
    table = anova(kockesen(), order=2)
    assert table.names[:7] == ["source", "df", "ss", "ms", "f", "p", "error_term"]
    assert table.findings[0].startswith(
        "At the 5% level, best depends on population_size (F(1, 73) = 156.1, p <"
    )
    assert table.findings[-1] == "No effect of cooling was detected."


@pytest.mark.parametrize("unit", [1e-50, 1e-200, 1e200])
@pytest.mark.parametrize("transform", ["none", "sqrt", "log"])
def test_magnitude_does_not_matter(unit, transform):
    expected = main_f(kockesen(), transform=transform)
    assert main_f(kockesen(lambda best: best * unit), transform=transform) == approx(expected, rel=1e-9)


@pytest.mark.parametrize("transform", ["none", "sqrt", "log"])
def test_shared_leading_digits_do_not_matter(transform):
    # These are whole numbers below 2**53, and so exact; so far from 0, both transforms are straight lines.
    shifted = kockesen(lambda best: (best * 1000).round() + 9e15)
    assert main_f(shifted, transform=transform) == approx(main_f(kockesen()), rel=1e-9)


def test_unbalanced_data_get_type_two_sums_of_squares():
    frame = crossed({"a": "xyz", "b": [1, 2], "c": [1, 2, 3]}, 5).sample(70, random_state=1)
    table = anova(sample_of(frame, "abc"))
    expected = anova_lm(ols("best ~ C(a) * C(b) * C(c)", frame).fit(), typ=2)
    names = [name.replace("C(", "").replace(")", "").lower() for name in expected.index]
    assert column(table, "ss") == approx(dict(zip(names, expected["sum_sq"], strict=True)))
    assert column(table, "p")["a:b"] == approx(expected["PR(>F)"]["C(a):C(b)"])
    assert warned(table, "Type II")


def test_effect_sizes_and_ranks_agree_with_pingouin():
    frame = crossed({"a": "xyz", "b": [1, 2]}, 6)
    row = rows_by(anova(sample_of(frame, "ab"), transform="rank"), "source")["a"]
    ranked = frame.assign(best=frame["best"].rank())
    for name, theirs in (("eta_squared", "n2"), ("partial_eta_squared", "np2")):
        assert row[name] == approx(pingouin.anova(ranked, "best", ["a", "b"], effsize=theirs)[theirs][0])


def test_brindles_table_5_5_mean_squares():
    means = [98.8, 100, 68, 65, 98.94, 97.35, 99.97, 99.94, 93.62, 92.65, 99.12, 97.86]
    frame = crossed({"function": range(6), "algorithm": "hd"}, 10)
    frame["best"] = np.repeat(means, 10) + np.tile([-1, 1], 60)
    ms = column(anova(sample_of(frame, ["function", "algorithm"])), "ms")
    assert [ms["function"], ms["algorithm"], ms["function:algorithm"]] == approx(
        [3389, 26.65, 10.17], rel=0.005
    )


def repeated(between, within, replicates):
    frame = crossed({**between, **within}, replicates, seed=3)
    frame["block"] = frame.groupby([*between, "replicate"]).ngroup()
    level = frame.groupby(list(within)).ngroup()
    frame["best"] = frame["best"] * (1 + level) + np.sin(frame["block"]) + 0.3 * level
    return frame, sample_of(frame, [*between, *within], within=list(within))


def test_brindles_experiment_2_has_her_error_terms():
    frame, sample = repeated({"function": range(6), "n": [50, 100, 200]}, {"rate": [0.001, 0.01, 0.02]}, 4)
    table = anova(sample)
    df, error = column(table, "df"), column(table, "error_term")
    assert (df["residual"], df["residual (rate)"], df["function:n:rate"]) == (54, 108, 20)
    assert (error["function:n"], error["n:rate"]) == ("residual", "residual (rate)")
    assert sum(column(table, "ss").values()) == approx(frame["best"].var() * 215)
    # pingouin takes one between factor, so it gets the 18 cells, whose effects are the sums of ours.
    frame["cell"] = frame.groupby(["function", "n"]).ngroup()
    theirs = pingouin.mixed_anova(frame, dv="best", within="rate", subject="block", between="cell")
    f = column(table, "f")

    def pooled(*sources):
        return sum(f[name] * df[name] for name in sources) / sum(df[name] for name in sources)

    between = ("function", "n", "function:n")
    assert [pooled(*between), f["rate"], pooled(*(f"{name}:rate" for name in between))] == approx(
        list(theirs["F"])
    )


@pytest.mark.filterwarnings("ignore:Epsilon values might be")
def test_two_within_factors_and_greenhouse_geisser_agree_with_pingouin():
    frame, sample = repeated({}, {"a": [1, 2, 3, 4], "b": "xy"}, 9)
    theirs = pingouin.rm_anova(frame, dv="best", within=["a", "b"], subject="block")
    rows = rows_by(anova(sample), "source")
    for name, other in (("f", "F"), ("p", "p_unc"), ("p_greenhouse_geisser", "p_GG_corr")):
        assert [rows[source][name] for source in ("a", "b", "a:b")] == approx(list(theirs[other]))


def test_a_block_with_a_failed_run_is_left_out():
    frame, _ = repeated({"a": "xy"}, {"w": [1, 2, 3]}, 5)
    frame["state"] = ["failed"] + ["completed"] * 29
    table = anova(sample_of(frame, "aw", within=["w"]))
    assert column(table, "df")["residual (w)"] == 14
    assert warned(table, "Left out 2 runs whose block lacks")


def test_a_design_with_incomplete_blocks_is_still_paired():
    frame, _ = repeated({"a": "xy"}, {"w": [1, 2, 3]}, 5)
    frame = frame[(frame["a"] != "x") | (frame["w"] != 3)]
    table = anova(sample_of(frame, "aw", within=["w"]), order=1)
    expected = anova_lm(ols("best ~ C(block) + C(w)", frame).fit(), typ=2)
    assert column(table, "f")["w"] == approx(expected["F"]["C(w)"])
    assert warned(table, "do not all hold the same levels")


def test_a_fraction_fits_only_what_it_can():
    frame = crossed({name: [-1, 1] for name in "abc"}, 2).eval("d = a * b * c")
    table = anova(sample_of(frame, "abcd", type="fractional_factorial"))
    assert list(column(table, "df")) == ["a", "b", "c", "d", "a:b", "a:c", "a:d", "residual"]
    assert warned(table, "a:b = c:d, a:c = b:d and a:d = b:c")
    expected = anova_lm(ols("best ~ a * b + a * c + a * d", frame).fit(), typ=2)
    assert column(table, "f")["d"] == approx(expected["F"]["d"])


def test_grids_with_their_own_levels_and_factors():
    first = crossed({"algorithm": ["ga"], "rate": [1, 2, 3]}, 4)
    frame = pd.concat([first, crossed({"algorithm": ["random"]}, 4, seed=1)])
    table = anova(sample_of(frame, ["algorithm", "rate"]))
    assert column(table, "df") == {"algorithm": 1, "rate": 2, "residual": 12}
    assert column(table, "ss")["rate"] == approx(
        anova_lm(ols("best ~ C(rate)", first).fit())["sum_sq"].iloc[0]
    )
    grids = [crossed({"f": ["a"], "n": [10, 20]}, 3), crossed({"f": ["b"], "n": [30, 40]}, 3, seed=1)]
    nested = anova(sample_of(pd.concat(grids), "fn"))
    assert column(nested, "df") == {"n": 2, "residual": 8}
    assert warned(nested, "cannot tell them from other effects")


@pytest.mark.parametrize("factors", [["size", "kind", "delta"], ["delta", "size", "kind"]])
@pytest.mark.parametrize("absent", [[3], [2, 3]])
def test_a_missing_cell_in_one_grid_leaves_the_effects_between_grids_whole(factors, absent):
    blending = crossed({"size": [20, 200], "kind": ["box", "line"], "delta": [1, 2, 3]}, 10)
    discrete = crossed({"size": [20, 200], "kind": ["discrete"]}, 10, seed=1)
    discrete["best"] += np.where(discrete["size"] == 20, 10, -10)
    frame = pd.concat([blending[(blending["size"] == 200) | ~blending["delta"].isin(absent)], discrete])
    table = anova(sample_of(frame, factors))
    df, ss = column(table, "df"), column(table, "ss")
    assert df["size:kind"] == 2
    assert sum(df.values()) == len(frame) - 1

    def unexplained(*terms):
        groups = [frame.groupby(term, dropna=False).ngroup() for term in terms]
        design = np.hstack([pd.get_dummies(each, dtype=float) for each in groups])
        return ((frame["best"] - design @ np.linalg.lstsq(design, frame["best"])[0]) ** 2).sum()

    without = unexplained(["size"], ["kind", "delta"])
    assert ss["size:kind"] == approx(without - unexplained(["size", "kind"], ["kind", "delta"]))
    assert not warned(table, "confound")


def test_variation_that_effects_share_is_named():
    grids = [crossed({"f": "ab", "n": [10, 20]}, 3), crossed({"f": "cd", "n": [30, 40]}, 3, seed=1)]
    assert warned(anova(sample_of(pd.concat(grids), "fn")), "what they share (1 df)")


def test_sampled_ranges_are_regressors():
    frame = pd.DataFrame(qmc.LatinHypercube(2, rng=0).random(30), columns=["x", "y"])
    frame["rate"] = 10 ** (-4 * frame["y"])
    frame["best"] = 3 * frame["x"] + np.random.default_rng(0).normal(size=30)
    ranges = {"x": {"scale": "linear"}, "rate": {"scale": "log"}}
    table = anova(sample_of(frame, ["x", "rate"], type="latin_hypercube", ranges=ranges))
    expected = anova_lm(ols("best ~ x + y", frame).fit(), typ=2)
    assert list(column(table, "ss").values()) == approx(list(expected["sum_sq"]))
    assert "On average best rises as x grows." in table.findings


def test_names_and_labels_are_never_code():
    names = ["__import__('os').abort()", "residual", "a ~ b + C("]
    table = anova(sample_of(crossed({name: ["1/0", "}"] for name in names}, 2), names), order=1)
    assert list(column(table, "df")) == [*names, "residual_"]


@pytest.mark.parametrize(
    ("replicates", "best", "warning"),
    [
        (1, None, "No residual degrees of freedom"),
        (3, 0.1, "The response is constant"),
        (3, np.repeat([0.1, 0.7, 0.3, 1.9], 3), "fits every run exactly"),
        (3, math.nan, "No completed run"),
    ],
)
def test_what_cannot_be_tested_is_said(replicates, best, warning):
    frame = crossed({"a": [1, 2], "b": [1, 2]}, replicates)
    table = anova(sample_of(frame if best is None else frame.assign(best=best), "ab"), order=2)
    assert not any(column(table, "f").values())
    assert table.findings == []
    assert warned(table, warning)


def test_without_replicates_the_default_order_leaves_an_error_term():
    assert column(anova(sample_of(crossed({"a": "xyz", "b": "xyz"}, 1), "ab")), "df")["residual"] == 4


def test_runs_that_stopped_at_their_target_are_flagged():
    frame = crossed({"a": [1, 2]}, 3).assign(evaluations=[10, 20, 30, 40, 50, 50])
    frame["evaluations_to_target"] = [9, 19, 29, 39, None, None]
    assert warned(anova(sample_of(frame, "a")), "4 of 6 runs stopped at their target")
    assert anova(sample_of(frame, "a", "evaluations")).warnings == []


def test_no_factors():
    assert warned(anova(sample_of(crossed({}, 5), [])), "No factor varies")


def test_violated_assumptions_are_flagged_and_a_transform_mends_them():
    frame = crossed({"problem": "pqr", "a": [1, 2]}, 30)
    frame["best"] = np.exp(frame["best"] + 4 * frame.groupby("problem").ngroup())
    sample = sample_of(frame, ["problem", "a"])
    for words in ("clearly not normal", "variances clearly differ", "different scale"):
        assert warned(anova(sample), words)
    assert anova(sample, transform="log").warnings == []
    assert [row[-1] for row in checks_table(fit_anova(sample)).rows] == [True, True]


def test_a_missing_interaction_shows_as_lack_of_fit():
    frame = crossed({"a": [-1, 1], "b": [-1, 1]}, 10).eval("best = best + 3 * a * b")
    assert warned(anova(sample_of(frame, "ab"), order=1), "lack of fit")


def test_transforms_meet_zeros_negatives_and_infinities():
    frame = crossed({"a": [1, 2]}, 3).assign(best=[0, 1e-9, 1, 2, 3, math.inf])
    assert warned(anova(sample_of(frame, "a"), transform="log"), "1 run at 0 counted as 1e-09")
    assert warned(anova(sample_of(frame, "a")), "1 run where best is infinite")
    assert column(anova(sample_of(frame, "a"), transform="rank"), "df")["residual"] == 4
    with pytest.raises(InputError, match="negative in 2 runs"):
        anova(sample_of(frame.eval("best = best - 1"), "a"), transform="sqrt")


def test_a_model_too_large_is_refused_and_the_default_stays_within_bounds():
    sample = sample_of(crossed({"a": range(60), "b": range(60)}, 2), "ab")
    with pytest.raises(LimitError, match="3,600 columns"):
        anova(sample, order=2)
    assert list(column(anova(sample), "df")) == ["a", "b", "residual"]
