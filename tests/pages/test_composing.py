"""The page for a new campaign."""

import io

import pytest

from studbook.engine import catalog, components, declarations
from studbook.engine.parameters import Number
from studbook.reading.documents import read_document
from studbook.studies import study_files
from studbook_server.pages.draft_edits import edited
from studbook_server.pages.draft_form import DraftForm
from tests.support.campaign_texts import EXAMPLES
from tests.support.serving import SMALL_CAMPAIGN

NEW = "/campaigns/new"
TEXT = """\
name: trial  # keep me
problem: {type: sphere, dimension: 3}
algorithm:
  type: breeder_ga
  recombination: {type: intermediate, delta: 0.1, rate: 0.9}
stop: {max_generations: 10}
factors:
  algorithm.population_size: [10, 20]
"""


def source(page):
    return page.one(id="source").raw.removeprefix("\n")


def plan(page):
    return [each.text for each in page.one(id="verdict").all("dd")]


def edit(visit, field, value, text=TEXT, action="edit"):
    return visit.post(NEW, source=text, action=action, field=f"field-{field}", value=value)


def test_the_plan_counts_cells_runs_and_reuse(ada):
    assert plan(ada.get(NEW))[:3] == ["6", "60", "0"]
    copy = ada.get(NEW, copy=1)
    assert (source(copy), plan(copy)[:3]) == (f"{SMALL_CAMPAIGN}project: lab\n", ["4", "12", "12"])
    study = ada.get(NEW, study="belanche-1999/recombination-study")
    assert plan(study)[:2] == ["192", "5,760"]
    assert study.one(id="field-stop-max_generations")["placeholder"] == "set by a factor"
    assert "has no file to copy" in ada.get(NEW, 409, copy=4).text


@pytest.mark.parametrize(
    ("field", "value", "old", "new"),
    [
        ("name", "a: b", "trial", '"a: b"'),
        ("problem", "ackley", "sphere", "ackley"),
        ("problem-dimension", "", ", dimension: 3", ""),
        ("algorithm-mutation-range", "0.2", "0.9}\n", "0.9}\n  mutation: {range: 0.2}\n"),
        ("factors-algorithm.population_size", "10, 30", "[10, 20]", "[10, 30]"),
        ("factors-algorithm.population_size", "", "factors:\n  algorithm.population_size: [10, 20]\n", ""),
        ("tags", "a, b", "20]\n", "20]\ntags: [a, b]\n"),
    ],
)
def test_a_field_changes_its_own_part_of_the_text(newcomer, field, value, old, new):
    page = edit(newcomer, field, value)
    assert (source(page), len(plan(page))) == (TEXT.replace(old, new), 5)


def test_another_component_keeps_what_fits_and_names_what_does_not(newcomer):
    page = edit(newcomer, "algorithm-recombination", "fuzzy")
    assert "{type: fuzzy, rate: 0.9}" in source(page)
    assert "delta: 0.1" in page.one(id="verdict").text
    assert page.one(id="field-algorithm-recombination-spread")["placeholder"] == "0.5"


def test_varying_a_component_keeps_its_settings_and_offers_its_kind(newcomer):
    page = edit(newcomer, "problem", "", action="vary")
    assert source(page) == f"{TEXT}  problem.type: [sphere]\n"
    boxes = page.one(id=page.one(id="verdict")["data-focus"]).all("input")
    assert [box["value"] for box in boxes if box["checked"] == ""] == ["sphere"]
    assert len(boxes) >= len(catalog.components("problem"))


