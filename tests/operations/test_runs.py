import base64
import json
import math
from contextlib import closing
from functools import partial

import pytest
from sqlalchemy import event, text, update

from studbook import limits
from studbook.archive import models, paging
from studbook.archive.bulk import insert_rows
from studbook.archive.database import Archive
from studbook.archive.projects import project_ids
from studbook.archive.scope import Scope
from studbook.errors import InputError, NotFoundError
from studbook.operations.access import ADMINISTRATOR, Actor, Context, Role
from studbook.operations.runs import columns, history, run, runs
from studbook.operations.submitting import submit
from tests.support.serving import SMALL_CAMPAIGN
from tests.support.stocking import add_campaign, add_user

SIZE = "algorithm.population_size"


def configured(size, problem="sphere"):
    return {"problem": {"type": problem}, "algorithm": {"population_size": size, "elitist": True}}


def records(*points):
    return [
        {"generation": generation, "evaluations": 10 * (generation + 1), "best": best, "measures": measures}
        for generation, best, measures in points
    ]


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def context(request, new_database):
    """Runs 1 and 2 in `sizes`; 2 again and 3 in `problems`; 4 in `old`; 5 in another project."""
    thinned = records((0, 9.0, {"spread": "Infinity"}), (5, 4.0, {"spread": 2, 'a "b"': 1.5}), (9, 1.0, None))
    small = {"configuration": configured(50), "best": 1.0, "seed": "10", "history": thinned}
    small |= {"measures": {"spread": 0.5}, "tags": ["odd"]}
    large = {"configuration": configured(200), "best": 2.0, "seed": "9", "history": records((2, 2.0, None))}
    sizes = [small | {"labels": {SIZE: "small"}}, large | {"labels": {SIZE: "large"}, "state": "completed"}]
    with closing(Archive(new_database(request.param))) as archive:
        with archive.writing() as db:
            add_campaign(db, "sizes", sizes, tags=["paper"])
            shared = sizes[1] | {"labels": {"problem": "sphere"}, "replicate": 7, "state": "cancelled"}
            other = {"configuration": configured(200, "ackley"), "labels": {"problem": "ackley"}}
            add_campaign(db, "problems", [shared, other])
            add_campaign(db, "old", [{"labels": {"population_size": 300, "a,b": 1}}], origin="imported")
            hidden = {"configuration": {"algorithm": {"secret_rate": 1}}, "labels": {"secret_level": 1}}
            add_campaign(db, "private", [hidden | {"measures": {"secret_score": 1}}], project="other")
        yield Context(archive, ADMINISTRATOR)


@pytest.fixture
def member(context):
    with context.archive.reading() as db:
        return Context(context.archive, Actor(user_id=1, roles={project_ids(db)["default"]: Role.VIEWER}))


def ids(context, campaign=None, **arguments):
    return [run_id for (run_id,) in runs(context, campaign, columns=["id"], **arguments).rows]


def test_a_campaign_lists_its_factors_results_and_measures(context):
    table = runs(context, "sizes")
    assert table.names[:5] == ["id", SIZE, "state", "replicate", "seed"]
    shown = [(row[SIZE], row["best"], row["spread"]) for row in table.records()]
    assert shown == [("small", 1.0, 0.5), ("large", 2.0, None)]


def test_a_shared_run_counts_once_and_is_found_through_either_campaign(context, member):
    assert ids(member) == [1, 2, 3, 4]
    chosen = ["id,campaign", "replicate", "state"]
    assert list(runs(context, where="id = 2", columns=chosen).rows) == [(2, "sizes", 1, "completed")]
    assert list(runs(context, where="replicate = 7", columns=chosen).rows) == [
        (2, "problems", 7, "completed")
    ]
    assert list(runs(context, "problems", limit=1, columns=chosen).rows) == [(2, "problems", 7, "cancelled")]


