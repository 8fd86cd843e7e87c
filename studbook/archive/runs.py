"""Lists of runs: filtered, sorted and paged, in one campaign or across all that the caller may read."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, FromClause, and_, func, literal, select

from studbook import jsonvalues, limits
from studbook.archive import models
from studbook.archive.bulk import is_sqlite
from studbook.archive.campaigns import tags_of
from studbook.archive.column_types import Whole
from studbook.archive.expressions import RUNS, Expression, RunExpressions
from studbook.archive.names import Field, Names
from studbook.archive.ordering import Key, Ordering
from studbook.archive.paging import Batch, read_page
from studbook.archive.scope import Scope
from studbook.errors import InputError, LimitError, shown
from studbook.reading import parse_number
from studbook.tables import Column, Table

_LINKS = models.Link.__table__
_GENERATIONS = models.Generation.__table__
_AT = re.compile(r"\s*(generation|evaluation)s?\s*=(.*)", re.IGNORECASE | re.DOTALL)
_DIRECTION = re.compile(r"(.*\S)\s+(asc|desc)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class RunQuery:
    """Which runs, and what of them, in the words of the `runs` operation."""

    scope: Scope
    campaign_id: int | None = None
    project_id: int | None = None
    where: str | None = None
    at: str | None = None
    sort: str | None = None
    columns: Sequence[str] | None = None


def select_runs(
    db: Connection, query: RunQuery, limit: int | None = None, cursor: str | None = None
) -> Table:
    """A row for each run. Mistakes in the query are raised here; read the rows while `db` is open."""
    sqlite = is_sqlite(db)
    names = Names(db, query.scope, query.campaign_id, query.project_id)
    tree = names.bind(query.where) if query.where and query.where.strip() else None
    tables: FromClause = _LINKS.join(RUNS, RUNS.c.id == _LINKS.c.run_id)
    record = None
    if query.at and query.at.strip():
        record = _GENERATIONS.alias("record")
        tables = tables.outerjoin(record, _is_record_at(record, query.at))
    sql = RunExpressions(names, _LINKS, record, sqlite=sqlite)

    conditions: list[Expression] = [] if tree is None else [sql.condition(tree)]
    if names.campaign_id is not None:
        conditions += [_LINKS.c.campaign_id == names.campaign_id, names.campaign_ids.exists()]
    else:
        if query.scope.projects is not None or query.project_id is not None:
            # As a test and not a join, so that no planner starts from the campaigns and sorts all their runs.
            conditions.append(_LINKS.c.campaign_id.in_(names.campaign_ids).is_(True))
        # A shared run is shown once, as the oldest campaign sees it in which it passes the filter.
        older = _LINKS.alias("older")
        passes = [older.c.run_id == _LINKS.c.run_id, older.c.campaign_id < _LINKS.c.campaign_id]
        if tree is not None:
            passes.append(RunExpressions(names, older, record, sqlite=sqlite).condition(tree))
        seen_before = select(older.c.run_id).where(*passes).limit(1).correlate_except(older)
        conditions.append(seen_before.scalar_subquery().is_(None))

    fields = _chosen(names, query.columns)
    reader = _RowReader(db, fields, sql, record, across=names.campaign_id is None)
    ordering = _ordering(names, sql, query.sort)
    if not sqlite:
        _guide_postgresql(db, paged=limit is not None)
    statement = select(*reader.selected).select_from(tables).where(*conditions)
    columns = [Column(field.name, field.kind) for field in fields]
    return read_page(db, statement, ordering, columns, reader.rows, limit, cursor)


def _guide_postgresql(db: Connection, *, paged: bool) -> None:
    """Everything here is found by its key, whatever statistics from before the last campaign suggest."""
    # Compiling a filter's many small subqueries takes longer than running them.
    unwanted = ["jit", "enable_seqscan"]
    if paged:
        # Each of these reads runs that the page does not show; a sort is still made where one is needed.
        unwanted += ["enable_mergejoin", "enable_hashjoin", "enable_sort"]
    db.execute(select(*(func.set_config(setting, "off", True) for setting in unwanted)))


def _is_record_at(record: FromClause, at: str) -> Expression:
    allowed = "give generation=N or evaluations=N, where N is a whole number from 0."
    found = _AT.fullmatch(at)
    try:
        point = parse_number(found[2].strip()) if found else None
    except InputError as error:
        raise InputError(error.message, field="at") from None
    if found is None or point is None or not 0 <= point < 2**63 or point != int(point):
        raise InputError(f"{shown(at)} is not allowed; {allowed}", field="at")
    earlier = _GENERATIONS.alias("earlier")
    reached = earlier.c.generation if found[1].lower() == "generation" else earlier.c.evaluations
    last = (
        select(earlier.c.generation)
        .where(earlier.c.run_id == RUNS.c.id, reached <= literal(int(point), Whole))
        .order_by(earlier.c.generation.desc())
        .limit(1)
        .correlate(RUNS)
    )
    return and_(record.c.run_id == RUNS.c.id, record.c.generation == last.scalar_subquery())


def _listed(names: Names, text: str) -> list[str]:
    """The names in a list with commas, unless the comma is part of a name."""
    if "," in text and any(field.name == text.removeprefix("-") for field in names.fields()):
        return [text]
    return [part.strip() for part in text.split(",") if part.strip()]


def _chosen(names: Names, columns: Sequence[str] | None) -> list[Field]:
    wanted = dict.fromkeys(name for text in columns or () for name in _listed(names, text))
    fields: dict[str, Field] = {}
    for name in wanted or ["*"]:
        for field in names.defaults() if name == "*" else [names.find(name, "columns")]:
            fields.setdefault(field.name, field)
    return list(fields.values())


def _ordering(names: Names, sql: RunExpressions, sort: str | None) -> Ordering:
    terms = _listed(names, sort or "")
    if len(terms) > limits.SORT_COLUMNS:
        raise LimitError(f"{len(terms)} columns are named; the limit is {limits.SORT_COLUMNS}.", field="sort")
    keys, spelled, newest_first = [], [], False
    for term in terms:
        directed = _DIRECTION.fullmatch(term)
        descending = directed[2].lower() == "desc" if directed else term.startswith("-")
        field = names.find(directed[1] if directed else term.removeprefix("-"), "sort")
        spelled.append((field.name, descending))
        if field.name == "id":
            newest_first = descending
            break
        keys += [Key(value, descending) for value in sql.sort_keys(field)]
    return Ordering([*keys, Key(_LINKS.c.run_id, newest_first, nullable=False)], repr(spelled))


class _RowReader:
    """Makes a table's rows. What is stored by name is fetched per batch, not joined once per column."""

    def __init__(
        self,
        db: Connection,
        fields: list[Field],
        sql: RunExpressions,
        record: FromClause | None,
        *,
        across: bool,
    ) -> None:
        self._db, self._fields, self._across, self._at = db, fields, across, record is not None
        self._measures = {field.name for field in fields if field.source == "measure"}
        self._parameters = {name for field in fields for name in self._parameters_shown(field)}
        values = {
            field.name: sql.value(field)
            for field in fields
            if field.source == "column" and field.name != "tags"
        }
        self._positions = {name: position for position, name in enumerate(values)}
        labels = select(models.Cell.labels).where(models.Cell.id == _LINKS.c.cell_id).scalar_subquery()
        self.selected = [
            *(value.label(f"shown_{name}") for name, value in values.items()),
            _LINKS.c.run_id,
            _LINKS.c.campaign_id,
            RUNS.c.configuration_id,
            labels.label("labels"),
            *([] if record is None else [record.c.measures]),
        ]

    def rows(self, batch: Batch) -> Iterator[Sequence[Any]]:
        if not batch:
            return iter(())
        stored = list(zip(*batch, strict=True))
        run_ids, campaign_ids, configuration_ids, labels, *rest = stored[len(self._positions) :]
        parameters = _parameters_of(self._db, set(configuration_ids), self._parameters)
        if self._at:
            measures = [recorded or {} for recorded in rest[0]]
        else:
            by_run = measures_of(self._db, run_ids) if self._measures else defaultdict(dict)
            measures = [by_run[run_id] for run_id in run_ids]

        def column(field: Field) -> Sequence[Any]:
            if field.source == "column":
                position = self._positions.get(field.name)
                return self._tags(run_ids, campaign_ids) if position is None else stored[position]
            if field.source == "measure":
                return [jsonvalues.number(values.get(field.name)) for values in measures]
            fixed = _first_of(parameters, self._parameters_shown(field))
            if field.source == "parameter":
                return list(map(fixed, configuration_ids))
            pairs = zip(labels, map(fixed, configuration_ids), strict=True)
            return [levels.get(field.name, unvaried) for levels, unvaried in pairs]

        return zip(*map(column, self._fields), strict=True)

    def _parameters_shown(self, field: Field) -> Sequence[str]:
        if field.source == "parameter":
            return [field.name]
        return field.parameters if self._across else ()

    def _tags(self, run_ids: Sequence[int], campaign_ids: Sequence[int]) -> list[str | None]:
        of_runs, of_campaigns = run_tags_of(self._db, run_ids), tags_of(self._db, set(campaign_ids))
        return [
            ", ".join(sorted({*of_runs[run_id], *of_campaigns[campaign_id]})) or None
            for run_id, campaign_id in zip(run_ids, campaign_ids, strict=True)
        ]


