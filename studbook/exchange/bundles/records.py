"""The records of a bundle, in version 1."""

import base64
import math
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter, model_validator

from studbook import limits
from studbook.design.keys import LARGEST_PRIORITY
from studbook.exchange.values import (
    Configuration,
    Count,
    Document,
    FactorName,
    History,
    Label,
    Labels,
    Measures,
    Name,
    Number,
    Sense,
    Solution,
)


def _in_utc(moment: datetime) -> datetime:
    if not 1 < moment.year < 9999:
        raise ValueError("the year is out of range")
    return moment.astimezone(UTC)


def _array_name(name: str) -> str:
    if name in ("file", "allow_pickle"):
        raise ValueError("numpy keeps this name for itself")
    return name


Time = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Uuid = Annotated[str, Field(pattern="^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$")]
State = Literal["queued", "running", "completed", "failed", "cancelled"]
Origin = Literal["computed", "imported", "logged"]
Finite = Annotated[float, Field(allow_inf_nan=False)]


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Array(_Record):
    """Booleans, integers or floats in C order, as base64."""

    dtype: Annotated[str, Field(pattern=r"^(\|[biu]1|<[iuf][248])$")]
    shape: Annotated[list[Annotated[int, Field(ge=0, le=2**31)]], Field(max_length=8)]
    data: str

    @staticmethod
    def spell(arrays: Mapping[str, NDArray[Any]]) -> dict[str, dict[str, Any]]:
        little = {name: array.astype(array.dtype.newbyteorder("<")) for name, array in arrays.items()}
        return {
            name: {
                "dtype": array.dtype.str,
                "shape": array.shape,
                "data": base64.b64encode(array.tobytes()).decode(),
            }
            for name, array in little.items()
        }

    def unpacked(self) -> NDArray[Any]:
        """Raises ValueError unless the data has the stated shape."""
        array = np.frombuffer(base64.b64decode(self.data, validate=True), self.dtype)
        # A shape such as (2**31, 0) needs no data, yet would be shown as a list of that many.
        if math.prod(size or 1 for size in self.shape) > max(array.size, limits.BUNDLE_LINE_VALUES):
            raise ValueError("an array is larger than its data")
        return array.reshape(self.shape)


NamedArrays = dict[Annotated[Name, AfterValidator(_array_name)], Array]


class Comment(_Record):
    author: Name | None
    created_at: Time
    text: Annotated[str, Field(max_length=limits.COMMENT_CHARACTERS)]


class Layout(BaseModel):
    """The keys of a layout that analyses rely on. Others are carried as they are."""

    type: Name
    factors: Annotated[dict[FactorName, list[Label]], Field(max_length=limits.FACTORS)]
    within: list[Name] = []
    aliases: list[str] = []
    ranges: dict[Name, dict[str, Label]] = {}
    response: Name | None = None

    @model_validator(mode="after")
    def _names_are_factors(self) -> Self:
        if not {*self.within, *self.ranges} <= self.factors.keys():
            raise ValueError("`within` and `ranges` may name only factors")
        if not all({"min", "max", "scale"} <= sampled.keys() for sampled in self.ranges.values()):
            raise ValueError("each of `ranges` needs `min`, `max` and `scale`")
        return self


def _layout(layout: dict[str, Any]) -> dict[str, Any]:
    Layout.model_validate(layout)
    return layout | {key: [] for key in ("within", "aliases") if key not in layout}


class Campaign(_Record):
    type: Literal["campaign"]
    uuid: Uuid
    name: Name
    description: str
    origin: Origin
    source: str | None
    attachments: dict[str, str] | None
    digest: Name | None
    layout: Annotated[Document, AfterValidator(_layout)]
    revisions: dict[str, str]
    control: Literal["active", "paused", "cancelled"]
    priority: Annotated[int, Field(ge=-LARGEST_PRIORITY, le=LARGEST_PRIORITY)]
    queue: Name
    timeout: Finite | None
    reuse: bool
    created_at: Time
    finished_at: Time | None
    tags: list[Name]
    comments: list[Comment]


class Cell(_Record):
    type: Literal["cell"]
    labels: Labels
    configuration: Configuration | None
    revisions: dict[str, str]


class Worker(_Record):
    type: Literal["worker"]
    name: str
    provenance: Document
    started_at: Time


class Run(_Record):
    type: Literal["run"]
    uuid: Uuid
    origin: Origin
    # These two are places among the bundle's cells and workers, counted from 0.
    cell: Count
    worker: Count | None
    replicate: Count
    state: State
    state_in_campaign: State
    seed: str | None
    sense: Sense | None
    record_every: Count | None
    population_every: Count | None
    attempts: Count
    started_at: Time | None
    finished_at: Time | None
    generation: Count | None
    evaluations: Count | None
    best: Number
    population_best: Number
    population_mean: Number
    population_sd: Number
    population_worst: Number
    best_true: Number
    hypervolume: Number
    success: bool | None
    evaluations_to_target: Count | None
    stop_reason: str | None
    cpu_seconds: Finite | None
    error: str | None
    notice: str | None
    measures: Measures
    solution: Solution | None
    trace: list[tuple[Count, Number]]
    artifacts: NamedArrays
    tags: list[Name]
    comments: list[Comment]


class Stretch(_Record):
    """Consecutive rows of a run's history. `run` is its place among the bundle's runs."""

    type: Literal["generations", "subpopulations"]
    run: Count
    columns: History


class Population(_Record):
    type: Literal["population"]
    run: Count
    generation: Count
    arrays: NamedArrays


Record = Campaign | Cell | Worker | Run | Stretch | Population
RECORD: TypeAdapter[Record] = TypeAdapter(Annotated[Record, Field(discriminator="type")])
