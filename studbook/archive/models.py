"""The schema. NaN is stored as NULL on both databases; infinities are kept."""

from datetime import datetime
from typing import Any, ClassVar

from sqlalchemy import (
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    MetaData,
    Text,
    UniqueConstraint,
    literal_column,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from studbook.archive.column_types import JsonText, UtcTime, Whole, now

RUN_STATES = ("queued", "running", "completed", "failed", "cancelled")
PENDING_STATES = ("queued", "running")
DEFAULT_PROJECT = "default"

# An id that came back after a delete would hand an old lease or link to a stranger.
_IDS_NEVER_RETURN = {"sqlite_autoincrement": True}
_STORED_IN_KEY_ORDER = {"sqlite_with_rowid": False}


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        int: Whole,
        float: Double,
        str: Text,
        bytes: LargeBinary,
        datetime: UtcTime,
        dict[str, Any]: JsonText,
        list[Any]: JsonText,
    }


def _part_of(target: str, **options: Any) -> Mapped[Any]:
    return mapped_column(ForeignKey(target, ondelete="CASCADE"), **options)


def _by_user() -> Mapped[Any]:
    return mapped_column(ForeignKey("users.id", ondelete="SET NULL"))


# People and projects


class User(Base):
    __tablename__ = "users"
    __table_args__ = _IDS_NEVER_RETURN

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]
    # Held by the sign-in cookie, so that replacing it ends every session.
    session_key: Mapped[str] = mapped_column(unique=True)
    admin: Mapped[bool] = mapped_column(default=False)
    active: Mapped[bool] = mapped_column(default=True)
    created_at: Mapped[datetime] = mapped_column(default=now)


class Token(Base):
    __tablename__ = "tokens"
    __table_args__ = _IDS_NEVER_RETURN

    id: Mapped[int] = mapped_column(primary_key=True)
    user_id: Mapped[int] = _part_of("users.id", index=True)
    label: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    revoked_at: Mapped[datetime | None]


class Project(Base):
    __tablename__ = "projects"
    __table_args__ = _IDS_NEVER_RETURN

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    description: Mapped[str] = mapped_column(default="")


class Membership(Base):
    __tablename__ = "memberships"

    user_id: Mapped[int] = _part_of("users.id", primary_key=True)
    project_id: Mapped[int] = _part_of("projects.id", primary_key=True)
    role: Mapped[str]


class Setting(Base):
    """What an installation must remember about itself, such as its cookie key."""

    __tablename__ = "settings"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]


# Campaigns and their designs


class Campaign(Base):
    __tablename__ = "campaigns"
    __table_args__ = (
        UniqueConstraint("project_id", "uuid"),
        UniqueConstraint("project_id", "idempotency_key"),
        Index(None, "project_id", "name"),
        _IDS_NEVER_RETURN,
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    uuid: Mapped[str]
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"))
    owner_id: Mapped[int | None] = _by_user()
    name: Mapped[str]
    description: Mapped[str] = mapped_column(default="")
    # computed, imported or logged
    origin: Mapped[str] = mapped_column(default="computed")
    # The campaign file as written, the files it names, and a digest of what they define.
    source: Mapped[str | None]
    attachments: Mapped[dict[str, Any] | None]
    digest: Mapped[str | None]
    # What the analyses need: the type of design, factors, levels and pairing.
    layout: Mapped[dict[str, Any]]
    # Every component of every cell, so that a worker can tell at once whether it has them all.
    revisions: Mapped[dict[str, Any]] = mapped_column(default=dict)
    # active, paused or cancelled. The state that users see follows from this and the links.
    control: Mapped[str] = mapped_column(default="active")
    priority: Mapped[int] = mapped_column(default=0)
    queue: Mapped[str] = mapped_column(default="default")
    timeout: Mapped[float | None]
    idempotency_key: Mapped[str | None]
    reuse: Mapped[bool] = mapped_column(default=True)
    reused: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[datetime] = mapped_column(default=now)
    # Set once nothing is pending, so that claiming never looks through old campaigns.
    finished_at: Mapped[datetime | None] = mapped_column(index=True)


class CampaignMeasure(Base):
    """The names in `run_measures` for a campaign, so that a page of runs need not scan for them."""

    __tablename__ = "campaign_measures"

    campaign_id: Mapped[int] = _part_of("campaigns.id", primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)


class CampaignColumn(Base):
    """The names of a campaign's factors and parameters, so that a query need not scan its cells for them."""

    __tablename__ = "campaign_columns"
    __table_args__ = _STORED_IN_KEY_ORDER

    campaign_id: Mapped[int] = _part_of("campaigns.id", primary_key=True)
    # factor or parameter
    source: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)


