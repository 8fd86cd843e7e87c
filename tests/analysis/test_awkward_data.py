"""Whatever the runs hold, an analysis answers or explains; it never fails with a fault."""

import json
import math
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from studbook.analysis.anova import fit_anova
from studbook.analysis.anova_table import anova_table
from studbook.analysis.compare import Method, compare_levels
from studbook.analysis.figures import distributions, effects
from studbook.analysis.ranking import rank_across
from studbook.analysis.statistics import STATISTICS
from studbook.analysis.summary import summarize
from studbook.errors import InputError
from tests.support.samples import sample_of

RUNS = st.lists(
    st.fixed_dictionaries(
        {
            "problem": st.sampled_from(["p", "q"]),
            "a": st.sampled_from([1, 2.5, None]),
            "w": st.sampled_from(["x", "y", False]),
            "replicate": st.integers(1, 2),
            "sense": st.sampled_from(["minimize", "minimize", "maximize", None]),
            "state": st.sampled_from(["completed"] * 5 + ["failed"]),
            "best": st.sampled_from([0.0, 1.0, 1.0, 2.0, 3.5, 1e-300, 1e300, math.inf, -math.inf, math.nan]),
        }
    ),
    min_size=1,
    max_size=30,
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=15)
@given(
    RUNS,
    st.sampled_from([[], ["w"], ["a", "w"]]),
    st.sampled_from(["none", "sqrt", "log", "rank"]),
    st.sampled_from(["auto", "tukey", "kruskal", "friedman"]),
)
def test_no_runs_are_too_awkward(runs, within, transform, test):
    sample = sample_of(pd.DataFrame(runs, dtype=object), ["problem", "a", "w"], within=within)
    figures = [
        lambda: distributions.box_figure(sample),
        lambda: distributions.heat_map_figure(sample),
        lambda: effects.main_effects_figure(sample, None, transform),
        lambda: effects.interactions_figure(sample, None, transform),
        lambda: effects.residuals_figure(fit_anova(sample, transform)),
        lambda: effects.critical_difference_figure(rank_across(sample, ["w"])),
    ]
    tables = [
        lambda: summarize(sample, ["a"], list(STATISTICS), ["w"]),
        lambda: anova_table(fit_anova(sample, transform)),
        lambda: compare_levels(sample, ["w"], method=Method(test)),
    ]
    for draw in figures:
        with suppress(InputError):
            json.dumps(draw(), allow_nan=False)
    for analyse in tables:
        with suppress(InputError):
            table = analyse()
            assert table.rows or table.warnings
            assert all(0 <= record["p"] <= 1 for record in table.records() if record.get("p") is not None)
