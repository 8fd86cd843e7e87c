import sys
import textwrap

import pytest

from studbook.engine.plugins import loading
from tests.support.own_code import forget_modules, passing_plugins

HEADER = "from typing import Annotated, Literal\nimport numpy as np\nimport studbook\n"


@pytest.fixture(autouse=True)
def without_lasting_plugins(tmp_path):
    with passing_plugins(tmp_path):
        yield
    sys.modules.pop("throw", None)


@pytest.fixture
def write(tmp_path):
    """Writes a plugin's file, whose own text begins on line 4."""

    def write_file(text, name="mine.py"):
        file = tmp_path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(HEADER + textwrap.dedent(text).lstrip("\n"))
        return file

    return write_file


@pytest.fixture
def install(write, tmp_path):
    """Writes a plugin and loads it as a new process would."""

    def install_file(text, name="mine.py"):
        file = write(text, name)
        forget_modules(tmp_path)
        loading.load(str(file))
        return file

    return install_file
