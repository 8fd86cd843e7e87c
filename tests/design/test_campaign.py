import json
import subprocess
import sys

import pytest

from studbook.design.campaign import load_campaign
from studbook.engine.results import Recording
from studbook.reading.documents import read_document
from tests.support.campaign_texts import BASE, EXAMPLES, load, rows

RECOMBINATION = (EXAMPLES / "recombination.yaml").read_text()


def test_defaults():
    campaign = load()
    assert (campaign.seed, campaign.replicates, campaign.reuse, campaign.priority) == (0, 10, True, 0)
    assert (campaign.project, campaign.queue, campaign.timeout) == (None, "default", None)
    assert (campaign.recording, campaign.run_count, campaign.warnings) == (Recording(), 10, [])
    assert campaign.layout == {"type": "full_factorial", "factors": {}, "within": [], "aliases": []}


def test_settings_are_read_as_what_they_are():
    campaign = load(
        "format: 1\ndescription: 1.10\ntags: [007, no, no]\nproject: 2026\npriority: -2\nqueue: gpu\n"
        "timeout: 1,5\nreuse: No\nseed: 18446744073709551615\nreplicates: 2e1\n"
        "record: {every: 5, Population_Every: 1_000}"
    )
    assert (campaign.description, campaign.tags, campaign.project) == ("1.10", ["007", "no"], "2026")
    assert (campaign.priority, campaign.queue, campaign.timeout, campaign.reuse) == (-2, "gpu", 1.5, False)
    assert (campaign.seed, campaign.replicates, campaign.recording) == (2**64 - 1, 20, Recording(5, 1000))


def test_the_name_defaults_to_that_of_the_file():
    assert load_campaign(BASE.replace("name: trial\n", ""), "runs/first try.yaml").name == "first try"


def test_a_factorial_has_every_combination_with_the_last_factor_fastest():
    campaign = load_campaign(RECOMBINATION)
    assert (len(set(rows(campaign))), campaign.run_count) == (24, 240)
    assert rows(campaign)[:2] == [("ackley", 50, "discrete"), ("ackley", 50, "intermediate")]
    assert campaign.layout["factors"]["problem"] == ["ackley", "schwefel", "griewank"]
    last = campaign.cells[-1].configuration
    assert last["problem"]["bounds"] == [-512, 512]
    assert (last["algorithm"]["population_size"], last["algorithm"]["recombination"]["spread"]) == (200, 0.5)


SAVED = {
    "mark and CRLF": RECOMBINATION.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": RECOMBINATION.encode("utf-16"),
    "code page": ("# Größe\n" + RECOMBINATION).encode("cp1252"),
    "JSON in another order": json.dumps(read_document(RECOMBINATION).root.plain(), sort_keys=True),
    "letter case": RECOMBINATION.replace("algorithm", "Algorithm").replace("breeder_ga", "Breeder_GA"),
    "spaces": RECOMBINATION.replace(": ", "  :  ").replace("algorithm.pop", "algorithm. pop"),
    "numbers": RECOMBINATION.replace("40000", "4e4").replace("[50, 200]", "[50.0, 2_00]"),
    "decimal commas": RECOMBINATION.replace("0.5", "0,5").replace("0.25", "2,5E-01"),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved_a_campaign_is_the_same(way):
    clean, saved = load_campaign(RECOMBINATION), load_campaign(SAVED[way])
    assert (saved.digest, sorted(saved.factors)) == (clean.digest, sorted(clean.factors))
    assert load_campaign(saved.source).digest == clean.digest


def test_labels_stay_as_typed():
    typed = ["no", "off", "007", "null", "1.10", "50", "0.5", "true", "1", "Größe", "=a b"]
    campaign = load(
        "factors:\n  algorithm.elites:\n" + "".join(f"    {t}: {n}\n" for n, t in enumerate(typed))
    )
    labels = campaign.layout["factors"]["algorithm.elites"]
    assert json.dumps(labels) == json.dumps([*typed[:5], 50, 0.5, True, 1, *typed[-2:]])


def test_a_plain_level_is_its_own_label():
    campaign = load(
        "factors:\n  algorithm.recombination: [' Discrete', {delta: 0.1, type: line}, {type: fuzzy}, null]\n"
        "  problem.bounds: [[-1, 1.0]]\n  algorithm.mutation.range: [1E-08, 1.0]"
    )
    assert list(campaign.layout["factors"].values()) == [
        ["discrete", "line(delta=0.1)", "fuzzy", "null"],
        ["[-1, 1]"],
        [1e-8, 1],
    ]


def test_shorter_paths_come_first_and_reach_into_names_and_lists():
    campaign = load(
        "factors:\n  problem.bounds.1: [3]\n  algorithm.mutation.range: [0.3]\n  Setup:\n"
        "    mine: {problem.bounds: [-1, 1], algorithm.mutation: discrete, problem: ackley}"
    )
    (cell,) = campaign.cells
    problem, mutation = cell.configuration["problem"], cell.configuration["algorithm"]["mutation"]
    assert (problem["type"], problem["bounds"]) == ("ackley", [-1, 3])
    assert (mutation["type"], mutation["range"], cell.labels["Setup"]) == ("discrete", 0.3, "mine")


def test_grids_are_crossed_with_the_factors_and_joined():
    campaign = load(
        "factors: {algorithm.elites: [1, 2]}\ngrids:\n"
        "  - {size: {small: {algorithm.population_size: 20}}, stop.target: [0.1]}\n"
        "  - {Size: {large: {algorithm.population_size: 200}, usual: }}"
    )
    assert campaign.factors == ["algorithm.elites", "size", "stop.target"]
    assert rows(campaign)[:4] == [
        (1, "small", 0.1),
        (2, "small", 0.1),
        (1, "large", None),
        (1, "usual", None),
    ]
    assert len(campaign.cells) == 6 and "stop.target" not in campaign.cells[-1].labels


def test_excluded_cells_need_not_be_valid_and_leave_the_layout():
    campaign = load(
        "factors: {algorithm.population_size: [20, 100], algorithm.elites: [1, 50, 500]}\n"
        "exclude: [population_size < 100 and elites = 50, elites > 100]"
    )
    assert rows(campaign) == [(20, 1), (100, 1), (100, 50)]
    assert campaign.layout["factors"]["algorithm.elites"] == [1, 50]


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ("factors: {algorithm.elites: [1, 2]}\nexclude: elites = 3", "selects no cell"),
        ("factors: {problem: [ackley, rastrigin]}", "add a factor problem.dimension"),
    ],
)
def test_what_may_be_a_slip_gets_a_warning(more, warning):
    (given,) = load(more).warnings
    assert warning in given


def test_a_caller_cannot_change_a_cell():
    (cell,) = load().cells
    cell.configuration["stop"].clear()
    assert cell.configuration["stop"]["max_generations"] == 10


def test_a_plain_factorial_loads_nothing_heavy():
    program = (
        "import sys; from studbook.design.campaign import load_campaign; load_campaign(sys.stdin.read());"
        "print([name for name in ('numba', 'pandas', 'scipy', 'pydoe', 'lark') if name in sys.modules])"
    )
    result = subprocess.run(
        [sys.executable, "-c", program], input=RECOMBINATION, capture_output=True, text=True
    )
    assert result.stdout.strip() == "[]", result.stderr
