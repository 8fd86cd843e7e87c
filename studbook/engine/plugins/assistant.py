"""The program that evaluates points for `parallel`, until its input closes."""

import contextlib
import os
import pickle
import queue
import signal
import threading
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from studbook.engine.plugins.external import end_descendants
from studbook.engine.plugins.objective import Objective
from studbook.engine.plugins.parallel import DONE, FAILED, UNABLE
from studbook.engine.situations import problem_of
from studbook.errors import StudbookError


def main() -> None:
    # Stopping is the worker's business, which first finishes the generation.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The objective must find neither pipe.
    with Path(os.devnull).open("rb") as empty:
        os.dup2(empty.fileno(), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    while True:
        reply = _answer(*requests.get())
        with contextlib.suppress(BrokenPipeError):
            pickle.dump(reply, replies)
            replies.flush()


def _listen(incoming: IO[bytes], requests: queue.SimpleQueue[tuple[Any, ...]]) -> None:
    """In a thread, so that the worker's end is noticed even during an evaluation."""
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        end_descendants(os.getpid())
        os._exit(0)


def _answer(problem: dict[str, Any], revision: str, task: tuple[Any, ...]) -> tuple[str, Any]:
    try:
        if problem_of(problem).revision != revision:
            return UNABLE, "its source has changed since this worker started."
    except StudbookError as error:
        return UNABLE, str(error)
    try:
        with np.errstate(all="ignore"):
            return DONE, _objective(pickle.dumps(problem)).value(*task)
    except (Exception, SystemExit):
        return FAILED, None


@lru_cache(maxsize=1)
def _objective(pickled: bytes) -> Objective:
    problem = pickle.loads(pickled)
    objective: Objective = problem_of(problem).implementation(problem)
    return objective


if __name__ == "__main__":
    main()
