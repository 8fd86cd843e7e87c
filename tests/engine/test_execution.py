import numpy as np
import pytest

from studbook.engine import components
from studbook.engine.configuration import assign, resolve
from studbook.engine.declarations import operator, problem
from studbook.engine.execution import Execution
from studbook.engine.results import Recording
from tests.support.engine import execute, values_at


def small(changes=None, **stop):
    raw = {"problem": "sphere", "algorithm": {"type": "breeder_ga", "population_size": 20}, "stop": stop}
    for path, value in (changes or {}).items():
        raw = assign(raw, path, value)
    return raw


@pytest.fixture
def own_problem():
    """Declares the problem `own` from a function of the points; gives the list of values that it returns."""
    seen = []

    def declare(function):
        @problem(dimension=3, bounds=(-1, 1))
        def own(rng, params, points, values):
            values[:] = function(points)
            seen.extend(values)

        return seen

    yield declare
    components.unregister("problem", "own")


def test_target_and_trace_follow_single_evaluations(own_problem):
    seen = own_problem(lambda points: (points**2).sum(axis=1))
    outcome = execute(small({"problem": "own"}, max_generations=500, target=1e-9)).outcome
    best = np.minimum.accumulate(seen)
    assert (outcome.stop_reason, outcome.success) == ("target", True)
    assert outcome.evaluations_to_target == np.argmax(best <= 1e-9) + 1
    assert len(seen) - outcome.evaluations_to_target < 19
    assert outcome.values["best"] == best[-1] == (np.array(outcome.solution) ** 2).sum()
    at, traced = outcome.trace.T
    assert at[0] == 1
    np.testing.assert_array_equal(traced, best[at.astype(int) - 1])
    one_percent_later = np.searchsorted(at, 1.01 * np.arange(1, len(best) + 1), side="right") - 1
    assert (traced[one_percent_later] <= best).all()


@pytest.mark.parametrize("invalid", [np.nan, np.inf, -np.inf])
def test_invalid_values_never_rank_best(own_problem, invalid):
    own_problem(lambda points: np.where(points[:, 0] < 0, invalid, points[:, 0]))
    run = execute(small({"problem": "own"}, max_generations=30))
    assert 0 <= run.outcome.values["best"] < 0.01
    assert np.isfinite(run.history["population_mean"]).all()


def test_a_run_without_any_valid_value_has_no_best(own_problem):
    own_problem(lambda points: np.nan)
    outcome = execute(small({"problem": "own"}, max_generations=3, target=0)).outcome
    assert np.isnan(outcome.values["best"])
    assert (outcome.solution, outcome.success) == (None, False)


def test_an_operator_may_be_plain_python_and_its_errors_surface():
    @operator("mutation")
    def failing(rng, params, space, children, strategies):
        raise ZeroDivisionError

    try:
        with pytest.raises(ZeroDivisionError):
            execute(small({"algorithm.mutation": "failing"}, max_generations=1))
    finally:
        components.unregister("mutation", "failing")


@pytest.mark.parametrize(
    ("stop", "reason", "generation"),
    [
        ({"max_generations": 0}, "max_generations", 0),
        ({"max_evaluations": 58}, "max_evaluations", 2),
        ({"max_evaluations": 57}, "max_evaluations", 1),
        ({"max_generations": 99, "stagnation": 7, "tolerance": 1000}, "stagnation", 7),
    ],
)
def test_stop_rules(stop, reason, generation):
    run = execute(small(**stop), recording=Recording(every=5))
    assert (run.outcome.stop_reason, run.history["generation"][-1]) == (reason, generation)
    assert run.outcome.values["evaluations"] == 20 + 19 * generation


def test_a_run_ended_by_the_clock_replays_to_its_generation():
    timed = execute(small(max_seconds=0.02)).outcome
    replayed = execute(small(max_seconds=0.02), until_generation=timed.values["generation"]).outcome
    assert timed.stop_reason == replayed.stop_reason == "max_seconds"
    assert timed.values == replayed.values


