"""Committing the attempts that have ended: results and state in one transaction, behind the fence."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from studbook.archive import checkpoints, leases
from studbook.archive.leases import Claim
from studbook.archive.outcomes import write_outcomes
from studbook.archive.records import write_records
from studbook.archive.states import mirror_links, settle
from studbook.engine.results import Outcome, Records


@dataclass(frozen=True, slots=True)
class Ending:
    claim: Claim
    # The outcome, or why the run failed.
    result: Outcome | str
    # Those since the last checkpoint.
    records: list[Records]
    cpu_seconds: float
    started_at: datetime
    finished_at: datetime


class Committed(NamedTuple):
    refused: list[int]
    finished_campaigns: list[int]


def commit(db: Connection, endings: Sequence[Ending], unstarted: Sequence[Claim] = ()) -> Committed:
    """Store `endings` and requeue `unstarted`. A failed run keeps its checkpoint, for a retry."""
    held = leases.hold(db, [*(ending.claim for ending in endings), *unstarted])
    leases.release(db, [claim.run_id for claim in unstarted if claim.run_id in held], attempted=False)
    campaigns: set[int] = set()
    outcomes: dict[int, Outcome] = {}
    columns: dict[int, dict[str, Any]] = {}
    for ending in endings:
        if (run_id := ending.claim.run_id) not in held:
            continue
        spent = {"cpu_seconds": ending.cpu_seconds, "started_at": ending.started_at}
        if isinstance(ending.result, str):
            campaigns |= leases.fail(db, run_id, ending.result, **spent)
        else:
            outcomes[run_id] = ending.result
            columns[run_id] = {"state": "completed", "finished_at": ending.finished_at, **spent}
    if outcomes:
        completed = [ending for ending in endings if ending.claim.run_id in outcomes]
        write_records(db, [(ending.claim.run_id, part) for ending in completed for part in ending.records])
        write_outcomes(db, outcomes, columns)
        checkpoints.discard(db, list(outcomes))
        campaigns |= mirror_links(db, list(outcomes), "completed")
    refused = [ending.claim.run_id for ending in endings if ending.claim.run_id not in held]
    return Committed(refused, settle(db, campaigns))
