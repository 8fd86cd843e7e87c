import numpy as np
import pytest

from studbook.design.campaign import load_campaign
from studbook.engine import catalog
from studbook.engine.configuration import assign, canonical, resolve, revisions
from studbook.engine.results import Recording
from studbook.errors import InputError
from tests.support.campaign_texts import EXAMPLES
from tests.support.engine import execute, values_at

CIRCLE = [[np.cos(angle), np.sin(angle)] for angle in 2 * np.pi / 12 * (5 * np.arange(12) % 12)]
TOUR = {"type": "travelling_salesman", "coordinates": np.array(CIRCLE).tolist()}
MIXED = {"type": "integer_sphere", "dimension": 4, "integers": [0, 2], "bounds": [-10, 10]}
# A problem for each preset, and a value that it must reach.
SOLVES = {
    "global_real": ("sphere", 1e-6),
    "global_real_strategies": ("sphere", 1e-6),
    "global_integer": ("integer_sphere", 0),
    "global_integer_strategies": ("integer_sphere", 0),
    "local_es": ("sphere", 1e-12),
    "local_es_truncation": ("sphere", 1e-12),
    "binary": ("onemax", 50),
    "permutation": (TOUR, 24 * np.sin(np.pi / 12) + 1e-9),
    "mixed_integer": (MIXED, 0),
    "mixed_binary": (MIXED, 1e-6),
    "mixed_real": (MIXED, 1e-6),
    "mixed_native": (MIXED, 1e-6),
    "diffusion": ("sphere", 1e-6),
}


def ea(problem="sphere", generations=3, **settings):
    return {
        "problem": problem,
        "algorithm": {"type": "ea", **settings},
        "stop": {"max_generations": generations},
    }


@pytest.mark.parametrize("preset", catalog.find("algorithm", "ea").presets)
def test_each_preset_solves_a_problem_of_its_kind(preset):
    problem, target = SOLVES[preset]
    outcome = execute(assign(ea(problem, 1000, preset=preset), "stop.target", float(target))).outcome
    assert outcome.success
    assert values_at(problem, [outcome.solution]) == [outcome.values["best"]]


@pytest.mark.parametrize("preset", ["mixed_integer", "mixed_binary", "mixed_real", "mixed_native"])
def test_the_mixed_presets_design_a_feasible_pressure_vessel(preset):
    outcome = execute(ea("pressure_vessel", 200, preset=preset)).outcome
    assert list(map(type, outcome.solution)) == [int, int, float, float]
    assert outcome.values["violation"] == 0
    assert 6059.714 < outcome.values["best"] < 8000


def test_the_best_known_pressure_vessel():
    assert values_at("pressure_vessel", [[13, 7, 42.0984456, 176.6365958]]) == pytest.approx(6059.714335)


def test_tours():
    box = {"type": "travelling_salesman", "coordinates": [[0, 0], [3, 0], [3, 4], [0, 4]]}
    assert values_at(box, [[0, 1, 2, 3], [0, 2, 1, 3]]).tolist() == [14, 18]
    first, second = ({"type": "travelling_salesman", "seed": seed} for seed in (0, 1))
    assert (
        values_at(first, [range(30)])
        == values_at(first, [range(30)], seed=2)
        != values_at(second, [range(30)])
    )


def test_editing_a_file_combines_brindles_sampler_belanches_recombination_and_pohlheims_islands():
    text = (EXAMPLES / "competition.yaml").read_text()
    edited = text.replace("selection: sus", "selection: remainder_without_replacement")
    edited = edited.replace("recombination: discrete", "recombination: range_delta")
    before, after = (load_campaign(each).cells[0].configuration for each in (text, edited))
    assert {"selection/remainder_without_replacement", "recombination/range_delta"} <= set(revisions(after))
    old, new = (execute(assign(each, "stop.max_generations", 100)) for each in (before, after))
    assert set(new.subpopulations["subpopulation"]) == {1, 2, 3, 4, 5}
    assert new.history["best"][-1] < new.history["best"][0] / 100
    assert new.history["best"][-1] != old.history["best"][-1]


@pytest.mark.parametrize(
    ("size", "gap", "children"), [(100, 0.29, 29), (15, 0.9, 13), (3, 0.1, 1), (1, 5, 5)]
)
def test_the_gap_decides_the_number_of_children(size, gap, children):
    run = execute(ea(population_size=size, generation_gap=gap))
    assert run.history["evaluations"].tolist() == [size + children * each for each in range(4)]


