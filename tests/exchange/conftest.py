import shutil
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import update

import studbook
from studbook.archive.database import Archive
from studbook.archive.models import RunDetail
from studbook.archive.packing import pack_arrays
from studbook.archive.records import write_records
from studbook.engine.results import Records
from tests.support.running import run_queued

CAMPAIGN = """\
name: moving
tags: [paper]
replicates: 2
algorithm: breeder_ga
stop: {max_generations: 12, target: 0.05}
record: {population_every: 6}
factors:
  problem: [sphere, rastrigin]
  problem.dimension: [2, 3]
  algorithm.population_size: {"=1+1": 10, "__import__('os').getpid()": 20}
"""


@pytest.fixture(scope="session")
def computed(new_database):
    """An SQLite archive with 16 computed runs. The first has one of everything that a run can have."""
    database = new_database("sqlite")
    with studbook.connect(database) as book, closing(Archive(database)) as archive:
        book.submit(CAMPAIGN)
        run_queued(archive)
        book.tag(run=1, add=["odd"])
        book.comment(campaign="moving", text="Rerun\nwith \\u0000 and é")
        book.comment(run=1, text="Converged early")
        later = {"generation": [50, 51], "best": [np.inf, np.nan], "spread": [-np.inf, 0.1 + 0.2]}
        islands = {
            "generation": [0, 0, 1],
            "subpopulation": [0, 1, 0],
            "size": [4, 6, 5],
            "share": [0.4, 0.6, 1],
        }
        converged = {50: {"genomes": np.zeros((2000, 2000), np.uint8), "objectives": np.array([np.nan])}}
        front = pack_arrays({"front": np.array([[0.0, np.inf], [1e-300, 2.0]])})
        with archive.writing() as db:
            write_records(db, [(1, Records(later, islands, converged))])
            db.execute(update(RunDetail).where(RunDetail.run_id == 1).values(artifacts=front))
    return database


@pytest.fixture
def laptop(computed, tmp_path):
    """A copy of `computed` that a test may change."""
    with studbook.connect(shutil.copy(computed, tmp_path / "laptop.db")) as book:
        yield book


@pytest.fixture
def book(database):
    with studbook.connect(database) as book:
        yield book