@pytest.mark.parametrize(
    ("campaign", "where", "expected"),
    [
        ("sizes", "population_size = 'small'", [1]),
        ("sizes", "population_size >= 100", [2]),
        ("sizes", "population_size not in (50, 'tiny')", [2]),
        ("sizes", "problem = 'sphere' and elitist", [1, 2]),
        (None, "population_size >= 100", [2, 3, 4]),
        (None, "problem = 'sphere'", [1, 2]),
        (None, "tags = 'paper' and tags != 'odd'", [2]),
        (None, "seed = 9", [2]),
        (None, "project = 'other'", [5]),
        (None, "error = 'x''; drop table runs; --'", []),
    ],
)
def test_filters_reach_labels_and_parameters_varied_or_not(context, campaign, where, expected):
    assert ids(context, campaign, where=where) == expected


def test_columns_are_chosen_by_tail_and_keep_their_types(context):
    table = runs(context, "problems", columns=["population_size", "elitist", "tags", "project"], limit=1)
    assert json.dumps(list(table.records())) == json.dumps(
        [{SIZE: 200, "algorithm.elitist": True, "tags": None, "project": "default"}]
    )
    across = runs(context, columns=[SIZE, "tags"], sort=SIZE, limit=3)
    assert list(across.rows) == [(200, None), ("large", "paper"), ("small", "odd, paper")]
    assert runs(context, "old", columns=["a,b", "*"], sort="-a,b").names[:2] == ["a,b", "id"]


@pytest.mark.parametrize(
    ("sort", "expected"),
    [
        ("seed", [2, 1, 3, 4]),
        ("best DESC", [2, 1, 3, 4]),
        ("-id", [4, 3, 2, 1]),
        ("project,-id", [4, 3, 2, 1]),
    ],
)
def test_sorting(member, sort, expected):
    assert ids(member, sort=sort) == expected


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        ("generation=0", [(0, 10, 9.0, math.inf), (None, None, None, None)]),
        ("generation = 8", [(5, 60, 4.0, 2), (2, 30, 2.0, None)]),
        ("Evaluations=6e1", [(5, 60, 4.0, 2), (2, 30, 2.0, None)]),
        ("evaluations=59", [(0, 10, 9.0, math.inf), (2, 30, 2.0, None)]),
        ("evaluations=1_000_000", [(9, 100, 1.0, None), (2, 30, 2.0, None)]),
    ],
)
def test_at_gives_the_last_record_not_after_the_point(context, at, expected):
    assert (
        list(runs(context, "sizes", at=at, columns=["generation,evaluations,best,spread"]).rows) == expected
    )


def test_filters_and_sorts_see_the_record_at_the_point(context):
    assert ids(context, "sizes", at="generation=5", sort="best") == [2, 1]
    assert ids(context, at="generation=5", where="best > 3 and spread = 2") == [1]
    assert ids(context, at="generation=0", where="spread > 1e300") == [1]
    page = runs(context, "sizes", at="generation=0", sort="spread", limit=1)
    assert ids(context, "sizes", at="generation=0", sort="spread", cursor=page.next_cursor) == [2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"where": "best < 1 and populaton_size = 5"}, "where: at position 14: .* mean '.*population_size'"),
        ({"sort": "bets"}, "sort: unknown column 'bets'. Did you mean 'best'"),
        ({"sort": "best," * 9}, "sort: 9 columns are named; the limit is 8"),
        ({"columns": ["id", "sed"]}, "columns: unknown column 'sed'. Did you mean 'seed'"),
        *[({"at": at}, "at: .*generation=N") for at in ("5", "best=1", "generation=-1", "generation=inf")],
        ({"at": "generation=2.5"}, "whole number"),
        ({"at": "evaluations=5,000"}, "at: '5,000' is ambiguous"),
        *[({"cursor": cursor}, "not a cursor") for cursor in ("12", "é", "e30", "")],
    ],
)
def test_mistakes_are_raised_before_any_row_is_taken(context, arguments, message):
    with pytest.raises(InputError, match=message):
        runs(context, **arguments)


