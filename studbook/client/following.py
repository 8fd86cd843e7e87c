"""Following a campaign until it ends, with its progress on standard error."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime

from tqdm import tqdm

from studbook.archive.models import PENDING_STATES
from studbook.client.connection import Connection
from studbook.errors import AccessError, UnavailableError
from studbook.exchange.escaping import printable
from studbook.operations.registry import Record

ENDED = ("completed", "failed", "cancelled")

_OUTAGE_SECONDS = 300
_STALL_SECONDS = 8
_SECONDS_BETWEEN_LINES = 10


def follow(
    connection: Connection,
    status: Record,
    *,
    show: bool,
    project: str | None = None,
    timeout: float | None = None,
    check: Callable[[], None] | None = None,
) -> Record:
    """The campaign's status once it has ended, or after `timeout` seconds.

    `check` watches over the workers that the caller has just started, and may raise to give up.
    """
    own_workers_since = datetime.now(UTC) if check else None
    start = heard = moved = time.monotonic()
    cost = 0.0
    with closing(_Progress(status, show and status["state"] not in ENDED)) as progress:
        while status["state"] not in ENDED and (timeout is None or time.monotonic() - start < timeout):
            # The end is seen at once, and counting a huge campaign takes at most a tenth of a core.
            soon = min((heard - start) / 20, progress.seconds_left(status) / 2, 0.5)
            time.sleep(max(0.03, soon, min(cost * 10, 5)))
            if check:
                check()
            asked = time.monotonic()
            try:
                latest = connection.call("status", campaign=status["id"], project=project)
                cost = time.monotonic() - asked
                if latest != status or latest["runs"]["running"]:
                    moved = asked
                elif show and asked - moved > _STALL_SECONDS:
                    moved = asked
                    progress.remark(_why_waiting(connection, status, project, own_workers_since))
            except UnavailableError as error:
                # The database or the server may just be restarting.
                if asked - heard > _OUTAGE_SECONDS:
                    raise
                progress.remark(f"{error} Still waiting.")
                time.sleep(0.5)
                continue
            status, heard = latest, time.monotonic()
            progress.update(status)
    return status


def _why_waiting(
    connection: Connection, status: Record, project: str | None, own_workers_since: datetime | None
) -> str | None:
    if status["state"] == "paused":
        return f"The campaign is paused; `studbook resume {status['id']}` lets it go on."
    if own_workers_since and all(
        worker["started_at"] < own_workers_since for worker in connection.call("workers").records()
    ):
        # They are still starting.
        return None
    try:
        reasons = {row["id"]: row["waiting"] for row in connection.call("queue", project=project).records()}
    except AccessError:
        # A share link does not open the queue.
        return None
    return reasons.get(status["id"])


def _done(status: Record) -> int:
    return int(status["runs"]["total"] - sum(status["runs"][state] for state in PENDING_STATES))


class _Progress:
    """A bar at a terminal or in a notebook, and a line now and then in a log."""

    def __init__(self, status: Record, show: bool) -> None:
        self._show, self._name = show, printable(status["name"])
        self._remarks: set[str] = set()
        self._first_done = self._last_done = _done(status)
        self._start = time.monotonic()
        self._next_line = self._start + _SECONDS_BETWEEN_LINES
        self._bar = None
        if show and (sys.stderr.isatty() or "ipykernel" in sys.modules):
            self._bar = tqdm(
                desc=self._name[:30],
                total=status["runs"]["total"],
                initial=self._first_done,
                dynamic_ncols=True,
                miniters=0,
                smoothing=0.05,
                bar_format="{desc} {percentage:3.0f}%|{bar}| {n:,}/{total:,} runs{postfix}, {remaining} left",
            )

    def seconds_left(self, status: Record) -> float:
        """At the pace so far, which is unknown until a run has ended."""
        done, total = _done(status), int(status["runs"]["total"])
        if done <= self._first_done:
            return math.inf
        return (time.monotonic() - self._start) * (total - done) / (done - self._first_done)

    def update(self, status: Record) -> None:
        done, total, now = _done(status), status["runs"]["total"], time.monotonic()
        failures = f"{status['runs']['failed']:,} failed" if status["runs"]["failed"] else ""
        if self._bar is not None:
            self._bar.set_postfix_str(failures, refresh=False)
            self._bar.update(done - self._bar.n)
        elif self._show and done != self._last_done and now >= self._next_line:
            # Lines grow rarer, so that a week's log stays short.
            self._next_line = now + max(_SECONDS_BETWEEN_LINES, (now - self._start) / 20)
            self._last_done = done
            parts = [f"{self._name}: {done:,} of {total:,} runs", failures]
            if (left := self.seconds_left(status)) < math.inf:
                parts.append(f"{tqdm.format_interval(left)} left")
            print(", ".join(filter(None, parts)), file=sys.stderr, flush=True)

    def remark(self, text: str | None) -> None:
        if self._show and text and text not in self._remarks:
            self._remarks.add(text)
            tqdm.write(printable(text), file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
