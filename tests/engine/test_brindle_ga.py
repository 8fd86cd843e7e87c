"""Brindle's (1980) genetic algorithm: its budget, measures, diploidy and restarts."""

import dataclasses
import itertools

import numpy as np
import pytest
from pytest import approx

from studbook.engine.configuration import assign, resolve
from studbook.engine.dominance import SCHEMES
from studbook.engine.execution import Execution
from studbook.engine.results import Recording
from studbook.errors import InputError
from tests.support.engine import execute, values_at

EVERYTHING = Recording(population_every=1)
FIXED, DETERMINISTIC = "fixed_global_map", "deterministic_global_map"


def configuration(budget=8000, **settings):
    algorithm = {"type": "brindle_ga", **settings}
    return {"problem": "brindle_1_f1", "algorithm": algorithm, "stop": {"max_evaluations": budget}}


def diploid(scheme, budget=1000, **settings):
    return configuration(budget, preset="diploid", dominance=scheme, **settings)


@dataclasses.dataclass
class Generation:
    evaluations: int
    first: np.ndarray
    second: np.ndarray
    maps: np.ndarray
    shown: np.ndarray
    values: np.ndarray

    @property
    def shares(self):
        return (self.first + self.second).mean(axis=0) / 2

    def heterozygotes_show(self, alleles):
        return ((self.shown == alleles) | (self.first == self.second)).all()


def generations(raw):
    execution = Execution(resolve(raw), 1, Recording())
    while True:
        execution.advance(0)
        if execution.finished:
            return
        state = execution.state()
        pairs = state["chromosomes_genomes"]
        shown, values = state["shown_genomes"], -state["shown_costs"]
        yield Generation(execution.evaluations, pairs[::2], pairs[1::2], state["maps_genomes"], shown, values)


@pytest.mark.parametrize(
    ("raw", "populations"),
    [
        (configuration(population_size=200), 40),
        (diploid("random_chromosome", 8000), 80),
        (diploid("better_chromosome", 8000), 40),
    ],
)
def test_the_first_population_and_copies_count(raw, populations):
    values = execute(raw).outcome.values
    assert (values["generation"] + 1, values["evaluations"]) == (populations, 8000)


def test_the_measures_follow_their_definitions():
    run = execute(configuration(3000), recording=EVERYTHING)
    values = np.concatenate([members["objectives"] for members in run.populations.values()])
    ones = run.populations[59]["genomes"].mean(axis=0)
    shares = np.array([ones, 1 - ones])
    defined = {
        "online_performance": values.mean(),
        "offline_performance": np.maximum.accumulate(values).mean(),
        "fixation": (shares.max(axis=0) == 1).mean(),
        "average_max_frequency": shares.max(axis=0).mean(),
        "variance_of_frequency": ((shares - 0.5) ** 2).sum() / 59,
        "variance_of_max_frequency": shares.max(axis=0).var(ddof=1),
    }
    assert 0 < defined["fixation"] < 1
    assert {name: run.history[name][-1] for name in defined} == approx(defined)


