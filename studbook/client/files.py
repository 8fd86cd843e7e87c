"""The client's side of imports and exports: files and folders on its own disk."""

import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from studbook.client.connection import Connection, Warn
from studbook.errors import InputError
from studbook.exchange import folders
from studbook.operations.registry import Download, Record


def save_export(download: Download, path: str | os.PathLike[str] | None) -> Path:
    """A zipped folder is unpacked, unless `path` asks for a zip."""
    if download.media_type != folders.MEDIA_TYPE or str(path).lower().endswith(".zip"):
        return download.save(path)
    return folders.unzip(download.chunks, Path(download.filename).stem if path is None else path)


def import_path(connection: Connection, path: str | os.PathLike[str], warn: Warn, **options: Any) -> Record:
    name = os.fsencode(path).decode(errors="replace")
    with ExitStack() as stack:
        try:
            content: BinaryIO = stack.enter_context(Path(path).open("rb"))
        except OSError as error:
            raise InputError(f"the file cannot be read: {error.strerror}.", file=name) from None
        if not content.seekable():
            # A bundle is read twice, to check it and to store it, and a pipe can be read only once.
            piped, content = content, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(piped, content)
            content.seek(0)
        status: Record = connection.call("import_file", content=content, file=name, **options)
    warn(status.pop("warnings"))
    return status


def listed(names: Sequence[str] | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)
