import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select, text, update

from studbook.archive import models, submission
from studbook.errors import ConflictError, InputError, NotFoundError
from studbook.operations.campaigns import campaign, campaigns, cells, status
from studbook.operations.extending import extend
from studbook.operations.logged_runs import start_logged_run
from studbook.operations.notes import tag
from studbook.operations.submitting import plan, submit


def source(sizes=(10, 20), **changes):
    definition = {
        "name": "sizes",
        "replicates": 3,
        "problem": "sphere",
        "algorithm": "breeder_ga",
        "stop": {"max_generations": 5},
        "factors": {"algorithm.population_size": sizes},
    }
    return json.dumps(definition | changes)


def count(context, model):
    with context.archive.reading() as db:
        return db.scalar(select(func.count()).select_from(model))


def set_every_state(context, state):
    with context.archive.writing() as db:
        db.execute(update(models.Run).values(state=state))
        db.execute(update(models.Link).values(state=state))


def test_a_submission_is_queued(context):
    runs = {"total": 6, "reused": 0, "queued": 6, "running": 0, "completed": 0, "failed": 0, "cancelled": 0}
    assert submit(context, source()) == {"id": 1, "name": "sizes", "state": "queued", "runs": runs}
    assert [row[1:3] for row in cells(context, "sizes").rows] == [[10, 3], [20, 3]]


def test_more_levels_and_replicates_add_only_the_new_runs(context):
    submit(context, source())
    larger = source(sizes=[30, 20.0, 10], replicates=4)
    assert plan(context, larger)["reused"] == 6
    assert submit(context, larger)["runs"]["reused"] == 6
    assert count(context, models.Run) == 12


def test_a_campaign_of_finished_runs_is_complete_at_once(context):
    submit(context, source())
    set_every_state(context, "completed")
    again = submit(context, source(sizes={"small": 10}, name="relabelled"))
    assert (again["state"], again["runs"]["reused"]) == ("completed", 3)
    assert campaign(context, "relabelled")["finished_at"] is not None
    assert plan(context, source())["estimate"]["cpu_seconds"] == 0


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"reuse": False},
        {"record": {"every": 2}},
        {"project": "other"},
        {"stop": {"max_generations": 6}},
    ],
)
def test_runs_that_could_differ_are_not_reused(context, change):
    submit(context, source())
    assert plan(context, source(**change))["reused"] == 0
    assert submit(context, source(**change))["runs"]["reused"] == 0


@pytest.mark.parametrize("state", ["failed", "cancelled"])
def test_runs_without_a_result_are_not_reused(context, state):
    submit(context, source())
    set_every_state(context, state)
    assert submit(context, source())["runs"]["reused"] == 0


def test_runs_that_a_clock_stops_are_not_reused(context):
    timed = source(stop={"max_seconds": 1})
    submit(context, timed)
    assert submit(context, timed)["runs"]["reused"] == 0


def test_a_new_revision_of_a_component_ends_reuse(context, monkeypatch):
    submit(context, source())
    current = submission.revisions
    monkeypatch.setattr(submission, "revisions", lambda each: current(each) | {"problem/sphere": "next"})
    assert submit(context, source())["runs"]["reused"] == 0


def test_equal_submissions_at_one_moment_share_their_runs(context):
    with ThreadPoolExecutor(4) as pool:
        statuses = list(pool.map(lambda _: submit(context, source()), range(4)))
    assert sorted(each["runs"]["reused"] for each in statuses) == [0, 6, 6, 6]
    assert count(context, models.Run) == 6


def test_a_bad_last_cell_stores_nothing(context):
    with pytest.raises(InputError, match="population_size"):
        submit(context, source(sizes=[10, 20, -1]))
    assert count(context, models.Campaign) == count(context, models.Run) == 0


def test_one_idempotency_key_makes_one_campaign(context):
    with ThreadPoolExecutor(3) as pool:
        ids = {
            each["id"]
            for each in pool.map(lambda _: submit(context, source(), idempotency_key="k"), range(3))
        }
    assert ids == {1}
    with pytest.raises(ConflictError, match="another definition"):
        submit(context, source(replicates=4), idempotency_key="k")


def test_only_an_unfinished_campaign_of_the_same_definition_is_continued(context):
    submit(context, source())
    assert submit(context, source(), continue_unfinished=True)["id"] == 1
    assert submit(context, source(replicates=4), continue_unfinished=True)["id"] == 2
    set_every_state(context, "completed")
    assert submit(context, source(), continue_unfinished=True)["id"] == 3


def test_runs_are_written_in_several_batches_alike(context, monkeypatch):
    monkeypatch.setattr(submission, "_RUNS_AT_ONCE", 4)
    submit(context, source(replicates=5))
    assert submit(context, source(replicates=9))["runs"]["reused"] == 10
    with context.archive.reading() as db:
        distinct = "SELECT count(DISTINCT seed), count(DISTINCT uuid), count(*) FROM run_results"
        assert tuple(db.execute(text(distinct)).one()) == (18, 18, 28)


def test_a_name_reads_as_its_newest_campaign(context):
    submit(context, source())
    submit(context, source(replicates=1))
    assert status(context, "sizes")["id"] == 2
    assert status(context, "1")["runs"]["total"] == 6
    with pytest.raises(NotFoundError, match="Did you mean 'sizes'"):
        status(context, "size")


def test_the_list_is_searched_and_paged(context):
    for name, tags in [("alpha", ["x"]), ("50% beta", []), ("Beta two", ["x"])]:
        submit(context, source(name=name, tags=tags))

    def names(**criteria):
        return [row["name"] for row in campaigns(context, **criteria).records()]

    assert names(search="BETA") == ["Beta two", "50% beta"]
    assert names(search="%") == ["50% beta"]
    assert names(tag="x") == ["Beta two", "alpha"]
    assert names(state="completed") == []
    assert names(limit=2, cursor=campaigns(context, limit=2).next_cursor) == ["alpha"]


def test_a_campaign_named_after_its_file_keeps_that_name_when_extended(context):
    nameless = "replicates: 1\nproblem: sphere\nalgorithm: breeder_ga\nstop: {max_generations: 5}\n"
    submit(context, nameless, file="first try.yaml")
    larger = extend(context, "first try", replicates=2)
    assert (larger["name"], larger["runs"]["total"], larger["runs"]["reused"]) == ("first try", 2, 1)


def test_a_name_is_found_however_its_accents_are_composed(context):
    apart, joined = "e\u0301te\u0301", "\xe9t\xe9"
    submit(context, source(name=apart, tags=[apart]), project=apart)
    for name in (apart, joined):
        assert status(context, name, project=name)["name"] == joined
        assert len(campaigns(context, tag=name).rows) == 1
    assert tag(context, 1, remove=[apart]) == {"tags": []}
    assert {start_logged_run(context, apart)["campaign_id"] for _ in range(2)} == {2}


def test_a_name_that_looks_like_an_id_gets_a_warning(context):
    nameless = "problem: sphere\nalgorithm: breeder_ga\nstop: {max_generations: 5}\n"
    assert "is read as an id" in submit(context, nameless, file="2.yaml")["warnings"][0]


def test_none_is_told_from_null(context):
    with pytest.raises(InputError, match="'none' is no mutation; give null"):
        submit(
            context,
            "name: a\nproblem: sphere\nalgorithm: {type: ea, mutation: none}\nstop: {max_generations: 5}",
        )
