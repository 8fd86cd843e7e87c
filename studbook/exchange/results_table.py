"""Old results: a CSV file or workbook with one row for each run, read as a campaign."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from studbook import jsonvalues, limits
from studbook.archive import foreign, moving
from studbook.archive.bulk import chunks
from studbook.archive.database import Connection
from studbook.archive.foreign import ForeignCell, ForeignRun, Place, Results
from studbook.columns import GENERATION_COLUMNS, RESERVED_NAMES, RUN_COLUMNS, YIELDING_COLUMN
from studbook.design.factors import label_key
from studbook.errors import InputError, LimitError, not_one_of, shown
from studbook.exchange.values import LARGEST_COUNT
from studbook.filters import resolve_name
from studbook.reading import name_key
from studbook.reading.tables import TableOptions, TextTable, read_table

_RUNS_AT_ONCE = 2000
_NAMES_SHOWN = 10
# Columns that only count the runs. Taken for a factor, one would use up the error term of every test.
_COUNTERS = re.compile(r"(run|trial|rep|repeat|repetition|replica|replication)(_?(id|no\.?|nr\.?|number|#))?")
_NUMERIC = {name for name, kind in RUN_COLUMNS.items() if kind in ("integer", "number")} - {"id", "replicate"}
_RESPONSES = _NUMERIC | {"success", YIELDING_COLUMN}
_WORDS: dict[str, dict[str, Any]] = {
    # Nothing here will finish a run that was unfinished when the table was written.
    "state": {state: state for state in ("completed", "failed", "cancelled")}
    | {"queued": "cancelled", "running": "cancelled"},
    "sense": {
        word: f"{word[:3]}imize" for word in ("min", "minimize", "minimise", "max", "maximize", "maximise")
    },
    "success": dict.fromkeys(("true", "yes", "1", "1.0"), True)
    | dict.fromkeys(("false", "no", "0", "0.0"), False),
}


@dataclass
class ResultsTable:
    layout: dict[str, Any]
    cells: list[dict[str, Any]]
    # These have an entry for each run: its cell's index, its replicate, and its value in each column.
    cell_of: list[int]
    replicates: list[int]
    values: dict[str, list[Any]]
    columns: dict[str, list[Any]]
    warnings: list[str]

    @property
    def digest(self) -> str:
        parts = (self.layout, self.cells, self.cell_of, self.replicates, self.values, self.columns)
        return hashlib.sha256(jsonvalues.dumps(parts).encode()).hexdigest()

    def store(self, db: Connection, campaign_id: int, project_id: int) -> None:
        cell_ids = [
            cell_id for cell_id, _ in foreign.add_cells(db, campaign_id, map(ForeignCell, self.cells))
        ]
        states = [state or "completed" for state in self.columns.get("state", [None] * len(self.cell_of))]
        columns = {name: column for name, column in self.columns.items() if name != "state"}
        for rows in chunks(range(len(states)), _RUNS_AT_ONCE):
            places = (Place(cell_ids[self.cell_of[row]], self.replicates[row], states[row]) for row in rows)
            runs = [ForeignRun(place, "imported", place.state) for place in places]
            results = (Results(_row(self.values, row), _row(columns, row)) for row in rows)
            run_ids = foreign.add_runs(db, campaign_id, project_id, runs)
            foreign.write_results(db, dict(zip(run_ids, results, strict=True)))
        moving.close_campaign(db, campaign_id)


def read_results(
    content: bytes,
    file: str | None,
    options: TableOptions,
    *,
    factors: Sequence[str] | None,
    response: str | None,
    within: Sequence[str],
    sense: str | None,
) -> ResultsTable:
    """Factors and the response are named as the caller spells them, however the file does."""
    table = read_table(content, file, [*(factors or ()), response or "best"], options)
    if len(table.lines) > limits.RUNS:
        raise LimitError(f"the table has {len(table.lines):,} rows; the limit is {limits.RUNS:,}.", file=file)
    response = _response(table, response, factors or ())
    factors = _factors(table, factors, response)
    paired = {resolve_name(name, [factors], "within", "factor")[0] for name in within}
    cells, cell_of, levels = _cells(table, factors)
    values, columns = _results(table, factors, response)
    if sense or "sense" not in columns:
        columns["sense"] = [sense or "minimize"] * len(cell_of)
    given = _given_replicates(table, factors, columns.get("seed"), paired=bool(paired))
    if given is None and paired:
        _require_equal_counts(table, cells, cell_of, paired)
        table.warnings.append("There is no replicate or seed column, so runs are paired in their order.")
    replicates = _in_order(cell_of) if given is None else _distinct(table, cell_of, given, bool(paired))
    layout = {
        "type": "imported",
        "factors": levels,
        "within": [name for name in factors if name in paired],
        "aliases": [],
        "response": response,
    }
    return ResultsTable(layout, cells, cell_of, replicates, values, columns, table.warnings)


def _row(columns: dict[str, list[Any]], row: int) -> dict[str, Any]:
    return {name: column[row] for name, column in columns.items()}


def _keys(table: TextTable) -> list[str]:
    return [name_key(name) for name in table.names]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")


def _response(table: TextTable, given: str | None, factors: Sequence[str]) -> str:
    if given is None:
        other = {*map(name_key, factors), *(RESERVED_NAMES - _RESPONSES)}
        numeric = [key for key in _keys(table) if key not in other and table.is_numeric(key)]
        if "best" not in numeric and len(numeric) != 1:
            choices = f"one of {_listed(numeric)}" if numeric else "but no column holds only numbers"
            raise InputError(f"name the column of results, {choices}.", field="response", file=table.file)
        return "best" if "best" in numeric else numeric[0]
    table.find(given)
    key = name_key(given)
    if key in RESERVED_NAMES - _RESPONSES:
        message = f"{shown(given)} is a built-in column that holds no result. Rename it in the file."
        raise InputError(message, field="response")
    return key if key in RESERVED_NAMES else " ".join(given.split())


def _factors(table: TextTable, given: Sequence[str] | None, response: str) -> list[str]:
    if given is None:
        keys = _keys(table)
        given = [key for key in keys[: keys.index(name_key(response))] if key not in RESERVED_NAMES]
        given = [key for key in given if not _COUNTERS.fullmatch(key)]
        taken = f"those left of {response} were taken: {_listed(given)}" if given else "there are none"
        table.warnings.append(f"No factors were named, so {taken}.")
    if len(given) > limits.FACTORS:
        raise LimitError(f"there are {len(given)} factors; the limit is {limits.FACTORS}.", field="factors")
    names = {name_key(response): response}
    for name in given:
        table.find(name)
        if name_key(name) in RESERVED_NAMES:
            message = f"{shown(name)} is the name of a built-in column. Rename it in the file to use it."
            raise InputError(message, field="factors")
        if name_key(name) in names:
            raise InputError(f"{shown(name)} is named twice among factors and response.", field="factors")
        names[name_key(name)] = " ".join(name.split())
    return list(names.values())[1:]


def _cells(
    table: TextTable, factors: list[str]
) -> tuple[list[dict[str, Any]], list[int], dict[str, list[Any]]]:
    """The labels of each cell, the cell of each row, and the levels of each factor."""
    columns, levels = {name: table.labels(name) for name in factors}, {}
    for name, labels in columns.items():
        own = list({label_key(label): label for label in labels if label is not None}.values())
        levels[name] = own if any(isinstance(label, str) for label in own) else sorted(own)
        for label in own:
            if isinstance(label, str) and len(label) > limits.NAME_CHARACTERS:
                message = f"{shown(label)} is longer than {limits.NAME_CHARACTERS} characters, the limit."
                raise LimitError(message, field=name, file=table.file, line=table.lines[labels.index(label)])
        if None in labels:
            first = table.lines[labels.index(None)]
            table.warnings.append(f"{name} has no level in {labels.count(None)} rows, first on line {first}.")
    numbers: dict[str, int] = {}
    cells: list[dict[str, Any]] = []
    cell_of = []
    for row in range(len(table.lines)):
        own_labels = {name: column[row] for name, column in columns.items() if column[row] is not None}
        number = numbers.setdefault(jsonvalues.dumps(own_labels), len(cells))
        if number == len(cells):
            cells.append(own_labels)
            if len(cells) > limits.CELLS:
                message = f"the factors have over {limits.CELLS:,} combinations, which is the limit."
                raise LimitError(message, field="factors")
        cell_of.append(number)
    return cells, cell_of, levels


def _results(
    table: TextTable, factors: list[str], response: str
) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
    """The values of the last generation and the measures, and the run table's other columns."""
    values: dict[str, list[Any]] = {}
    columns: dict[str, list[Any]] = {}
    used, unused = {*map(name_key, factors), "replicate"}, []
    for key in _keys(table):
        is_response = key == name_key(response)
        if key in used or not (is_response or any(table.texts(key))):
            continue
        is_measure = key not in RESERVED_NAMES or key == YIELDING_COLUMN
        if is_measure and (is_response or table.is_numeric(key)):
            values[response if is_response else key] = table.numbers(key)
        elif key in _NUMERIC | {*_WORDS, "seed", "stop_reason", "error"}:
            try:
                (values if key in GENERATION_COLUMNS else columns)[key] = _built_in(table, key)
            except InputError as error:
                if is_response or key in ("state", "sense"):
                    raise
                table.warnings.append(f"The column {key} was left out: line {error.line}: {error.message}")
        else:
            unused.append(key)
    if unused:
        table.warnings.append(
            f"Left out, being neither a factor nor a measure in numbers: {_listed(unused)}."
        )
    if all(value is None for value in (values | columns)[response]):
        raise InputError("this column holds no value.", field=response, file=table.file)
    return values, columns


