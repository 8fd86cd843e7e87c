import gzip
import hashlib
import io
import json
import tracemalloc
from contextlib import closing

import pytest
from pydantic import TypeAdapter
from sqlalchemy import func, select

import studbook
from studbook import ConflictError, InputError, LimitError, StudbookWarning, limits
from studbook.archive import models
from studbook.archive.database import Archive
from studbook.archive.scope import Scope
from studbook.exchange.bundles import container, records
from studbook.operations.access import ADMINISTRATOR, Actor, Context, Role
from studbook.operations.exchange import export, import_file
from tests.exchange.conftest import CAMPAIGN
from tests.support.running import run_queued
from tests.support.serving import serving

DESIGNED = "name: d\nreplicates: 1\nproblem: sphere\nalgorithm: breeder_ga\nstop: {max_generations: 1}\n"
DESIGNS = [
    "design: {type: latin_hypercube, samples: 4}\n"
    "factors: {algorithm.mutation.range: {min: 0.01, max: 0.5, scale: log}}",
    "design: {type: fractional_factorial, resolution: 3}\n"
    "factors: {problem.dimension: [2, 3], algorithm.population_size: [8, 9],"
    " algorithm.mutation.range: [0.1, 1]}",
]


def lines_of(book, campaign="moving"):
    """A bundle's records, as the documented format lets anyone read them."""
    *lines, last = gzip.decompress(book.call("export", campaign=campaign).read()).splitlines(keepends=True)
    assert json.loads(last) == {"sha256": hashlib.sha256(b"".join(lines)).hexdigest()}
    assert json.loads(lines[0]) == {"format": "studbook-bundle", "version": 1}
    return [json.loads(line) for line in lines[1:]]


def packed(lines):
    return io.BytesIO(b"".join(container.pack(json.dumps(line).encode() for line in lines)))


def row_counts(archive):
    with archive.reading() as db:
        tables = models.Base.metadata.tables
        return {name: db.scalar(select(func.count()).select_from(table)) for name, table in tables.items()}


def first(lines, kind):
    return next(line for line in lines if line["type"] == kind)


@pytest.fixture(scope="module")
def small(computed):
    """The records of a valid bundle, less its one large population."""
    with studbook.connect(computed) as book:
        return json.dumps([line for line in lines_of(book) if line.get("generation") != 50])


def test_a_campaign_goes_to_a_postgresql_server_and_back_with_nothing_lost(laptop, new_database, tmp_path):
    with serving(new_database("postgresql")) as server, studbook.connect(server.url) as team:
        status = team.import_file(laptop.export("moving", "bundle", tmp_path / "there"))
        team.export(status["id"], "bundle", tmp_path / "back")
    assert status == laptop.status("moving")
    with studbook.connect(new_database("sqlite")) as home:
        home.import_file(tmp_path / "back")
        assert lines_of(home) == [
            line | {"origin": "imported"} if "origin" in line else line for line in lines_of(laptop)
        ]
        for ask in ("runs", "cells", "comments", "summary"):
            assert getattr(home, ask)(campaign="moving").equals(getattr(laptop, ask)(campaign="moving")), ask
        assert home.history(1).equals(laptop.history(1))
        assert home.history(1, subpopulations=True).equals(laptop.history(1, subpopulations=True))
        assert home.population(1, generation=0) == laptop.population(1, generation=0)
        assert home.run_details(1) == laptop.run_details(1) | {"origin": "imported"}
        assert home.run_details(1)["provenance"]["numpy"]
        assert home.runs(where="tags = 'odd' and population_size = 10").id.tolist() == [1]


def test_a_bundle_has_a_place_for_every_column_that_is_not_local():
    local = {"id", "project_id", "configuration_id", "worker_id", "fence", "losses", "logged_until"}
    assert set(models.Run.__table__.c.keys()) - set(records.Run.model_fields) == local
    local = {"id", "project_id", "owner_id", "idempotency_key", "reused"}
    assert set(models.Campaign.__table__.c.keys()) - set(records.Campaign.model_fields) == local


@pytest.mark.parametrize("design", DESIGNS)
def test_a_design_arrives_as_it_was(laptop, tmp_path, design):
    campaign = laptop.submit(DESIGNED + design)["id"]
    laptop.cancel(campaign)
    arrived = laptop.import_file(laptop.export(campaign, "bundle", tmp_path / "design"), project="other")[
        "id"
    ]
    for key in ("layout", "source", "state", "created_at"):
        assert laptop.campaign(arrived)[key] == laptop.campaign(campaign)[key]
    assert laptop.runs(arrived).drop(columns="id").equals(laptop.runs(campaign).drop(columns="id"))


