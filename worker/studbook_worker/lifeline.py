"""Noticing that the parent has gone, however it went: the pipe on standard input closes."""

import os
import threading
from collections.abc import Callable
from pathlib import Path


def when_input_closes(react: Callable[[], None]) -> None:
    """Call `react` in a thread. Programs started from here on get an empty input instead of the pipe."""
    lifeline = os.dup(0)
    with Path(os.devnull).open("rb") as empty:
        os.dup2(empty.fileno(), 0)

    def wait() -> None:
        while os.read(lifeline, 1024):
            pass
        react()

    threading.Thread(target=wait, name="lifeline", daemon=True).start()
