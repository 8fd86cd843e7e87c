"""One suite for `connect()`, whether it reaches SQLite, PostgreSQL or a server."""

import inspect
import math
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import studbook
from studbook import ConflictError, InputError, NotFoundError, Studbook, StudbookWarning
from studbook.archive.database import Archive
from studbook.operations.registry import all_operations
from studbook.studies import study_files
from tests.support.running import run_queued
from tests.support.serving import SMALL_CAMPAIGN
from tests.support.stocking import add_campaign

SPHERE = {"problem": "sphere", "algorithm": "breeder_ga", "stop": {"max_generations": 5}, "replicates": 2}


def execute(book):
    with closing(Archive(book.database)) as archive:
        run_queued(archive)


def test_every_operation_is_a_documented_method():
    parts_of_replay_and_log_run = {"fingerprint", "start_logged_run", "log_generations", "finish_logged_run"}
    assert set(all_operations()) - set(vars(Studbook)) == parts_of_replay_and_log_run
    assert all(inspect.getdoc(member) for name, member in vars(Studbook).items() if name[0] != "_")
    assert str(inspect.signature(Studbook.status)).startswith("(self, campaign: int | str, *, project")


def test_from_a_file_to_frames_and_a_larger_campaign(book, tmp_path):
    path = tmp_path / "small.yaml"
    path.write_bytes(SMALL_CAMPAIGN.replace("\n", "\r\n").encode("utf-16"))
    assert {"cells": 4, "runs": 12, "reused": 0}.items() <= book.plan(path).items()
    queued = book.submit(str(path))
    assert book.wait("small", timeout=0)["state"] == queued["state"] == "queued"
    execute(book)
    assert book.wait("small")["runs"]["completed"] == 12

    runs = book.runs("small", where="population_size = 10", sort="-best")
    assert (len(runs), runs.best.is_monotonic_decreasing, runs.id.dtype) == (6, True, np.int64)
    worst = int(runs.id[0])
    assert book.history(worst).best.iloc[-1] == runs.best[0] == book.run_details(worst)["best"]
    assert book.replay(worst)["identical"]
    assert len(book.summary("small", by="population_size")) == 2
    assert book.anova("small").attrs["findings"]
    assert book.figure("small")["data"]
    assert isinstance(book.campaigns().created_at[0], pd.Timestamp)

    larger = book.extend("small", replicates=4, levels={"population_size": [30]})
    assert (larger["runs"]["total"], larger["runs"]["reused"]) == (24, 12)
    with pytest.warns(StudbookWarning, match="12") as caught:
        book.summary("small")
    assert caught[0].filename == __file__
    with pytest.raises(ConflictError, match="Several campaigns"):
        book.cancel("small")
    assert book.delete(larger["id"])["kept_runs"] == 12


def test_a_campaign_may_be_a_dict_with_numpy_values_or_name_a_table_beside_it(book, tmp_path):
    factors = {"algorithm.population_size": np.arange(10, 30, 10), "problem.dimension": range(2, 5)}
    assert book.submit({"name": "grid", **SPHERE, "factors": factors})["runs"]["total"] == 12
    with pytest.raises(InputError, match="it holds <built-in function len>"):
        book.plan({**SPHERE, "problem": len})

    (tmp_path / "cells.csv").write_bytes("algorithm.population_size\r\n10\r\n14\r\n".encode("utf-16"))
    (tmp_path / "listed.yaml").write_text(
        SMALL_CAMPAIGN.partition("factors")[0] + "design: {type: table, file: cells.csv}"
    )
    assert book.submit(tmp_path / "listed.yaml")["runs"]["total"] == 6
    assert book.extend("small", replicates=5)["runs"]["total"] == 10


def test_a_study_is_planned_by_name_and_listed(book):
    name = min(study_files())
    assert book.plan(name)["runs"] == book.plan(book.study(name)["source"])["runs"] > 0
    assert book.studies().name.tolist() == list(study_files())
    with pytest.raises(InputError, match=f"Did you mean '{name}'"):
        book.plan(name + "x")


