"""`studbook.run_program`, for objectives that are programs."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import IO, Any

import psutil

from studbook.errors import InputError, ProgramError, shown

OUTPUT_BYTES = 64 * 2**20
_LAST_WORDS_BYTES = 500


def run_program(
    command: Sequence[str | PathLike[str] | float],
    *,
    timeout: float,
    input: str = "",
    cwd: str | PathLike[str] | None = None,
    env: Mapping[str, str] | None = None,
) -> str:
    """Run a program without a shell, and return what it printed.

    Numbers in `command` are written out in full. The program gets `input`, the variables in `env` besides
    the usual ones, and an empty temporary folder to work in unless `cwd` names another. Whatever it has
    started ends with it. `ProgramError` is raised if it fails, or takes longer than `timeout` seconds.
    """
    if isinstance(command, str | bytes | PathLike) or not len(command):
        allowed = "give a list of the program and its arguments, since no shell is used."
        raise InputError(f"{shown(command)} is not allowed; {allowed}", field="command")
    if not isinstance(timeout, int | float) or not 0 < timeout < math.inf:
        raise InputError(
            f"{shown(timeout)} is not allowed; give a positive number of seconds.", field="timeout"
        )
    words = [os.fspath(word) if isinstance(word, PathLike) else str(word) for word in command]
    name = shown(Path(words[0]).name)
    if Path(words[0]).name != words[0]:
        # The folder in which it runs is not the one that the caller means.
        words[0] = str(Path(words[0]).absolute())
    # Files, since a pipe would stay open for as long as a forgotten child holds it.
    with (
        tempfile.TemporaryFile() as given,
        tempfile.TemporaryFile() as printed,
        tempfile.TemporaryFile() as complaints,
        tempfile.TemporaryDirectory(prefix="studbook-", ignore_cleanup_errors=True) as scratch,
    ):
        given.write(input.encode())
        given.seek(0)
        streams = {"stdin": given, "stdout": printed, "stderr": complaints}
        try:
            with _started(words, cwd=cwd or scratch, env={**os.environ, **(env or {})}, **streams) as program:
                status = program.wait(timeout)
        except subprocess.TimeoutExpired:
            raise ProgramError(
                f"{name} did not finish within {timeout:g} s.{_last_words(complaints)}"
            ) from None
        except OSError as error:
            raise ProgramError(f"{name} cannot be started: {error.strerror} ({error.filename}).") from None
        if status:
            ending = f"exit status {status}" if status > 0 else f"signal {-status}"
            raise ProgramError(f"{name} ended with {ending}.{_last_words(complaints)}")
        if printed.seek(0, os.SEEK_END) > OUTPUT_BYTES:
            raise ProgramError(f"{name} printed more than {OUTPUT_BYTES // 2**20} MiB; have it write a file.")
        printed.seek(0)
        return printed.read().decode(errors="replace")


@contextlib.contextmanager
def _started(words: list[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(words, start_new_session=True, **options) as program:
        try:
            yield program
        finally:
            if program.returncode is None:
                end_descendants(program.pid)
            # The group also holds the children that the program left behind when it ended.
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(program.pid, signal.SIGKILL)
            program.kill()


def end_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                descendant.kill()


def _last_words(complaints: IO[bytes]) -> str:
    complaints.seek(max(0, complaints.seek(0, os.SEEK_END) - _LAST_WORDS_BYTES))
    text = " ".join(complaints.read().decode(errors="replace").split())
    return f" It said: {text}" if text else ""
