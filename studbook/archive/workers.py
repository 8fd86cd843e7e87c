"""Worker processes: their leases, which run on the database's clock, and their transactions."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Double, insert, literal_column, select, text, update

from studbook.archive.bulk import is_sqlite
from studbook.archive.database import Archive
from studbook.archive.models import Worker

_SQLITE_CLOCK = literal_column("((julianday('now') - 2440587.5) * 86400)", Double)
_POSTGRES_CLOCK = literal_column("date_part('epoch', statement_timestamp())", Double)

# A worker gives up on a lock before PostgreSQL looks for deadlocks, so it is never a user who is aborted.
# Its queries all follow indexes, whatever statistics from before the last submission may suggest.
_WORKER_SETTINGS = text(
    "SELECT set_config('application_name', 'studbook worker', true), set_config('lock_timeout', '500', true),"
    " set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)"
)
_END_FROZEN_TRANSACTIONS = text(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
    " WHERE datname = current_database() AND usename = current_user AND application_name = 'studbook worker'"
    " AND wait_event_type = 'Client'"
    " AND state_change < statement_timestamp() - make_interval(secs => :seconds)"
)


@dataclass(frozen=True)
class Abilities:
    """Which runs a worker takes. None stands for every queue, and for every campaign."""

    revisions: Mapping[str, str]
    queues: list[str] | None = None
    campaign_id: int | None = None

    def serves(self, campaign_id: int, queue: str) -> bool:
        return self.campaign_id in (None, campaign_id) and (self.queues is None or queue in self.queues)

    def lacks(self, revisions: Mapping[str, str]) -> list[str]:
        """The components that it does not have at these revisions."""
        return [name for name, revision in revisions.items() if self.revisions.get(name) != revision]


@dataclass(frozen=True)
class LiveWorker:
    id: int
    name: str
    abilities: Abilities
    provenance: dict[str, Any]
    started_at: datetime
    seconds_since_heartbeat: float


@contextmanager
def worker_transaction(archive: Archive) -> Iterator[Connection]:
    """A writing transaction for a caller that tries again when the archive is unavailable."""
    with archive.writing() as db:
        if not is_sqlite(db):
            db.execute(_WORKER_SETTINGS)
        yield db


def end_frozen_transactions(db: Connection, seconds: float) -> None:
    """Free the row locks of workers that have stood still in mid-transaction for this long."""
    if not is_sqlite(db):
        db.execute(_END_FROZEN_TRANSACTIONS, {"seconds": seconds})


def clock(db: Connection) -> ColumnElement[float]:
    return _SQLITE_CLOCK if is_sqlite(db) else _POSTGRES_CLOCK


def register(db: Connection, abilities: Abilities, provenance: Mapping[str, Any], lease: float) -> int:
    adding = insert(Worker).values(
        name=f"{provenance['host']}:{provenance['pid']}",
        queues=abilities.queues,
        campaign_id=abilities.campaign_id,
        revisions=abilities.revisions,
        provenance=provenance,
        heartbeat_at=clock(db),
        alive_until=clock(db) + lease,
    )
    return db.execute(adding.returning(Worker.id)).scalar_one()


def renew(db: Connection, worker_ids: Collection[int], lease: float) -> None:
    """A heartbeat. A row that is locked is being renewed or retired by somebody else."""
    free = (
        select(Worker.id).where(Worker.id.in_(worker_ids)).with_for_update(key_share=True, skip_locked=True)
    )
    renewal = {"heartbeat_at": clock(db), "alive_until": clock(db) + lease}
    db.execute(update(Worker).where(Worker.id.in_(free)).values(renewal))


def retire(db: Connection, worker_id: int) -> None:
    db.execute(update(Worker).where(Worker.id == worker_id).values(alive_until=None))


def live_workers(db: Connection) -> list[LiveWorker]:
    silence = (clock(db) - Worker.heartbeat_at).label("silence")
    rows = db.execute(select(Worker, silence).where(Worker.alive_until >= clock(db)))
    return [
        LiveWorker(
            row.id,
            row.name,
            Abilities(row.revisions, row.queues, row.campaign_id),
            row.provenance,
            row.started_at,
            max(0.0, row.silence),
        )
        for row in sorted(rows, key=lambda row: row.id)
    ]