def test_a_cursor_from_another_order_or_with_other_values_is_refused(context):
    cursor = runs(context, sort="error,best", limit=1).next_cursor
    mark = json.loads(base64.urlsafe_b64decode(cursor + "=="))[0]
    edited = [["\0", 1, 1], [1, 1, 1], ["a", "b", 1], ["a", [1], 1], ["a", 1, 1e30], ["a", 1, None], ["a"]]
    cursors = [base64.urlsafe_b64encode(json.dumps([mark, *values]).encode()).decode() for values in edited]
    for sort, given in [("error,-best", cursor), *(("error,best", one) for one in cursors)]:
        with pytest.raises(InputError, match="not a cursor"):
            runs(context, sort=sort, cursor=given)


def test_a_component_answers_to_its_type_unless_a_label_has_that_name(new_database):
    def run(label, problem):
        return {"labels": {"problem": label}, "configuration": configured(50, problem)}

    for kind in ("sqlite", "postgresql"):
        with closing(Archive(new_database(kind))) as archive:
            with archive.writing() as db:
                add_campaign(db, "short", [run("sph", "sphere"), run("ack", "ackley")])
                add_campaign(db, "both", [run("sphere", "sphere"), run("wide", "sphere")])
            context = Context(archive, ADMINISTRATOR)
            assert ids(context, where="problem = 'sphere'") == [1, 3]
            assert ids(context, where="problem != 'sphere'") == [2, 4]
            assert ids(context, where="problem in ('wide', 'ackley')") == [2, 4]


def test_the_largest_filters_fit_both_databases(context):
    nested = "population_size not between 60 and 1e9"
    for _ in range(limits.FILTER_DEPTH):
        nested = f"problem like 'x%' or problem != 'y' and ({nested})"
    assert ids(context, where=nested, at="generation=1") == [1]
    assert ids(context, where=" or ".join(["population_size = 50"] * limits.FILTER_CONDITIONS)) == [1]
    assert ids(context, where=f"population_size in ({'1,' * 4900}50)") == [1]


def test_nothing_of_another_project_is_listed_or_suggested(context, member):
    assert sum("secret" in name for name, _, _ in columns(context).rows) == 3
    said = [str(list(columns(member).rows)), str(runs(member).names)]
    for name in ("secret_rat", "secret_leve", "secret_scor", "zzz"):
        with pytest.raises(InputError) as refusal:
            runs(member, sort=name)
        said.append(str(refusal.value).replace(repr(name), ""))
    assert "secret" not in " ".join(said)
    for ask in (lambda: runs(member, project="other"), lambda: run(member, 5), lambda: history(member, 5)):
        with pytest.raises(NotFoundError):
            ask()
    assert ids(context, project="other") == [5]


def test_a_share_link_shows_only_what_it_shares(context):
    campaign = Context(context.archive, Actor(share=Scope(campaign_id=2)))
    assert list(runs(campaign, columns=["id,campaign,tags"]).rows) == [
        (2, "problems", None),
        (3, "problems", None),
    ]
    assert ids(campaign, where="tags = 'paper' or campaign = 'sizes'") == []
    assert [(link["name"], link["replicate"]) for link in run(campaign, 2)["campaigns"]] == [("problems", 7)]
    assert "spread" not in str(list(columns(campaign).rows))

    one_run = Context(context.archive, Actor(share=Scope(run_id=2)))
    assert ids(one_run) == []
    assert {source for _, _, source in columns(one_run).rows} == {"column"}
    shown = run(one_run, 2)
    assert (shown["best"], shown["campaigns"], shown["project"]) == (2.0, [], None)
    with pytest.raises(NotFoundError):
        run(one_run, 1)


def test_a_history_has_its_measures_as_columns_and_comes_in_pages(context):
    first = history(context, 1, limit=2)
    rest = history(context, 1, cursor=first.next_cursor)
    rows = [
        (row["generation"], row["spread"], row['a "b"']) for page in (first, rest) for row in page.records()
    ]
    assert (rows, rest.next_cursor) == ([(0, math.inf, None), (5, 2, 1.5), (9, None, None)], None)


