"""Belanche's two studies in full: their cost, the pages on them, and the same results on both databases."""

import hashlib
from itertools import chain, groupby
from operator import itemgetter
from statistics import median

import requests
from sqlalchemy import select

from benchmarks.installations import BOTH, Laptop, laptop
from benchmarks.report import Figures, Table
from benchmarks.timing import wall_seconds
from benchmarks.workloads import compute
from studbook import studies
from studbook.archive.models import Cell, Generation, Link, Run, RunDetail, RunMeasure
from studbook.archive.paging import batches
from studbook.columns import GENERATION_COLUMNS
from studbook.design.campaign import load_campaign
from studbook.design.edit import with_replicates

_MUTATION, _RECOMBINATION = "belanche-1999/mutation-study", "belanche-1999/recombination-study"
_WORKERS = 2
_REQUESTS = {
    "The campaign page": "/campaigns/1",
    "Its summary table, which the page then fetches": "/campaigns/1/results/summary",
    "Its convergence figure, likewise": "/api/v1/campaigns/1/figures/convergence",
    "ANOVA": "/api/v1/campaigns/1/anova",
}
_RESULTS = ("seed", "state", "stop_reason", "success", "evaluations_to_target", *GENERATION_COLUMNS)


def measure(small: bool) -> Figures:
    with laptop() as here:
        rows = [_run(here, _MUTATION, small)]
        yield _pages(here)
    digests = []
    for installation in BOTH:
        with installation() as here:
            rows.append(_run(here, _RECOMBINATION, small))
            digests.append(_digests(here))
    header = ["Study", "Database", "Runs", "Generation rows", "Wall s", "CPU s", "MB", "Bytes a generation"]
    yield Table(f"Belanche's studies on {_WORKERS} workers", header, rows)

    first, second = digests
    different = sum(first.get(run) != second.get(run) for run in first.keys() | second.keys())
    title = "The recombination study on SQLite, against PostgreSQL"
    yield Table(title, ["Runs compared", "Different"], [[len(first), different]])
    if different:
        raise RuntimeError(f"{different:,} runs differ between the databases.")


def _run(here: Laptop, study: str, small: bool) -> list[object]:
    source, definition = studies.study_files()[study].read_text(encoding="utf-8"), study
    for cell in load_campaign(source).cells:
        # Compiles what the cell needs.
        compute(cell.configuration, until=2)
    if small:
        path = here.folder / "study.yaml"
        path.write_text(with_replicates(source, 2))
        definition = str(path)
    cost = here.run(definition, _WORKERS)
    runs, rows = (here.scalar(f"SELECT count(*) FROM {table}") for table in ("runs", "generations"))
    size = here.stored_bytes()
    return [f"`{study}`", here.name, runs, rows, cost.wall, cost.cpu, size / 1e6, size / rows]


def _pages(here: Laptop) -> Table:
    with here.serving() as url, requests.Session() as session:
        session.trust_env = False

        def seconds(path: str) -> float:
            return wall_seconds(lambda: session.get(url + path).raise_for_status())

        rows = [
            [name, seconds(path), median(seconds(path) for _ in range(3))] for name, path in _REQUESTS.items()
        ]
    return Table("Pages of the mutation study, on SQLite", ["Request", "First, s", "Later, s"], rows)


def _digests(here: Laptop) -> dict[tuple[str, int], bytes]:
    """By cell and replicate, a hash of all that a run stored: results, solution, trace and generations."""
    tables = [select(Run.id, *(getattr(Run, name) for name in _RESULTS)).order_by(Run.id)]
    tables += [
        select(model.__table__).order_by(*model.__table__.primary_key)
        for model in (RunMeasure, RunDetail, Generation)
    ]
    with here.archive.reading() as db:
        places = db.execute(select(Link.run_id, Cell.labels, Link.replicate).join_from(Link, Cell)).all()
        hashes = {run_id: hashlib.sha256() for run_id, _, _ in places}
        for query in tables:
            rows = chain.from_iterable(batches(db, query))
            for run_id, own in groupby(rows, itemgetter(0)):
                hashes[run_id].update(repr([row[1:] for row in own]).encode())
    return {(repr(labels), replicate): hashes[run_id].digest() for run_id, labels, replicate in places}
