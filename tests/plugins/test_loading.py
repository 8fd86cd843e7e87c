import json
import re
import subprocess
import sys

import pytest

import studbook
from studbook.engine import catalog
from studbook.engine.components import unregister
from studbook.engine.configuration import resolve
from studbook.engine.plugins import loading
from studbook.errors import InputError
from tests.support.serving import studbook_command

BOWL = """
@studbook.problem(dimension=2, bounds=(-1, 1))
def bowl(x):
    return x @ x
"""


def revision():
    return catalog.find("problem", "bowl").revision


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("import no_such_library", "line 4: .*ModuleNotFoundError: No module named 'no_such_library'"),
        ("\ndef broken(:", "line 4: .*SyntaxError"),
        ("x = 1\nraise SystemExit(3)", "line 5: .*SystemExit: 3"),
        ("@studbook.problem\ndef sphere(x): ...", "problem 'sphere': Studbook has one of that name"),
        ("@studbook.problem\ndef f(): ...", "problem 'f': its arguments must begin with x"),
        ("@studbook.problem\ndef f(x, **more): ...", "more: every parameter needs a name"),
        ("@studbook.problem\ndef f(x, noise=1): ...", "noise: Studbook uses this name"),
        ("@studbook.problem\ndef f(x, A=1): ...", "A: .*lower case"),
        ("@studbook.problem\ndef f(x, table={}): ...", "table: a campaign file cannot give"),
        ("@studbook.problem\ndef f(x, a: Annotated[int, studbook.Range(1)] = 0): ...", "a: 0 is not allowed"),
        ("@studbook.problem(bounds=(1, 0))\ndef f(x): ...", r"bounds: \[1, 0\] is not allowed"),
        ("@studbook.problem(sense='max')\ndef f(x): ...", "Did you mean 'maximize'"),
        ("@studbook.problem(name='My own')\ndef f(x): ...", "name: 'My own' is not allowed"),
        ("@studbook.problem(files=['absent.csv'])\ndef f(x): ...", "absent.csv.* cannot be read"),
        ("@studbook.operator\ndef f(x): ...", "an operator needs its kind"),
        ("@studbook.operator('mutate')\ndef f(x): ...", "Did you mean 'mutation'"),
        ("@studbook.operator('recombination')\ndef f(x, rng): ...", "must begin with a, b"),
        ("@studbook.operator('bounding')\ndef f(x, rng): ...", "rng: .*given only lower, upper, dimension"),
        ("@studbook.algorithm\ndef f(rng): ...", "give a class with `ask` and `tell`"),
        ("studbook.engine.plugins.loading.environment()", "under `if __name__"),
    ],
)
def test_a_mistake_in_a_plugin_is_named_with_its_place(install, text, message):
    with pytest.raises(InputError, match=message) as caught:
        install(text)
    assert re.match(r".*mine\.py, line \d+: the plugin 'mine.py' cannot be loaded", str(caught.value))


def test_two_files_cannot_share_a_name(install):
    first = install(BOWL, "first.py")
    with pytest.raises(InputError, match=re.escape(f"{first} has one of that name already")):
        install(BOWL, "second.py")


def test_a_file_named_like_a_library_leaves_the_library_alone(install):
    install(BOWL, "json.py")
    assert revision() and sys.modules["json"] is json


def test_a_plugin_without_a_file_is_refused_at_submission():
    exec(BOWL, {"studbook": studbook})
    with pytest.raises(InputError, match="'bowl' is not defined in a file"):
        resolve({"problem": "bowl", "algorithm": "breeder_ga", "stop": {"max_generations": 1}})


@pytest.mark.parametrize(
    ("plugin", "imports", "helper", "matters"),
    [
        ("mine.py", "import helper", "helper.py", True),
        ("mine.py", "import relay", "helper.py", True),
        ("mine.py", "def lazily():\n    from lab import other", "lab/deep/helper.py", True),
        ("lab/mine.py", "", "lab/deep/helper.py", True),
        ("mine.py", "", "helper.py", False),
        ("lab/mine.py", "", "lab/.ipynb_checkpoints/helper.py", False),
    ],
)
def test_the_revision_follows_the_helpers(install, write, plugin, imports, helper, matters):
    write("", "lab/__init__.py")
    write("import helper", "relay.py")
    revisions = []
    for text in ("A = 1", "A = 2"):
        write(text, helper)
        install(imports + BOWL, plugin)
        revisions.append(revision())
    assert (revisions[0] != revisions[1]) == matters


def test_the_revision_follows_source_and_data_but_not_place_or_line_ends(install, tmp_path):
    text, data = BOWL.replace("dimension", "files=['data.csv'], dimension"), tmp_path / "data.csv"
    data.write_text("1")
    file = install(text)
    first = revision()
    install(text.replace("x @ x", "x * x"))
    edited = revision()
    data.write_text("2")
    install(text)
    assert len({first, edited, revision()}) == 3
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/data.csv").write_text("1")
    (tmp_path / "elsewhere/copy.py").write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    unregister("problem", "bowl")
    loading.load(str(tmp_path / "elsewhere/copy.py"))
    assert revision() == first


def test_the_option_loads_a_plugin_and_hands_it_on(write, tmp_path, monkeypatch):
    file = write("print('loading')" + BOWL)
    monkeypatch.chdir(tmp_path)
    listed = studbook_command("catalog problem --plugin mine.py --format json")
    assert "bowl" in [row["name"] for row in json.loads(listed.stdout)]
    assert loading.environment() == {"STUDBOOK_PLUGINS": str(file)}
    assert "no such Python file" in studbook_command("--plugin absent.py catalog", expect=2).stderr


def test_the_variable_takes_files_and_modules_and_imports_no_numba(write, tmp_path):
    file = write(BOWL + "@studbook.operator('mutation')\ndef still(x): return x", "with, comma.py")
    write("@studbook.algorithm\ndef idle(): yield", "library/searches.py")
    program = (
        "import sys; from studbook.engine.catalog import installed_revisions as installed;"
        "assert {'problem/bowl', 'mutation/still', 'algorithm/idle'} <= set(installed());"
        "assert not {'numba', 'scipy', 'ioh'} & set(sys.modules)"
    )
    environment = {"STUDBOOK_PLUGINS": f"{file}:searches", "PYTHONPATH": str(tmp_path / "library")}
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)
