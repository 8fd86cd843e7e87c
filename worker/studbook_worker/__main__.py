"""The local pool as a program, for callers that may not import this package. It ends when its input does."""

import argparse
import os
import signal
import sys
import threading

from studbook import settings
from studbook.errors import StudbookError
from studbook_worker.lifeline import when_input_closes
from studbook_worker.pool import LocalPool

_CHECK_SECONDS = 0.2


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m studbook_worker", description=__doc__)
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--campaign", type=int, help="compute only this campaign's runs")
    options = parser.parse_args()
    done = threading.Event()
    when_input_closes(done.set)
    for number in (signal.SIGINT, signal.SIGTERM):
        # From a thread, since the code that a signal interrupts may hold the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=done.set).start())
    try:
        with LocalPool(settings.database_url(), options.workers, options.campaign) as pool:
            while not done.wait(_CHECK_SECONDS):
                pool.check()
    except StudbookError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    return 0


if __name__ == "__main__":
    sys.exit(main())