@pytest.mark.parametrize("reinsertion", ["pure", "plus"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_diploid_is_valued_by_what_its_chromosomes_show(scheme, reinsertion):
    for each in generations(diploid(scheme, reinsertion=reinsertion)):
        assert ((each.shown == each.first) | (each.shown == each.second)).all()
        assert (each.values == values_at("brindle_1_f1", each.shown)).all()
        if scheme == "individual_maps":
            assert each.heterozygotes_show(each.maps)
        elif scheme == "better_chromosome":
            both = [values_at("brindle_1_f1", chromosomes) for chromosomes in (each.first, each.second)]
            assert (each.values == np.maximum(*both)).all()
        elif scheme == "random_chromosome":
            first, second = ((each.shown == rows).all(axis=1) for rows in (each.first, each.second))
            assert (first | second).all() and 25 < first.sum() < 75


def test_a_gamete_is_a_cross_of_one_parents_own_chromosomes():
    raw = diploid("random_chromosome", 300, mutation=None, recombination={"rate": 1})
    parents, children, _ = generations(raw)
    before_cut = np.tri(29, 30, dtype=bool)[:, None]
    crosses = {
        cross.tobytes()
        for x, y in itertools.permutations([parents.first, parents.second])
        for cross in np.where(before_cut, x, y).reshape(-1, 30)
    }
    assert all(gamete.tobytes() in crosses for gamete in [*children.first, *children.second])


@pytest.mark.parametrize("change", [False, True])
def test_the_deterministic_map_is_the_last_majority_unless_inverted(change):
    first, *later = generations(diploid(DETERMINISTIC, 7000, dominance_change=change))
    assert first.heterozygotes_show(first.shares > 0.5)
    for before, after in itertools.pairwise([first, *later]):
        inverted = change and before.evaluations // 1000 in (2, 5)
        assert after.heterozygotes_show((before.shares > 0.5) != inverted)


@pytest.mark.parametrize(("change", "redrawn"), [(False, []), (True, [2000, 4000])])
def test_the_fixed_map_changes_only_when_due(change, redrawn):
    known, changes = np.full(30, np.nan), []
    for each in generations(diploid(FIXED, 5000, dominance_change=change)):
        differing = each.first != each.second
        alleles = np.where(differing.any(axis=0), (each.shown * differing).max(axis=0), np.nan)
        assert each.heterozygotes_show(alleles)
        if (abs(alleles - known) == 1).any():
            changes.append(each.evaluations - 100)
        known = alleles
    assert changes == redrawn


def test_the_stochastic_map_follows_the_last_shares():
    shown, chances = [], []
    for before, after in itertools.pairwise(generations(diploid("stochastic_global_map", 4000))):
        differing = after.first != after.second
        shown += after.shown[differing].tolist()
        chances += np.broadcast_to(before.shares, differing.shape)[differing].tolist()
    assert np.polyfit(chances, shown, 1) == approx([1, 0], abs=0.05)


@pytest.mark.parametrize(
    "raw",
    [
        *(diploid(scheme) for scheme in SCHEMES),
        diploid(FIXED, dominance_change=True, redraw_map_every=250),
        diploid("individual_maps", population_size=4, mode="convergence"),
    ],
)
def test_diploids_resume_and_mirror(raw):
    run = execute(raw, recording=EVERYTHING)
    resumed = execute(raw, recording=EVERYTHING, interrupted=True)
    np.testing.assert_equal(dataclasses.asdict(resumed), dataclasses.asdict(run))
    mirror = execute(assign(raw, "problem.negate", True)).history
    assert (mirror["population_mean"] == -run.history["population_mean"]).all()


def test_a_converged_population_starts_anew():
    run = execute(configuration(2000, population_size=10, mode="convergence"), recording=EVERYTHING)
    ones = np.array([members["genomes"].sum(axis=0) for members in run.populations.values()])
    has_converged = ((ones > 1) & (ones < 9)).sum(axis=1)[:-1] <= 2
    assert run.outcome.values["starts"] == 1 + has_converged.sum() > 2
    assert (run.history["fixation"][1:][has_converged] < 0.1).all()


@pytest.mark.parametrize(
    ("raw", "field"),
    [
        (configuration(dominance=FIXED), "algorithm.dominance"),
        (configuration(ploidy=3), "algorithm.ploidy"),
        (diploid("individual_maps", dominance_change=True), "algorithm.dominance_change"),
        (diploid(DETERMINISTIC, invert_map_during=[[3, 2]]), "algorithm.invert_map_during"),
        (diploid("better_chromosome", 150), "stop.max_evaluations"),
        (configuration(recombination="intermediate"), "algorithm.recombination"),
    ],
)
def test_what_cannot_work_is_refused(raw, field):
    with pytest.raises(InputError) as refusal:
        resolve(raw)
    assert refusal.value.field == field
