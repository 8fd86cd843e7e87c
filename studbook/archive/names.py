"""The names that a query of runs can reach: built-in columns, factors, measures and parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, literal, select

from studbook.archive.bulk import upsert
from studbook.archive.campaigns import layout_of
from studbook.archive.models import (
    RUN_STATES,
    Campaign,
    CampaignColumn,
    CampaignMeasure,
    ConfigurationParameter,
)
from studbook.archive.scope import Scope
from studbook.columns import CONTEXT_COLUMNS, RUN_COLUMNS, YIELDING_COLUMN
from studbook.design.factors import is_path
from studbook.errors import InputError, not_one_of
from studbook.filters import Equals, Filter, FilterError, bind, conditions, resolve_name
from studbook.tables import Kind

Source = Literal["column", "factor", "measure", "parameter"]

_SOURCES: tuple[Source, ...] = ("column", "factor", "measure", "parameter")
_BUILT_IN = RUN_COLUMNS | CONTEXT_COLUMNS


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    source: Source
    # For a factor, the parameters that give its value where a campaign does not vary it.
    parameters: tuple[str, ...] = ()


class Names:
    """What one campaign, or all those in `scope`, call things. Nothing outside the scope is ever read."""

    def __init__(
        self, db: Connection, scope: Scope, campaign_id: int | None = None, project_id: int | None = None
    ) -> None:
        self._db = db
        self.campaign_id = scope.campaign_id if campaign_id is None else campaign_id
        conditions: list[ColumnElement[bool]] = [scope.campaigns()]
        if campaign_id is not None:
            conditions.append(Campaign.id == campaign_id)
        if project_id is not None:
            conditions.append(Campaign.project_id == project_id)
        self.campaign_ids = select(Campaign.id).where(*conditions).correlate(None)

    def find(self, name: str, field: str | None = None) -> Field:
        """The field that a name, or the tail of one, stands for. `field` is the argument that gave it."""
        if name in _BUILT_IN and name != YIELDING_COLUMN:
            return self.field(name, 0)
        return self.field(*resolve_name(name, self._tiers, field))

    def field(self, name: str, tier: int) -> Field:
        source = _SOURCES[tier]
        if source == "factor":
            return Field(name, "label", source, self._parameters_behind(name))
        kind: Kind = _BUILT_IN[name] if source == "column" else "number" if source == "measure" else "label"
        return Field(name, kind, source)

    def bind(self, where: str) -> Filter:
        tree = bind(where, self._tiers)
        # A misspelt state would select nothing, and look as if nothing had failed.
        for condition in conditions(tree):
            if isinstance(condition, Equals) and condition.name.text == "state":
                for given in condition.values:
                    if given.value not in RUN_STATES:
                        problem = not_one_of(given.value, RUN_STATES, "state")
                        raise FilterError.at(where, given.position, problem, "where")
        return tree

    def fields(self) -> list[Field]:
        """Every name once, as a filter would find it."""
        found: dict[str, Field] = {}
        for tier, names in enumerate(self._tiers):
            for name, kind in names.items():
                found.setdefault(name, Field(name, kind, _SOURCES[tier]))
        return list(found.values())

    def defaults(self) -> list[Field]:
        """The columns of a list of runs for which none were chosen."""
        leading = ["id"] if self.campaign_id is not None else ["id", "campaign"]
        results = [name for name in RUN_COLUMNS if name in self._built_in]
        tiers = [(0, leading), (1, self._factors), (0, results), (2, self._measures)]
        found: dict[str, Field] = {}
        for tier, names in tiers:
            for name in names:
                # A list that nobody shaped shows a bundle's labels alone, and need not look for parameters.
                bundle = _SOURCES[tier] == "factor" and not is_path(name)
                found.setdefault(name, Field(name, "label", "factor") if bundle else self.field(name, tier))
        return list(found.values())

    @cached_property
    def _tiers(self) -> list[Mapping[str, Kind]]:
        return [
            self._built_in,
            dict.fromkeys(self._factors, "label"),
            dict.fromkeys(self._measures, "number"),
            dict.fromkeys(self._parameters, "label"),
        ]

    @cached_property
    def _built_in(self) -> dict[str, Kind]:
        if self.campaign_id is None or YIELDING_COLUMN not in self._measures:
            return _BUILT_IN
        return {name: kind for name, kind in _BUILT_IN.items() if name != YIELDING_COLUMN}

    @cached_property
    def _factors(self) -> list[str]:
        names = self._listed("factor")
        if self.campaign_id is None or not names:
            return names
        return list(dict.fromkeys([*layout_of(self._db, self.campaign_id)["factors"], *names]))

    @cached_property
    def _measures(self) -> list[str]:
        query = select(CampaignMeasure.name).where(CampaignMeasure.campaign_id.in_(self.campaign_ids))
        return sorted(self._db.scalars(query.distinct()))

    @cached_property
    def _parameters(self) -> list[str]:
        return self._listed("parameter")

    def _listed(self, source: Source) -> list[str]:
        query = select(CampaignColumn.name).where(
            CampaignColumn.campaign_id.in_(self.campaign_ids), CampaignColumn.source == source
        )
        return sorted(self._db.scalars(query.distinct()))

    def _parameters_behind(self, factor: str) -> tuple[str, ...]:
        if is_path(factor):
            return factor, f"{factor}.type"
        if self.campaign_id is not None:
            return ()
        # One imported factor called population_size must not hide that parameter of all other campaigns.
        try:
            return (resolve_name(factor, [self._parameters])[0],)
        except InputError:
            return ()


def note_columns(
    db: Connection, campaign_id: int, cells: Sequence[tuple[Mapping[str, Any], int | None]]
) -> None:
    """List the factors and parameters of new cells, given as labels and configuration id."""
    adding = upsert(db, CampaignColumn).on_conflict_do_nothing()
    if factors := {factor for labels, _ in cells for factor in labels}:
        rows = [{"campaign_id": campaign_id, "source": "factor", "name": name} for name in sorted(factors)]
        db.execute(adding, rows)
    if configuration_ids := {stored for _, stored in cells if stored is not None}:
        names = select(literal(campaign_id), literal("parameter"), ConfigurationParameter.name).where(
            ConfigurationParameter.configuration_id.in_(configuration_ids)
        )
        db.execute(adding.from_select(["campaign_id", "source", "name"], names.distinct()))
