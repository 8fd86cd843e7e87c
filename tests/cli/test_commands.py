"""The commands, in this process, against a database and against a server."""

import csv
import io
import json
import shlex
from contextlib import ExitStack, closing
from itertools import takewhile
from pathlib import Path

import click
import jsonschema
import pytest
import yaml
from sqlalchemy import update

import studbook
from studbook.archive.database import Archive
from studbook.archive.models import Campaign, Link, Run
from studbook.studies import study_files
from studbook_cli.main import main
from tests.support.running import run_queued
from tests.support.serving import SMALL_CAMPAIGN, serving, studbook_command


class Shell:
    def __init__(self, database, environment):
        self.database, self.environment = database, environment

    def __call__(self, line, expect=0, **options):
        return studbook_command(line, expect, env=self.environment, **options)

    def json(self, line, expect=0):
        return json.loads(self(f"{line} --format json", expect).stdout)

    def finish(self, file="small.yaml"):
        self(f"submit {file}")
        with closing(Archive(self.database)) as archive:
            run_queued(archive)


@pytest.fixture
def local(new_database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.yaml").write_text(SMALL_CAMPAIGN)
    database = new_database("sqlite")
    return Shell(database, {"STUDBOOK_DATABASE_URL": database})


@pytest.fixture(params=["database", "server"])
def shell(request, local):
    with ExitStack() as stack:
        if request.param == "server":
            local.environment = {"STUDBOOK_URL": stack.enter_context(serving(local.database)).url}
        yield local


def leaves(command=main):
    if isinstance(command, click.Group):
        return [leaf for child in command.commands.values() for leaf in leaves(child)]
    return [command]


def test_every_command_has_help_and_examples_that_parse():
    for command in leaves():
        assert command.help
        assert command.examples
        for example in command.examples:
            words = list(takewhile(lambda word: word not in ("<", ">", ">>"), shlex.split(example)))
            chosen = main
            while isinstance(chosen, click.Group):
                chosen = chosen.commands[words.pop(0)]
            chosen.make_context("studbook", words)
    assert "studbook anova recombination" in studbook_command("anova --help").stdout
    assert studbook_command("--version").stdout.startswith("studbook 0.")


def test_planning_submitting_and_steering(shell):
    assert {"cells": 4, "runs": 12, "reused": 0}.items() <= shell.json("plan small.yaml").items()
    assert "on one core" in shell("plan small.yaml").stdout
    counts = {
        "total": 12,
        "reused": 0,
        "queued": 12,
        "running": 0,
        "completed": 0,
        "failed": 0,
        "cancelled": 0,
    }
    status = {"id": 1, "name": "small", "state": "queued", "runs": counts}
    assert shell.json("submit small.yaml") == shell.json("status small") == status
    assert "no worker is alive" in shell("queue").stderr
    assert shell.json("workers") == []
    assert [shell.json(f"{verb} small")["state"] for verb in ("pause", "resume", "cancel")] == [
        "paused",
        "queued",
        "cancelled",
    ]
    shell("status small --wait", expect=1)
    assert shell.json("retry 1")["runs"]["queued"] == 12
    shell("priority small -5")
    assert shell.json("status")[0]["priority"] == -5
    assert "12 runs" in shell("delete small").stdout
    assert shell.json("status") == []


def test_querying_and_analysing(shell):
    shell.finish()
    assert shell.json("status small --wait")["state"] == "completed"
    everything = shell.json("runs small")
    lines = list(csv.DictReader(io.StringIO(shell("--format csv runs small").stdout)))
    assert [float(line["best"]) for line in lines] == [run["best"] for run in everything]
    best = shell(
        "runs small --where 'population_size = 20' --at generation=3 --sort best --limit 2 --format json"
    )
    assert [run["generation"] for run in json.loads(best.stdout)] == [3, 3]
    assert "--cursor" in best.stderr
    assert shell.json("history 1")[-1]["best"] == shell.json("trace 1")[-1]["best"] == everything[0]["best"]
    assert len(shell.json("population 1 --generation 5")["genomes"]) == 10
    assert "is identical" in shell("replay 1").stdout
    assert "breeder_ga" in shell("show --run 1").stdout
    assert len(shell.json("cells small")) == 4
    assert "algorithm.elites" in shell("columns small").stdout

    assert [row["n"] for row in shell.json("summary small --by population_size --statistics n,mean")] == [
        6,
        6,
    ]
    assert shell("summary small --format latex").stdout.startswith("\\begin{tabular}")
    as_json = shell("anova small --transform log --order 1 --format json")
    assert as_json.stderr.splitlines()[0] in shell("anova small --transform log --order 1").stdout
    assert shell.json("compare small --factor population_size")
    assert shell.json("curves small --points 5")
    assert shell.json("ecdf small --targets 1,0.1")
    assert json.loads(shell("figure small --kind box").stdout)["data"]
    shell("figure --run 1 -o run.html")
    shell("report small -o report.html")
    assert all("Plotly" in Path(name).read_text() for name in ("run.html", "report.html"))


def test_running_again_reuses_and_extending_adds(shell):
    shell.finish()
    again = shell("run small.yaml")
    assert "12 reused" in again.stderr
    assert "mean" in again.stdout
    larger = shell.json("extend 1 --replicates 4 --add population_size=30,40 --no-wait")
    assert (larger["runs"]["total"], larger["runs"]["reused"]) == (32, 12)
    shell("copy small -o wider.yaml")
    assert shell.json("plan wider.yaml")["runs"] == 32
    assert "exists already" in shell("copy small -o wider.yaml", expect=2).stderr


def test_failed_runs_give_status_1_and_their_reason(local):
    local.finish()
    with closing(Archive(local.database)) as archive, archive.writing() as db:
        db.execute(update(Run).where(Run.id == 2).values(state="failed", error="It \x1b[31mbroke."))
        db.execute(update(Link).where(Link.run_id == 2).values(state="failed"))
        db.execute(update(Campaign).values(name="a\x1b[2Jb"))
    for line in ("status 1 --wait", "run --campaign 1"):
        result = local(line, expect=1, color=True)
        assert "Run 2 failed: It \\x1b[31mbroke." in result.stderr
        assert "\x1b" not in result.output


def test_tags_comments_saved_queries_and_links(shell):
    shell.finish()
    shell("tag add small thesis old")
    assert shell.json("tag remove small old") == {"tags": ["thesis"]}
    assert [row["name"] for row in shell.json("status --tag thesis")] == ["small"]
    shell("comment add --run 2 'Look here.'")
    assert shell.json("comment list --run 2")[0]["text"] == "Look here."
    shell("comment delete 1")
    shell("query save first small --where 'replicate = 1' --columns id,best --sort -id")
    assert [list(row.items())[:1] for row in shell.json("runs --saved first --limit 1")] == [[("id", 10)]]
    shell("query delete first")
    link = shell("share small --expires 7d").stdout.strip()
    assert link.startswith(shell.environment.get("STUDBOOK_URL", "http://127.0.0.1:8000") + "/shared/")
    shell("unshare 1")
    assert shell.json("shares")[0]["state"] == "revoked"
    assert shell.json("events --limit 1")[0]["action"] == "revoked share link"


def test_users_tokens_and_projects(local):
    local("user add Ada --admin --password-stdin", input="a long password\r\n")
    chosen = local("user add ben").stdout.strip()
    local("project create thesis --owner ada")
    local("project grant thesis ben viewer")
    assert local.json("project members thesis") == [
        {"user": "ada", "role": "owner"},
        {"user": "ben", "role": "viewer"},
    ]
    with serving(local.database) as server:
        ben = Shell(
            None, {"STUDBOOK_URL": server.url, "STUDBOOK_TOKEN": local("token create ben").stdout.strip()}
        )
        assert ben.json("whoami")["roles"] == {"default": "editor", "thesis": "viewer"}
        assert "editor role" in ben("--project thesis submit small.yaml", expect=1).stderr
        ben("user change-password", input=f"{chosen}\nanother password\n")
        local("user reset-password ben --password-stdin", input="a third password")
        ben("user change-password", input="another password\nwhatever it is\n", expect=2)
        local("token revoke 1")
        assert "revoked" in ben("status", expect=1).stderr
    local("user set ben --disable")
    assert [user["active"] for user in local.json("user list")] == [True, False]
    local("project revoke thesis ben")
    local("user remove ben")
    local("project delete thesis")
    assert [project["name"] for project in local.json("project list")] == ["default"]


def test_the_catalog_a_copied_study_and_the_schema(local):
    study = min(study_files())
    listed = {(row["kind"], row["name"]) for row in local.json("catalog")}
    assert {("algorithm", "breeder_ga"), ("problem", "sphere"), ("study", study)} <= listed
    assert {row["kind"] for row in local.json("catalog problems")} == {"problem"}
    assert "population_size" in local("catalog breeder_ga").stdout
    assert {row["kind"] for row in local.json("catalog discrete")} == {"recombination", "mutation"}
    assert "precision" in local("catalog mutation discrete").stdout
    local(f"copy {study} -o mine.yaml")
    assert Path("mine.yaml").read_text() == study_files()[study].read_text()
    jsonschema.validate(yaml.safe_load(SMALL_CAMPAIGN), local.json("schema"))


def test_upgrading_and_backing_up(local, postgres):
    local.finish()
    local("db backup copy.db")
    assert len(local.json("runs --database copy.db")) == 12
    empty = f"--database {postgres.create_database()}"
    assert "studbook db upgrade" in local(f"{empty} status", expect=1).stderr
    assert local.json(f"db upgrade {empty}")["before"] is None
    assert local.json(f"status {empty}") == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan missing.yaml", "there is no file 'missing.yaml'"),
        ("plan .", "cannot be read"),
        ("run", "Give either"),
        ("status nothing", "unknown campaign 'nothing'"),
        ("runs --where 'best <'", "best <"),
        ("runs --format xml", "'xml' is not one of"),
        ("catalog breder_ga", "Did you mean 'breeder_ga'"),
        ("share 1 --expires soon", "expires: 'soon' is not allowed"),
        ("extend 1 --add population_size", "FACTOR=LEVELS"),
        ("user add 'a b'", "name: 'a b' is not allowed"),
        ("token create nobody", "no user 'nobody'"),
        ("serve --host 0.0.0.0", "studbook user add"),
        ("worker", "STUDBOOK_BROKER_URL"),
        ("status --server localhost", "http://"),
        ("status --database mysql://x/y", "not supported"),
    ],
)
def test_bad_input_gives_status_2_and_a_message(local, line, message):
    result = local(line, expect=2)
    assert (result.stdout, message in result.stderr) == ("", True), result.stderr


