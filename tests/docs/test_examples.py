"""The manual's examples work as a reader would follow them: page by page, in order, in an empty folder."""

import re
import runpy
from contextlib import closing
from pathlib import Path

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import inspect, text

import studbook_migrations
from studbook import settings
from studbook.archive.database import Archive
from studbook.design.campaign import load_campaign
from studbook.engine.plugins import loading
from studbook.errors import InputError
from tests.support.manual import PAGES, blocks
from tests.support.own_code import passing_plugins
from tests.support.running import compute_without_processes
from tests.support.serving import studbook_command

pytestmark = pytest.mark.filterwarnings("ignore::studbook.StudbookWarning")


def outline(line):
    """A line of output without its numbers and alignment, which differ between platforms."""
    return " ".join(re.sub(r"-?\d[\d,]*(\.\d+)?(e[-+]?\d+)?|-{2,}", "#", line).split())


def run_commands(block):
    assert block.code.startswith("$ studbook ")
    for entry in re.split(r"^\$ studbook ", block.code, flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        output = studbook_command(command).output
        remaining = map(outline, output.splitlines())
        for line in shown:
            assert line == "..." or outline(line) in remaining, f"{command} lacks {line!r} in\n{output}"


def run_python(block):
    file = Path(block.file or "example.py").resolve()
    file.write_text(block.code)
    if block.file:
        loading.load(str(file))
    else:
        runpy.run_path(str(file), run_name="__main__")


def check_campaign(block):
    assert load_campaign(block.code, block.file).warnings == []
    if block.file:
        Path(block.file).write_text(block.code)


def run_sql(block):
    with closing(Archive(settings.database_url())) as archive, archive.reading() as db:
        rows = db.execute(text(block.code)).all()
    assert rows and all(None not in row for row in rows)


STEPS = {"console": run_commands, "python": run_python, "yaml": check_campaign, "sql": run_sql}
CASES = [(page, "sqlite") for page in PAGES if blocks(page, *STEPS)]
CASES += [(page, "postgresql") for page in PAGES if blocks(page, "sql")]


@pytest.mark.parametrize(("page", "kind"), CASES)
def test_a_page_can_be_followed(page, kind, new_database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STUDBOOK_DATABASE_URL", new_database(kind))
    compute_without_processes(monkeypatch)
    with passing_plugins(tmp_path):
        for block in blocks(page, *STEPS):
            STEPS[block.language](block)


def test_no_block_escapes_by_an_unknown_language():
    used = {block.language for page in PAGES for block in blocks(page)}
    assert used <= {*STEPS, "sh", "text", "json", "nginx"}


def test_the_example_of_a_mistake_is_what_studbook_says():
    (campaign,) = blocks("docs/first-campaign.md", "yaml")
    with pytest.raises(InputError) as refusal:
        load_campaign(campaign.code.replace("fuzzy", "fuzy"), campaign.file)
    shown = blocks("docs/campaign-file.md", "text")[0].code
    assert str(refusal.value).startswith(shown.removesuffix("...\n"))


def test_the_example_of_a_migration_is_the_next_one_and_applies(archive):
    (block,) = [each for each in blocks("docs/architecture.md", "python") if "alembic" in each.code]
    migration = {}
    exec(block.code, migration)
    assert migration["down_revision"] == studbook_migrations.revisions()[-1]
    assert block.file.startswith(migration["revision"])
    with archive.writing() as db, Operations.context(MigrationContext.configure(db)):
        migration["upgrade"]()
        assert "funding" in {column["name"] for column in inspect(db).get_columns("projects")}
