"""What every registered component promises. A new one is covered by being declared.

Each is placed in a small configuration, once for each genome type. A component that needs more than
its defaults says so in its declaration's `example`.
"""

import dataclasses
from functools import cache

import numpy as np
import pytest

from studbook.engine import catalog, evaluation
from studbook.engine.components import Slot
from studbook.engine.configuration import assign, describe, resolve, revisions
from studbook.engine.results import Recording
from studbook.engine.shapes import LOWER, UPPER, WHOLE
from studbook.engine.signatures import call_objective
from studbook.engine.situations import situation_of
from tests.support.engine import execute

EVERYTHING = Recording(population_every=1)
# These problems have plateaus, so that ties are common.
PROBLEMS = {
    "real": {"type": "step", "dimension": 4},
    "binary": {"type": "onemax", "dimension": 12},
    "integer": {"type": "integer_sphere", "dimension": 4, "bounds": [-3, 3]},
    "mixed": {"type": "integer_sphere", "dimension": 4, "bounds": [-3, 3], "integers": [0, 2]},
}
for each in catalog.components("problem"):
    PROBLEMS.setdefault(each.genomes[0], each.name)
# Algorithms that count an evaluation for a point that they reject without calling the objective.
CHARGED_WITHOUT_CALLING = {"creeping_random_search", "davies_swann_campey"}


def has_slot(component, kind):
    return isinstance(component.parameters.get(kind), Slot)


def host_for(component):
    """The algorithm in which a component is tried."""
    if component.kind == "algorithm":
        return component
    hosts = sorted(catalog.components("algorithm"), key=lambda each: each.name != "breeder_ga")
    if component.kind == "problem":
        several = component.shape(resolved_problem(component)).objectives > 1
        return next(each for each in hosts if each.several_objectives or not several)
    return next((each for each in hosts if has_slot(each, component.kind)), hosts[0])


def resolved_problem(component):
    raw = {"problem": component.name}
    for path, value in component.example.items():
        raw = assign(raw, path, value)
    return Slot(None, "", kind="problem").resolve(raw["problem"], "problem")


def fitted(raw, genome):
    """`raw` with the algorithm's default operators replaced where they do not suit the genome."""
    algorithm = raw["algorithm"]
    host = catalog.find("algorithm", algorithm if isinstance(algorithm, str) else algorithm["type"])
    for kind in ("recombination", "mutation"):
        default = host.parameters[kind].resolved_default if has_slot(host, kind) else None
        given = isinstance(algorithm, dict) and (kind in algorithm or "preset" in algorithm)
        if (
            default
            and not given
            and not host.encoding
            and genome not in catalog.find(kind, default["type"]).genomes
        ):
            fitting = [
                each for each in catalog.components(kind) if genome in each.genomes and not each.example
            ]
            raw = assign(raw, f"algorithm.{kind}", fitting[0].name)
    return raw


def configuration_for(component, genome):
    host, kind = host_for(component), component.kind
    raw = {"algorithm": host.name, "stop": {"max_generations": 6}}
    if host.needs_problem:
        raw["problem"] = PROBLEMS["real" if host.encoding else genome]
    if kind == "problem":
        raw["problem"] = component.name
    example = {**host.example, **component.example}
    for path in [path for path in example if "." not in path]:
        raw = assign(raw, path, example.pop(path))
    if kind in ("noise", "constraint_handling"):
        raw = assign(raw, f"problem.{kind}", component.name)
    elif has_slot(host, kind):
        raw = assign(raw, f"algorithm.{kind}", component.name)
    if kind == "constraint_handling":
        raw = assign(raw, "problem.linear_constraints", [[1, 1, 1, 1, 2]])
    for path, value in example.items():
        raw = assign(raw, path, value)
    return fitted(raw, "binary" if kind == "encoding" else genome)


def cases():
    for component in catalog.components():
        varied = component.kind in ("algorithm", "recombination", "mutation", "bounding", "encoding")
        genomes = [each for each in component.genomes if each in PROBLEMS]
        for genome in genomes if varied else genomes[:1]:
            yield pytest.param(
                component.kind, component.name, genome, id=f"{component.kind}-{component.name}-{genome}"
            )


