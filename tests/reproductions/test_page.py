from types import ModuleType

import numpy as np

import studbook
from reproductions.archived import Archived
from reproductions.claims import Claim, Figure, Verdict, above
from reproductions.in_process import InProcess
from reproductions.page import page
from studbook_worker.pool import LocalPool

CAMPAIGN = {
    "name": "small",
    "replicates": 2,
    "problem": "sphere",
    "algorithm": "breeder_ga",
    "stop": {"max_generations": 30, "target": 0.01},
    "factors": {"algorithm.population_size": [10, 20]},
}


def test_the_archive_gives_the_runs_that_the_engine_made(new_database):
    database = new_database("sqlite")
    with studbook.connect(database) as book, LocalPool(database, 1):
        archived = Archived(book)(CAMPAIGN, True)
    direct = InProcess()(CAMPAIGN, True)
    assert len(direct) == 4
    for stored, made in zip(archived, direct, strict=True):
        assert (stored.labels, stored.replicate) == (made.labels, made.replicate)
        np.testing.assert_equal({name: stored.values[name] for name in made.values}, made.values)
        np.testing.assert_equal({name: stored.history[name] for name in made.history}, made.history)
        assert stored.subpopulations == {}


def test_misses_are_shown_as_plainly_as_hits():
    publication = ModuleType("example")
    publication.TITLE, publication.READINGS = "Example (2000)", ["A reading."]

    def result(name, expected, holds):
        claim = Claim("Table 1", name, {}, None, "5", above(0), expected)
        return claim, Verdict(Figure(4.98765, 0.123), holds, 30, False)

    judged = [result("a|b", True, True), result("known", False, False), result("new", True, False)]
    lines = page({publication: judged}).splitlines()
    assert "| Example (2000) | 3 | 1 | 1 | 1 |" in lines
    assert "| Table 1 | a\\|b | 5 | 4.988 (0.12) | from 0 | 30 | reproduced |" in lines
    assert [line.split("|")[-2].strip() for line in lines if "| known" in line or "| new" in line] == [
        "**not reproduced** (known)",
        "**not reproduced**",
    ]
    assert "**Missed unexpectedly: Table 1: new.** The cause is not known." in lines
    assert lines[-1] == "- A reading."
