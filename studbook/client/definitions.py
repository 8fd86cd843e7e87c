"""From what a user names as a campaign to the text that an operation takes."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from studbook import jsonvalues, limits
from studbook.design.campaign import attachment_names
from studbook.errors import InputError, LimitError, not_one_of, shown
from studbook.reading import decode
from studbook.studies import study_files

# A campaign file's path, a study's name, a campaign file's text, or its content as a dict.
Definition = str | os.PathLike[str] | Mapping[str, Any]


def read_definition(definition: Definition, warnings: list[str]) -> dict[str, Any]:
    """The `source`, `file` and `attachments` arguments of `plan` and `submit`."""
    file, folder = None, Path()
    if isinstance(definition, Mapping):
        source = _as_json(definition)
    elif isinstance(definition, str) and ("\n" in definition or definition.startswith("{")):
        source = definition
    else:
        file = os.fspath(definition)
        path = _find(file)
        source, folder = _read(path, file, limits.CAMPAIGN_FILE_BYTES, warnings), path.parent
    names = attachment_names(source, file)
    attachments = {name: _read(folder / name, name, limits.TABLE_FILE_BYTES, warnings) for name in names}
    return {"source": source, "file": file, "attachments": attachments}


def _find(name: str) -> Path:
    if os.path.exists(name):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return Path(name)
    studies = study_files()
    if name.strip().lower() in studies:
        return studies[name.strip().lower()]
    if Path(name).suffix:
        raise InputError(f"there is no file {shown(name)}.")
    raise InputError(f"there is no file of this name, and it is an {not_one_of(name, studies, 'study')}")


def _read(path: Path, name: str, limit: int, warnings: list[str]) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}.", file=name) from None
    if len(content) > limit:
        raise LimitError(f"the file is larger than the limit of {limit // 2**20} MiB.", file=name)
    return decode(content, name, warnings=warnings)


def _as_json(definition: Mapping[str, Any]) -> str:
    def simpler(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, range):
            return list(value)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if (plain := jsonvalues.plain(value)) is value:
            raise TypeError(f"it holds {shown(value)}")
        return plain

    try:
        return json.dumps(definition, indent=2, ensure_ascii=False, default=simpler) + "\n"
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"a campaign is made of text, numbers, lists and dicts, but {error}.") from None
