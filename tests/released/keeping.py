"""Keeps a filled archive for later releases to open: `python -m tests.released.keeping`.

Run it once for each released schema. What it has written is never changed afterwards.
"""

import gzip
import itertools
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import studbook
import studbook_migrations
from studbook import jsonvalues
from studbook.archive.database import Archive
from studbook.engine.execution import Execution
from studbook.operations import credentials
from studbook.tables import Table
from studbook_worker.drain import Worker
from tests.support.running import compute

KEPT = Path(__file__).parent / "kept"
PASSWORD = "a throwaway password"

PLAIN = {
    "name": "plain",
    "tags": ["kept"],
    "replicates": 2,
    "problem": "sphere",
    "algorithm": {"type": "breeder_ga", "population_size": 6},
    "stop": {"max_generations": 4, "target": 1e-8},
    "record": {"population_every": 2},
    "factors": {"algorithm.mutation.range": {"007": 0.1, "wide ü": 0.5}},
}
ISLANDS = {
    "name": "islands",
    "project": "thesis",
    "replicates": 1,
    "problem": {"type": "zdt1", "dimension": 3},
    "algorithm": {"type": "ea", "population_size": 12, "subpopulations": 2},
    "stop": {"max_generations": 3},
}
UNFINISHED = {key: value for key, value in PLAIN.items() if key != "factors"} | {
    "name": "unfinished",
    "seed": 1,
}


def checkpoint_one_run(database):
    advance = Execution.advance

    def one_generation_then_stop(execution, seconds):
        advance(execution, 0)
        worker.slot.stop = True

    with closing(Archive(database)) as archive, patch.object(Execution, "advance", one_generation_then_stop):
        worker = Worker(archive)
        worker.drain()
        worker.retire()


def fill(book, database, folder):
    for definition in (PLAIN, PLAIN | {"name": "larger", "replicates": 3}, ISLANDS):
        book.submit(definition)
    compute(database)

    book.submit(UNFINISHED)
    checkpoint_one_run(database)
    book.pause("unfinished")

    (folder / "old.csv").write_text("method,loss\na,1e-50\nb,inf\nb,\n")
    book.import_file(folder / "old.csv", name="old", factors=["method"], response="loss")
    with book.log_run("logged", {"toolkit": "other"}, seed=2**64 - 1) as log:
        log.log(evaluations=10, best=3.5, diversity=float("inf"))
        log.log(evaluations=20, best=1.25, diversity=0.5)

    book.add_user("member", password=PASSWORD)
    book.set_role("thesis", "member", "viewer")
    book.tag(run=1, add=["odd"])
    book.comment("plain", "A <comment>.")
    book.save_query("good", where="best < 10")
    with closing(Archive(database)) as archive:
        credentials.cookie_key(archive)
    return {"token": book.create_token("member")["token"], "share": book.share("plain")["token"]}


def ask(book, operation, arguments):
    answer = book.call(operation, **arguments)
    return jsonvalues.plain(list(answer.records()) if isinstance(answer, Table) else answer)


def questions(book):
    yield from ((each, {}) for each in ("campaigns", "users", "projects", "events", "saved_queries"))
    yield "runs", {"where": "mutation.precision = 16 and tags = 'kept'"}
    for campaign in book.campaigns()["id"].tolist():
        yield from ((each, {"campaign": campaign}) for each in ("campaign", "runs", "cells", "comments"))
    for run in book.runs()["id"].tolist():
        yield from ((each, {"run": run}) for each in ("run", "history", "trace"))
        yield "history", {"run": run, "subpopulations": True}
    yield "population", {"run": 1}


def main():
    folder = KEPT / studbook_migrations.revisions()[-1]
    folder.mkdir(parents=True)
    numbers = itertools.count(1)
    with tempfile.TemporaryDirectory() as scratch:
        database = str(Path(scratch, "studbook.db"))
        with (
            studbook.connect(database) as book,
            patch.object(credentials, "new_secret", lambda prefix="": f"{prefix}example-{next(numbers)}"),
            patch("platform.node", lambda: "host"),
        ):
            secrets = fill(book, database, Path(scratch))
            book.export("plain", "bundle", folder / "plain.bundle")
            answers = [[*question, ask(book, *question)] for question in list(questions(book))]
        with closing(sqlite3.connect(database)) as connection:
            connection.execute("VACUUM INTO ?", [f"{database}.whole"])
        (folder / "studbook.db.gz").write_bytes(gzip.compress(Path(f"{database}.whole").read_bytes()))
    expected = json.dumps({"secrets": secrets, "answers": answers}, indent=1)
    (folder / "expected.json.gz").write_bytes(gzip.compress(expected.encode()))


if __name__ == "__main__":
    main()
