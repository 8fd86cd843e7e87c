"""A large archive in little time: campaigns are submitted, one run is computed, and SQL copies it."""

from sqlalchemy import select, text

import studbook
from benchmarks.claimant import Claimant
from benchmarks.installations import Laptop
from benchmarks.workloads import Definition, W
from studbook.archive.models import Campaign, Generation, RunDetail, RunMeasure
from studbook.archive.states import analyze_after, settle
from studbook.columns import GENERATION_COLUMNS

GENERATIONS, REPLICATES = 200, 25
LARGE = "large"
_SMALL_CAMPAIGN_RUNS = 500
_RESULTS = ("state", "attempts", "worker_id", "started_at", "finished_at", "stop_reason", *GENERATION_COLUMNS)


def factorial(name: str, runs: int, replicates: int = REPLICATES) -> Definition:
    """Variations of W, in as many cells as make up that many runs."""
    sizes, problems = [50, 100], ["rastrigin", "ackley"]
    count = runs // (replicates * len(sizes) * len(problems))
    factors = {
        "algorithm.population_size": sizes,
        "problem.type": problems,
        "algorithm.mutation.range": [(level + 1) / 20_000 for level in range(count)],
    }
    settings = {"name": name, "replicates": replicates, "reuse": False, "factors": factors}
    return W | settings | {"stop": {"max_generations": GENERATIONS}}


def stock(here: Laptop, runs: int) -> None:
    """Complete so many runs: half in small campaigns, half in a large one, which has a fifth more queued."""
    with studbook.connect(here.archive.target) as book:
        for number in range(runs // 2 // _SMALL_CAMPAIGN_RUNS):
            book.submit(factorial(f"small-{number}", _SMALL_CAMPAIGN_RUNS))
        large = book.submit(factorial(LARGE, runs * 6 // 10))["id"]
    Claimant(here.archive).complete_one()
    copies = f"BETWEEN 2 AND {runs}"
    results = ", ".join(_RESULTS)
    with here.archive.writing() as db:
        for table in (Generation.__table__, RunMeasure.__table__, RunDetail.__table__):
            names = [column.name for column in table.columns if column.name != "run_id"]
            values = ", ".join(f"first.{name}" for name in names)
            db.execute(text(f"CREATE TEMPORARY TABLE first AS SELECT * FROM {table.name}"))
            db.execute(text("ANALYZE first"))
            # Run by run, as workers write them. The order of the series spares PostgreSQL a sort.
            ids = "runs" if here.archive.path else f"generate_series(2, {runs}) AS runs (id)"
            rows = f"SELECT runs.id, {values} FROM {ids} CROSS JOIN first WHERE runs.id {copies}"
            db.execute(text(f"INSERT INTO {table.name} (run_id, {', '.join(names)}) {rows}"))
            db.execute(text("DROP TABLE first"))
        first = f"SELECT {results} FROM runs WHERE id = 1"
        db.execute(text(f"UPDATE runs SET ({results}) = ({first}) WHERE id {copies}"))
        db.execute(text(f"UPDATE campaign_runs SET state = 'completed' WHERE run_id {copies}"))
        measures = "SELECT campaigns.id, measure.name FROM campaigns, campaign_measures AS measure"
        db.execute(text(f"INSERT INTO campaign_measures {measures} WHERE campaigns.id > 1"))
        settle(db, db.scalars(select(Campaign.id)).all())
        analyze_after(db, large)
