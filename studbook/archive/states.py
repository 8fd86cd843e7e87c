"""Changing the state of runs, together with the links that mirror it and the campaigns that it finishes.

Locks are taken in one order everywhere: the project, then runs by id, then campaigns by id.
"""

from collections.abc import Collection
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, select, text, update

from studbook.archive.bulk import is_sqlite
from studbook.archive.column_types import now
from studbook.archive.models import PENDING_STATES, Campaign, Link, Run

# A campaign of this many runs changes the tables enough for the planner's statistics to mislead.
_LARGE_CAMPAIGN = 1000
_ANALYZED = (
    "campaigns, cells, cell_levels, campaign_runs, runs, run_measures, generations (run_id, generation)"
)


def links_in(state: str, campaign_id: int | ColumnElement[int]) -> Select[int]:
    """The ids of a campaign's runs in one state, lowest first."""
    # As a range and an order, which only the index on the state serves: an equality would let a planner
    # walk through the campaign's finished runs instead.
    in_state = and_(Link.campaign_id == campaign_id, Link.state.between(state, state))
    return select(Link.run_id).where(in_state).order_by(Link.state, Link.run_id)


def has_links_in(state: str) -> ColumnElement[bool]:
    return links_in(state, Campaign.id.expression).limit(1).correlate(Campaign).scalar_subquery().is_not(None)


_NOTHING_PENDING = and_(*(~has_links_in(state) for state in PENDING_STATES))


def move_runs(db: Connection, run_ids: Collection[int], state: str, **columns: Any) -> set[int]:
    """Give locked, pending runs a state, and return the ids of the campaigns that hold them."""
    if not run_ids:
        return set()
    db.execute(update(Run).where(Run.id.in_(run_ids)).values(state=state, **columns))
    return mirror_links(db, run_ids, state)


def mirror_links(db: Connection, run_ids: Collection[int], state: str) -> set[int]:
    mirroring = update(Link).where(Link.run_id.in_(run_ids), Link.state != "cancelled").values(state=state)
    return set(db.scalars(mirroring.returning(Link.campaign_id)))


def settle(db: Connection, campaign_ids: Collection[int]) -> list[int]:
    """Mark those campaigns finished that have nothing pending, and return them. Call it last."""
    if not campaign_ids:
        return []
    chosen = Campaign.id.in_(campaign_ids)
    # Without the lock, two workers that commit the last two runs would each see the other's as pending.
    db.execute(select(Campaign.id).where(chosen).order_by(Campaign.id).with_for_update(key_share=True)).all()
    finishing = update(Campaign).where(chosen, Campaign.finished_at.is_(None), _NOTHING_PENDING)
    return list(db.scalars(finishing.values(finished_at=now()).returning(Campaign.id)))


def analyze_after(db: Connection, campaign_id: int) -> None:
    """Refresh the planner's statistics if this campaign, now finished, was a large one."""
    if db.scalar(links_in("completed", campaign_id).offset(_LARGE_CAMPAIGN - 1).limit(1)) is None:
        return
    if is_sqlite(db):
        db.execute(text("PRAGMA analysis_limit = 2000")).all()
        db.execute(text("ANALYZE"))
    else:
        db.execute(text(f"ANALYZE (SKIP_LOCKED) {_ANALYZED}"))