def test_errors_keep_their_class_and_place(book, tmp_path):
    path = tmp_path / "bad.yaml"
    path.write_text(SMALL_CAMPAIGN.replace("replicates: 3", "replicates: -1"))
    with pytest.raises(InputError) as refusal:
        book.submit(path)
    assert (refusal.value.file, refusal.value.line, refusal.value.field) == (str(path), 2, "replicates")
    assert str(refusal.value) == f"{path}, line 2: replicates: {refusal.value.message}"
    with pytest.raises(studbook.LimitError):
        book.plan(SMALL_CAMPAIGN.replace("replicates: 3", "replicates: 4e6"))
    with pytest.raises(NotFoundError, match="no run 7"):
        book.history(7)
    assert book.campaigns().empty


def test_any_name_reaches_its_campaign(book):
    names = ["a/b", "a%2Fb", "..", ".", "50% + ?x=1#top", "größe 大", "a/../b", "/"]
    ids = [book.submit({"name": name, **SPHERE})["id"] for name in names]
    assert [book.status(name)["id"] for name in names] == ids
    assert book.report("größe 大").filename.endswith(".html")
    with pytest.raises(NotFoundError):
        book.status("")


def test_values_and_their_types_survive(book):
    labels = [1e-300, "Infinity", 1, 1.5, True, "007"]
    values = [math.inf, -math.inf, None, 0.1 + 0.2, 5e-324, 1e22]
    runs = [
        {"labels": {"a": label}, "best": best, "seed": str(2**64 - 1)}
        for label, best in zip(labels, values, strict=True)
    ]
    with closing(Archive(book.database)) as archive, archive.writing() as db:
        add_campaign(db, "odd", runs)
    rows = list(book.call("runs", campaign="odd", columns=["a", "best", "seed"]).rows)
    assert [repr(row[1]) for row in rows] == list(map(repr, values))
    assert [repr(row[0]) for row in rows] == list(map(repr, labels))
    assert {row[2] for row in rows} == {"18446744073709551615"}


def test_pages_join_up_and_a_repeated_key_makes_one_campaign(book):
    assert [book.submit(SMALL_CAMPAIGN, idempotency_key=key)["id"] for key in ("k", "k", None, None)] == [
        1,
        1,
        2,
        3,
    ]
    first = book.campaigns(limit=2)
    rest = book.campaigns(limit=2, cursor=first.attrs["next_cursor"])
    assert ([*first.id, *rest.id], rest.attrs["next_cursor"]) == ([3, 2, 1], None)


def test_tags_comments_saved_queries_and_projects(book):
    book.create_project("a/b", description="First")
    campaign = book.submit(SMALL_CAMPAIGN, project="a/b")["id"]
    assert book.tag(campaign, ["x", " y "], remove="x") == {"tags": ["y"]}
    book.tag(run=1, add="y")
    assert book.tags().to_numpy().tolist() == [["y", 1, 1]]
    assert book.runs(where="tags = 'y'").id.nunique() == 12
    written = book.comment(campaign, "<b>Two\nlines</b>")
    assert (book.comments(campaign).text.tolist(), len(book.comments(run=1))) == (["<b>Two\nlines</b>"], 0)
    book.delete_comment(written["id"])

    for where in ("best < 1", "best < 2"):
        book.save_query("good/ones", where=where, project="a/b")
    assert book.saved_queries()["where"].tolist() == ["best < 2"]
    with pytest.raises(InputError):
        book.save_query("broken", where="best <")
    book.delete_query("good/ones", project="a/b")

    with pytest.raises(ConflictError, match="still holds"):
        book.delete_project("a/b")
    book.delete(campaign)
    book.delete_project("a/b")
    assert book.projects().name.tolist() == ["default"]
    assert book.events(limit=2).action.tolist() == ["deleted project", "deleted"]
