import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from studbook.design.campaign import load_campaign
from studbook.engine import catalog
from studbook.engine.configuration import resolve, resolve_section
from studbook.engine.execution import Execution
from studbook.engine.results import Recording
from studbook.engine.shapes import Domain
from studbook.errors import InputError
from tests.support.campaign_texts import study_text
from tests.support.engine import children_of, execute, operator, selected, values_at

EVERYTHING = Recording(population_every=1)


def cooled(generations=300, problem=None, **settings):
    return {
        "problem": problem or {"type": "rastrigin", "dimension": 5},
        "algorithm": {"type": "cooled_crossover_ea", "population_size": 8, **settings},
        "stop": {"max_generations": generations},
    }


def peaks(**settings):
    problem = resolve_section("problem", {"type": "random_quartic", **settings})
    return catalog.find("problem", "random_quartic").optima(problem)


@pytest.mark.parametrize(
    ("selection", "chances"),
    [
        ("linear_rank", [0.24, 0.22, 0.2, 0.18, 0.16]),
        ({"type": "linear_rank", "eta": 2}, [0.4, 0.3, 0.2, 0.1, 0]),
        ("harmonic_rank", [0.438, 0.219, 0.146, 0.109, 0.088]),
    ],
)
def test_the_chances_of_each_rank(selection, chances):
    counts = np.bincount(selected(selection, [3, 50, 1, 4, 2], 200_000), minlength=5)
    assert counts[[1, 3, 0, 4, 2]] / 200_000 == approx(chances, abs=0.004)


@pytest.mark.parametrize("brood", [1, 2])
@pytest.mark.parametrize(("context", "beyond"), [([0.5], [1, 2, 0]), ([0.25, 16, 4, 0], [0.5, 2, 0])])
def test_range_scaled_reaches_equally_far_beyond_both_parents(brood, context, beyond):
    genomes, children = np.array([[1.0, 5, 7], [3, 3, 7], [9, 1, 7]]), np.empty((20_000 * brood, 3))
    operator("recombination", "range_scaled", Domain("real", 3, [0, 1]))(
        context=np.array(context, dtype=float),
        genomes=genomes,
        costs=np.zeros(3),
        parents=np.tile([0, 1], 20_000),
        children=children,
    )
    beyond = np.array(beyond)
    assert children.min(axis=0) == approx([1, 3, 7] - beyond, abs=0.005)
    assert children.max(axis=0) == approx(np.add([3, 5, 7], beyond), abs=0.005)
    assert children.std(axis=0)[:2] == approx((2 + 2 * beyond[:2]) / 12**0.5, rel=0.02)
    assert abs(np.corrcoef(children[::2, 0], children[1::2, 0])[0, 1]) < 0.03


def test_arithmetical_children_mirror_each_other():
    children = children_of({"type": "arithmetical", "lam": 0.3}, [10, 0], [0, 20], 1)
    assert children == approx(np.array([[3, 14], [7, 6]]))


def test_wrights_children_lie_beyond_the_better_parent():
    children = np.empty((2000, 2))
    operator("recombination", "wright_heuristic", Domain("real", 2, [0, 1]))(
        genomes=np.array([[0.0, 0], [1, 2]]),
        costs=np.array([5.0, 1]),
        parents=np.tile([0, 1], 1000),
        children=children,
    )
    assert children[:, 1] == approx(2 * children[:, 0])
    assert (children[:, 0].min(), children[:, 0].max()) == approx((1, 2), abs=0.005)


def test_the_worst_two_always_make_way():
    run = execute(cooled(), recording=EVERYTHING)
    members = list(run.populations.values())
    for before, after in pairwise(members):
        changed = np.flatnonzero((before["genomes"] != after["genomes"]).any(axis=1))
        assert set(changed) == set(np.argsort(before["objectives"], kind="stable")[-2:])
    assert (np.diff(run.history["population_worst"]) > 0).any()
    assert run.outcome.values["evaluations"] == 8 + 2 * 300
    assert run.outcome.values["best"] == run.outcome.values["population_best"]


@pytest.mark.parametrize(
    "settings",
    [{}, {"reinsertion": "plus"}, {"selection": "harmonic_rank", "eta2": 2, "mutation": "continuous"}],
)
def test_spans_are_the_populations_however_the_run_is_sliced(settings):
    run = execute(cooled(**settings), recording=EVERYTHING)
    spans = [np.ptp(members["genomes"], axis=0).max() for members in run.populations.values()]
    assert run.history["gene_span"].tolist() == spans
    np.testing.assert_equal(execute(cooled(**settings)).history, run.history)


