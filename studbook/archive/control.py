"""Pausing, cancelling, retrying and deleting campaigns. Workers notice; nobody has to tell them."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, case, delete, func, select, update
from sqlalchemy.orm import aliased

from studbook.archive.bulk import chunks, upsert
from studbook.archive.campaigns import StoredCampaign
from studbook.archive.column_types import now
from studbook.archive.models import (
    PENDING_STATES,
    Campaign,
    Cell,
    Comment,
    ConfigurationParameter,
    Link,
    Run,
    RunTag,
    Share,
)
from studbook.archive.projects import lock_project
from studbook.archive.records import erase_records
from studbook.archive.states import settle
from studbook.archive.submission import note_measures

_UNDONE_STATES = ("failed", "cancelled")
_RUNS_AT_ONCE = 2000


def set_control(db: Connection, campaign_id: int, control: str, *, instead_of: str) -> bool:
    """Pause or resume a campaign that is unfinished and has the control `instead_of`. False if it is not."""
    chosen = (Campaign.id == campaign_id, Campaign.control == instead_of, Campaign.finished_at.is_(None))
    return db.execute(update(Campaign).where(*chosen).values(control=control)).rowcount > 0


def set_priority(db: Connection, campaign_id: int, priority: int) -> None:
    _update(db, campaign_id, priority=priority)


def cancel(db: Connection, campaign: StoredCampaign) -> bool:
    """Let go of the pending runs, and cancel those that no other campaign wants. False if there are none."""
    lock_project(db, campaign.project_id)
    pending = (Link.campaign_id == campaign.id, Link.state.in_(PENDING_STATES))
    _lock_runs(db, *pending)
    other = aliased(Link)
    wanted = select(other.run_id).where(
        other.run_id == Run.id, other.campaign_id != campaign.id, other.state != "cancelled"
    )
    db.execute(
        update(Run)
        .where(Run.id.in_(_runs(*pending)), ~wanted.exists())
        .values(state="cancelled", finished_at=now())
    )
    if not db.execute(update(Link).where(*pending).values(state="cancelled")).rowcount:
        return False
    _update(db, campaign.id, control="cancelled", finished_at=now())
    return True


def retry(db: Connection, campaign: StoredCampaign) -> bool:
    """Queue the campaign's failed and cancelled runs again. False if there are none."""
    lock_project(db, campaign.project_id)
    own = Link.campaign_id == campaign.id
    # A logged run may stand among the computed ones, and no worker can do it again.
    origin = select(Run.origin).where(Run.id == Link.run_id).correlate(Link).scalar_subquery()
    undone = (own, Link.state.in_(_UNDONE_STATES), origin == "computed")
    if db.scalar(_runs(*undone).limit(1)) is None:
        return False
    replaced = _replace_with_equal_runs(db, campaign)
    _lock_runs(db, *undone)
    revived = _revive_other_campaigns(db, campaign.id, _runs(*undone).correlate(None))
    db.execute(
        update(Run)
        .where(Run.id.in_(_runs(*undone)), Run.state.in_(_UNDONE_STATES))
        .values(state="queued", losses=0, error=None, worker_id=None, finished_at=None)
    )
    db.execute(
        update(Link)
        .where(*undone)
        .values(state=select(Run.state).where(Run.id == Link.run_id).scalar_subquery())
    )
    note_measures(db, own)
    for campaign_id in sorted({campaign.id, *revived}):
        _update(db, campaign_id, finished_at=None)
    active = case((Campaign.control == "cancelled", "active"), else_=Campaign.control)
    _update(db, campaign.id, control=active, reused=Campaign.reused + replaced)
    settle(db, [campaign.id])
    return True


def delete_campaign(db: Connection, campaign: StoredCampaign) -> tuple[int, int]:
    """Returns how many runs went with it, and how many stay because another campaign holds them."""
    cancel(db, campaign)
    held = db.scalars(_runs(Link.campaign_id == campaign.id)).all()
    db.execute(delete(Link).where(Link.campaign_id == campaign.id))
    deleted = sum(_delete_unlinked(db, run_ids) for run_ids in chunks(held, _RUNS_AT_ONCE))
    db.execute(delete(Campaign).where(Campaign.id == campaign.id))
    return deleted, len(held) - deleted