pytestmark = pytest.mark.parametrize(("kind", "name", "genome"), list(cases()))


@cache
def reference(kind, name, genome):
    raw = configuration_for(catalog.find(kind, name), genome)
    assert f"{kind}/{name}" in revisions(resolve(raw))
    return raw, execute(raw, recording=EVERYTHING)


def assert_same(first, second):
    np.testing.assert_equal(dataclasses.asdict(first), dataclasses.asdict(second))


def test_the_seed_decides_the_run_whatever_is_recorded(kind, name, genome):
    raw, run = reference(kind, name, genome)
    assert_same(run, execute(raw, recording=EVERYTHING))
    assert_same(run.outcome, execute(raw, recording=Recording(every=4)).outcome)
    with pytest.raises(AssertionError):
        assert_same(run, execute(raw, seed=2, recording=EVERYTHING))


def test_saving_and_restoring_changes_nothing(kind, name, genome):
    raw, run = reference(kind, name, genome)
    assert_same(run, execute(raw, recording=EVERYTHING, interrupted=True))


def test_a_python_objective_gives_the_same_run_and_every_call_is_counted(kind, name, genome, monkeypatch):
    raw, run = reference(kind, name, genome)
    resolved, calls, landscape_of = resolve(raw), [], evaluation.landscape_of

    def counting(problem):
        landscape = landscape_of(problem)

        def objective(rng, params, points, values):
            calls.append(len(points))
            call_objective(call_objective.entry(landscape.objective), rng, params, points, values)

        return dataclasses.replace(landscape, objective=objective)

    monkeypatch.setattr(evaluation, "landscape_of", counting)
    assert_same(run, execute(raw, recording=EVERYTHING))
    evaluations = run.outcome.values["evaluations"]
    assert evaluations <= describe(resolved).evaluations
    algorithm = resolved["algorithm"]
    if algorithm["type"] in CHARGED_WITHOUT_CALLING or "realizations" in algorithm:
        assert 0 < sum(calls) <= evaluations
    else:
        assert sum(calls) == evaluations


def test_the_evaluation_budget_is_never_exceeded(kind, name, genome):
    raw, run = reference(kind, name, genome)
    budget = max(1, run.history["evaluations"][0], run.history["evaluations"][-1] - 1)
    assert execute(assign(raw, "stop.max_evaluations", int(budget))).history["evaluations"][-1] <= budget


def test_genomes_stay_valid(kind, name, genome):
    raw, run = reference(kind, name, genome)
    situation = situation_of(resolve(raw))
    space, algorithm = situation.domain.space(), situation.algorithm
    assert list(run.populations) == list(run.history["generation"])
    for members in run.populations.values():
        genomes = members["genomes"]
        assert np.isfinite(genomes).all()
        whole = genomes[:, space[WHOLE] == 1]
        assert (whole == np.rint(whole)).all()
        if situation.domain.genome == "permutation":
            assert (np.sort(genomes) == np.arange(genomes.shape[1])).all()
        elif situation.domain.genome == "binary" or algorithm.get("bounding") != {"type": "none"}:
            assert ((space[LOWER] <= genomes) & (genomes <= space[UPPER])).all()


def test_maximising_the_negative_mirrors_minimising(kind, name, genome):
    raw, run = reference(kind, name, genome)
    used = [catalog.find(*each.split("/")) for each in revisions(resolve(raw))]
    if "problem" not in raw or any(each.needs_positive for each in used):
        return
    mirror = execute(assign(raw, "problem.negate", True), recording=EVERYTHING)
    assert mirror.outcome.solution == run.outcome.solution
    for column in ("best", "population_best", "population_mean", "population_worst"):
        np.testing.assert_array_equal(mirror.history[column], -run.history[column])
    for generation, members in run.populations.items():
        np.testing.assert_array_equal(mirror.populations[generation]["genomes"], members["genomes"])
        np.testing.assert_array_equal(mirror.populations[generation]["objectives"], -members["objectives"])
