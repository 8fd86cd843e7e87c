"""What was stored with any release opens whole in this one, on both databases."""

import gzip
import json
from contextlib import closing

import pytest
from sqlalchemy import MetaData, create_engine, delete, func, insert, select

import studbook
import studbook_migrations
from studbook.archive import schema
from studbook.archive.database import Archive
from studbook.operations import credentials
from tests.released.keeping import KEPT, PASSWORD, ask
from tests.support.running import compute

REVISIONS = sorted(folder.name for folder in KEPT.iterdir())


def unpacked(revision, folder):
    file = folder / "studbook.db"
    file.write_bytes(gzip.decompress((KEPT / revision / "studbook.db.gz").read_bytes()))
    return str(file)


def expected_of(revision):
    return json.loads(gzip.decompress((KEPT / revision / "expected.json.gz").read_bytes()))


def rows_by_table(file):
    engine, tables = create_engine(f"sqlite:///{file}"), MetaData()
    with engine.connect() as db:
        tables.reflect(db)
        rows = {
            table.name: [dict(row) for row in db.execute(select(table)).mappings()]
            for table in tables.sorted_tables
        }
    engine.dispose()
    return rows


def copy_to_postgresql(file, url, revision):
    """The same rows in a PostgreSQL database that stands at the same old schema."""
    with closing(Archive(url)) as archive:
        schema.upgrade(archive, revision)
        with archive.transaction(write=True) as db:
            tables = MetaData()
            tables.reflect(db)
            for name, rows in rows_by_table(file).items():
                table = tables.tables[name]
                db.execute(delete(table))
                db.execute(insert(table), rows)
                if table.autoincrement_column is not None:
                    sequence = func.pg_get_serial_sequence(name, table.autoincrement_column.name)
                    db.execute(select(func.setval(sequence, func.max(table.autoincrement_column))))
        schema.upgrade(archive)
    return url


@pytest.fixture(params=["sqlite", "postgresql"])
def opened(request, revision, tmp_path):
    file = unpacked(revision, tmp_path)
    if request.param == "sqlite":
        return file
    return copy_to_postgresql(file, request.getfixturevalue("postgres").create_database(), revision)


def within(answer, expected):
    """`answer` without the keys that later releases have added."""
    if isinstance(answer, dict) and isinstance(expected, dict):
        return {key: within(value, expected[key]) for key, value in answer.items() if key in expected}
    if isinstance(answer, list) and isinstance(expected, list) and len(answer) == len(expected):
        return list(map(within, answer, expected))
    return answer


def test_the_current_schema_is_kept_with_rows_in_every_table(tmp_path):
    assert REVISIONS[-1] == studbook_migrations.revisions()[-1]
    assert [name for name, rows in rows_by_table(unpacked(REVISIONS[-1], tmp_path)).items() if not rows] == []


@pytest.mark.parametrize("revision", REVISIONS)
def test_an_archive_gives_the_answers_it_gave_and_its_work_goes_on(revision, opened):
    kept = expected_of(revision)
    with studbook.connect(opened) as book:
        for operation, arguments, expected in kept["answers"]:
            assert within(ask(book, operation, arguments), expected) == expected, (operation, arguments)
        book.resume("unfinished")
        compute(opened)
        assert book.runs("unfinished")["generation"].tolist() == [4, 4]
        assert book.submit(book.campaign("plain")["source"])["runs"]["reused"] == 4
    with closing(Archive(opened)) as archive:
        assert credentials.sign_in(archive, "member", PASSWORD)
        assert credentials.actor_of_token(archive, kept["secrets"]["token"]).name == "member"
        assert credentials.actor_of_share(archive, kept["secrets"]["share"]).scope.campaign_id == 1


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_bundle_is_still_imported(revision, database):
    answers = expected_of(revision)["answers"]
    (runs,) = [answer for *question, answer in answers if question == ["runs", {"campaign": 1}]]
    with studbook.connect(database) as book:
        imported = book.import_file(KEPT / revision / "plain.bundle")
        assert within(ask(book, "runs", {"campaign": imported["id"]}), runs) == runs