def _built_in(table: TextTable, name: str) -> list[Any]:
    def refuse(line: int, message: str) -> InputError:
        return InputError(message, field=name, file=table.file, line=line)

    if name in _WORDS:
        words = [text and text.lower() for text in table.texts(name)]
        for line, word in zip(table.lines, words, strict=True):
            if word is not None and word not in _WORDS[name]:
                raise refuse(line, not_one_of(word, _WORDS[name], "value") + " Or rename the column.")
        return [_WORDS[name].get(word or "") for word in words]
    if name not in _NUMERIC:
        return table.texts(name)
    numbers = table.numbers(name)
    if RUN_COLUMNS[name] == "integer":
        for line, number in zip(table.lines, numbers, strict=True):
            if number is not None and not _is_count(number):
                raise refuse(line, f"{number} is no whole number from 0. Rename the column to keep it.")
    return [number or 0 for number in numbers] if name == "attempts" else numbers


def _is_count(value: object) -> bool:
    return type(value) is int and 0 <= value <= LARGEST_COUNT


def _given_replicates(
    table: TextTable, factors: list[str], seeds: list[Any] | None, *, paired: bool
) -> list[int] | None:
    """From the column `replicate`; to pair runs, also from their seeds or from a counter that repeats."""
    name = "replicate" if "replicate" in _keys(table) else None
    if paired and not (name or seeds):
        counters = (key for key in _keys(table) if _COUNTERS.fullmatch(key))
        repeating = (key for key in counters if len(set(table.texts(key))) < len(table.lines))
        name = next((key for key in repeating if key not in map(name_key, factors)), None)
    given: list[Any] | None = seeds if paired else None
    if name:
        given = table.numbers(name) if table.is_numeric(name) else table.texts(name)
    if given is None:
        return None
    if None in given:
        line = table.lines[given.index(None)]
        message = "this row has none; give each run one."
        raise InputError(message, field=name or "seed", file=table.file, line=line)
    if given is seeds or not all(map(_is_count, given)):
        numbers = {value: number for number, value in enumerate(dict.fromkeys(given), 1)}
        given = [numbers[value] for value in given]
    return given


