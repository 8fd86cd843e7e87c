import json

import pytest

from studbook.errors import ConflictError
from studbook.operations.replay import fingerprint, recompute
from tests.support.queueing import enqueue, sql
from tests.support.running import run_queued


def replay(context, run=1):
    # Through JSON, as from a server.
    return recompute(json.loads(json.dumps(fingerprint(context, run), allow_nan=False)))


@pytest.mark.parametrize(
    "keys",
    [
        {"record": {"every": 3, "population_every": 4}},
        {"stop": {"max_seconds": 0.02}},
        {"stop": {"max_seconds": 1000, "max_evaluations": 95, "target": -1}},
        {"problem": {"type": "sphere", "dimension": 2, "bounds": [-1e200, 1e200]}},
    ],
    ids=["thinned", "ended by the clock", "ended before the clock", "overflowing"],
)
def test_a_run_replays_identically(context, archive, keys):
    enqueue(context, replicates=1, **keys)
    run_queued(archive)
    result = replay(context)
    assert (result["identical"], result["differences"], result["notes"]) == (True, [], [])
    assert result["best"] == result["archived_best"]


def test_replay_names_what_differs_and_what_may_explain_it(context, archive):
    enqueue(context, replicates=1, record={"population_every": 5})
    run_queued(archive)
    sql(
        archive, "UPDATE generations SET population_mean = population_mean * (1 + 3e-16) WHERE generation = 7"
    )
    sql(archive, "DELETE FROM population_snapshots WHERE generation = 5")
    sql(archive, "UPDATE runs SET best = 0")
    sql(archive, """UPDATE workers SET provenance = replace(provenance, '"numba":"', '"numba":"old')""")
    result = replay(context)
    assert not result["identical"]
    assert result["differences"] == [
        "best",
        "history.population_mean",
        "populations.genomes",
        "populations.objectives",
    ]
    assert ["computed with numba old" in note for note in result["notes"]] == [True]


def test_what_cannot_be_replayed_is_refused_with_the_reason(context, archive):
    enqueue(context, replicates=1)
    with pytest.raises(ConflictError, match="Run 1 is queued"):
        replay(context)
    run_queued(archive)
    sql(archive, "UPDATE configurations SET resolved = replace(resolved, 'rastrigin', 'private')")
    with pytest.raises(ConflictError, match=r"what is installed here.*'private'"):
        replay(context)
    sql(archive, "UPDATE runs SET origin = 'imported', seed = 'first'")
    with pytest.raises(ConflictError, match="no configuration and seed"):
        replay(context)
    sql(archive, "UPDATE runs SET origin = 'logged', seed = '1'")
    with pytest.raises(ConflictError, match="logged by other software"):
        replay(context)
