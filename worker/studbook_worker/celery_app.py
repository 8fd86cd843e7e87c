"""Workers under Celery. Its messages only wake them; the archive decides who computes what."""

import logging
import os
import re
import signal
from contextlib import closing
from functools import cache
from typing import Any
from urllib.parse import urlsplit

import billiard.process
import billiard.util
from celery import Celery, signals

from studbook import settings
from studbook.archive.database import Archive
from studbook.design.keys import QUEUE_NAME
from studbook.engine.catalog import installed_revisions
from studbook.errors import InputError, shown
from studbook_worker.drain import Worker
from studbook_worker.logs import start_logging
from studbook_worker.pool import ONE_THREAD
from studbook_worker.repeating import repeating
from studbook_worker.slots import FOLDER_VARIABLE, Slot
from studbook_worker.supervisor import Supervisor
from studbook_worker.waker import DRAIN_TASK, Waker, broker_queue

_log = logging.getLogger(__name__)

_QUEUES_VARIABLE = "STUDBOOK_WORKER_QUEUES"
_WAKE_SECONDS = 0.5
_BROKER_SCHEMES = ("redis", "rediss", "redis+socket", "sentinel")

app = Celery("studbook", include=[__name__])
app.conf.update(
    # A late acknowledgement would start a long task twice, and a prefetched one would wait behind it.
    task_acks_late=False,
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    worker_disable_prefetch=True,
    worker_enable_prefetch_count_reduction=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_remote_control=False,
    # A fork would copy the supervisor's threads' locks and its database connections.
    worker_pool_start_method="spawn",
    # A new process waits for the archive before it reports, however long that is away.
    worker_proc_alive_timeout=3600,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_channel_error_retry=True,
    broker_transport_options={
        "socket_keepalive": True,
        "socket_timeout": 30,
        "socket_connect_timeout": 5,
        "health_check_interval": 25,
    },
)


def run_worker(
    database: str, broker: str, concurrency: int | None = None, queues: list[str] | None = None
) -> int:
    """Serve `queues` until SIGTERM or Ctrl-C, and return the exit status."""
    queues = list(dict.fromkeys(queues or ["default"]))
    _check(broker, queues)
    with closing(Archive(database)) as archive:
        archive.open()
        _set_up_logging()
        supervisor = Supervisor(archive, _PoolProcesses())

        def stop(**_: Any) -> None:
            supervisor.stop()

        signals.worker_shutting_down.connect(stop)
        app.conf.update(broker_url=broker)
        with supervisor.running(), repeating(Waker(app, archive, supervisor).top_up, _WAKE_SECONDS):
            os.environ.update(ONE_THREAD | dict(os.environ))
            os.environ["STUDBOOK_DATABASE_URL"] = archive.target
            os.environ.update({_QUEUES_VARIABLE: ",".join(queues), FOLDER_VARIABLE: str(supervisor.folder)})
            consumer = app.Worker(
                concurrency=concurrency,
                queues=[broker_queue(queue) for queue in queues],
                pool_cls="prefork",
                quiet=True,
                without_mingle=True,
                without_gossip=True,
                without_heartbeat=True,
            )
            consumer.start()
    return int(consumer.exitcode or 0)


def _check(broker: str, queues: list[str]) -> None:
    """Whatever would stop the pool's processes is refused here, once."""
    if urlsplit(broker).scheme not in _BROKER_SCHEMES:
        raise InputError("this is not a Redis URL; give redis://HOST:PORT/NUMBER.", field="broker")
    for queue in queues:
        if not re.fullmatch(QUEUE_NAME, queue):
            allowed = "give names of letters, digits, dots, hyphens and underscores."
            raise InputError(f"{shown(queue)} is not allowed; {allowed}", field="queues")
    settings.checkpoint_seconds()
    installed_revisions()


class _PoolProcesses:
    """The exit statuses of Celery's processes, which it forgets as soon as it has replaced them."""

    def __init__(self) -> None:
        self._known: dict[int, Any] = {}

    def __call__(self) -> dict[int, int | None]:
        self._known |= {each.pid: each for each in billiard.process.active_children() if each.pid}
        statuses = {pid: process.exitcode for pid, process in self._known.items()}
        self._known = {pid: process for pid, process in self._known.items() if statuses[pid] is None}
        return statuses


@cache
def _worker() -> Worker:
    queues = os.environ[_QUEUES_VARIABLE].split(",")
    return Worker(Archive(settings.database_url()), Slot.create(os.getpid()), queues=queues)


@signals.setup_logging.connect
def _set_up_logging(**_: Any) -> None:
    start_logging()
    billiard.util.get_logger().propagate = True


@signals.worker_process_init.connect
def _register(**_: Any) -> None:
    _worker().register()


@app.task(name=DRAIN_TASK)
def drain() -> None:
    """Compute until nothing is left. SIGTERM meanwhile means: checkpoint, release, and then exit."""
    worker = _worker()
    terminated = False

    def stop(*_: object) -> None:
        nonlocal terminated
        terminated = worker.slot.stop = True

    usual = signal.signal(signal.SIGTERM, stop)
    try:
        worker.drain()
    except Exception:
        # Its runs are freed when it dies. Living on, it would keep them for as long as no token came.
        _log.exception("A worker failed, and makes way for a new one.")
        os._exit(1)
    finally:
        signal.signal(signal.SIGTERM, usual)
    if terminated:
        os._exit(0)
