"""Small campaign files for the tests of the design package."""

from pathlib import Path

from studbook.design.campaign import load_campaign
from studbook.studies import study_files

EXAMPLES = Path(__file__).parents[2] / "examples" / "campaigns"

# Four lines, so what a test adds starts on line 5.
BASE = """\
name: trial
problem: {type: sphere, dimension: 5}
algorithm: breeder_ga
stop: {max_generations: 10}
"""


def load(more="", base=BASE, **attachments):
    files = {f"{name}.csv": content for name, content in attachments.items()}
    return load_campaign(base + more, "c.yaml", files)


def runs(campaign):
    """What is computed, whatever it is called and in whatever order."""
    return {(cell.form, cell.seed(n)) for cell in campaign.cells for n in range(1, campaign.replicates + 1)}


def rows(campaign):
    return [tuple(cell.labels.get(name) for name in campaign.factors) for cell in campaign.cells]


def study_text(name):
    return study_files()[name].read_text(encoding="utf-8")
