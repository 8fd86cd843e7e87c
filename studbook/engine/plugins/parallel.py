"""Evaluating a population in several processes (the global model of Pohlheim 2006).

The assistants are plain programs on pipes, since a Celery worker is a daemon and `multiprocessing` lets
those have no children. They stay for later runs, and end when the process that started them does.
"""

import atexit
import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from studbook.engine.components import find
from studbook.engine.parameters import Settings
from studbook.engine.plugins import loading
from studbook.errors import StudbookError

_log = logging.getLogger(__name__)

# An assistant's replies: the value follows, the function raised an error, or it lacks that revision.
DONE, FAILED, UNABLE = "done", "failed", "unable"

_idle: list["_Assistant"] = []
# Problems whose source has changed on disk since this process loaded it.
_outdated: set[tuple[str, str]] = set()


class _Assistant:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "studbook.engine.plugins.assistant"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **loading.environment()},
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: tuple[Any, ...]) -> tuple[str, Any]:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            reply: tuple[str, Any] = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            status = self._process.wait()
            raise StudbookError(f"A process that evaluated in parallel died with status {status}.") from None
        return reply

    def dismiss(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._process.wait()


def evaluate(
    problem: Settings, tasks: Sequence[tuple[Any, ...]], processes: int, here: Callable[..., Any]
) -> list[Any]:
    """`[here(*task) for task in tasks]`, computed by assistants.

    What fails there is done again here, which raises the very error that a serial run would.
    """
    version = (problem["type"], find("problem", problem["type"]).revision)
    values: dict[int, Any] = {}
    waiting, lock, stop = iter(enumerate(tasks)), threading.Lock(), threading.Event()

    def serve(assistant: _Assistant) -> None:
        try:
            while not stop.is_set():
                with lock:
                    place, task = next(waiting, (None, None))
                if place is None:
                    return
                status, value = assistant.ask((problem, version[1], task))
                if status != DONE:
                    stop.set()
                    if status == UNABLE and version not in _outdated:
                        _outdated.add(version)
                        _log.warning("%r is evaluated serially, since %s", problem["type"], value)
                    return
                values[place] = value
        except BaseException:
            stop.set()
            raise

    if version not in _outdated:
        team = [_hire() for _ in range(min(processes, len(tasks)))]
        threads = ThreadPoolExecutor(len(team))
        try:
            list(threads.map(serve, team))
        except BaseException:
            stop.set()
            for assistant in team:
                assistant.dismiss()
            raise
        finally:
            threads.shutdown()
        _idle.extend(team)
    return [values[place] if place in values else here(*task) for place, task in enumerate(tasks)]


def _hire() -> _Assistant:
    while _idle:
        if (assistant := _idle.pop()).alive:
            return assistant
        assistant.dismiss()
    return _Assistant()


@atexit.register
def dismiss_all() -> None:
    while _idle:
        _idle.pop().dismiss()
