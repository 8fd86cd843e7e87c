"""The built-in columns of runs and generations. A factor may not take one of these names."""

from studbook.tables import Kind

GENERATION_COLUMNS: dict[str, Kind] = {
    "generation": "integer",
    "evaluations": "integer",
    "best": "number",
    "population_best": "number",
    "population_mean": "number",
    "population_sd": "number",
    "population_worst": "number",
    "best_true": "number",
    "hypervolume": "number",
}

SUBPOPULATION_COLUMNS: dict[str, Kind] = {
    "generation": "integer",
    "subpopulation": "integer",
    "size": "integer",
    "rank": "number",
    "position": "number",
    "population_best": "number",
    "population_mean": "number",
    "population_sd": "number",
    "population_worst": "number",
}

RUN_COLUMNS: dict[str, Kind] = {
    "id": "integer",
    "state": "text",
    "replicate": "integer",
    "seed": "text",
    **GENERATION_COLUMNS,
    "success": "boolean",
    "evaluations_to_target": "integer",
    "stop_reason": "text",
    "cpu_seconds": "number",
    "attempts": "integer",
    "error": "text",
}

# Filters and column choices reach these too, but a list of runs does not show them unasked.
CONTEXT_COLUMNS: dict[str, Kind] = {
    "uuid": "text",
    "origin": "text",
    "sense": "text",
    "cell": "integer",
    "campaign": "text",
    "campaign_id": "integer",
    "project": "text",
    "owner": "text",
    "tags": "text",
    "created_at": "time",
    "started_at": "time",
    "finished_at": "time",
}

RESERVED_NAMES = frozenset(RUN_COLUMNS) | frozenset(CONTEXT_COLUMNS)

# Results from elsewhere often call the distance to the optimum so. In their campaign, the name is theirs.
YIELDING_COLUMN = "error"
