"""A chore that a background thread does again and again."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_log = logging.getLogger(__name__)
# A chore that waits on a dead server must not hold up the end of the program.
_JOIN_SECONDS = 2.0


@contextmanager
def repeating(chore: Callable[[], None], seconds: float) -> Iterator[None]:
    """Do `chore` at once, and then with pauses of `seconds` until the block ends, whatever it raises."""
    done = threading.Event()

    def repeat() -> None:
        while not done.is_set():
            try:
                chore()
            except Exception:
                _log.exception("%s failed, and will be tried again.", chore.__qualname__)
            done.wait(seconds)

    thread = threading.Thread(target=repeat, name=chore.__qualname__, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(_JOIN_SECONDS)