def test_the_second_parent_is_another_member():
    points = [[1], [2], [4]]
    raw = cooled(1, {"type": "sphere", "dimension": 1}, population_size=3, seed_points=points, eta=2, eta2=2)
    raw["algorithm"]["recombination"] = "midpoint"
    for seed in range(10):
        first, second = execute(raw, seed, EVERYTHING).populations.values()
        assert first["genomes"].tolist() == points
        assert second["genomes"].tolist() == [[1], [1.5], [1.5]]


def test_a_run_ends_when_no_gene_spans_more_than_epsilon():
    run = execute(cooled(1000, recombination="midpoint", epsilon=0.01))
    assert run.outcome.stop_reason == "converged"
    assert run.history["gene_span"][-1] <= 0.01 < run.history["gene_span"][-2]
    assert (
        execute(cooled(1000, recombination="midpoint", epsilon=None)).outcome.stop_reason == "max_generations"
    )


def test_population_mean_noise_follows_the_population_and_not_the_children():
    problem = {"type": "sphere", "dimension": 1, "noise": {"type": "population_mean", "level": 0.001}}
    raw = cooled(1, problem, population_size=3, seed_points=[[1], [2], [1000]], eta=2, eta2=2)
    raw["algorithm"]["recombination"] = "midpoint"
    errors = []
    for seed in range(60):
        members = execute(raw, seed, EVERYTHING).populations[1]
        errors += list(members["objectives"] - members["genomes"][:, 0] ** 2)
    assert np.std(errors) == approx(333.3, rel=0.2)


def test_memory_stays_flat():
    execution = Execution(resolve(cooled(400_000, epsilon=None)), 1, Recording())
    execution.advance(0)
    execution.advance(0)
    tracemalloc.start()
    while not execution.finished:
        execution.advance(60)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < execution.generation == 400_000
    assert execution.pending_records < 2600
    assert sum(array.nbytes for array in execution.state().values()) < 20_000


@pytest.mark.parametrize(
    ("raw", "field"),
    [
        (cooled(eta=2, selection="tournament"), "algorithm.eta"),
        (cooled(eta=2, fitness="proportional"), "algorithm.eta"),
        (cooled(reinsertion="comma"), "algorithm.reinsertion"),
        (cooled(seed_points=[[1, 2]]), "algorithm.seed_points"),
        (cooled(seed_points=[[0] * 5] * 9), "algorithm.seed_points"),
        (cooled() | {"stop": {"max_seconds": 5}}, "stop"),
        (
            cooled(5, {"type": "onemax", "dimension": 2}, init_range=None, seed_points=[[0, 2]]),
            "algorithm.seed_points.0",
        ),
    ],
)
def test_what_cannot_work_is_refused(raw, field):
    with pytest.raises(InputError) as refusal:
        resolve(raw)
    assert refusal.value.field == field


def test_the_quartic_instances_are_fixed():
    assert peaks(instance_seed=3)[1] == approx([13.780, 11.471], abs=5e-4)
    assert values_at("random_quartic", [[0] * 10]) == [0]
    assert values_at("sphere_max", [[0.5] * 20]) == [-4]


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_another_optimiser_finds_the_reference_optima_and_no_better(seed):
    problem, rng = {"type": "random_quartic", "dimension": 4, "instance_seed": seed}, np.random.default_rng(0)
    points, values = peaks(**problem)
    assert values.tolist() == sorted(values_at(problem, points), reverse=True)
    ends = [
        optimize.minimize(lambda x: -values_at(problem, [x])[0], start)
        for start in [*points, *rng.uniform(-5, 5, (3, 4))]
    ]
    assert [-end.fun for end in ends[: len(values)]] == approx(values, abs=1e-9)
    assert all(np.abs(points - end.x).max(axis=1).min() < 1e-3 for end in ends)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_run_names_the_optimum_at_which_it_ends(sign):
    (cell,) = load_campaign(study_text("kockesen-2004/local-optimum")).cells
    raw = cell.configuration | {"stop": {"max_generations": 0}}
    raw["problem"]["negate"] = sign < 0
    values = execute(raw).outcome.values
    assert (values["optimum"], values["nearest_optimum"]) == approx((sign * 13.78, sign * 11.471), abs=5e-4)
    assert (values["nearest_optimum_rank"], values["nearest_optimum_distance"]) == approx((2, 0), abs=1e-5)


@pytest.mark.parametrize(("name", "runs"), [("exact", 240), ("noisy", 1200), ("far-start", 60)])
def test_the_studies_have_their_published_size(name, runs):
    assert load_campaign(study_text(f"kockesen-2004/{name}")).run_count == runs


def test_raw_fitness_is_the_value_of_a_maximised_problem():
    fitness = np.empty(4)
    operator("fitness", "raw")(costs=np.array([-3, -1, 2, np.inf]), genomes=np.empty((4, 1)), fitness=fitness)
    assert fitness.tolist() == [3, 1, 0, 0]
    with pytest.raises(InputError, match="maximised"):
        resolve(cooled(fitness="raw"))
