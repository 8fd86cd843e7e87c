"""A long run's saved state. Its stored history always ends where that state begins."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, delete, select, update

from studbook.archive.bulk import upsert
from studbook.archive.column_types import now
from studbook.archive.leases import Claim, hold
from studbook.archive.models import Checkpoint, Run
from studbook.archive.outcomes import progress_columns
from studbook.archive.records import erase_records, write_records
from studbook.engine.results import Records


def save(
    db: Connection,
    run_id: int,
    *,
    compatibility: Mapping[str, Any],
    generation: int,
    arrays: bytes,
    records: Sequence[Records],
    cpu_seconds: float,
    resumable: bool,
) -> None:
    """Store a held run's state with the records that lead up to it."""
    # The same checkpoint comes twice when the connection broke just as the first was committed.
    if db.scalar(select(Checkpoint.generation).where(Checkpoint.run_id == run_id)) == generation:
        return
    saved = {"compatibility": compatibility, "generation": generation, "arrays": arrays, "saved_at": now()}
    adding = upsert(db, Checkpoint).values(run_id=run_id, **saved)
    db.execute(
        adding.on_conflict_do_update(
            index_elements=["run_id"], set_={name: adding.excluded[name] for name in saved}
        )
    )
    write_records(db, [(run_id, part) for part in records])
    last = next((part.generations for part in reversed(records) if part.generations), None)
    progress = progress_columns({name: column[-1] for name, column in last.items()}) if last else {}
    # A run that must start again has gained nothing, and could otherwise crash for ever.
    losses = 0 if resumable else Run.losses
    db.execute(update(Run).where(Run.id == run_id).values(losses=losses, cpu_seconds=cpu_seconds, **progress))


def load(db: Connection, run_id: int) -> tuple[dict[str, Any], bytes] | None:
    """What the state is compatible with, and the packed state."""
    row = db.execute(
        select(Checkpoint.compatibility, Checkpoint.arrays).where(Checkpoint.run_id == run_id)
    ).first()
    return None if row is None else (row.compatibility, row.arrays)


def discard(db: Connection, run_ids: Sequence[int]) -> None:
    if run_ids:
        db.execute(delete(Checkpoint).where(Checkpoint.run_id.in_(run_ids)))


def start_over(db: Connection, claim: Claim, notice: str) -> None:
    """Drop a run's state and history, and keep the reason."""
    if hold(db, [claim]):
        discard(db, [claim.run_id])
        erase_records(db, [claim.run_id])
        db.execute(update(Run).where(Run.id == claim.run_id).values(notice=notice, **progress_columns({})))
