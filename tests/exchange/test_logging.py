import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import Engine, event, update

import studbook
from studbook import ConflictError, InputError, NotFoundError, UnavailableError, limits
from studbook.archive.database import Archive
from studbook.archive.models import Campaign
from studbook.client.connection import Connection
from studbook.operations.access import ADMINISTRATOR, Actor, Context, Role
from studbook.operations.campaigns import campaigns, status
from studbook.operations.control import delete
from studbook.operations.logged_runs import finish_logged_run, log_generations, start_logged_run
from studbook.operations.notes import comment
from tests.support.queueing import definition
from tests.support.running import run_queued
from tests.support.servers import wait_until
from tests.support.serving import serving

SIZE = "algorithm.population_size"


@pytest.fixture(params=["database", "server"])
def client(request, database):
    if request.param == "database":
        with studbook.connect(database) as book:
            yield book
    else:
        with serving(database) as server, studbook.connect(server.url) as book:
            yield book


def test_a_logged_run_is_queried_like_any_other(client):
    settings = {"algorithm": {"type": "de", "f": 0.5}, "problem": "sphere"}
    with client.log_run(
        "own", {"toolkit": "pymoo"}, seed=2**64 - 1, configuration=settings, target=1.5
    ) as run:
        run.log(evaluations=3, objectives=np.array([[4.0], [2.0], [np.nan]]), sigma=np.float32(0.5))
        assert client.status("own")["state"] == "running"
        run.log(evaluations=np.int64(6), objectives=[1.0, math.inf])
        run.log(5, evaluations=9, objectives=[3.0], spread=math.inf)
        run.finish(np.array([0.0, 1.0]), restarts=2)
    history = client.history(run.id)
    assert history[["generation", "best", "population_mean"]].to_numpy().tolist() == [
        [0, 2, 3],
        [1, 1, math.inf],
        [5, 1, 3],
    ]
    assert (history.sigma[0], history.spread[2]) == (0.5, math.inf)
    assert client.trace(run.id).to_numpy().tolist() == [[3, 2], [6, 1]]
    (row,) = client.runs(where="f = 0.5 and problem.type = 'sphere' and origin = 'logged'").to_dict("records")
    expected = {"toolkit": "pymoo", "state": "completed", "seed": str(2**64 - 1), "evaluations": 9, "best": 1}
    expected |= {"success": True, "evaluations_to_target": 6, "restarts": 2, "spread": math.inf}
    assert {name: row[name] for name in expected} == expected
    details = client.run_details(run.id)
    assert (details["solution"], details["provenance"]["numpy"]) == ([0, 1], np.__version__)
    assert client.campaign("own")["finished_at"]


@pytest.mark.parametrize(
    ("error", "state"), [(ZeroDivisionError("at \0"), "failed"), (KeyboardInterrupt(), "cancelled")]
)
def test_an_exception_ends_the_run_and_keeps_its_history(book, error, state):
    with pytest.raises(type(error)), book.log_run("own") as run:
        run.log(best=2)
        run.log(best=1)
        raise error
    details = book.run_details(run.id)
    assert (details["state"], details["best"], len(book.history(run.id))) == (state, 1, 2)
    assert details["error"].startswith(type(error).__name__)
    assert book.log_run("own").replicate == 1


def test_an_abandoned_run_fails_and_goes_on_if_its_client_returns(book, archive):
    run = book.log_run("own", timeout=0.001)
    run.log(best=2)
    wait_until(lambda: book.status("own")["state"] == "failed", "the silent run to be given up")
    run_queued(archive)
    assert "Nothing was logged" in book.run_details(run.id)["error"]
    book.call("log_generations", run=run.id, columns={"generation": [1], "best": [1]})
    assert (book.status("own")["state"], book.campaign("own")["finished_at"]) == ("running", None)
    run.finish()
    assert (book.status("own")["state"], book.run_details(run.id)["error"]) == ("completed", None)

    late = book.log_run("own", timeout=0.001)
    wait_until(lambda: book.status("own")["state"] == "failed", "the silent run to be given up")
    late.finish()
    assert book.status("own")["state"] == "completed"