def test_lists_do_not_read_generations_unless_asked(context):
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    event.listen(context.archive._engine, "before_cursor_execute", note)
    list(runs(context, where="best < 5 and spread > 0", sort="generation").rows)
    assert statements
    assert not any("generations" in statement for statement in statements)
    list(runs(context, at="generation=1").rows)
    event.remove(context.archive._engine, "before_cursor_execute", note)
    assert any("generations" in statement for statement in statements)


def test_long_results_stream_from_one_moment_and_free_their_connection(archive):
    context, count = Context(archive, ADMINISTRATOR), 2 * paging.ROWS_AT_ONCE + 5
    with archive.writing() as db:
        add_campaign(db, "long", [{}])
        rows = [(1, number, 1.0) for number in range(count)]
        insert_rows(db, models.Generation, ("run_id", "generation", "best"), rows)
    table = history(context, 1, limit=count - 1)
    assert [row[0] for row in history(context, 1, cursor=table.next_cursor).rows] == [count - 1]
    assert archive._engine.pool.checkedout() == 1
    with archive.writing() as db:
        db.execute(update(models.Generation).values(best=2.0))
    assert [(row[0], row[2]) for row in table.rows] == [(number, 1.0) for number in range(count - 1)]
    history(context, 1)
    assert archive._engine.pool.checkedout() == 0


def test_the_views_agree_with_the_lists(context):
    query = """
        SELECT r.id, f.label, g.best FROM run_results r
        JOIN run_factors f ON f.run_id = r.id AND f.campaign_id = r.campaign_id
        JOIN generation_results g ON g.run_id = r.id AND g.generation <= 2
        WHERE r.campaign = 'sizes' ORDER BY r.id
    """
    with context.archive.reading() as db:
        viewed = list(map(tuple, db.execute(text(query))))
    assert viewed == list(runs(context, "sizes", at="generation=2", columns=["id", SIZE, "best"]).rows)


def rows_visited(archive, ask):
    """The database's own count of its work for `ask`: SQLite's steps, or the rows in PostgreSQL's plans."""
    statements, steps = [], []

    def note(connection, cursor, statement, parameters, *_):
        statements.append((statement, parameters))

    def rows(plan):
        own = (plan["Actual Rows"] + plan.get("Rows Removed by Filter", 0)) * plan["Actual Loops"]
        return own + sum(map(rows, plan.get("Plans", [])))

    event.listen(archive._engine, "before_cursor_execute", note)
    assert list(ask().rows)
    event.remove(archive._engine, "before_cursor_execute", note)
    with archive.reading() as db:
        driver = db.connection.driver_connection
        for statement, parameters in (pair for pair in statements if pair[0].startswith("SELECT")):
            if archive.path:
                driver.set_progress_handler(lambda: steps.append(1), 10)
                driver.execute(statement, parameters).fetchall()
                driver.set_progress_handler(None, 0)
            else:
                explained = driver.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {statement}", parameters)
                steps.append(rows(explained.fetchone()[0][0]["Plan"]))
    return sum(steps)


def test_a_page_takes_no_more_work_among_ten_times_the_runs(archive):
    with archive.writing() as db:
        member = Context(archive, Actor(user_id=add_user(db, "ada"), roles={1: Role.EDITOR}))
    work = []
    for replicates in (100, 900):
        campaign = submit(
            member, SMALL_CAMPAIGN.replace("replicates: 3", f"replicates: {replicates}\nreuse: false")
        )
        cursor = runs(member, limit=campaign["runs"]["total"] // 2).next_cursor
        pages = [
            {},
            {"campaign": campaign["id"]},
            {"sort": "-id"},
            {"cursor": cursor},
            {"where": "range > 0.05"},
        ]
        work.append([rows_visited(archive, partial(runs, member, limit=50, **page)) for page in pages])
    assert all(large <= 1.5 * small for small, large in zip(*work, strict=True)), work


def test_a_misspelt_state_is_refused_and_not_an_empty_answer(context):
    with pytest.raises(InputError, match=r"unknown state 'fail'\. Did you mean 'failed'"):
        runs(context, where="best < 1 or state in ('queued', 'fail')")
