import studbook
from docs.write_reference import FOLDER, pages
from studbook.engine import catalog
from tests.support.manual import text_of
from tests.support.own_code import passing_plugins


def test_the_reference_is_current_whatever_plugins_are_loaded(tmp_path):
    with passing_plugins(tmp_path):
        studbook.problem(dimension=2, bounds=(0, 1), name="flat")(lambda x: 0.0)
        studbook.operator("mutation", name="idle")(lambda x: x)
        current = pages()
    assert {file.name: text_of(file) for file in FOLDER.iterdir()} == current, "run `make reference`"


def test_every_component_has_a_section():
    lines = {line for file in FOLDER.iterdir() for line in text_of(file).splitlines()}
    for each in catalog.components():
        assert {f"## {each.name}", f"### {each.kind}: {each.name}"} & lines, each.name