def _update(db: Connection, campaign_id: int, **columns: Any) -> None:
    db.execute(update(Campaign).where(Campaign.id == campaign_id).values(**columns))


def _runs(*links: ColumnElement[bool]) -> Select[int]:
    return select(Link.run_id).where(*links)


def _lock_runs(db: Connection, *links: ColumnElement[bool]) -> None:
    locked = select(Run.id).where(Run.id.in_(_runs(*links))).order_by(Run.id).with_for_update(key_share=True)
    db.execute(select(func.count()).select_from(locked.subquery())).one()


def _delete_unlinked(db: Connection, run_ids: list[int]) -> int:
    linked = set(db.scalars(_runs(Link.run_id.in_(run_ids))))
    unlinked = [run_id for run_id in run_ids if run_id not in linked]
    erase_records(db, unlinked)
    db.execute(delete(Run).where(Run.id.in_(unlinked)))
    return len(unlinked)


def _revive_other_campaigns(db: Connection, campaign_id: int, run_ids: Select[int]) -> set[int]:
    """A run that failed for several campaigns is queued again for all of them, bar the cancelled."""
    control = select(Campaign.control).where(Campaign.id == Link.campaign_id).scalar_subquery()
    reviving = (
        update(Link)
        .where(Link.run_id.in_(run_ids), Link.campaign_id != campaign_id, Link.state == "failed")
        .values(state=case((control == "cancelled", "cancelled"), else_="queued"))
    )
    return {
        other
        for other, state in db.execute(reviving.returning(Link.campaign_id, Link.state))
        if state == "queued"
    }


def _replace_with_equal_runs(db: Connection, campaign: StoredCampaign) -> int:
    """Where the project has since queued or computed the equal of an undone run, link to that instead."""
    if not db.scalar(select(Campaign.reuse).where(Campaign.id == campaign.id)):
        return 0
    parameter = ConfigurationParameter
    timed = select(parameter.name).where(
        parameter.configuration_id == Cell.configuration_id,
        parameter.name == "stop.max_seconds",
        parameter.number.is_not(None),
    )
    repeatable = select(Cell.configuration_id).where(Cell.campaign_id == campaign.id, ~timed.exists())
    identity = (Run.configuration_id, Run.seed, Run.record_every, Run.population_every)
    equal = func.max(case((Run.state.not_in(_UNDONE_STATES), Run.id))).over(partition_by=identity)
    runs = (
        select(Run.id, Run.state, equal.label("equal"))
        .where(Run.configuration_id.in_(repeatable), Run.project_id + 0 == campaign.project_id)
        .where(Run.origin == "computed")
        .subquery()
    )
    pairs = select(runs.c.id, runs.c.equal).where(
        runs.c.state.in_(_UNDONE_STATES),
        runs.c.equal.is_not(None),
        runs.c.id.in_(_runs(Link.campaign_id == campaign.id)),
    )
    replacements = db.execute(pairs).all()
    relinking = update(Link).where(Link.campaign_id == campaign.id, Link.run_id == bindparam("old"))
    for batch in chunks(replacements, _RUNS_AT_ONCE):
        db.execute(
            relinking.values(run_id=bindparam("new")), [{"old": old, "new": new} for old, new in batch]
        )
        _hand_on_notes(db, dict(batch))
        _delete_unlinked(db, [old for old, _ in batch])
    return len(replacements)


def _hand_on_notes(db: Connection, successors: dict[int, int]) -> None:
    """Comments, share links and tags of the runs that are about to go pass to those that replace them."""
    leaving = successors.keys() - set(db.scalars(_runs(Link.run_id.in_(successors))))
    for model in (Comment, Share):
        for run_id in db.scalars(select(Run.id).join(model).where(Run.id.in_(leaving)).distinct()).all():
            db.execute(update(model).where(model.run_id == run_id).values(run_id=successors[run_id]))
    for run_id, tag in db.execute(select(RunTag.run_id, RunTag.tag).where(RunTag.run_id.in_(leaving))).all():
        db.execute(upsert(db, RunTag).values(run_id=successors[run_id], tag=tag).on_conflict_do_nothing())
