"""The program that the local pool starts for each of its workers."""

import argparse
import gc
import os
import shutil
import signal
import sys
import time

from studbook import settings
from studbook.archive.database import Archive
from studbook.errors import StudbookError
from studbook_worker.drain import Worker
from studbook_worker.lifeline import when_input_closes
from studbook_worker.logs import start_logging
from studbook_worker.slots import FOLDER_VARIABLE, Slot
from studbook_worker.wards import kill_tree

_POLL_SECONDS = 0.25
_NAP_SECONDS = 0.05
# Longer than a living parent lets a worker compute after telling it to stop.
_ORPHAN_SECONDS = 6.0


def main() -> int:
    # What has been imported stays, so the collector need not walk through it while numba loads.
    gc.freeze()
    parser = argparse.ArgumentParser()
    parser.add_argument("slot", type=int)
    parser.add_argument("--campaign", type=int)
    parser.add_argument("--log-level", type=int)
    options = parser.parse_args()
    if options.log_level is not None:
        start_logging(options.log_level)
    # What a user's objective prints must not land among the parent's results.
    os.dup2(2, 1)
    slot = Slot.create(options.slot)
    _obey(slot)
    parent = os.getppid()
    try:
        worker = Worker(Archive(settings.database_url()), slot, campaign_id=options.campaign)
    except StudbookError as error:
        slot.report(str(error))
        return 1
    while not slot.stop:
        worker.drain()
        next_poll = time.monotonic() + _POLL_SECONDS
        while not slot.stop and time.monotonic() < next_poll:
            time.sleep(_NAP_SECONDS)
    worker.retire()
    if os.getppid() != parent:
        shutil.rmtree(os.environ[FOLDER_VARIABLE], ignore_errors=True)
    # Spares the exit a walk through all that numba has loaded.
    gc.freeze()
    return 0


def _obey(slot: Slot) -> None:
    """Stop on SIGTERM and when the parent hangs up or dies. Ctrl-C is the parent's business."""

    def stop(*_: object) -> None:
        slot.stop = True

    def stop_for_good() -> None:
        stop()
        time.sleep(_ORPHAN_SECONDS)
        while not slot.run_id:
            time.sleep(_POLL_SECONDS)
        kill_tree(os.getpid())

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, stop)
    when_input_closes(stop_for_good)


if __name__ == "__main__":
    sys.exit(main())
