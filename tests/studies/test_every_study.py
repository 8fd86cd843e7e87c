"""Every shipped study can be planned and run. A new one is covered by being there."""

import json

import numpy as np
import pytest

from studbook.design.campaign import load_campaign
from studbook.engine.configuration import assign
from studbook.studies import study_files
from tests.support.campaign_texts import study_text
from tests.support.engine import execute
from tests.support.serving import studbook_command


def covering(cells):
    """A few cells that have every level between them."""
    seen = set()
    for cell in cells:
        if not seen or not seen.issuperset(cell.labels.items()):
            seen.update(cell.labels.items())
            yield cell


@pytest.mark.parametrize("name", study_files())
def test_a_study_is_planned_and_runs(name, tmp_path):
    campaign = load_campaign(study_text(name))
    environment = {"STUDBOOK_DATABASE_URL": str(tmp_path / "studbook.db")}
    plan = json.loads(studbook_command(f"plan {name} --format json", env=environment).stdout)
    assert (plan["runs"], campaign.warnings) == (campaign.run_count, [])
    for cell in covering(campaign.cells):
        values = execute(assign(cell.configuration, "stop.max_generations", 3), cell.seed(1)).outcome.values
        results = [values[each] for each in ("best", "hypervolume", "sampling_mse") if each in values]
        assert np.isfinite(results).any(), cell.labels