def _require_equal_counts(
    table: TextTable, cells: list[dict[str, Any]], cell_of: list[int], paired: set[str]
) -> None:
    """One missing row would put all later pairs out of step."""
    sizes: dict[str, int] = {}
    for cell, size in Counter(cell_of).items():
        others = jsonvalues.dumps({name: label for name, label in cells[cell].items() if name not in paired})
        if (first := sizes.setdefault(others, size)) != size:
            message = f"levels with {first} and {size} rows cannot be paired in their order."
            raise InputError(f"{message} Add a column named replicate.", field="within", file=table.file)


def _in_order(cell_of: list[int]) -> list[int]:
    counters: defaultdict[int, Iterator[int]] = defaultdict(lambda: count(1))
    return [next(counters[cell]) for cell in cell_of]


def _distinct(table: TextTable, cell_of: list[int], given: list[int], paired: bool) -> list[int]:
    lines: dict[tuple[int, int], int] = {}
    for line, place in zip(table.lines, zip(cell_of, given, strict=True), strict=True):
        if (first := lines.setdefault(place, line)) != line:
            message = f"Lines {first} and {line} have the same levels and replicate. Is a factor missing?"
            if paired:
                raise InputError(message, field="within", file=table.file)
            table.warnings.append(message)
            break
    return given
