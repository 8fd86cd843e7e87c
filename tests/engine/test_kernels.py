import importlib.util

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from studbook.engine import compiler, ledger, numerics, randomness

DRAWS = 20_000


def test_the_generator_is_xoshiro256_plus_plus():
    rng = np.array([1, 2, 3, 4], np.uint64)
    assert [randomness.bits(rng) for _ in range(4)] == [
        41943041,
        58720359,
        3588806011781223,
        3591011842654386,
    ]


def test_fill_gives_what_uniform_does():
    single, out = randomness.generator(2**64 - 1), np.empty((3, 5))
    randomness.fill(single.copy(), out)
    assert list(out.flat) == [randomness.uniform(single) for _ in range(15)]


def test_continuous_distributions():
    rng, fine, coarse = randomness.generator(1), np.empty((DRAWS, 1)), np.empty((DRAWS + 1, 1))
    randomness.fill(rng, fine)
    randomness.fill_coarse(rng, coarse)
    for sample in (fine[:, 0], coarse[:, 0]):
        assert stats.kstest(sample, "uniform").pvalue > 0.001
        assert stats.pearsonr(sample[1:], sample[:-1]).pvalue > 0.001
    assert stats.kstest([randomness.normal(rng) for _ in range(DRAWS)], "norm").pvalue > 0.001


def test_discrete_distributions():
    rng, orders = randomness.generator(1), np.tile(np.arange(4), (DRAWS, 1))
    assert (
        stats.chisquare(np.bincount([randomness.integer(rng, 7) for _ in range(DRAWS)], minlength=7)).pvalue
        > 0.001
    )
    for order in orders:
        randomness.shuffle(rng, order)
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > 0.001
    gaps = np.bincount([min(3, randomness.gap(rng, randomness.gap_scale(0.25))) for _ in range(DRAWS)])
    assert stats.chisquare(gaps, DRAWS * np.array([16, 12, 9, 27]) / 64).pvalue > 0.001


@given(st.lists(st.floats(allow_nan=False) | st.just(1.0), min_size=1), st.sampled_from([1, 600]), st.data())
def test_sorting_is_stable(values, repeats, data):
    values = np.array(values * repeats)
    count = data.draw(st.integers(1, len(values)))
    assert list(numerics.ascending(values)) == list(np.argsort(values, kind="stable"))
    assert list(numerics.highest(values, count)) == list(np.argsort(-values, kind="stable")[:count])


def test_the_polynomial_sine_is_accurate():
    x = np.linspace(-0.5, 0.5, 2001)
    np.testing.assert_allclose(
        [numerics.sin_pi_squared(each) for each in x], np.sin(np.pi * x) ** 2, rtol=2e-15
    )


def test_running_means_and_a_bounded_trace():
    book = ledger.new_ledger(1, -1.0, None)
    costs = np.array([np.nan, -2, -1, -6])
    ledger.account(book, np.zeros((4, 1)), costs, costs)
    assert ledger.online_performance(book.tally) == 3
    assert ledger.offline_performance(book.tally) == pytest.approx(10 / 3)
    falling = -np.arange(1e6)
    ledger.account(book, np.zeros((10**6, 1)), falling, falling)
    assert book.tally[ledger.TRACE_LENGTH] < 1100
    assert 100 + np.log(2**53 / 100) / np.log1p(ledger.TRACE_RESOLUTION) < ledger.TRACE_ROWS


def test_the_cache_follows_the_source_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("STUDBOOK_CACHE_DIR", str(tmp_path))

    def call(folder, answer):
        file = tmp_path / folder / "answers.py"
        file.parent.mkdir()
        file.write_text(
            f"from studbook.engine.kernels import kernel\n@kernel\ndef answer():\n    return {answer}\n"
        )
        spec = importlib.util.spec_from_file_location("answers", file)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.answer(), bool(module.answer.compiled.stats.cache_hits)

    assert [call("first", 1), call("moved", 1), call("edited", 2)] == [(1, False), (1, True), (2, False)]
    for file in compiler.cache_folder().iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert call("damaged", 1) == (1, False)


def test_a_changed_helper_changes_the_digest_of_its_users_only(tmp_path, monkeypatch):
    def digests(folder, helper):
        folder.mkdir()
        monkeypatch.setattr(compiler, "_ENGINE", folder)
        sources = {
            "user": "from studbook.engine.middle import a",
            "middle": "from studbook.engine import helper",
        }
        for name, text in (sources | {"helper": helper, "other": ""}).items():
            (folder / f"{name}.py").write_text(text)
        return [compiler.source_digest(folder / f"{name}.py") for name in ("user", "other")]

    before, after = digests(tmp_path / "before", "A = 1"), digests(tmp_path / "after", "A = 2")
    assert before[0] != after[0]
    assert before[1] == after[1]
