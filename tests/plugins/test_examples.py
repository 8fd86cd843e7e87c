"""Every example runs and shows what it says. One runs as a user runs it; the others save the processes."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import studbook
from tests.support.running import compute, compute_without_processes
from tests.support.serving import studbook_command

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.filterwarnings("ignore::studbook.StudbookWarning")


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Runs a script, and gives its variables."""
    monkeypatch.chdir(tmp_path)
    compute_without_processes(monkeypatch)
    books = []

    def run(name):
        variables = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        books.append(variables["book"])
        return variables

    yield run
    for book in books:
        book.close()


def test_an_own_objective_takes_under_fifteen_lines(tmp_path):
    script = EXAMPLES / "own_objective.py"
    assert len(script.read_text().splitlines()) < 15
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, capture_output=True)
    with studbook.connect(tmp_path / "studbook.db") as book:
        assert book.runs("own-objective")["best"].median() == pytest.approx(5 * -39.166166, abs=1e-3)


def test_a_new_mutation_is_compared_down_to_the_anova(example):
    table = example("new_mutation.py")["table"].set_index("source")
    assert table.loc["algorithm.mutation", "df"] == 3 and table.loc["algorithm.mutation", "p"] < 0.001


def test_an_own_algorithm_and_the_baselines_reach_the_target(example):
    runs = example("own_algorithm.py")["book"].runs("own-algorithm")
    assert len(runs) == 15 and runs["success"].all()


def test_an_external_simulator_is_optimised(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    studbook_command(f"submit '{EXAMPLES}/simulator/campaign.yaml' --plugin '{EXAMPLES}/simulator/throw.py'")
    compute("studbook.db")
    vacuum, air = (run["best"] for run in json.loads(studbook_command("runs throw --format json").stdout))
    assert vacuum == pytest.approx(30**2 / 9.81, rel=0.01) and 40 < air < 45


def test_pymoo_and_deap_are_compared_with_the_built_in_algorithms(example):
    variables = example("other_toolkits.py")
    runs = variables["book"].runs("toolkits")
    assert runs.groupby("algorithm").size().to_dict() == dict.fromkeys(
        ["breeder_ga", "cma_es", "deap", "pymoo"], 5
    )
    assert runs["evaluations"].between(1400, 1500).all() and (runs["best"] < 20).all()
    assert len(variables["table"].dropna(subset="a")) == 6


def test_the_notebook_runs(example, capsys):
    variables = example("analysis.py")
    assert "Replays identically: True" in capsys.readouterr().out
    assert len(variables["early"]) == 30 and variables["figure"].data and Path("convergence.html").exists()