@pytest.mark.parametrize(
    ("old", "new", "field", "line"),
    [
        ("rate: 0.9", "rate: 7", "algorithm-recombination-rate", 5),
        ("dimension", "dimensions", "problem-dimensions", 2),
        ("sphere", "sphear", "problem", 2),
        ("[10, 20]", "[10, -1]", "factors-algorithm.population_size", 8),
        ("algorithm.population_size: [10, 20]", "size: {a: {algorithm.elites: -1}}", "factors-size", 8),
        ("name:", "replicate: 3\nname:", "replicate", 1),
    ],
)
def test_a_mistake_is_marked_at_its_field_and_line(newcomer, old, new, field, line):
    page = newcomer.post(NEW, source=TEXT.replace(old, new), action="queue")
    assert source(page) == TEXT.replace(old, new)
    assert page.one(**{"aria-invalid": "true"})["id"] == f"field-{field}"
    assert page.one(id="marker")["style"] == f"--line: {line}"


@pytest.mark.parametrize(
    "text", ["", "name: [", "just words", "- a list", "\n\nproblem: [1]\nstop: 3\nfactors: x"]
)
def test_a_text_that_makes_no_sense_is_kept(newcomer, text):
    page = newcomer.post(NEW, source=text)
    assert (source(page), plan(page)) == (text, [])


def test_a_value_that_cannot_be_read_changes_nothing(newcomer):
    page = edit(newcomer, "problem-bounds", "[1, 2")
    assert (source(page), page.one(id="verdict")["data-refused"]) == (TEXT, "")
    assert page.one(**{"aria-invalid": "true"})["id"] == "field-problem-bounds"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_upload_is_read_in_any_encoding_and_named_after_its_file(newcomer, encoding):
    text = TEXT.replace("name: trial", "description: Größe")
    upload = (io.BytesIO(text.replace("\n", "\r\n").encode(encoding)), "first try.yaml")
    assert source(newcomer.post(NEW, source="", files=upload)) == f"{text}name: first try\n"


def test_a_table_of_cells_is_uploaded_with_its_campaign(newcomer):
    text = TEXT.partition("factors")[0] + "design: {type: table, file: data/cells.csv}\n"
    table = "algorithm.population_size\n10\n20\n30\n"
    files = [(io.BytesIO(table.encode()), "cells.csv"), (io.BytesIO(text.encode()), "c.yaml")]
    attached = newcomer.post(NEW, source="", files=files).one(id="verdict").one("input")
    queued = newcomer.post(NEW, source=text, action="queue", **{attached["name"]: attached["value"]})
    assert "Queued 30 runs." in queued.text


def test_one_page_queues_each_text_once(ada, book):
    for text in (TEXT, TEXT, f"{TEXT}seed: 1\n"):
        ada.post(NEW, source=text, action="queue", nonce="one")
    assert book.campaigns(search="trial")["id"].tolist() == [7, 6]


def test_a_viewers_draft_survives_the_refusal(visit):
    page = visit("vera").post(NEW, source=f"{TEXT}project: lab\n", action="queue")
    assert (source(page), "needs the editor role" in page.text) == (f"{TEXT}project: lab\n", True)


def test_a_new_component_gets_its_fields_by_itself(newcomer):
    declarations.operator("mutation", {"wobble": Number(3, "How far.")}, name="shaky")(lambda: None)
    try:
        page = edit(newcomer, "algorithm-mutation", "shaky")
    finally:
        components.unregister("mutation", "shaky")
    assert page.one(id="field-algorithm-mutation-wobble")["placeholder"] == "3"


def test_every_algorithm_and_problem_has_a_form():
    for each in [*catalog.components("algorithm"), *catalog.components("problem")]:
        form = DraftForm(f"{each.kind}: {each.name}\n", [])
        assert {f"{each.kind}.{name}" for name in each.parameters} <= {field.name for field in form.fields()}


def test_sending_any_field_back_unchanged_changes_no_meaning():
    for path in [*EXAMPLES.glob("*.yaml"), *list(study_files().values())[::6]]:
        form = DraftForm(path.read_text(), ["default"])
        for field in (field for field in form.fields() if field.text):
            text, note = edited(form, field, field.text)
            assert (read_document(text).root.plain(), note) == (form.root.plain(), None), (path, field.name)
