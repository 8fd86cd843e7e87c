"""Whatever the manual names exists, and whatever users can reach is named in it."""

import re
from pathlib import Path

import click
import pytest

import studbook
import studbook_migrations
from studbook.design import keys
from studbook.exchange.bundles import container
from studbook_cli.main import main
from studbook_worker.attempt import CHECKPOINT_FORMAT
from tests.support.manual import PAGES, ROOT, blocks, code_spans, prose, text_of

# Studbook sets these for its own processes, or for the shell's completion.
INTERNAL_VARIABLES = {"STUDBOOK_COMPLETE", "STUDBOOK_SLOT_FOLDER", "STUDBOOK_WORKER_QUEUES"}


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", prose(page))
    return [target for target in targets if "://" not in target]


def anchors(file):
    """The anchors that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def shell_lines(page):
    scripts = [block.code.replace("\\\n", " ") for block in blocks(page, "sh")]
    return [line.partition(" # ")[0] for script in scripts for line in script.splitlines()]


def sources():
    folders = ("studbook", "cli", "server", "worker")
    return [file for folder in folders for file in (ROOT / folder).rglob("*.py")]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    broken = []
    for link in set(links(page)):
        path, _, anchor = link.partition("#")
        file = (ROOT / page).parent / (path or Path(page).name)
        if not file.exists() or (anchor and anchor not in anchors(file)):
            broken.append(link)
    assert broken == []


def test_the_readme_links_to_every_page():
    assert {page for page in PAGES if page.startswith("docs/")} <= set(links("README.md"))


def test_pages_that_the_source_names_exist():
    files = [*sources(), ROOT / "docker-compose.yml"]
    named = {page for file in files for page in re.findall(r"docs/[\w/-]+\.md", text_of(file))}
    assert named and named <= set(PAGES)


def test_commands_and_options_that_are_not_run_exist():
    lines = [line for page in PAGES for line in (*shell_lines(page), *code_spans(page))]
    matches = [re.search(r"(?:^|\S=\S+ |exec \w+ )studbook ([a-z].*)", line) for line in lines]
    mentions = [match[1].split() for match in matches if match]
    assert len(mentions) > 30
    for words in mentions:
        command = main
        for word in words:
            if isinstance(command, click.Group):
                assert word in command.commands, words
                command = command.commands[word]
            elif word.startswith("--"):
                assert any(word in option.opts + option.secondary_opts for option in command.params), words


def test_make_targets_exist():
    lines = [line for page in PAGES for line in (*shell_lines(page), *code_spans(page))]
    named = {line.split()[1] for line in lines if line.startswith("make ")}
    assert {"demo", "test"} <= named <= set(re.findall(r"^([\w-]+):", text_of("Makefile"), re.MULTILINE))


def test_every_command_and_method_is_listed():
    assert set(main.commands) <= {span.split()[0] for span in code_spans("docs/commands.md")}
    methods = {name for name in vars(studbook.Studbook) if not name.startswith("_")} - {"call", "close"}
    assert methods <= set(code_spans("docs/api.md"))


def test_every_environment_variable_is_explained():
    def variables(files):
        return {name for file in files for name in re.findall(r"STUDBOOK_[A-Z_]+", text_of(file))}

    assert variables(sources()) - INTERNAL_VARIABLES <= variables(PAGES)
    assert variables(PAGES) <= variables([*sources(), "docker-compose.yml", "tests/support/browser.py"])


def test_the_format_versions_are_the_current_ones():
    assert dict(re.findall(r"^\| ([\w ]+) \| (\d+) \|", text_of("CONTRIBUTING.md"), re.MULTILINE)) == {
        "Campaign file": str(keys.FORMAT),
        "Database schema": studbook_migrations.revisions()[-1],
        "Checkpoint": str(CHECKPOINT_FORMAT),
        "Bundle": str(container.VERSION),
    }