def test_logged_runs_join_a_computed_campaign_and_workers_leave_them(laptop, tmp_path):
    labels = {"problem": "sphere", "dimension": 3, "population_size": "own"}
    for best in (100, 200):
        with laptop.log_run("moving", labels) as run:
            run.log(evaluations=10, best=best)
    assert laptop.run_details(run.id)["configuration"]["problem"]["dimension"] == 3
    compared = laptop.call(
        "compare", campaign="moving", factor=SIZE, where="problem = 'sphere' and dimension = 3"
    )
    assert sum("own" in row for row in compared.rows) == 2
    with pytest.raises(InputError, match="unknown factor 'toolkit'"):
        laptop.log_run("moving", {"toolkit": "deap"})

    with pytest.raises(ValueError, match="broke"), laptop.log_run("moving", labels):
        raise ValueError("broke")
    laptop.log_run("moving", labels)
    laptop.retry("moving")
    with closing(Archive(tmp_path / "laptop.db")) as archive:
        run_queued(archive)
    logged = laptop.runs("moving", where="origin = 'logged'")
    assert logged.state.tolist() == ["completed", "completed", "failed", "running"]
    assert logged.error[2] == "ValueError: broke"


def test_runs_that_start_together_make_one_campaign(book):
    with ThreadPoolExecutor(4) as threads:
        runs = list(threads.map(lambda _: book.log_run("own", {"size": 10.0}), range(4)))
    assert sorted((run.campaign_id, run.replicate) for run in runs) == [(1, 1), (1, 2), (1, 3), (1, 4)]
    assert book.cells("own")["size"].tolist() == [10]


def test_an_outage_or_a_lost_answer_loses_and_doubles_nothing(laptop, monkeypatch):
    run, call = laptop.log_run("own"), Connection.call

    def answer_lost(*arguments, **options):
        call(*arguments, **options)
        raise UnavailableError("The server cannot be reached.")

    with monkeypatch.context() as patch:
        patch.setattr(Connection, "call", answer_lost)
        for best in (3, 2, 1):
            run.log(best=best)
    run.finish()
    assert laptop.history(run.id).best.tolist() == [3, 2, 1]


def test_mistakes_are_refused_and_cost_no_other_record(laptop):
    with laptop.log_run("own") as run:
        run.log(3, evaluations=10, best=1)
        for values in (
            {"generation": 3},
            {"evaluations": 9},
            {"best": "low"},
            {"seed": 1},
            {"objectives": [[1, 2]]},
        ):
            with pytest.raises(InputError, match=f"^{next(iter(values))}: "):
                run.log(**values)
        for columns in (
            {"generation": [3]},
            {"best": [1]},
            {"generation": [4.5]},
            {"generation": [4], "best": []},
        ):
            with pytest.raises(InputError):
                laptop.call("log_generations", run=run.id, columns=columns)
        run.log(best=0.5)
    assert laptop.history(run.id).generation.tolist() == [3, 4]
    for ended, message in [(run.id, "has ended"), (1, "was computed")]:
        with pytest.raises(ConflictError, match=message):
            laptop.call("log_generations", run=ended, columns={"generation": [99]})
    with pytest.raises(ConflictError, match="Replicate 1"):
        laptop.log_run("own", replicate=1)
    with pytest.raises(InputError, match="built-in column"):
        laptop.log_run("own", {"best": 1})


def test_only_editors_log_and_cancelling_ends_it(book, archive):
    run = book.log_run("own")
    viewer = Context(archive, Actor(user_id=1, roles={1: Role.VIEWER}))
    for attempt in (
        lambda: start_logged_run(viewer, "own"),
        lambda: start_logged_run(viewer, 1),
        lambda: log_generations(viewer, run.id, {"generation": [0]}),
        lambda: finish_logged_run(viewer, run.id),
    ):
        with pytest.raises(studbook.AccessError):
            attempt()
    book.call("cancel", campaign="own")
    with pytest.raises(ConflictError, match="cancelled"):
        run.log(best=1)


