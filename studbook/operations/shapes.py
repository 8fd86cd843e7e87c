"""What the records that operations return hold. The OpenAPI document publishes these."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from studbook.operations.registry import Record

CampaignState = Literal["queued", "running", "paused", "completed", "failed", "cancelled"]
RoleName = Literal["viewer", "editor", "owner"]


@dataclass
class RunCounts:
    total: int
    reused: int
    queued: int
    running: int
    completed: int
    failed: int
    cancelled: int


@dataclass
class CampaignStatus:
    id: int
    name: str
    state: CampaignState
    runs: RunCounts


@dataclass
class Submission(CampaignStatus):
    """`warnings` is there only if the file gave cause for any."""

    warnings: list[str] | None = None


@dataclass
class CampaignDetails(CampaignStatus):
    uuid: str
    description: str
    project: str
    owner: str | None
    origin: str
    priority: int
    queue: str
    timeout: float | None
    created_at: datetime
    finished_at: datetime | None
    seconds_left: float | None
    tags: list[str]
    layout: dict[str, Any]
    source: str | None
    attachments: dict[str, str]


@dataclass
class Estimate:
    cpu_seconds: float
    evaluations: int | None
    generation_rows: int | None
    bytes: int | None


@dataclass
class CampaignPlan:
    name: str
    cells: int
    runs: int
    reused: int
    estimate: Estimate
    design: dict[str, Any]
    warnings: list[str]


@dataclass
class Deletion:
    id: int
    name: str
    deleted_runs: int
    kept_runs: int


@dataclass
class Workload:
    runs: dict[str, int]
    queued: dict[str, int]
    evaluations: int
    cpu_seconds: float
    live_workers: int
    busy_workers: int


@dataclass
class RunDetails:
    """It also holds every built-in column of a run, under that column's name."""

    id: int
    state: str
    seed: str | None
    tags: list[str]
    campaigns: list[dict[str, Any]]
    measures: dict[str, float | str | None]
    solution: list[Any] | None
    artifacts: dict[str, Any]
    populations: list[int]
    configuration: dict[str, Any] | None
    revisions: dict[str, str] | None
    record: dict[str, int | None]
    provenance: dict[str, Any] | None


@dataclass
class Population:
    generation: int
    genomes: list[Any]
    objectives: list[Any]


@dataclass
class PlotlyFigure:
    data: list[dict[str, Any]]
    layout: dict[str, Any]


@dataclass
class FigureChoices:
    kinds: list[str]
    responses: list[str]


@dataclass
class Component:
    kind: str
    name: str
    summary: str
    source: str
    revision: str
    genomes: list[str]
    parameters: list[dict[str, Any]]
    presets: dict[str, dict[str, Any]]


@dataclass
class Study:
    name: str
    source: str
    attachments: dict[str, str]


@dataclass
class Caller:
    name: str | None
    admin: bool
    roles: dict[str, RoleName]


@dataclass
class UserAccount:
    name: str
    admin: bool
    active: bool


@dataclass
class UserWithPassword(UserAccount):
    """`password` is set only where Studbook chose it."""

    password: str | None


@dataclass
class NewToken:
    id: int
    user: str
    label: str
    token: str


@dataclass
class NewShareLink:
    id: int
    url: str
    token: str
    expires_at: datetime | None


@dataclass
class ProjectDescription:
    name: str
    description: str


@dataclass
class TagList:
    tags: list[str]


@dataclass
class NewComment:
    id: int
    author: str | None
    created_at: datetime
    text: str


Status = Annotated[Record, CampaignStatus]
Figure = Annotated[Record, PlotlyFigure]
