"""The documented views."""

from alembic import op

revision = "0002"
down_revision = "0001"

RUN_RESULTS = """
CREATE VIEW run_results AS
SELECT r.id, r.id AS run_id, c.id AS campaign_id, c.name AS campaign, p.name AS project,
       l.cell_id AS cell, l.state, l.replicate, r.seed, r.generation, r.evaluations, r.best,
       r.population_best, r.population_mean, r.population_sd, r.population_worst,
       r.best_true, r.hypervolume, r.success, r.evaluations_to_target, r.stop_reason,
       r.cpu_seconds, r.attempts, r.error, r.uuid, r.origin, r.sense,
       c.created_at, r.started_at, r.finished_at
FROM campaign_runs l
JOIN runs r ON r.id = l.run_id
JOIN campaigns c ON c.id = l.campaign_id
JOIN projects p ON p.id = c.project_id
"""

RUN_FACTORS = """
CREATE VIEW run_factors AS
SELECT l.run_id, l.campaign_id, v.factor, v.text AS label, v.number
FROM campaign_runs l
JOIN cell_levels v ON v.cell_id = l.cell_id
"""

GENERATION_RESULTS = """
CREATE VIEW generation_results AS
SELECT run_id, generation, evaluations, best,
       population_best, population_mean, population_sd, population_worst,
       best_true, hypervolume, {measures} AS measures
FROM generations
"""


def upgrade() -> None:
    # As jsonb, so that `measures ->> 'name'` reads the same on both databases.
    measures = "CAST(measures AS jsonb)" if op.get_bind().dialect.name == "postgresql" else "measures"
    op.execute(RUN_RESULTS)
    op.execute(RUN_FACTORS)
    op.execute(GENERATION_RESULTS.format(measures=measures))
