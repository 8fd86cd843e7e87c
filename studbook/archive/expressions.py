"""Fields and filters as SQL. Every name and value is bound, and means the same on both databases."""

import operator
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    ColumnElement,
    Double,
    FromClause,
    Text,
    and_,
    bindparam,
    case,
    cast,
    false,
    func,
    literal,
    not_,
    or_,
    select,
    tuple_,
    type_coerce,
)

from studbook.archive import models
from studbook.archive.models import Campaign, Cell, CellLevel, ConfigurationParameter, Project, User
from studbook.archive.names import Field, Names
from studbook.archive.packing import text_and_number
from studbook.columns import GENERATION_COLUMNS
from studbook.filters import And, Condition, Equals, Filter, Like, Missing, Or, Order
from studbook.jsonvalues import INFINITIES

Expression = ColumnElement[Any]

RUNS = models.Run.__table__

_ORDERS: dict[str, Callable[[Any, Any], Expression]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BOOLEANS = ("true", "false")
_OF_LINK = {"id": "run_id", "replicate": "replicate", "cell": "cell_id", "campaign_id": "campaign_id"}


class RunExpressions:
    """SQL for a run as seen through one campaign's `link` to it, at the generation `record` if given."""

    def __init__(self, names: Names, link: FromClause, record: FromClause | None, *, sqlite: bool) -> None:
        self._names, self._link, self._record, self._sqlite = names, link, record, sqlite

    def condition(self, tree: Filter) -> Expression:
        if isinstance(tree, And | Or):
            # With the deepest part first, SQLite's parser holds only its bracket on a stack of 100.
            parts = map(self.condition, sorted(tree.parts, key=_depth, reverse=True))
            return and_(*parts) if isinstance(tree, And) else or_(*parts)
        field = self._names.field(tree.name.text, tree.name.tier or 0)
        if field.kind == "label":
            return self._on_label(tree, field)
        if field.source == "column" and field.name == "tags":
            return self._on_tags(tree)
        return self._on_value(tree, self.value(field))

    def value(self, field: Field) -> Expression:
        """A built-in column other than `tags`, or a measure."""
        name = field.name
        if field.source == "measure":
            return self._measure(name)
        if self._record is not None and name in GENERATION_COLUMNS:
            return self._record.c[name]
        if name in _OF_LINK:
            return self._link.c[_OF_LINK[name]]
        if name == "state" and self._names.campaign_id is not None:
            return self._link.c.state
        if name in RUNS.c:
            return RUNS.c[name]
        about_campaign = {
            "campaign": select(Campaign.name),
            "created_at": select(Campaign.created_at),
            "project": select(Project.name).join_from(Campaign, Project),
            "owner": select(User.name).join_from(Campaign, User),
        }
        return self._scalar(about_campaign[name].where(Campaign.id == self._link.c.campaign_id))

    def sort_keys(self, field: Field) -> list[Expression]:
        """What to order by, each with its missing values last: so numbers come before text."""
        if field.kind == "label":
            number, text = self._shown_label(field)
            return [number, self._ordered(text)]
        if field.source == "column" and field.name == "tags":
            first, second = (
                self._scalar(select(func.min(self._ordered(tag))).where(held)) for tag, held in self._tags()
            )
            earlier = self._ordered(second) < first
            return [self._ordered(case((earlier, second), else_=func.coalesce(first, second)))]
        value = self.value(field)
        if field.source == "column" and field.name == "seed":
            return [func.length(value, type_=BigInteger), self._ordered(value)]
        return [self._ordered(value) if field.kind == "text" else value]

    def _on_value(self, condition: Condition, value: Expression) -> Expression:
        if isinstance(condition, Missing):
            return value.is_not(None) if condition.negated else value.is_(None)
        if isinstance(condition, Order):
            given = condition.value.value
            ordered = self._ordered(value) if isinstance(given, str) else value
            return _ORDERS[condition.operator](ordered, literal(given, _type_for(given, value)))
        holds = self._positive(condition, value)
        return not_(holds) if condition.negated else holds

    def _positive(self, condition: Equals | Like, value: Expression) -> Expression:
        if isinstance(condition, Equals):
            return _among(value, [given.value for given in condition.values])
        if self._sqlite:
            return value.like(condition.pattern, escape="\\")
        return self._ordered(value).ilike(condition.pattern)

    def _on_label(self, condition: Condition, field: Field) -> Expression:
        number, text = self._label(field)
        present = or_(number.is_not(None), text.is_not(None))
        if isinstance(condition, Missing):
            return present if condition.negated else not_(present)
        if isinstance(condition, Equals):
            stored = [text_and_number(given.value) for given in condition.values]
            texts = [spelling for spelling, value in stored if value is None]
            holds = or_(
                _among(number, [value for _, value in stored if value is not None]),
                _among(text, texts),
                self._behind_label(field, texts) if field.parameters and texts else false(),
            )
            return and_(present, holds.is_not(True)) if condition.negated else holds
        if isinstance(condition, Order) and not isinstance(condition.value.value, str):
            return self._on_value(condition, number)
        return and_(self._on_value(condition, text), text.not_in(_BOOLEANS))

    def _behind_label(self, field: Field, texts: Sequence[str | None]) -> Expression:
        """Whether the factor's parameter is one of `texts` that its campaign does not use as a label."""
        parameter = self._parameter(field.parameters)[1]
        labels = select(Cell.campaign_id, CellLevel.text).join_from(CellLevel, Cell).correlate(None)
        used = labels.where(CellLevel.factor == field.name, _among(CellLevel.text.expression, texts))
        return and_(_among(parameter, texts), tuple_(self._link.c.campaign_id, parameter).not_in(used))

    def _on_tags(self, condition: Condition) -> Expression:
        def any_tag(test: Callable[[Expression], Expression]) -> Expression:
            found = (select(tag).where(held, test(tag)) for tag, held in self._tags())
            return or_(*(query.correlate(self._link).exists() for query in found))

        if isinstance(condition, Order):
            return any_tag(lambda tag: self._on_value(condition, tag))
        if isinstance(condition, Missing):
            tagged = any_tag(lambda tag: tag.is_not(None))
            return tagged if condition.negated else not_(tagged)
        holds = any_tag(lambda tag: self._positive(condition, tag))
        return not_(holds) if condition.negated else holds

    def _tags(self) -> list[tuple[Expression, Expression]]:
        """The campaign's tags and the run's, each with the condition that ties them to this row."""
        of_campaign, of_run = models.CampaignTag.__table__.c, models.RunTag.__table__.c
        return [
            (of_campaign.tag, of_campaign.campaign_id == self._link.c.campaign_id),
            (of_run.tag, of_run.run_id == self._link.c.run_id),
        ]

    def _label(self, field: Field) -> tuple[Expression, Expression]:
        """A factor or parameter as a number and as text.

        Each is the label if that has the type, or else the parameter: a level `small: 50` is 'small' and 50.
        """
        if field.source == "parameter":
            return self._parameter([field.name])
        level = self._level(field.name)
        if not field.parameters:
            return level
        parameter = self._parameter(field.parameters)
        return func.coalesce(level[0], parameter[0]), func.coalesce(level[1], parameter[1])

    def _shown_label(self, field: Field) -> tuple[Expression, Expression]:
        """The one value that a list shows, as a number or else as text."""
        if field.source == "parameter":
            return self._parameter([field.name])
        number, text = self._level(field.name)
        if self._names.campaign_id is not None or not field.parameters:
            return number, text
        unvaried = and_(number.is_(None), text.is_(None))
        fixed = self._parameter(field.parameters)
        return case((unvaried, fixed[0]), else_=number), case((unvaried, fixed[1]), else_=text)

    def _level(self, factor: str) -> tuple[Expression, Expression]:
        return self._number_and_text(
            CellLevel, CellLevel.cell_id == self._link.c.cell_id, CellLevel.factor == factor
        )

    def _parameter(self, names: Sequence[str]) -> tuple[Expression, Expression]:
        stored = ConfigurationParameter
        row = (stored.configuration_id == RUNS.c.configuration_id, stored.name.in_(names))
        return self._number_and_text(stored, *row, stored.text.is_not(None))

    def _number_and_text(
        self, model: type[CellLevel | ConfigurationParameter], *row: Expression
    ) -> tuple[Expression, Expression]:
        number = select(model.number).where(*row)
        text = select(model.text).where(*row, model.number.is_(None))
        return self._scalar(number), self._scalar(text)

    def _measure(self, name: str) -> Expression:
        if self._record is None:
            stored = models.RunMeasure
            row = (stored.run_id == self._link.c.run_id, stored.name == name)
            return self._scalar(select(stored.value).where(*row))
        measures = self._record.c.measures
        if not self._sqlite:
            return cast(cast(measures, JSON).op("->>", return_type=Text)(literal(name)), Double)
        entry = func.json_each(measures).table_valued("key", "value")
        number = case(INFINITIES, value=entry.c.value, else_=entry.c.value * 1.0)
        return type_coerce(self._scalar(select(number).where(entry.c.key == name)), Double)

    def _scalar(self, query: Any) -> Expression:
        outer = [table for table in (RUNS, self._link, self._record) if table is not None]
        scalar: Expression = query.correlate(*outer).scalar_subquery()
        return scalar

    def _ordered(self, text: Expression) -> Expression:
        """Text that compares by code point, whatever the server's locale."""
        return text if self._sqlite else text.collate("C")


def _among(value: Expression, given: Sequence[Any]) -> Expression:
    by_type: dict[type, list[Any]] = {}
    for one in given:
        by_type.setdefault(type(one), []).append(one)
    lists = (bindparam(None, same, _type_for(same[0], value), expanding=True) for same in by_type.values())
    return or_(false(), *map(value.in_, lists))


def _type_for(given: str | float | datetime, value: Expression) -> Any:
    """The type to bind `given` as, so that PostgreSQL does not round 2.5 to suit an integer column."""
    return {int: BigInteger, float: Double, str: Text}.get(type(given), value.type)


def _depth(tree: Filter) -> int:
    return 1 + max(map(_depth, tree.parts)) if isinstance(tree, And | Or) else 0