def test_importing_twice_adds_nothing(context, small):
    once = import_file(context, packed(json.loads(small)))
    before = row_counts(context.archive)
    twice = import_file(context, packed(json.loads(small)), name="again")
    assert (twice["id"], row_counts(context.archive)) == (once["id"], before)
    assert "nothing was added" in twice["warnings"][0]


def test_a_run_that_two_bundles_share_is_stored_once(laptop, book, tmp_path):
    assert laptop.submit(CAMPAIGN.replace("moving", "second"))["runs"]["reused"] == 16
    book.import_file(laptop.export("moving", "bundle", tmp_path / "first"))
    assert book.import_file(laptop.export("second", "bundle", tmp_path / "second"))["runs"]["reused"] == 16
    assert len(book.runs()) == 16
    assert book.runs("second").equals(book.runs("moving"))


def test_imported_runs_are_not_reused_and_cannot_poison_a_configuration(laptop, new_database, small):
    lines = json.loads(small)
    first(lines, "cell")["configuration"]["stop"]["max_generations"] = 1
    database = new_database("sqlite")
    with studbook.connect(database) as book, closing(Archive(database)) as archive:
        book.call("import_file", content=packed(lines))
        fresh = book.submit(CAMPAIGN)
        assert fresh["runs"]["reused"] == 0
        run_queued(archive)
        assert book.runs(fresh["id"]).best.equals(laptop.runs("moving").best)
        with pytest.raises(ConflictError, match="was imported"):
            book.call("retry", campaign=1)


def test_unfinished_runs_arrive_cancelled(laptop, book, archive, tmp_path):
    laptop.submit(CAMPAIGN.replace("replicates: 2", "replicates: 3"))
    with pytest.warns(StudbookWarning, match="8 runs were unfinished"):
        status = book.import_file(laptop.export("moving", "bundle", tmp_path / "early"))
    assert (status["state"], status["runs"]["completed"], status["runs"]["cancelled"]) == ("cancelled", 16, 8)
    run_queued(archive)
    assert book.status("moving") == status
    assert "still queued" in book.run_details(24)["notice"]


EDITS = {
    "unknown record": (lambda lines: lines.append({"type": "pickle"}), "Input tag 'pickle'"),
    "no campaign": (lambda lines: lines.pop(0), "starts with its campaign"),
    "two campaigns": (lambda lines: lines.append(lines[0]), "only one campaign"),
    "run twice": (lambda lines: lines.append(first(lines, "run")), "same uuid"),
    "rows twice": (lambda lines: lines.append(first(lines, "generations")), "repeat or are out of order"),
    "no such cell": (lambda lines: first(lines, "run").update(cell=99), "cell 99 is used before"),
    "huge count": (lambda lines: first(lines, "run").update(evaluations=2**70), "run.evaluations"),
    "NUL": (lambda lines: first(lines, "run").update(error="\0"), "NUL"),
    "reserved factor": (lambda lines: first(lines, "cell")["labels"].update(best=1), "built-in column"),
    "stray factor": (lambda lines: first(lines, "cell")["labels"].update(other=1), "campaign lacks"),
    "bad layout": (lambda lines: lines[0]["layout"].update(factors=3), "campaign.layout"),
    "ragged": (lambda lines: first(lines, "generations")["columns"]["best"].pop(), "give one for each"),
    "objects": (lambda lines: lines[-1]["arrays"]["genomes"].update(dtype="|O"), "dtype"),
    "wrong shape": (lambda lines: lines[-1]["arrays"]["genomes"].update(shape=[7]), "reshape"),
    "deep": (lambda lines: first(lines, "run").update(solution=json.loads("[" * 99 + "]" * 99)), "nested"),
}


def test_a_bundle_with_a_mistake_anywhere_is_refused_whole(context, small):
    before = row_counts(context.archive)
    for edit, message in EDITS.values():
        lines = json.loads(small)
        edit(lines)
        with pytest.raises(InputError, match=f"^bad.studbook.*{message}"):
            import_file(context, packed(lines), file="bad.studbook")
    assert row_counts(context.archive) == before


