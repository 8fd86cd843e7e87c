import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from pytest import approx

from studbook.archive.database import Archive
from studbook.archive.scope import Scope
from studbook.errors import InputError, NotFoundError
from studbook.operations.access import ADMINISTRATOR, Actor, Context
from studbook.operations.analyses import anova, compare, curves, ecdf, summary
from tests.support.histories import add_study, value_at
from tests.support.samples import rows_by, warned
from tests.support.stocking import add_campaign

SPHERE = "problem = 'sphere' and label = 'plain'"
SIZE = "algorithm.population_size"


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def context(request, new_database):
    with closing(Archive(new_database(request.param))) as archive:
        with archive.writing() as db:
            add_study(db)
            add_campaign(db, "bare", [{"best": 1.0, "replicate": 1}, {"best": 3.0, "replicate": 2}])
            add_campaign(db, "fronts", [{"hypervolume": value, "sense": "minimize"} for value in (1.0, 2.0)])
            add_campaign(db, "waiting", [{"state": "queued", "labels": {"a": a}} for a in (1, 2)])
            mixed = [
                {"labels": {"problem": name, "algorithm": algorithm}, "best": scale * best, **source}
                for name, scale in (("sphere", 1), ("ackley", 1000))
                for algorithm, source in (
                    ("ours", {"configuration": {"problem": {"type": name}}}),
                    ("theirs", {"origin": "logged"}),
                )
                for best in (1.0, 2.0, 3.0, 4.0, 5.0)
            ]
            add_campaign(db, "mixed", mixed)
        yield Context(archive, ADMINISTRATOR)


def mean_at(generation, size):
    return np.mean([value_at(generation, "sphere", size, replicate) for replicate in range(1, 5)])


def test_a_summary_has_a_row_for_each_cell(context):
    table = summary(context, "study")
    assert table.names[:4] == ["problem", SIZE, "label", "n"]
    assert len(table.rows) == 12
    assert repr(table.rows[0][:4]) == "['sphere', 10, 'plain', 4]"
    assert table.rows[0][4] == approx(mean_at(39, 10))
    assert table.warnings == []


def test_tails_filters_and_earlier_points(context):
    table = summary(
        context, "study", by="population_size", statistics="n,mean", where=SPHERE, at="evaluations=100"
    )
    assert table.rows == [[10, 4, approx(mean_at(9, 10))], [20, 4, approx(mean_at(4, 20))]]
    assert summary(context, "study", by="none", response="fixation", statistics="max").rows == [[0.39]]
    assert warned(summary(context, "study", by=["label"]), "different scale")


def test_a_target_is_looked_up_in_the_traces(context):
    table = summary(context, "study", by="population_size", statistics="ert", target=0.01, where=SPHERE)
    # The four runs first get below 0.01 in generations 14, 14, 15 and 15.
    assert table.rows[0] == [10, 155]


def test_a_target_for_another_response_is_looked_up_in_the_history(context):
    asked = {"by": "population_size", "statistics": "ert", "where": SPHERE}
    table = summary(context, "fronts", statistics="success_rate", target=1.5)
    assert table.rows == [[0.5]]
    # Fixation starts at 0, so the first generation has any value that a run ends below.
    table = summary(context, "study", response="fixation", target=0.5, **asked)
    assert table.rows == [[10, 10], [20, 20]]
    assert warned(table, "It counts as better low here") and not warned(table, "no record")
    table = summary(context, "study", response="evaluations", target=400, **asked)
    assert table.rows == [[10, 400], [20, 400]]
    assert warned(table, "For 8 runs there is no record")


def test_the_dimension_comes_from_the_configuration(context):
    table = summary(context, "study", by="population_size", statistics="dimension_score", where=SPHERE)
    assert table.rows[0] == [10, approx(mean_at(39, 10) / 10)]


def test_logged_runs_join_the_problems_of_computed_ones(context):
    table = compare(context, "mixed", "algorithm")
    assert [row[0] for row in table.rows] == ["sphere", "ackley"]
    assert table.warnings == []


@pytest.mark.filterwarnings("ignore::studbook.errors.StudbookWarning")
def test_every_transport_gives_the_same_answers(book):
    with closing(Archive(book.database)) as archive, archive.writing() as db:
        add_study(db)
    frame = book.summary("study", by=["problem", "population_size"], statistics="mean", where=SPHERE)
    assert frame.to_numpy().tolist()[0] == ["sphere", 10, approx(mean_at(39, 10))]
    assert "lowest" in frame.attrs["findings"][0]
    assert book.ecdf("study", by="none", targets=0.01, where=SPHERE)["share"].iloc[-1] == 1
    assert book.figure("study", "box", by="label")["data"][0]["type"] == "box"
    assert len(book.overlay(runs=[1, 2])["data"]) == 2


