import copy
import json
import subprocess
import sys

import jsonschema
import pytest

from studbook.design.campaign import load_campaign
from studbook.engine import catalog, components
from studbook.engine.configuration import Facts, assign, canonical, describe, flatten, resolve, revisions
from studbook.errors import InputError
from tests.support.campaign_texts import study_text

BASE = {"problem": "sphere", "algorithm": "breeder_ga", "stop": {"max_evaluations": 1000}}


def changed(changes):
    raw = BASE
    for path, value in changes.items():
        raw = assign(raw, path, value)
    return raw


def test_spelling_and_defaults_do_not_change_the_canonical_form():
    spelled_out = {
        " Problem": {"TYPE": " Sphere ", "dimension": 3.0, "bounds": [[-5.12, 5.12]] * 3},
        "algorithm": {"type": "breeder_ga", "mutation": {"type": "continuous", "range": 0.5}},
        "stop": {"max_evaluations": 1e3},
    }
    expected = {"problem": {"type": "sphere"}, "algorithm": {"type": "breeder_ga"}, "stop": BASE["stop"]}
    assert json.dumps(canonical(resolve(spelled_out))) == json.dumps(expected)


def test_a_named_operator_has_its_own_defaults_and_a_path_adjusts_the_algorithms():
    assert flatten(resolve(changed({"algorithm.mutation": "continuous"})))["algorithm.mutation.range"] == 0.1
    assert flatten(resolve(changed({"algorithm.mutation.precision": 8})))["algorithm.mutation.range"] == 0.5


def test_assign_reaches_into_a_default_list_and_leaves_its_input_alone():
    before = copy.deepcopy(BASE)
    assert flatten(resolve(changed({"problem.bounds.0": -1})))["problem.bounds.0"] == -1
    assert before == BASE
    with pytest.raises(InputError, match="no place in this list of 2"):
        changed({"problem.bounds.2": 1})


def test_a_preset_is_expanded_and_can_be_adjusted(monkeypatch):
    breeder = catalog.find("algorithm", "breeder_ga")
    monkeypatch.setitem(
        breeder.__dict__, "presets", {"fine": {"mutation": {"type": "discrete", "range": 0.01}}}
    )
    resolved = resolve(changed({"algorithm.preset": "fine", "algorithm.mutation.precision": 4}))
    assert canonical(resolved)["algorithm"]["mutation"] == {"type": "discrete", "range": 0.01, "precision": 4}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"algorithm.mutation.range": 2}, "algorithm.mutation.range", "2 is not allowed.*at most 1"),
        ({"algorithm.mutation.rnage": 1}, "algorithm.mutation.rnage", "Did you mean 'range'"),
        ({"problem": "akley"}, "problem", "Did you mean 'ackley'"),
        ({"algorithm.population_size": 2.5}, "algorithm.population_size", "whole number"),
        ({"algorithm.population_size": True}, "algorithm.population_size", "True is not allowed"),
        ({"algorithm.population_size": 10**400}, "algorithm.population_size", "is not allowed"),
        ({"problem.dimension": 10**6}, "algorithm.population_size", "the limit is"),
        ({"problem.bounds": [1, 1]}, "problem.bounds", "low below high"),
        ({"problem.bounds": [[0, 1], [0, 2]]}, "problem.bounds", "2 pairs are given for 3"),
        ({"problem.shift": float("nan")}, "problem.shift", "nan is not allowed"),
        ({"problem.noise.level": 0.1}, "problem.noise", "a type is required"),
        ({"problem.linear_constraints": [[1, 2]]}, "problem.linear_constraints", "give 4"),
        ({"problem": "onemax"}, "algorithm.recombination", "these are binary.*single_point"),
        ({"problem": "expand", "problem.function": "ackley"}, "problem.function.dimension", "must have 2"),
        ({"algorithm.reinsertion": "comma"}, "algorithm.reinsertion", "at least 100 children"),
        ({"algorithm.elites": 100}, "algorithm.elites", "no room"),
        ({"stop": {"target": 0}}, "stop", "a budget is required"),
        ({"stop.max_evaluations": 99}, "stop.max_evaluations", "at least 100"),
        ({"problem": None}, "problem", "required"),
    ],
)
def test_refusals_name_the_field_and_the_reason(changes, field, words):
    with pytest.raises(InputError, match=words) as caught:
        resolve(changed(changes))
    assert caught.value.field == field


ODD_VALUES = [
    *(
        None,
        True,
        0,
        -1,
        1,
        2.5,
        2**53 + 1,
        10**400,
        -0.0,
        float("nan"),
        float("inf"),
        "",
        "discrete",
        "binary",
    ),
    *(
        [],
        [1],
        [1, 2],
        [[1, 2]],
        [[1], 2],
        [None],
        {},
        {1: 2},
        {"type": None},
        {"type": ["x"]},
        {"type": "none"},
    ),
]


@pytest.mark.parametrize("path", ["problem", "algorithm", "stop", *flatten(resolve(BASE))])
def test_any_value_is_refused_clearly_or_resolves_to_a_fixed_point(path):
    for value in ODD_VALUES:
        try:
            resolved = resolve(changed({path: value}))
        except InputError as error:
            assert error.field
        else:
            assert resolve(json.loads(json.dumps(resolved, allow_nan=False))) == resolved
            assert resolve(canonical(resolved)) == resolved


def test_facts_and_revisions():
    resolved = resolve(changed({"problem.negate": True}))
    assert describe(resolved) == Facts("maximize", 1, 3, 0, generations=9, evaluations=991)
    assert describe(resolve(changed({"stop": {"max_seconds": 1}}))).generations is None
    assert "mutation/continuous" in revisions(resolved)
    assert revisions(resolved).items() <= catalog.installed_revisions().items()


def test_the_schema_accepts_a_configuration_and_refuses_a_wrong_one():
    validator = jsonschema.Draft202012Validator(json.loads(json.dumps(catalog.configuration_schema())))
    validator.validate(BASE)
    validator.validate(resolve(BASE))
    assert not validator.is_valid(changed({"algorithm.mutation": {"type": "continuous", "range": 2}}))


def test_every_component_and_parameter_has_a_sentence():
    for component in json.loads(json.dumps(catalog.as_json(), allow_nan=False))["components"]:
        assert all(each["summary"].endswith(".") for each in [component, *component["parameters"]]), (
            component["name"]
        )


def test_a_name_cannot_be_taken_twice():
    with pytest.raises(InputError, match="already"):
        components.register(catalog.find("problem", "sphere"))


def test_the_catalog_imports_no_numba():
    code = (
        "import sys; from studbook.engine import catalog; catalog.as_json(); sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("name", "runs", "generations"),
    [
        ("mutation-study", 17_280, 6_480_000),
        ("recombination-study", 5_760, 2_160_000),
        ("recombination-study-200000", 1_440, 720_000),
        ("f8f2-mutation", 2_160, 4_320_000),
        ("f8f2-recombination", 720, 1_440_000),
        ("f8f2-scaling", 2_000, 4_000_000),
    ],
)
def test_belanches_studies_have_their_published_size(name, runs, generations):
    campaign = load_campaign(study_text(f"belanche-1999/{name}"))
    assert campaign.run_count == runs
    assert (
        campaign.replicates * sum(describe(cell.configuration).generations for cell in campaign.cells)
        == generations
    )