def test_completion_offers_commands_studies_and_campaigns(local):
    def complete(words):
        asked = {
            "_STUDBOOK_COMPLETE": "bash_complete",
            "COMP_WORDS": words,
            "COMP_CWORD": str(words.count(" ")),
        }
        return studbook_command("", env=local.environment | asked).stdout

    local("submit small.yaml")
    study = min(study_files())
    assert complete("studbook ano") == "plain,anova\n"
    assert f"plain,{study}\n" in complete(f"studbook run {study[:3]}")
    assert complete("studbook summary sm") == "plain,small\n"
    assert "_STUDBOOK_COMPLETE" in local("completion zsh").stdout


def test_a_copy_writes_a_colleagues_tables_and_no_other_files(local):
    with studbook.connect(local.database) as book:
        for name in ("conftest.py", ".git/cells.csv", "../cells.csv", "tables/cells.csv"):
            book.call("submit", source=SMALL_CAMPAIGN, attachments={name: "a,b\n"})
    for campaign in (1, 2, 3):
        assert "brings the file" in local(f"copy {campaign} -o copied/it.yaml", expect=2).stderr
    assert not Path("copied").exists()
    local("copy 4 -o copied/it.yaml")
    assert Path("copied/tables/cells.csv").read_text() == "a,b\n"


def test_a_copy_keeps_its_project_and_its_whole_name(local):
    with studbook.connect(local.database) as book:
        source = "name: a/b 50%\nproblem: sphere\nalgorithm: breeder_ga\nstop: {max_generations: 1}\n"
        book.submit(source, project="thesis")
    local("copy 1")
    assert Path("a_b_50.yaml").read_text() == source + "project: thesis\n"