def test_default_responses(context):
    assert summary(context, "bare", statistics="mean,best").rows == [[2, 1]]
    assert summary(context, "fronts", statistics="best").rows == [[2]]


@pytest.mark.parametrize("campaign", ["bare", "waiting"])
@pytest.mark.parametrize("analysis", [anova, curves, ecdf])
def test_campaigns_with_little_in_them_get_a_warning(context, analysis, campaign):
    assert analysis(context, campaign).warnings


def test_inference(context):
    rows = rows_by(anova(context, "study", transform="log", order=1), "source")
    assert (rows["problem"]["df"], rows["residual"]["df"]) == (2, 43)
    assert rows[SIZE]["ss"] == approx(48 * (np.log(2) / 4) ** 2)
    assert anova(context, "study", checks=True).names[0] == "check"
    assert [row[:4] for row in compare(context, "study", "population_size").rows[:1]] == [
        ["sphere", "mann_whitney", 10, 20]
    ]
    assert [row[:2] for row in compare(context, "study", "population_size", across="problem").rows] == [
        [10, 1],
        [20, 2],
    ]
    assert warned(compare(context, "waiting", "a"), "No completed run")


@pytest.mark.parametrize("points", [7, 100])
def test_curves_agree_with_reading_at_each_point(context, points):
    for x in ("generation", "evaluations"):
        rows = list(curves(context, "study", by="none", x=x, points=points, where=SPHERE).records())
        assert 2 <= len(rows) <= points + 1
        for row in (rows[0], rows[1], rows[len(rows) // 2], rows[-1]):
            at = summary(context, "study", by="none", statistics="n,mean", where=SPHERE, at=f"{x}={row[x]}")
            assert at.rows == [[row["n"], approx(row["mean"])]]
        assert rows[-1][x] == (39 if x == "generation" else 400)


def test_curves_of_a_measure(context):
    rows = curves(context, "study", by="population_size", response="fixation", points=2).records()
    assert [(row["generation"], row["median"]) for row in rows][:3] == [(0, 0), (20, 0.2), (39, 0.39)]


def test_the_ecdf_knows_the_optimum(context):
    table = ecdf(context, "study", by="none", where=SPHERE)
    assert "from the optimum" in table.findings[0]
    assert 0.7 < table.rows[-1][-1] < 0.8
    assert ecdf(context, "study", by="none", targets=[0.01, -1], where=SPHERE).rows[-1] == [400, 8, 0.5]


@pytest.mark.parametrize(
    ("analysis", "arguments", "message"),
    [
        (summary, {"by": "labl"}, "by: unknown column 'labl'. Did you mean 'label'"),
        (summary, {"response": "bset"}, "response: unknown column"),
        (summary, {"response": "problem"}, "response: 'problem' holds 'sphere'"),
        (anova, {"order": 0}, "order: 0 is out of range"),
        (anova, {"transform": "cube"}, "transform: 'cube' is not allowed"),
        (anova, {"factors": "replicate"}, "factors: unknown factor"),
        (compare, {"factor": ","}, "names no factor"),
        (compare, {"factor": "label", "across": "label"}, "cannot also name the problems"),
        (ecdf, {"targets": [float("nan")]}, "targets: nan is not allowed"),
    ],
)
def test_mistakes_name_their_field(context, analysis, arguments, message):
    with pytest.raises(InputError, match=message):
        analysis(context, "study", **arguments)


def test_a_share_link_opens_only_its_campaign(context):
    guest = Context(context.archive, Actor(share=Scope(campaign_id=1)))
    assert summary(guest, "study").rows == summary(context, "study").rows
    with pytest.raises(NotFoundError):
        summary(guest, "bare")


def test_a_summary_loads_no_more_than_it_needs():
    program = """
import sys
from studbook.operations.registry import all_operations
all_operations()
print(*(name for name in ("pandas", "scipy", "statsmodels", "plotly") if name in sys.modules))
import studbook.analysis.ecdf, studbook.analysis.summary
print(*(name for name in ("scipy.stats", "statsmodels", "plotly", "numba") if name in sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == []
