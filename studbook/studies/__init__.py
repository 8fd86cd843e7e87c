"""The campaign files of the published experiments, named as in `brindle-1980/experiment-2`."""

from importlib import resources
from pathlib import Path

from studbook.errors import InputError, not_one_of


def study_files() -> dict[str, Path]:
    found = sorted(Path(str(resources.files(__name__))).glob("*/*.yaml"))
    return {f"{path.parent.name}/{path.stem}": path for path in found}


def names() -> list[str]:
    return list(study_files())


def text(name: str) -> str:
    files = study_files()
    path = files.get(name.strip().lower())
    if path is None:
        raise InputError(not_one_of(name, files, "study"))
    return path.read_text(encoding="utf-8")