def test_damage_is_found_before_anything_is_stored(new_database, small):
    whole = packed(json.loads(small)).read()
    text = gzip.decompress(whole)
    damaged = [
        (whole[: len(whole) // 2], "damaged"),
        (whole[:900] + bytes([whole[900] ^ 1]) + whole[901:], "damaged"),
        (gzip.compress(text.replace(b'"paper"', b'"other"')), "checksum"),
        (gzip.compress(text[: text.rindex(b'{"sha256')]), "checksum"),
        (gzip.compress(text.replace(b'"version":1', b'"version":2')), "version 2.*Upgrade"),
        (gzip.compress(b"a,best\n1,2\n"), "no Studbook bundle"),
    ]
    with closing(Archive(new_database("sqlite"))) as archive:
        for content, message in damaged:
            with pytest.raises(InputError, match=message):
                import_file(Context(archive, ADMINISTRATOR), io.BytesIO(content))
        assert row_counts(archive)["campaigns"] == 0


@pytest.mark.parametrize("unit", [b"0" * 2**20, (b"0" * 1023 + b"\n") * 1024], ids=["one line", "many lines"])
def test_a_decompression_bomb_is_refused_in_little_memory(unit):
    bomb = gzip.compress(b'{"format":"studbook-bundle","version":1}\n') + gzip.compress(unit) * 5000
    tracemalloc.start()
    with pytest.raises(LimitError, match="times its size"):
        container.verify(io.BytesIO(bomb))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 32 * 2**20


@pytest.mark.parametrize(
    "limit", ["RUNS", "CELLS", "UPLOAD_BYTES", "BUNDLE_LINE_BYTES", "BUNDLE_LINE_VALUES"]
)
def test_an_oversized_bundle_is_refused(laptop, small, monkeypatch, limit):
    content = packed(json.loads(small))
    laptop.create_project("other")
    monkeypatch.setattr(limits, limit, 7)
    with pytest.raises(LimitError, match="limit"):
        laptop.call("import_file", content=content, project="other")
    assert len(laptop.campaigns()) == 1


def test_a_viewer_cannot_import_and_a_share_link_exports_no_comments(computed, small):
    with closing(Archive(computed)) as archive:
        with pytest.raises(studbook.AccessError):
            import_file(Context(archive, Actor(user_id=1, roles={1: Role.VIEWER})), packed(json.loads(small)))
        shared = gzip.decompress(export(Context(archive, Actor(share=Scope(campaign_id=1))), 1).read())
        with pytest.raises(studbook.NotFoundError):
            export(Context(archive, Actor(share=Scope(run_id=1))), 1)
    assert b"rastrigin" in shared
    assert b"Converged" not in shared
    assert b"Rerun" not in shared


def test_real_island_and_pareto_runs_arrive_whole(new_database, tmp_path):
    definition = """\
name: moving
replicates: 1
algorithm: {type: ea, population_size: 24, subpopulations: 3, migration: {interval: 2}}
stop: {max_generations: 6}
record: {population_every: 3}
factors:
  kind:
    islands: {problem: sphere, algorithm.competition: {interval: 2, minimum: 4}}
    pareto: {problem: zdt1}
"""
    laptop, team = new_database("sqlite"), new_database("postgresql")
    with (
        studbook.connect(laptop) as here,
        studbook.connect(team) as there,
        closing(Archive(laptop)) as archive,
    ):
        here.submit(definition)
        run_queued(archive)
        assert there.import_file(here.export("moving", "bundle", tmp_path / "it"))["state"] == "completed"
        for run in (1, 2):
            assert there.run_details(run) == here.run_details(run) | {"origin": "imported"}
            assert len(there.history(run, subpopulations=True)) == 3 * 7
            assert there.replay(run)["differences"] == []
        assert there.run_details(2)["artifacts"]["front"]


def test_a_layout_arrives_with_all_that_its_readers_take_for_granted():
    layouts = TypeAdapter(records.Campaign.model_fields["layout"].rebuild_annotation())
    bare = {"type": "logged", "factors": {"a": [1]}}
    assert layouts.validate_python(bare) == bare | {"within": [], "aliases": []}
    with pytest.raises(ValueError, match="needs `min`, `max` and `scale`"):
        layouts.validate_python(bare | {"ranges": {"a": {"min": 1}}})
