"""A folder of files as a zip that is sent while it is made, and unpacked where it arrives."""

import io
import os
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from studbook.errors import StudbookError

MEDIA_TYPE = "application/zip"

# A file's path within the folder, and its content.
File = tuple[str, Iterable[bytes]]


class Outlet(io.RawIOBase):
    """A file to write to, from which the bytes are taken as they come."""

    def __init__(self) -> None:
        self._waiting = bytearray()
        self._position = 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        before = len(self._waiting)
        self._waiting += data
        written = len(self._waiting) - before
        self._position += written
        return written

    def tell(self) -> int:
        return self._position

    def take(self) -> bytes:
        taken, self._waiting = bytes(self._waiting), bytearray()
        return taken


def zipped(files: Iterable[File]) -> Iterator[bytes]:
    """Each file's content is read to its end before the next file is asked for."""
    outlet = Outlet()
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as folder:
        for name, chunks in files:
            with folder.open(name, "w", force_zip64=True) as member:
                for chunk in chunks:
                    member.write(chunk)
                    if packed := outlet.take():
                        yield packed
    yield outlet.take()


def unzip(chunks: Iterable[bytes], path: str | os.PathLike[str]) -> Path:
    """Unpack into a folder once all has arrived. Files of the same names are replaced; others stay."""
    folder = Path(path)
    try:
        with tempfile.TemporaryFile() as arrived:
            arrived.writelines(chunks)
            with zipfile.ZipFile(arrived) as archive:
                folder.mkdir(parents=True, exist_ok=True)
                archive.extractall(folder)
    except FileExistsError as error:
        raise StudbookError(f"{folder} is a file, but this export is a folder. Give another path.") from error
    except OSError as error:
        raise StudbookError(f"{folder} cannot be written: {error.strerror}.") from error
    except zipfile.BadZipFile as error:
        raise StudbookError("The export arrived damaged. Try again.") from error
    return folder
