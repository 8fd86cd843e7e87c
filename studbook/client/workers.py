"""Workers on this machine, started as a program.

That keeps the library clear of the worker package, and lets a script call `run` without a `__main__` guard.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from studbook import settings
from studbook.engine.plugins import loading
from studbook.errors import InputError, StudbookError, shown


def worker_count(asked: int | None) -> int:
    """One for each core, unless a broker shows that the team has workers of its own."""
    if asked is not None:
        if not isinstance(asked, int) or asked < 0:
            raise InputError(f"{shown(asked)} is not allowed; give a whole number from 0.", field="workers")
        return asked
    if settings.broker_url():
        return 0
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(database: str, count: int, campaign_id: int) -> Iterator[Callable[[], None]]:
    """Keep workers on a campaign for the length of the block. It gets a function that raises if they died."""
    options = ["--workers", str(count), "--campaign", str(campaign_id)]
    environment = {**os.environ, **loading.environment(), "STUDBOOK_DATABASE_URL": database}
    # The program stops when its input closes: at the end of the block, or when this process dies.
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "studbook_worker", *options],
            stdin=subprocess.PIPE,
            stderr=log,
            env=environment,
            start_new_session=True,
        ) as program,
    ):

        def check() -> None:
            if program.poll() is not None:
                log.seek(0)
                last_words = log.read().decode(errors="replace").strip().splitlines()[-1:]
                raise StudbookError(" ".join(["The workers stopped.", *last_words]))

        try:
            yield check
        finally:
            program.communicate()
