import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import insert, inspect, text

import studbook_migrations
from studbook.archive import schema
from studbook.archive.database import Archive
from studbook.archive.models import Base, SavedQuery
from studbook.archive.projects import create_project, project_ids
from studbook.columns import GENERATION_COLUMNS, RUN_COLUMNS
from studbook.errors import InputError, UnavailableError
from tests.support.servers import free_port


def projects_in(target):
    with closing(Archive(target)) as archive, archive.reading() as db:
        return list(project_ids(db))


def make_oldest_schema(target):
    with closing(Archive(target)) as archive:
        schema.upgrade(archive, "0001")
        with archive.transaction(write=True) as db:
            create_project(db, "kept")


def test_models_and_migrations_agree(archive):
    options = {"version_table": studbook_migrations.VERSION_TABLE, "compare_server_default": True}
    with archive.reading() as db:
        assert compare_metadata(MigrationContext.configure(db, opts=options), Base.metadata) == []


def test_file_names_give_the_order_that_alembic_follows():
    scripts = ScriptDirectory(studbook_migrations.__path__[0]).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == studbook_migrations.revisions()


def test_views_have_the_documented_names(archive):
    with archive.reading() as db:
        columns = {
            view: {column["name"] for column in inspect(db).get_columns(view)}
            for view in inspect(db).get_view_names()
        }
    assert columns["run_results"] >= {"campaign_id", "campaign", *RUN_COLUMNS}
    assert columns["run_factors"] == {"run_id", "campaign_id", "factor", "label", "number"}
    assert columns["generation_results"] == {"run_id", "measures", *GENERATION_COLUMNS}


def test_a_new_file_is_made_on_first_use_and_needs_no_backup(tmp_path):
    Archive(tmp_path / "new.db")
    assert list(tmp_path.iterdir()) == []
    assert projects_in(tmp_path / "new.db") == ["default"]
    assert [file.name for file in tmp_path.iterdir()] == ["new.db"]


def test_a_file_opened_by_several_at_once_is_migrated_once(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(projects_in, [tmp_path / "new.db"] * 4)) == [["default"]] * 4


def test_an_older_file_is_backed_up_and_migrated(tmp_path):
    make_oldest_schema(tmp_path / "old.db")
    assert projects_in(tmp_path / "old.db") == ["default", "kept"]
    (backup,) = tmp_path.glob("old.db.schema-0001.*.backup")
    with closing(sqlite3.connect(backup)) as copy:
        assert copy.execute("SELECT * FROM studbook_version").fetchall() == [("0001",)]
        assert copy.execute("SELECT count(*) FROM projects").fetchone() == (2,)


def test_postgresql_waits_for_db_upgrade(postgres):
    url = postgres.create_database()
    with pytest.raises(UnavailableError, match=r"no Studbook schema yet.*studbook db upgrade"):
        projects_in(url)
    make_oldest_schema(url)
    with pytest.raises(UnavailableError, match=r"schema 0001, older.*studbook db upgrade"):
        projects_in(url)
    with closing(Archive(url)) as archive:
        assert schema.upgrade(archive).before == "0001"
    assert projects_in(url) == ["default", "kept"]


def test_a_newer_schema_is_refused(archive):
    with archive.writing() as db:
        db.execute(text("UPDATE studbook_version SET version_num = '9999'"))
    with pytest.raises(UnavailableError, match=r"schema 9999, newer.*Upgrade Studbook"):
        projects_in(archive.target)
    with pytest.raises(UnavailableError, match="Upgrade Studbook"):
        schema.upgrade(archive)


def test_files_that_are_no_archive_are_refused(tmp_path):
    (tmp_path / "notes.db").write_text("not a database, but long enough to be taken for one\n" * 9)
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE books (title)")
    for name, reason in [
        ("notes.db", "not an SQLite"),
        ("other.db", "another program"),
        ("no/a.db", "folder"),
    ]:
        with pytest.raises(UnavailableError, match=reason):
            projects_in(tmp_path / name)


def test_an_unreachable_server_is_named_without_its_password():
    with pytest.raises(UnavailableError, match=r"127\.0\.0\.1") as refusal:
        projects_in(f"postgresql://ada:s3cret@127.0.0.1:{free_port()}/archive")
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(
    "target", ["mysql://127.0.0.1/x", "sqlite://", ":memory:", "postgresql://a:b@c:port/d"]
)
def test_unusable_targets_are_bad_input(target):
    with pytest.raises(InputError, match="database"):
        Archive(target)


def test_a_failed_transaction_leaves_no_trace(archive):
    with pytest.raises(ZeroDivisionError), archive.writing() as db:
        create_project(db, "half")
        raise ZeroDivisionError
    assert projects_in(archive.target) == ["default"]


@pytest.mark.parametrize("rows_come_back", [True, False])
def test_rebuilding_a_table_in_a_migration_loses_nothing_that_refers_to_it(
    tmp_path, monkeypatch, rows_come_back
):
    def rebuild_projects(config, revision):
        db = config.attributes["connection"]
        db.execute(text("CREATE TEMPORARY TABLE spare AS SELECT * FROM projects"))
        db.execute(text("DELETE FROM projects"))
        if rows_come_back:
            db.execute(text("INSERT INTO projects SELECT * FROM spare"))

    make_oldest_schema(tmp_path / "old.db")
    monkeypatch.setattr("alembic.command.upgrade", rebuild_projects)
    with closing(Archive(tmp_path / "old.db")) as archive:
        with archive.transaction(write=True) as db:
            db.execute(insert(SavedQuery).values(project_id=1, name="kept", arguments={}))
        with nullcontext() if rows_come_back else pytest.raises(UnavailableError, match="left as it was"):
            schema.upgrade(archive)
        with archive.transaction(write=False) as db:
            assert (
                db.scalar(text("SELECT count(*) FROM saved_queries JOIN projects p ON p.id = project_id"))
                == 1
            )
            assert db.scalar(text("PRAGMA foreign_keys")) == 1
