import numpy as np
import pandas as pd

from studbook.analysis.figures.panels import arrange
from tests.support.samples import crossed, sample_of


def test_the_factors_that_fit_become_series_and_the_rest_are_named():
    factors = {"problem": "pq", "a": range(2), "b": range(6)}
    arrangement = arrange(sample_of(crossed(factors, 1), factors), None, legible=8, most=32)
    assert (arrangement.titles, arrangement.legend) == (["problem = p", "problem = q"], "b")
    assert "The levels of a are pooled" in arrangement.sample.warnings[0]


def test_too_many_series_are_cut_with_a_warning():
    arrangement = arrange(sample_of(crossed({"a": range(40)}, 1), "a"), ["a"], legible=8, most=32)
    assert len(arrangement.names) == len(arrangement.sample) == 32
    assert "Only the first 32 of 40" in arrangement.sample.warnings[0]


def test_a_sampled_range_is_cut_into_quarters():
    frame = pd.DataFrame({"x": np.arange(9.0), "best": 0.0})
    arrangement = arrange(sample_of(frame, "x", ranges={"x": {}}), None, legible=8, most=32)
    assert arrangement.names == ["0 to 2", "2 to 4", "4 to 6", "6 to 8"]
    assert list(arrangement.series.sizes) == [3, 2, 2, 2]
