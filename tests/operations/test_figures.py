import json
from contextlib import closing
from typing import get_args

import plotly.graph_objects as go
import pytest
from pytest import approx

from studbook.analysis.choices import CampaignFigure, RunFigure
from studbook.archive.database import Archive
from studbook.archive.scope import Scope
from studbook.errors import InputError, NotFoundError
from studbook.operations.access import ADMINISTRATOR, Actor, Context
from studbook.operations.figures import figure, overlay
from studbook.operations.reports import report
from studbook.operations.run_figures import run_figure, run_figure_kinds
from tests.support.browser import chromium
from tests.support.histories import HOSTILE, add_rich_run, add_study, value_at
from tests.support.stocking import add_campaign

RICH_RUN = 49


@pytest.fixture(scope="module")
def context(new_database):
    with closing(Archive(new_database("sqlite"))) as archive:
        with archive.writing() as db:
            add_study(db, HOSTILE, description=HOSTILE, source=f"name: {HOSTILE}")
            assert add_rich_run(db) == RICH_RUN
            add_campaign(db, "bare", [{"best": 1.0, "replicate": 1}, {"best": 3.0, "replicate": 2}])
            add_campaign(db, "waiting", [{"state": "queued", "labels": {"a": a, "b": a}} for a in (1, 2)])
            odd = [0.0, float("inf"), None, 1e-300, 1e300, 5.0, 5.0, 5.0]
            runs = [{"best": best, "labels": {"a": n % 2, "b": n // 4 == 1}} for n, best in enumerate(odd)]
            add_campaign(db, "odd", runs)
        yield Context(archive, ADMINISTRATOR)


def valid(drawn):
    """Strict JSON that Plotly's schema accepts."""
    go.Figure({"data": drawn["data"], "layout": {**drawn["layout"], "template": {}}})
    return json.loads(json.dumps(drawn, allow_nan=False))


@pytest.mark.parametrize("kind", get_args(CampaignFigure))
def test_every_campaign_figure(context, kind):
    drawn = valid(figure(context, 1, kind))
    assert drawn["data"]
    assert drawn["layout"]["paper_bgcolor"] == "rgba(0,0,0,0)"
    del drawn["layout"]["meta"]
    assert "<b>x" not in json.dumps(drawn)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", get_args(CampaignFigure))
def test_figures_of_awkward_campaigns(context, kind):
    for campaign in ("bare", "odd"):
        assert valid(figure(context, campaign, kind))["layout"]["meta"]["title"]
    waiting = valid(figure(context, "waiting", kind))
    assert waiting["data"] == []
    assert "2 unfinished" in waiting["layout"]["meta"]["warnings"][0]


def test_problems_get_panels_and_decades_a_logarithmic_axis(context):
    drawn = figure(context, 1, "convergence", by="problem,population_size", band="ci")
    assert [note["text"] for note in drawn["layout"]["annotations"]][1] == "<b>problem = ackley</b>"
    assert drawn["layout"]["yaxis2"]["type"] == "log"
    assert [trace["name"] for trace in drawn["data"] if trace["showlegend"]] == ["10", "20"]
    assert figure(context, 1, "convergence", response="fixation")["layout"]["yaxis"]["type"] == "linear"
    assert "0 is drawn at" in figure(context, "odd", "box")["layout"]["meta"]["warnings"][-1]


def test_a_box_stands_at_the_quartiles(context):
    box = figure(context, 1, "box", at="generation=0")["data"][0]
    assert [*box["q1"], *box["median"], *box["q3"]] == approx([1.175, 1.25, 1.325])


def test_run_figures(context):
    assert run_figure_kinds(context, RICH_RUN) == {
        "kinds": list(get_args(RunFigure)),
        "responses": ["hypervolume"],
    }
    assert run_figure_kinds(context, 1) == {"kinds": ["convergence"], "responses": ["best", "fixation"]}
    drawn = {kind: valid(run_figure(context, RICH_RUN, kind))["data"] for kind in get_args(RunFigure)}
    assert drawn["convergence"][0]["y"] == [0, 0.1, 0.2, 0.3, 0.4]
    assert drawn["subpopulation_sizes"][0]["y"] == [10, 9, 8, 7, 6]
    assert len(drawn["pareto_front"][0]["x"]) == 9
    assert [trace["type"] for trace in drawn["population"]] == ["scatter", "heatmap"]
    assert [valid(run_figure(context, 1, kind))["data"] for kind in get_args(RunFigure)[1:]] == [[]] * 4
    with pytest.raises(NotFoundError, match="Allowed: 0, 4"):
        run_figure(context, RICH_RUN, "population", generation=3)
    with pytest.raises(InputError, match="Did you mean 'fixation'"):
        run_figure(context, 1, response="fixaton")


def test_an_overlay_of_runs_and_cells(context):
    lines = valid(overlay(context, runs=[1], cells=[2], x="evaluations"))["data"]
    assert [line["name"] for line in lines] == ["run 1: sphere, 10, plain", "cell 2: sphere, 10, plain"]
    assert (lines[1]["x"][-1], lines[1]["y"][-1]) == approx((400, value_at(39, "sphere", 10, 2)))


def test_an_overlay_stays_within_a_share_link(context):
    guest = Context(context.archive, Actor(share=Scope(run_id=1)))
    assert overlay(guest, runs=[1])["data"][0]["name"] == "run 1"
    for beyond in ({"runs": [2]}, {"cells": [1]}):
        with pytest.raises(NotFoundError):
            overlay(guest, **beyond)


@pytest.mark.parametrize("campaign", ["bare", "waiting", "odd"])
def test_reports_of_awkward_campaigns(context, campaign):
    download = report(context, campaign)
    assert download.filename == f"{campaign}-report.html"
    assert b">Provenance</h2>" in b"".join(download.chunks)


def test_the_report_draws_offline_and_keeps_labels_as_text(context, tmp_path):
    path = tmp_path / "report.html"
    path.write_bytes(b"".join(report(context, 1, transform="log").chunks))
    complaints, requests = [], []
    with chromium() as browser:
        page = browser.new_page(offline=True)
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri(), timeout=120_000)
        page.wait_for_selector(".figure >> nth=-1 >> .main-svg")
        sections = [
            "Findings",
            "Design",
            "Results",
            "Progress",
            "Analysis of variance",
            "Comparisons",
            "Provenance",
        ]
        assert page.locator("h2").all_inner_texts() == sections
        assert page.locator("h1").inner_text() == HOSTILE
        assert page.locator(".js-plotly-plot").count() == 9
        assert f"10, {HOSTILE}" in page.locator(".legendtext").all_text_contents()
        assert HOSTILE in page.locator(".ytick").all_text_contents()
        assert "log(best) depends on problem" in page.locator("#findings + p").inner_text()
    assert (complaints, requests) == ([], [path.as_uri()])
