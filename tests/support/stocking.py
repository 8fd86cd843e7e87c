"""Campaigns and runs written straight into an archive, for tests that need particular values."""

import json
import uuid

from sqlalchemy import insert

from studbook.archive import models
from studbook.archive.projects import create_project
from studbook.archive.submission import note_measures, store_cells, store_configurations


def add_user(db, name):
    adding = insert(models.User).values(name=name, password_hash="", session_key=name)
    return db.scalar(adding.returning(models.User.id))


def add_campaign(db, name, runs, project="default", tags=(), **columns):
    """Each run is a dict of columns, with optional `labels`, `configuration`, `measures`, `tags` and
    `history`. One that has an `id` is linked to again. Returns the campaign's id and sets those of the runs.
    """
    project_id = create_project(db, project)
    factors = {}
    for run in runs:
        for factor, label in run.get("labels", {}).items():
            factors.setdefault(factor, []).append(label)
    layout = {"type": "table", "factors": factors, "within": []}
    adding = insert(models.Campaign).values(
        uuid=str(uuid.uuid4()), project_id=project_id, name=name, layout=layout, **columns
    )
    campaign_id = db.scalar(adding.returning(models.Campaign.id))
    for tag in tags:
        db.execute(insert(models.CampaignTag).values(campaign_id=campaign_id, tag=tag))
    for run in runs:
        configuration_id = None
        if "configuration" in run:
            digest = json.dumps(run["configuration"])
            configuration_id = store_configurations(db, {digest: (run["configuration"], {})})[digest]
        (cell_id,) = store_cells(db, campaign_id, [(run.get("labels", {}), configuration_id)])
        if "id" not in run:
            run["id"] = _add_run(db, run, project_id, configuration_id)
        link = {"replicate": run.get("replicate", 1), "state": run.get("state", "completed")}
        db.execute(
            insert(models.Link).values(campaign_id=campaign_id, run_id=run["id"], cell_id=cell_id, **link)
        )
    note_measures(db, models.Link.campaign_id == campaign_id)
    return campaign_id


def _add_run(db, run, project_id, configuration_id):
    columns = {"uuid": str(uuid.uuid4()), "origin": "computed", "state": "completed"}
    columns |= {name: value for name, value in run.items() if name in models.Run.__table__.c}
    adding = insert(models.Run).values(project_id=project_id, configuration_id=configuration_id, **columns)
    run_id = db.scalar(adding.returning(models.Run.id))
    for name, value in run.get("measures", {}).items():
        db.execute(insert(models.RunMeasure).values(run_id=run_id, name=name, value=value))
    for tag in run.get("tags", ()):
        db.execute(insert(models.RunTag).values(run_id=run_id, tag=tag))
    for record in run.get("history", ()):
        db.execute(insert(models.Generation).values(run_id=run_id, **record))
    return run_id
