"""Refusals and secrets. Restoring a backup that was taken under load is among the faults."""

from contextlib import closing

import pytest

from studbook.archive.backup import back_up
from studbook.archive.database import Archive
from studbook.errors import InputError, StudbookError


def test_a_backup_replaces_nothing_and_leaves_no_draft(new_database, tmp_path):
    archive = Archive(new_database("sqlite"))
    copy = back_up(archive, tmp_path)
    for existing in (copy, archive.path):
        with pytest.raises(InputError, match="exists"):
            back_up(archive, existing)
    with pytest.raises(StudbookError, match="No such file or directory"):
        back_up(archive, tmp_path / "nowhere" / "copy.db")
    with pytest.raises(StudbookError, match="There is no archive"):
        back_up(Archive(tmp_path / "absent.db"), tmp_path / "copy.db")
    assert list(tmp_path.iterdir()) == [copy]


@pytest.mark.parametrize(
    "url", ["postgresql://ann:s3%40cret@127.0.0.1/lab", "postgresql://ann@127.0.0.1/lab?password=s3%40cret"]
)
def test_pg_dump_gets_the_password_only_through_its_environment(tmp_path, monkeypatch, url):
    monkeypatch.setenv("PATH", str(tmp_path))
    with closing(Archive(url)) as archive:
        with pytest.raises(StudbookError, match="pg_dump is not on PATH"):
            back_up(archive, tmp_path / "lab.dump")
        program = tmp_path / "pg_dump"
        program.write_text('#!/bin/sh\necho "$4 and $PGPASSWORD" >&2\nexit 1\n')
        program.chmod(0o755)
        with pytest.raises(
            StudbookError, match=r"failed. --dbname=postgresql://ann@127.0.0.1/lab and s3@cret$"
        ):
            back_up(archive, tmp_path / "lab.dump")
    assert list(tmp_path.iterdir()) == [program]