def test_a_gap_below_one_spares_the_best_and_a_full_gap_does_not():
    spared, replaced = (
        execute(
            ea(generations=50, population_size=10, generation_gap=gap, mutation={"rate": 1, "precision": 1})
        )
        for gap in (0.99, 1)
    )
    np.testing.assert_array_equal(spared.history["population_best"], spared.history["best"])
    assert (replaced.history["population_best"] > replaced.history["best"]).any()


def test_a_parent_without_a_mate_is_copied():
    raw = ea(
        generations=1, population_size=5, mutation=None, recombination="intermediate", reinsertion="pure"
    )
    run = execute(assign(raw, "algorithm.generation_gap", 1), recording=Recording(population_every=1))
    assert run.populations[1]["genomes"][-1].tolist() in run.populations[0]["genomes"].tolist()


def test_a_strategy_holds_only_what_it_overrides():
    resolved = resolve(ea(strategies=[{}, {"Recombination": None}, {"selection": "sus"}]))
    given = [{}, {"recombination": None}, {"selection": {"type": "sus"}}]
    assert resolved["algorithm"]["strategies"] == canonical(resolved)["algorithm"]["strategies"] == given
    assert resolve(resolved) == resolved


TWO_OBJECTIVES = {"problem": "zdt1"}
NONLINEAR = {"type": "nonlinear_ranking", "selective_pressure": 3}


@pytest.mark.parametrize(
    ("settings", "field", "words"),
    [
        ({"problem": "travelling_salesman"}, "recombination", "gpx, pmx"),
        ({"problem": "onemax", "mutation": "swap"}, "mutation", "bit_flip"),
        ({"strategies": [{}, {"mutation": "bit_flip"}]}, "strategies.1.mutation", "these are real"),
        ({"strategies": [{"mutation": {"range": 0.1}}]}, "strategies.0.mutation", "a type is required"),
        ({"strategies": [{"selection": None}]}, "strategies.0.selection", "sus"),
        ({"strategies": [{}, {"reinsertion": "pure"}]}, "strategies.1.reinsertion", "generation_gap"),
        ({"strategies": [{}, {}], "subpopulations": 3}, "subpopulations", "give 2"),
        ({"reinsertion": "comma"}, "reinsertion", "generation_gap"),
        ({"subpopulations": 101}, "population_size", "at least 101"),
        ({"subpopulations": 5, "competition": {"minimum": 21}}, "competition.minimum", "up to 20"),
        ({"subpopulations": 5, "competition": {"minimum": 4.5}}, "competition.minimum", "whole"),
        (
            {"subpopulations": 5, "competition": {"division_pressure": 4}},
            "competition.division_pressure",
            "3",
        ),
        (
            {"subpopulations": 5, "competition": {}, "fitness": NONLINEAR},
            "fitness.selective_pressure",
            "most 2",
        ),
        (
            {"problem": {"type": "sphere", "dimension": 100}, "mutation": "es_generating_set"},
            "mutation",
            "limit",
        ),
        ({"preset": "mixed_integer", "encoding": {"resolution": 20}}, "encoding.resolution", "two values"),
        ({"preset": "mixed_integer", "encoding": {"resolution": 1e-320}}, "encoding.resolution", "too fine"),
        ({"ranking": {"type": "weighted_sum", "weights": [1]}}, "ranking.weights", "several objectives"),
        (
            TWO_OBJECTIVES | {"ranking": {"type": "goal_attainment", "goals": [1]}},
            "ranking.goals",
            "2 objectives",
        ),
        (TWO_OBJECTIVES | {"reference_point": [1, 1, 1]}, "reference_point", "2 objectives"),
        (TWO_OBJECTIVES | {"recombination": "linear"}, "recombination", "single objective"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(settings, field, words):
    with pytest.raises(InputError, match=words) as refusal:
        resolve(ea(**settings))
    assert refusal.value.field == f"algorithm.{field}"


def test_a_problem_without_a_reference_point_needs_one(monkeypatch):
    monkeypatch.setitem(catalog.find("problem", "zdt1").__dict__, "reference_point", None)
    with pytest.raises(InputError, match=r"reference_point.*required"):
        resolve(ea("zdt1"))
