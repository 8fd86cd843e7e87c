"""Who runs what, and why work waits. A member sees that a worker is busy, never with whose campaign."""

from collections import Counter
from dataclasses import asdict
from typing import Annotated

from studbook.archive import queue as stored
from studbook.archive.campaigns import StoredCampaign, campaign_state, find_campaigns, run_counts
from studbook.archive.database import Connection
from studbook.archive.workers import Abilities, live_workers
from studbook.errors import shown
from studbook.operations.access import Context
from studbook.operations.registry import Access, Record, operation
from studbook.operations.shapes import Workload
from studbook.tables import Kind, Table

_WORKER_COLUMNS: dict[str, Kind] = {
    "id": "integer",
    "name": "text",
    "state": "text",
    "queues": "text",
    "campaign_id": "integer",
    "campaign": "text",
    "run": "integer",
    "runs": "integer",
    "seconds_since_heartbeat": "number",
    "started_at": "time",
}
_QUEUE_COLUMNS: dict[str, Kind] = {
    "id": "integer",
    "name": "text",
    "project": "text",
    "state": "text",
    "priority": "integer",
    "queue": "text",
    "queued": "integer",
    "running": "integer",
    "workers": "integer",
    "waiting": "text",
}


@operation("GET", "/workers", access=Access.MEMBER)
def workers(context: Context) -> Table:
    """The live worker processes, each with its last heartbeat and the first of the runs that it holds."""
    with context.archive.reading() as db:
        live, assignments = live_workers(db), stored.assignments(db)
        names = {
            campaign.id: campaign.name
            for campaign_id in {each.campaign_id for each in assignments}
            for campaign in find_campaigns(db, context.actor.scope, id=campaign_id)
        }
    busy = {each.worker_id for each in assignments}
    visible = {each.worker_id: each for each in reversed(assignments) if each.campaign_id in names}
    rows = []
    for worker in live:
        work, queues = visible.get(worker.id), worker.abilities.queues
        rows.append(
            {
                "id": worker.id,
                "name": worker.name,
                "state": "busy" if worker.id in busy else "idle",
                "queues": "*" if queues is None else ", ".join(queues),
                "campaign_id": work and work.campaign_id,
                "campaign": work and names[work.campaign_id],
                "run": work and work.first_run_id,
                "runs": work and work.runs,
                "seconds_since_heartbeat": round(worker.seconds_since_heartbeat, 1),
                "started_at": worker.started_at,
            }
        )
    return Table.from_records(_WORKER_COLUMNS, rows)


@operation("GET", "/queue", access=Access.MEMBER)
def queue(context: Context, *, project: str | None = None) -> Table:
    """The unfinished campaigns, highest priority first. `waiting` says why no worker takes the runs."""
    scope, rows, warnings = context.actor.scope, [], []
    with context.archive.reading() as db:
        project_id = None if project is None else context.project(db, project)
        abilities = [worker.abilities for worker in live_workers(db)]
        working = Counter(each.campaign_id for each in stored.assignments(db))
        for campaign_id in stored.unfinished_campaign_ids(db, scope):
            (campaign,) = find_campaigns(db, scope, id=campaign_id)
            if project_id not in (None, campaign.project_id):
                continue
            counts = run_counts(db, [campaign_id])[campaign_id]
            state = campaign_state(campaign, counts)
            stuck = state != "paused" and (counts["queued"] or not abilities)
            waiting = _why_waiting(db, campaign, abilities) if stuck else None
            warnings += [waiting] if waiting else []
            progress = {"state": state, "workers": working[campaign_id], "waiting": waiting}
            rows.append(asdict(campaign) | counts | progress)
    table = Table.from_records(_QUEUE_COLUMNS, rows)
    table.warnings = list(dict.fromkeys(warnings))
    return table


@operation("GET", "/workload", access=Access.ADMIN)
def workload(context: Context) -> Annotated[Record, Workload]:
    """Figures for monitoring: runs by state, queued runs by queue, work done, and live and busy workers."""
    with context.archive.reading() as db:
        live = {worker.id for worker in live_workers(db)}
        busy = live & {each.worker_id for each in stored.assignments(db)}
        return stored.totals(db) | {"live_workers": len(live), "busy_workers": len(busy)}


def _why_waiting(db: Connection, campaign: StoredCampaign, live: list[Abilities]) -> str | None:
    if not live:
        return "Work is waiting and no worker is alive. Start `studbook worker` or `studbook serve`."
    serving = [worker for worker in live if worker.serves(campaign.id, campaign.queue)]
    if not serving:
        return (
            f"No live worker serves the queue {shown(campaign.queue)}. Name it in `studbook worker --queues`."
        )
    reasons = {}
    for needed in stored.unmet_revisions(db, campaign.id, serving):
        nearest = min(serving, key=lambda worker: len(worker.lacks(needed)))
        for name in nearest.lacks(needed):
            reasons[name] = _lack(name, needed[name], nearest.revisions.get(name))
    return " ".join(reasons[name] for name in sorted(reasons)) or None


def _lack(component: str, needed: str, installed: str | None) -> str:
    kind, _, name = component.partition("/")
    if installed is None:
        return f"The workers lack the {kind} {shown(name)}. Start one with its plugin."
    return (
        f"The runs need the {kind} {shown(name)} at revision {needed}, and the workers have {installed}. "
        "Start a worker with that revision, or cancel the campaign and submit it again."
    )