def test_records_thin_out_and_end_with_the_last_generation():
    generations = execute(small(max_generations=20_001)).history["generation"]
    assert list(generations[:2002]) == [*range(2001), 2020]
    assert (np.diff(generations[2000:-1]) == generations[2000:-2] // 100).all()
    assert generations[-1] == 20_001


def test_advance_waits_for_records_to_be_taken():
    execution = Execution(resolve(small(max_generations=10_000)), 1, Recording(every=1))
    execution.advance(600)
    assert execution.pending_records == execution.generation + 1 < 5000
    history = execute(small(max_generations=10_000), recording=Recording(every=1)).history
    assert list(history["generation"]) == list(range(10_001))


def test_statistics_describe_the_stored_populations():
    run = execute(small(max_generations=7), recording=Recording(population_every=3))
    assert list(run.populations) == [0, 3, 6, 7]
    for generation, members in run.populations.items():
        values = values_at("sphere", members["genomes"])
        np.testing.assert_array_equal(members["objectives"], values)
        row = [run.history[f"population_{name}"][generation] for name in ("best", "mean", "sd", "worst")]
        np.testing.assert_allclose(row, [values.min(), values.mean(), values.std(), values.max()])
    assert run.outcome.values["running_mean_best"] == pytest.approx(run.history["population_best"].mean())
    assert run.outcome.values["running_mean_average"] == pytest.approx(run.history["population_mean"].mean())


@pytest.mark.parametrize("model", ["proportional", "population_mean", "additive"])
def test_noise_has_its_deviation_and_the_true_best_is_kept(model):
    changes = {"problem.noise": {"type": model, "level": 0.2}, "algorithm.population_size": 20_000}
    run = execute(small(changes, max_generations=0), recording=Recording(population_every=1))
    truths = values_at("sphere", run.populations[0]["genomes"])
    scale = {"proportional": truths, "population_mean": truths.mean(), "additive": 1}[model]
    assert ((run.populations[0]["objectives"] - truths) / scale).std() == pytest.approx(0.2, rel=0.02)
    assert run.outcome.values["best_true"] == values_at("sphere", [run.outcome.solution])[0]


@pytest.mark.parametrize(
    ("handling", "best"),
    [
        ("penalty_switch", 4),
        ("repair", 4),
        ({"type": "penalty_additive", "weight": 2}, 3),
        ({"type": "penalty_weighted", "weight": 0.25}, 0.9375),
        ({"type": "penalty_multiplicative", "weight": 5}, 0),
    ],
)
def test_constraint_handling_finds_the_minimum_of_its_formula(handling, best):
    changes = {"problem.linear_constraints": [[1, 0, 0, -2]], "problem.constraint_handling": handling}
    outcome = execute(small(changes, max_generations=500)).outcome
    assert outcome.values["best"] == pytest.approx(best, abs=1e-3)
    assert outcome.values["violation"] == max(0, 2 - outcome.solution[0])


@pytest.mark.parametrize(
    ("bounding", "lowest", "highest"),
    [
        ("clip", 5.12, 5.12),
        ({"type": "clip", "open_bounds": True}, np.nextafter(5.12, 0), np.nextafter(5.12, 0)),
        ("resample", 5.1, np.nextafter(5.12, 0)),
        ("bounce", 5.1, np.nextafter(5.12, 0)),
        ("none", 8.9, 9.1),
    ],
)
def test_bounding_when_the_optimum_lies_outside(bounding, lowest, highest):
    outcome = execute(
        small({"problem.shift": 9, "algorithm.bounding": bounding}, max_generations=100)
    ).outcome
    assert all(lowest <= x <= highest for x in outcome.solution)


@pytest.mark.parametrize(("self_mating", "distinct"), [(False, 1), (True, 3)])
def test_self_mating(self_mating, distinct):
    algorithm = {"recombination": "midpoint", "mutation": None, "elites": 0, "self_mating": self_mating}
    changes = {f"algorithm.{key}": value for key, value in (algorithm | {"selection.threshold": 0.1}).items()}
    run = execute(small(changes, max_generations=1), recording=Recording(population_every=1))
    assert len(np.unique(run.populations[1]["genomes"], axis=0)) == distinct


def test_the_first_population_starts_in_its_range():
    changes = {"algorithm.init_range": [-10, -6], "algorithm.bounding": "none"}
    genomes = execute(small(changes, max_generations=0), recording=Recording(population_every=1)).populations[
        0
    ]["genomes"]
    assert -10 <= genomes.min() < genomes.max() <= -6


def test_skipping_the_ranking_changes_nothing(monkeypatch):
    raw = small({"problem": "step"}, max_generations=30)
    skipped = execute(raw).history
    monkeypatch.setitem(components.find("selection", "truncation").__dict__, "ordinal", False)
    np.testing.assert_equal(execute(raw).history, skipped)