def measures_of(db: Connection, run_ids: Collection[int]) -> defaultdict[int, dict[str, float | None]]:
    stored = models.RunMeasure
    found: defaultdict[int, dict[str, float | None]] = defaultdict(dict)
    query = select(stored.run_id, stored.name, stored.value).where(stored.run_id.in_(run_ids))
    for run_id, name, value in db.execute(query):
        found[run_id][name] = value
    return found


def run_tags_of(db: Connection, run_ids: Collection[int]) -> defaultdict[int, list[str]]:
    stored = models.RunTag
    found = defaultdict(list)
    for run_id, tag in sorted(
        db.execute(select(stored.run_id, stored.tag).where(stored.run_id.in_(run_ids)))
    ):
        found[run_id].append(tag)
    return found


def _parameters_of(
    db: Connection, configuration_ids: set[int | None], names: Collection[str]
) -> dict[str, dict[int, Any]]:
    """For each name, the value that each configuration gives it."""
    found: dict[str, dict[int, Any]] = {name: {} for name in names}
    if names:
        stored = models.ConfigurationParameter
        query = select(stored.name, stored.configuration_id, stored.text, stored.number).where(
            stored.configuration_id.in_(configuration_ids - {None}),
            stored.name.in_(names),
            stored.text.is_not(None),
        )
        for name, configuration_id, text, number in db.execute(query):
            found[name][configuration_id] = _typed(str(text), number)
    return found


def _first_of(parameters: dict[str, dict[int, Any]], names: Sequence[str]) -> Callable[[int], Any]:
    return {key: value for name in reversed(names) for key, value in parameters[name].items()}.get


def _typed(text: str, number: float | None) -> str | float | bool:
    if number is None:
        return {"true": True, "false": False}.get(text, text)
    return int(text) if text.lstrip("-").isdigit() else number
