import os
import sys
import textwrap
from unittest import mock

import pytest

from studbook.engine.components import registry
from studbook.engine.plugins import declaring, loading, parallel

HEADER = "from typing import Annotated, Literal\nimport numpy as np\nimport studbook\n"


@pytest.fixture(autouse=True)
def without_lasting_plugins(tmp_path, monkeypatch):
    """Plugins change the registry, the environment and the import system, all of which other tests share."""
    before = {kind: dict(named) for kind, named in registry().items()}
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(declaring, "_ORIGINS", {})
    monkeypatch.setattr(loading, "_imported", {})
    with mock.patch.dict(os.environ):
        yield
    parallel.dismiss_all()
    for kind, named in registry().items():
        named.clear()
        named.update(before[kind])
    _forget(tmp_path)
    sys.modules.pop("throw", None)


def _forget(folder):
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(folder)):
            del sys.modules[name]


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
        _forget(tmp_path)
        loading.load(str(file))
        return file

    return install_file
