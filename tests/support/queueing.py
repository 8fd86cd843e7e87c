"""Campaigns for the tests of workers, and a plain-SQL view of what they left in the archive."""

import hashlib
import json
from collections import defaultdict

from sqlalchemy import text

from studbook.operations.campaigns import status
from studbook.operations.submitting import submit

_OUTCOMES = """
SELECT r.id, c.digest, r.seed, r.state, r.generation, r.evaluations, r.best, r.population_best,
       r.population_mean, r.population_sd, r.population_worst, r.success, r.evaluations_to_target,
       r.stop_reason, d.solution, d.trace
FROM runs r JOIN configurations c ON c.id = r.configuration_id LEFT JOIN run_details d ON d.run_id = r.id
"""
_PARTS = {
    "generations": "generation",
    "subpopulation_generations": "generation, subpopulation",
    "population_snapshots": "generation",
    "run_measures": "name",
}


def definition(name="trial", generations=10, replicates=3, **keys):
    return json.dumps(
        {
            "name": name,
            "replicates": replicates,
            "problem": {"type": "rastrigin", "dimension": 5},
            "algorithm": {"type": "breeder_ga", "population_size": 10},
            "stop": {"max_generations": generations},
            **keys,
        }
    )


def enqueue(context, *arguments, **keys):
    """Submit a `definition`, and return the campaign's id."""
    return submit(context, definition(*arguments, **keys))["id"]


def progress(context, campaign):
    """A campaign's state, and its counts of runs that are not zero."""
    found = status(context, campaign)
    counts = {
        name: count for name, count in found["runs"].items() if count and name not in ("total", "reused")
    }
    return found["state"], counts


def sql(archive, query, **values):
    with archive.reading() if query.lstrip().startswith("SELECT") else archive.writing() as db:
        result = db.execute(text(query), values)
        return result.all() if result.returns_rows else None


def value(archive, query, **values):
    return sql(archive, query, **values)[0][0]


def stored_results(archive):
    """For each configuration and seed, a digest of all the results of each run that has them."""
    with archive.reading() as db:
        outcomes = db.execute(text(_OUTCOMES)).all()
        digests = {row.id: hashlib.sha256(_spelled(row[3:])) for row in outcomes}
        for table, order in _PARTS.items():
            query = text(f"SELECT * FROM {table} ORDER BY run_id, {order}").execution_options(
                yield_per=20_000
            )
            for row in db.execute(query):
                digests[row[0]].update(_spelled(row[1:]))
    results = defaultdict(list)
    for row in outcomes:
        results[row.digest, row.seed].append(digests[row.id].hexdigest())
    return dict(results)


def _spelled(row):
    # SQLite gives a boolean back as a number.
    return repr([int(each) if isinstance(each, bool) else each for each in row]).encode()