def test_a_configuration_is_measured_before_it_is_flattened(context, monkeypatch):
    start_logged_run(context, "own")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="longer than 500 characters"):
            start_logged_run(context, "own", configuration={"k" * 100_000: [0] * 2000})
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()
    monkeypatch.setattr(limits, "CONFIGURATION_VALUES", 10)
    with pytest.raises(InputError, match="over 10 values"):
        start_logged_run(context, "own", configuration={"a": [0] * 5, "b": [0] * 5})


def test_a_silent_run_keeps_nobody_from_reading_a_busy_or_read_only_archive(context, database):
    def read_only(db):
        db.exec_driver_sql("PRAGMA query_only = ON" if context.archive.path else "SET TRANSACTION READ ONLY")

    start_logged_run(context, "own", timeout=1e-6)
    with closing(Archive(database)) as other, other.writing() as db:
        db.execute(update(Campaign).values(priority=1))
        assert status(context, "own")["state"] == "running"
    event.listen(Engine, "begin", read_only)
    try:
        with closing(Archive(database)) as frozen:
            (listed,) = campaigns(Context(frozen, context.actor)).records()
    finally:
        event.remove(Engine, "begin", read_only)
    assert listed["state"] == "running"
    assert status(context, "own")["state"] == "failed"


def test_writing_to_a_run_that_is_deleted_meanwhile_is_refused_plainly(new_database, monkeypatch):
    check = Context.run

    def check_then_delete(context, *arguments):
        project_id = check(context, *arguments)
        delete(context, "own")
        return project_id

    monkeypatch.setattr(Context, "run", check_then_delete)
    with closing(Archive(new_database("postgresql"))) as archive:
        context = Context(archive, ADMINISTRATOR)
        with pytest.raises(ConflictError, match="just been deleted"):
            comment(context, run=start_logged_run(context, "own")["id"], text="Late")
        with pytest.raises(NotFoundError, match="just been deleted"):
            finish_logged_run(context, start_logged_run(context, "own")["id"])


def test_a_silent_run_that_goes_on_never_doubles_a_replicate(context):
    slow = start_logged_run(context, "own", timeout=1e-6)["id"]
    assert status(context, "own")["state"] == "failed"
    assert start_logged_run(context, "own")["replicate"] == 2
    start_logged_run(context, "own", replicate=1)
    with pytest.raises(ConflictError, match="has ended as failed"):
        log_generations(context, slow, {"generation": [0]})


def test_a_best_that_gets_worse_is_kept_with_a_warning_and_has_reached_its_target(client):
    with pytest.warns(studbook.StudbookWarning) as said, client.log_run("own", target=2) as run:
        for evaluations, best in enumerate([5, 1, 3, 4], 1):
            run.log(evaluations=evaluations, best=best)
    assert "population_best" in str(said[0].message)
    (row,) = client.runs("own").to_dict("records")
    assert (len(said), row["best"], row["success"], row["evaluations_to_target"]) == (1, 4, True, 2)


def test_a_run_is_not_minimised_in_silence_among_maximised_ones(client):
    client.log_run("own", {"algorithm": "a"}, sense="maximize").finish()
    with pytest.raises(InputError, match="sense: the runs logged so far are maximised"):
        client.log_run("own", {"algorithm": "b"})
    client.log_run("own", {"algorithm": "b"}, sense="minimize").finish()
    assert len(client.runs("own")) == 2


def test_logged_runs_neither_join_a_computed_cell_nor_leave_an_extension_in_silence(client):
    client.submit(definition(factors={SIZE: [10]}))
    with pytest.raises(InputError, match="labels: these are the levels of computed runs"):
        client.log_run("trial", {SIZE: 10})
    client.log_run("trial", {SIZE: 11}).finish()
    with pytest.raises(InputError, match="replicates: 2 is fewer than the 3"):
        client.extend("trial", replicates=2)
    with pytest.warns(studbook.StudbookWarning, match="logged runs stay in campaign 1"):
        assert client.extend("trial", replicates=4)["runs"]["total"] == 4