class Configuration(Base):
    """A problem, algorithm and stop rule, at given component revisions."""

    __tablename__ = "configurations"

    id: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    resolved: Mapped[dict[str, Any]]
    revisions: Mapped[dict[str, Any]]


class ConfigurationParameter(Base):
    __tablename__ = "configuration_parameters"
    __table_args__ = _STORED_IN_KEY_ORDER

    configuration_id: Mapped[int] = _part_of("configurations.id", primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    text: Mapped[str | None]
    number: Mapped[float | None]


class Cell(Base):
    __tablename__ = "cells"
    __table_args__ = _IDS_NEVER_RETURN

    id: Mapped[int] = mapped_column(primary_key=True)
    campaign_id: Mapped[int] = _part_of("campaigns.id", index=True)
    configuration_id: Mapped[int | None] = mapped_column(ForeignKey("configurations.id"))
    # Factor to label, with their types. `cell_levels` holds the same for SQL to search.
    labels: Mapped[dict[str, Any]]


class CellLevel(Base):
    __tablename__ = "cell_levels"
    __table_args__ = _STORED_IN_KEY_ORDER

    cell_id: Mapped[int] = _part_of("cells.id", primary_key=True)
    factor: Mapped[str] = mapped_column(primary_key=True)
    text: Mapped[str | None]
    number: Mapped[float | None]


class Link(Base):
    """A campaign's hold on a run. The links in state `queued` are the queue."""

    __tablename__ = "campaign_runs"
    __table_args__ = (Index(None, "campaign_id", "state", "run_id"), _STORED_IN_KEY_ORDER)

    campaign_id: Mapped[int] = _part_of("campaigns.id", primary_key=True)
    run_id: Mapped[int] = _part_of("runs.id", primary_key=True, index=True)
    cell_id: Mapped[int] = mapped_column(ForeignKey("cells.id"), index=True)
    replicate: Mapped[int]
    # The run's state, written in the same transaction, or `cancelled` once this campaign lets go.
    state: Mapped[str]


# Runs and their results


class Worker(Base):
    """A worker process: its pulse while it lives, and the provenance of its runs afterwards."""

    __tablename__ = "workers"
    __table_args__ = _IDS_NEVER_RETURN

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    # None serves every queue, and every campaign.
    queues: Mapped[list[Any] | None]
    campaign_id: Mapped[int | None]
    revisions: Mapped[dict[str, Any]] = mapped_column(default=dict)
    provenance: Mapped[dict[str, Any]]
    started_at: Mapped[datetime] = mapped_column(default=now)
    # In seconds of the database's clock. `alive_until` ends its lease on all its runs; None once stopped.
    heartbeat_at: Mapped[float | None]
    alive_until: Mapped[float | None] = mapped_column(index=True)


class _PopulationStatistics:
    population_best: Mapped[float | None] = mapped_column(sort_order=1)
    population_mean: Mapped[float | None] = mapped_column(sort_order=1)
    population_sd: Mapped[float | None] = mapped_column(sort_order=1)
    population_worst: Mapped[float | None] = mapped_column(sort_order=1)


class _Progress(_PopulationStatistics):
    evaluations: Mapped[int | None] = mapped_column(sort_order=0)
    best: Mapped[float | None] = mapped_column(sort_order=0)
    best_true: Mapped[float | None] = mapped_column(sort_order=2)
    hypervolume: Mapped[float | None] = mapped_column(sort_order=2)


class Run(_Progress, Base):
    __tablename__ = "runs"
    __table_args__ = (UniqueConstraint("project_id", "uuid"), _IDS_NEVER_RETURN)

    id: Mapped[int] = mapped_column(primary_key=True)
    uuid: Mapped[str]
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"))
    origin: Mapped[str]
    configuration_id: Mapped[int | None] = mapped_column(ForeignKey("configurations.id"), index=True)
    # Decimal text: 64 unsigned bits overflow SQL integers and JavaScript numbers.
    seed: Mapped[str | None]
    record_every: Mapped[int | None]
    population_every: Mapped[int | None]
    sense: Mapped[str | None]
    state: Mapped[str]

    # Each claim raises the fence, and a write that carries an older one is refused.
    fence: Mapped[int] = mapped_column(server_default="0")
    attempts: Mapped[int] = mapped_column(server_default="0")
    # Attempts since the last checkpoint that ended with a lost worker or a timeout; these are bounded.
    losses: Mapped[int] = mapped_column(server_default="0")
    worker_id: Mapped[int | None] = mapped_column(ForeignKey("workers.id"))
    # A logged run is given up if nothing more has come by then. None once its client has ended it.
    logged_until: Mapped[datetime | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]

    generation: Mapped[int | None]
    success: Mapped[bool | None]
    evaluations_to_target: Mapped[int | None]
    stop_reason: Mapped[str | None]
    cpu_seconds: Mapped[float | None]
    error: Mapped[str | None]
    # What befell the run without failing it, such as a checkpoint that could not be used.
    notice: Mapped[str | None]


# A literal, since a planner cannot match a bound value to the index.
IS_RUNNING = Run.state == literal_column("'running'")
Index(None, Run.worker_id, sqlite_where=IS_RUNNING, postgresql_where=IS_RUNNING)


class RunMeasure(Base):
    __tablename__ = "run_measures"
    __table_args__ = _STORED_IN_KEY_ORDER

    run_id: Mapped[int] = _part_of("runs.id", primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[float | None]


class RunDetail(Base):
    """The bulky results of a run, kept apart so that lists of runs stay narrow."""

    __tablename__ = "run_details"

    run_id: Mapped[int] = _part_of("runs.id", primary_key=True, autoincrement=False)
    solution: Mapped[list[Any] | None]
    # Pairs of little-endian doubles: evaluation number and best so far.
    trace: Mapped[bytes | None]
    # Named arrays, such as the Pareto front.
    artifacts: Mapped[bytes | None]


class Generation(_Progress, Base):
    """Has no foreign key, since PostgreSQL's check of each row would cost more than writing it."""

    __tablename__ = "generations"
    __table_args__ = _STORED_IN_KEY_ORDER

    run_id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    generation: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    measures: Mapped[dict[str, Any] | None] = mapped_column(sort_order=3)


class SubpopulationGeneration(_PopulationStatistics, Base):
    """Has no foreign key, for the same reason as `Generation`."""

    __tablename__ = "subpopulation_generations"
    __table_args__ = _STORED_IN_KEY_ORDER

    run_id: Mapped[int] = mapped_column(primary_key=True)
    generation: Mapped[int] = mapped_column(primary_key=True)
    subpopulation: Mapped[int] = mapped_column(primary_key=True)
    size: Mapped[int | None]
    rank: Mapped[float | None]
    position: Mapped[float | None]
    measures: Mapped[dict[str, Any] | None] = mapped_column(sort_order=3)


class PopulationSnapshot(Base):
    __tablename__ = "population_snapshots"

    run_id: Mapped[int] = _part_of("runs.id", primary_key=True)
    generation: Mapped[int] = mapped_column(primary_key=True)
    arrays: Mapped[bytes]


class Checkpoint(Base):
    __tablename__ = "checkpoints"

    run_id: Mapped[int] = _part_of("runs.id", primary_key=True, autoincrement=False)
    # Format version, platform and component revisions: the state is resumed only where all are the same.
    compatibility: Mapped[dict[str, Any]]
    generation: Mapped[int]
    arrays: Mapped[bytes]
    saved_at: Mapped[datetime] = mapped_column(default=now)


# What a team adds


class CampaignTag(Base):
    __tablename__ = "campaign_tags"

    campaign_id: Mapped[int] = _part_of("campaigns.id", primary_key=True)
    tag: Mapped[str] = mapped_column(primary_key=True)


class RunTag(Base):
    __tablename__ = "run_tags"

    run_id: Mapped[int] = _part_of("runs.id", primary_key=True)
    tag: Mapped[str] = mapped_column(primary_key=True)


class _AboutCampaignOrRun:
    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    campaign_id: Mapped[int | None] = _part_of("campaigns.id", index=True)
    run_id: Mapped[int | None] = _part_of("runs.id", index=True)
    user_id: Mapped[int | None] = _by_user()
    created_at: Mapped[datetime] = mapped_column(default=now)


class Comment(_AboutCampaignOrRun, Base):
    __tablename__ = "comments"
    __table_args__ = _IDS_NEVER_RETURN

    # Kept as text too, so that it survives a move to an installation with other users.
    author: Mapped[str | None]
    text: Mapped[str]


class Share(_AboutCampaignOrRun, Base):
    __tablename__ = "shares"
    __table_args__ = _IDS_NEVER_RETURN

    digest: Mapped[str] = mapped_column(unique=True)
    expires_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]


class SavedQuery(Base):
    __tablename__ = "saved_queries"
    __table_args__ = (UniqueConstraint("project_id", "name"), _IDS_NEVER_RETURN)

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = _part_of("projects.id")
    user_id: Mapped[int | None] = _by_user()
    name: Mapped[str]
    arguments: Mapped[dict[str, Any]]
    created_at: Mapped[datetime] = mapped_column(default=now)


class Event(Base):
    """Who did what. It holds names, not keys, so that it outlives what it tells of."""

    __tablename__ = "events"

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int | None] = mapped_column(index=True)
    campaign_id: Mapped[int | None] = mapped_column(index=True)
    actor: Mapped[str | None]
    action: Mapped[str]
    subject: Mapped[str]
    at: Mapped[datetime] = mapped_column(default=now)
