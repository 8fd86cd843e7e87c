"""Wake-up tokens in the broker. A token names no run, so losing or doubling one costs nothing."""

import logging
from contextlib import suppress
from typing import Any

from celery import Celery

from studbook.archive.database import Archive
from studbook.archive.queue import Queue
from studbook.archive.workers import live_workers
from studbook.errors import UnavailableError
from studbook_worker.supervisor import Supervisor

_log = logging.getLogger(__name__)

DRAIN_TASK = "studbook.drain"


def broker_queue(queue: str) -> str:
    return f"studbook.{queue}"


class Waker:
    def __init__(self, app: Celery, archive: Archive, supervisor: Supervisor) -> None:
        self._app, self._archive, self._supervisor = app, archive, supervisor
        self._broker = app.connection_for_write()
        self._broker_is_down = False
        self._views: dict[int, Queue] = {}

    def top_up(self) -> None:
        """See that a token waits for each idle worker here, on each queue with work that it can do."""
        slots = [ward.slot for ward in list(self._supervisor.wards.values())]
        idle = {slot.worker_id for slot in slots if slot.worker_id and not (slot.draining or slot.stop)}
        if idle:
            with suppress(UnavailableError):
                for queue in self._queues_with_work(idle):
                    self._send(broker_queue(queue), len(idle))

    def _queues_with_work(self, idle: set[int]) -> set[str]:
        with self._archive.reading() as db:
            if not idle <= self._views.keys():
                self._views = {each.id: Queue(each.abilities) for each in live_workers(db) if each.id in idle}
            views = [view for worker_id, view in self._views.items() if worker_id in idle]
            # Siblings differ only if a plugin was edited between their starts.
            distinct = {repr(view.abilities): view for view in views}.values()
            return {waiting.queue for view in distinct for waiting in view.waiting(db)}

    def _send(self, queue: str, wanted: int) -> None:
        try:
            self._broker.ensure_connection(max_retries=0)
            channel: Any = self._broker.default_channel
            waiting = channel.queue_declare(queue).message_count
            for _ in range(wanted - waiting):
                self._app.send_task(
                    DRAIN_TASK, queue=queue, connection=self._broker, retry=False, ignore_result=True
                )
        except Exception as error:
            # Each transport has errors of its own, and the cure for all of them is a new connection.
            if not self._broker_is_down:
                _log.warning("Work is waiting for the broker: %s", error)
            self._broker_is_down = True
            self._broker.collect()
            self._broker = self._app.connection_for_write()
        else:
            self._broker_is_down = False
