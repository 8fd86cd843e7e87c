import json

import pytest
from jsonschema import Draft202012Validator

from studbook.design.campaign import load_campaign
from studbook.design.schema import campaign_schema
from studbook.errors import InputError
from studbook.reading.documents import read_document
from tests.support.campaign_texts import BASE, EXAMPLES

CELLS = {
    "competition": 2,
    "cooling": 8,
    "mutation-rate": 54,
    "noise": 36,
    "ploidy": 12,
    "recombination": 24,
    "remembrance": 36,
}


@pytest.fixture(scope="module")
def is_valid():
    schema = json.loads(json.dumps(campaign_schema(), allow_nan=False))
    validator = Draft202012Validator(schema)
    return lambda text: validator.is_valid(read_document(text).root.plain())


def test_the_schema_is_one():
    schema = campaign_schema()
    own = {name: schema["$defs"][name] for name in ("factors", "levels", "range")}
    # The engine's tests check its own definitions, which are most of the whole.
    Draft202012Validator.check_schema(schema | {"$defs": own})


@pytest.mark.parametrize("name", CELLS)
def test_the_examples_load_and_fit_the_schema(is_valid, name):
    text = (EXAMPLES / f"{name}.yaml").read_text()
    campaign = load_campaign(text)
    assert (campaign.name, len(campaign.cells), campaign.warnings) == (name, CELLS[name], [])
    assert is_valid(text)


@pytest.mark.parametrize(
    "more",
    [
        "format: 1\ntags: [a]\npriority: 1\nqueue: gpu\ntimeout: 0.5\nreuse: false\nrecord: {every: 2}",
        "grids: [{s: {a: {stop.target: 1}, b: null}}]\nwithin: [s]\nexclude: s = 'b'",
        "design: {type: sobol, samples: 2}\nfactors: {stop.target: {min: 1, max: 2, scale: log}}",
        'design: {type: table, text: "stop.target\\n1"}',
    ],
)
def test_what_loads_fits_the_schema(is_valid, more):
    assert load_campaign(BASE + more).cells and is_valid(BASE + more)


@pytest.mark.parametrize(
    "more",
    [
        "replicats: 3",
        "replicates: 0",
        "record: {evry: 1}",
        "factors: {problem: [akley]}",
        "factors: {elites: [1]}",
        "factors: {s: {a: {elites: 1}}}",
        "factors: {algorithm.elites: 1}",
        "design: {type: sobol, resolution: 3}",
    ],
)
def test_what_is_refused_does_not(is_valid, more):
    with pytest.raises(InputError):
        load_campaign(BASE + more)
    assert not is_valid(BASE + more)
