"""A campaign's improvement traces as an IOHprofiler folder, for IOHanalyzer and iohinspector."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from studbook import jsonvalues
from studbook.archive import moving
from studbook.archive.campaigns import StoredCampaign
from studbook.archive.database import Connection
from studbook.archive.foreign import ForeignCell
from studbook.archive.packing import unpack_trace
from studbook.design.factors import is_path
from studbook.engine.configuration import describe, resolve
from studbook.errors import ConflictError, InputError, shown
from studbook.exchange.folders import File

_FORMAT_VERSION = "0.3.3"
# The readers keep function ids, dimensions and instances in 16 bits.
_LARGEST_ID = 65_535
_AFTER_BBOB = 100
_SCENARIO = ("dimension", "instance")
_FILE_NAME_CHARACTERS = 60


@dataclass
class _Dataset:
    """One algorithm on one function, which is one JSON file with a data file for each dimension."""

    folder: str
    algorithm: str
    function_id: int
    function: str
    maximize: bool
    attributes: dict[str, Any]
    # For each dimension, the ids of its cells and their instances.
    cells: dict[int, dict[int, int]] = field(default_factory=dict)


def ioh_files(db: Connection, campaign: StoredCampaign) -> Iterator[File]:
    """What the format cannot hold is refused here, before the first file."""
    senses = moving.traced_cells(db, campaign.id)
    cells = {cell_id: cell for cell_id, cell in moving.cells_of(db, campaign.id) if cell_id in senses}
    if not cells:
        raise ConflictError(
            f"{shown(campaign.name)} has no completed run with an improvement trace, which this format "
            "holds. Imported tables and runs with several objectives have none; export to csv or parquet."
        )
    datasets = _datasets(cells, senses)
    return (file for dataset in datasets for file in _files(db, campaign, dataset))


def _datasets(cells: Mapping[int, ForeignCell], senses: Mapping[int, str | None]) -> list[_Dataset]:
    of_problem = _problem_factors(list(cells.values()))
    numbered = {_bbob_function(cell) for cell in cells.values()} - {None}
    algorithms: dict[str, int] = {}
    functions: dict[str, int] = {}
    datasets: dict[str, _Dataset] = {}
    of_scenario = _scenario_factors(cells.values(), of_problem)
    for cell_id, cell in cells.items():
        unnamed = of_scenario.get(_bbob_key(cell), ())
        named = {
            name: label
            for name, label in cell.labels.items()
            if _tail(name) not in _SCENARIO and name not in unnamed
        }
        problem = {name: label for name, label in named.items() if name in of_problem}
        others = {name: label for name, label in named.items() if name not in of_problem}
        algorithm_key = jsonvalues.dumps(others or _section(cell, "algorithm").get("type"))
        function_key = jsonvalues.dumps(
            [_bbob_key(cell) or _section(cell, "problem").get("type"), problem, senses[cell_id]]
        )
        key = algorithm_key + function_key
        if key not in datasets:
            algorithm = _title(others, _section(cell, "algorithm").get("type", "algorithm"))
            number = algorithms.setdefault(algorithm_key, len(algorithms) + 1)
            following = len(functions) + 1 + (_AFTER_BBOB if numbered else 0)
            own = _bbob_function(cell)
            free = own is not None and own not in functions.values()
            function_id = functions.setdefault(function_key, own if own and free else following)
            function = _title(problem, _section(cell, "problem").get("type", "function"))
            about = (algorithm, _small(function_id, "function"), function, senses[cell_id] == "maximize")
            datasets[key] = _Dataset(f"{number}_{_file_name(algorithm)}", *about, named)
        dimension, instance = (_scenario(cell, name) for name in _SCENARIO)
        datasets[key].cells.setdefault(dimension, {})[cell_id] = instance
    return list(datasets.values())


def _problem_factors(cells: list[ForeignCell]) -> set[str]:
    """Paths into the problem, and those bundles of settings whose level shows in the problem alone."""
    found = set()
    problems = [jsonvalues.dumps(_section(cell, "problem")) for cell in cells]
    for name in {name for cell in cells for name in cell.labels}:
        levels = {
            (problem, repr(cell.labels.get(name))) for problem, cell in zip(problems, cells, strict=True)
        }
        follows_problem = not is_path(name) and len(levels) == len(set(problems)) > 1
        if follows_problem or name.partition(".")[0].lower() in ("problem", "function"):
            found.add(name)
    return found


def _scenario_factors(cells: Iterable[ForeignCell], of_problem: set[str]) -> dict[str | None, set[str]]:
    """For each BBOB function, the factors whose labels tell only its dimensions and instances apart."""
    firsts: dict[str, ForeignCell] = {}
    found: dict[str | None, set[str]] = {}
    for cell in cells:
        if key := _bbob_key(cell):
            first = firsts.setdefault(key, cell).labels
            found.setdefault(key, set()).update(n for n in of_problem if cell.labels.get(n) != first.get(n))
    return found


def _bbob_key(cell: ForeignCell) -> str | None:
    if _bbob_function(cell) is None:
        return None
    settings = sorted(_section(cell, "problem").items())
    return jsonvalues.dumps([(name, value) for name, value in settings if name not in _SCENARIO])


def _section(cell: ForeignCell, name: str) -> dict[str, Any]:
    settings = (cell.configuration or {}).get(name)
    return settings if isinstance(settings, dict) else {}


def _tail(name: str) -> str:
    return name.lower().removeprefix("problem.")


def _bbob_function(cell: ForeignCell) -> int | None:
    problem = _section(cell, "problem")
    number = problem.get("function") if problem.get("type") == "bbob" else None
    return number if isinstance(number, int) and 0 < number <= _AFTER_BBOB else None


def _scenario(cell: ForeignCell, name: str) -> int:
    labelled = next((label for factor, label in cell.labels.items() if _tail(factor) == name), None)
    value = _section(cell, "problem").get(name, labelled)
    if value is None and name == "dimension":
        value = _implied_dimension(cell)
    return _small(1 if value is None else value, name)


def _implied_dimension(cell: ForeignCell) -> int | None:
    """That of a problem which has only one, if the problem is known here."""
    try:
        return describe(resolve(cell.configuration or {})).dimension
    except InputError:
        return None


def _small(value: Any, what: str) -> int:
    if type(value) is not int or not 0 <= value <= _LARGEST_ID:
        raise ConflictError(f"IOHprofiler takes a {what} from 0 to {_LARGEST_ID:,}, and not {shown(value)}.")
    return value


def _title(labels: Mapping[str, Any], default: Any) -> str:
    parts = (
        label if isinstance(label, str) else f"{name.rpartition('.')[2]}={jsonvalues.dumps(label)}"
        for name, label in labels.items()
    )
    return ", ".join(parts) or str(default)


def _file_name(title: str) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "_", title).strip("_")[:_FILE_NAME_CHARACTERS]


def _files(db: Connection, campaign: StoredCampaign, dataset: _Dataset) -> Iterator[File]:
    function = f"f{dataset.function_id}_{_file_name(dataset.function)}"
    scenarios = []
    for dimension, cells in dataset.cells.items():
        path = f"data_{function}/IOHprofiler_f{dataset.function_id}_DIM{dimension}.dat"
        summaries: list[dict[str, Any]] = []
        yield f"{dataset.folder}/{path}", _data(db, campaign.id, cells, dataset.maximize, summaries)
        scenarios.append({"dimension": dimension, "path": path, "runs": summaries})
    attributes = {"campaign": campaign.name, **dataset.attributes}
    index = {
        "version": _FORMAT_VERSION,
        "suite": "studbook",
        "function_id": dataset.function_id,
        "function_name": dataset.function,
        "maximization": dataset.maximize,
        "algorithm": {"name": dataset.algorithm, "info": campaign.name},
        # iohinspector passes each value to eval(), so text must be a quoted literal.
        "experiment_attributes": [{name: repr(value)} for name, value in attributes.items()],
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    }
    yield f"{dataset.folder}/IOHprofiler_{function}.json", [jsonvalues.dumps(index).encode()]


def _data(
    db: Connection,
    campaign_id: int,
    cells: Mapping[int, int],
    maximize: bool,
    summaries: list[dict[str, Any]],
) -> Iterable[bytes]:
    """The lines of a data file. What the index says of each run is appended to `summaries`."""
    worst = -math.inf if maximize else math.inf
    for cell_id, instance in cells.items():
        for run in (run for runs in moving.runs_of(db, campaign_id, cell_id) for run in runs):
            if run["state_in_campaign"] != "completed" or not run["trace"]:
                continue
            trace = unpack_trace(run["trace"]).tolist()
            points = {max(int(at), 1): worst if math.isnan(best) else best for at, best in trace}
            found_at, best = next(reversed(points.items()))
            spent = max(run["evaluations"] or 0, found_at)
            # Readers know a run's start by evaluation 1, and its budget by its last row.
            rows = {1: next(iter(points.values())), **points, spent: best}
            yield ("evaluations raw_y\n" + "".join(f"{at} {y!r}\n" for at, y in rows.items())).encode()
            solution = run["solution"] or []
            x = solution if all(isinstance(gene, int | float) for gene in solution) else []
            at_best = {"evals": found_at, "y": best if math.isfinite(best) else None, "x": x}
            summaries.append({"instance": instance, "evals": spent, "best": at_best})
