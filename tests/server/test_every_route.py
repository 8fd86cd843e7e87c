"""Every route of the application, aimed at a private project by each kind of visitor."""

import io
import sqlite3
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from studbook.operations.registry import Access, all_operations
from studbook_server.visitors import PUBLIC, rule_of
from tests.support.browsing import csrf_token, sign_in
from tests.support.serving import SMALL_CAMPAIGN
from tests.support.team import MARK, PASSWORD, PROJECT

PUBLIC_PATHS = {
    "/login",
    "/logout",
    "/healthz",
    "/api/v1/openapi.json",
    "/api/v1/docs",
    "/api/v1/docs/start.js",
}
# The arguments by which a request names something in the project.
TARGETS = ("campaign", "run", "project")
# These act on the caller's own account, whatever their role in a project.
OWN_ACCOUNT = {"api.create_token", "api.change_password", "accounts.create_token", "accounts.change_password"}
# These read, although their method is POST.
READING = {"api.plan"}
# The fields that the pages' forms need besides, by a part of their path.
FORMS = {"/priority": ["priority"], "/members": ["user", "role"], "/queries": ["project"]}


def samples(team, rule):
    """A value for each argument of a route, chosen so that the private project's owner would succeed."""
    values = {
        "campaign": team.campaign,
        "run": team.run,
        "project": PROJECT,
        "name": PROJECT,
        "user": "vera",
        "role": "editor",
        "kind": "convergence",
        "source": SMALL_CAMPAIGN,
        "description": "changed",
        "factor": "population_size",
        "priority": 3,
        "password": "another password",
        "current_password": PASSWORD,
        "share": "sbs_unknown",
        "filename": "missing.css",
        "columns": {"generation": [1], "best": [1.0]},
        "id": 1,
        "action": "cancel",
        "analysis": "summary",
    }
    by_path = {
        "/users": {"name": "olga"},
        "/tokens/": {"id": team.token},
        "/comments": {"id": team.comment, "text": "Hello."},
        "/shares": {"id": team.share},
        "/queries": {"name": MARK},
        "/components": {"kind": "problem", "name": "sphere"},
        "/tags": {"add": ["new"]},
        "/extend": {"replicates": 4},
        "/overlay": {"runs": [team.run], "cells": [team.cell]},
        "/differences": {"runs": [team.run], "cells": [team.cell]},
    }
    extra = {
        name: value for part, more in by_path.items() if part in rule.rule for name, value in more.items()
    }
    return values | extra, set(extra)


def requests_to(app, team):
    """Each route and method: its rule, its arguments, and whether they name something in the project."""
    for rule in app.url_map.iter_rules():
        values, optional = samples(team, rule)
        names = set(rule.arguments)
        operation = (
            all_operations().get(rule.endpoint.removeprefix("api.")) if rule.endpoint[:4] == "api." else None
        )
        if operation:
            parameters = operation.signature.parameters
            names |= {name for name, each in parameters.items() if each.default is each.empty}
            names |= set(parameters) & (optional | set([name for name in TARGETS if name in parameters][:1]))
            names -= {operation.upload_name}
        elif "POST" in rule.methods:
            names |= optional | {
                name for part, fields in FORMS.items() if part in rule.rule for name in fields
            }
        assert names <= set(values), f"{rule}: add a sample for {names - set(values)}"
        inside = ("/projects/", "/tokens/", "/comments/", "/shares/", "/overlay", "/differences")
        aimed = bool(names & set(TARGETS)) or (
            bool(operation or "POST" in rule.methods) and any(part in rule.rule for part in inside)
        )
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
            yield rule, method, operation, {name: values[name] for name in names}, aimed


def send(client, rule, method, operation, arguments, headers=None, share=None):
    arguments = dict(arguments)
    _, path = rule.build({name: arguments.pop(name) for name in rule.arguments}, append_unknown=False)
    query, options = {"share": share} if share else {}, {}
    if operation and operation.takes_json:
        options["json"] = arguments
    elif operation is None and method == "POST":
        options["data"] = arguments
    else:
        query |= arguments
        if operation and operation.upload_name:
            options["data"] = io.BytesIO(b"a,y\n1,2\n2,3\n")
    return client.open(path, method=method, query_string=query, headers=headers, buffered=True, **options)


def contents(team):
    with closing(sqlite3.connect(team.database)) as db:
        own = ('"users"', '"tokens"', '"sqlite_sequence"', "'created token'", "'changed password'")
        return [line for line in db.iterdump() if not any(part in line for part in own)]


def walk(app, team, name=None, proof="token", share=None):
    """Send every request that is not public, and check that none changed the archive or met a fault."""
    client = app.test_client()
    if proof == "session":
        assert sign_in(client, name).status_code == 303
    headers = {"X-CSRFToken": csrf_token(client)}
    if name and proof == "token":
        headers["Authorization"] = f"Bearer {team.tokens[name]}"
    before, answers = contents(team), []
    for rule, method, operation, arguments, aimed in requests_to(app, team):
        if rule_of(app, rule.endpoint) != PUBLIC and not (name and rule.endpoint in OWN_ACCOUNT):
            response = send(client, rule, method, operation, arguments, headers, share)
            assert response.status_code < 500, f"{method} {rule}"
            answers.append((rule, method, arguments, aimed, response))
    assert contents(team) == before
    return answers


def tells(response, arguments):
    """Whether the answer holds the project's mark, other than by repeating the request."""
    return MARK not in arguments.values() and MARK.encode() in response.data + str(response.headers).encode()


@pytest.fixture
def app(make_app, team):
    return make_app(team.database)


def test_every_route_has_a_rule_and_few_are_public(app):
    rules = {rule.rule: rule_of(app, rule.endpoint) for rule in app.url_map.iter_rules()}
    assert [rule for rule in app.url_map.iter_rules() if rule_of(app, rule.endpoint) is None] == []
    files = {path for path in rules if path.endswith(("<path:filename>", ".js", ".css", ".ico", ".svg"))}
    assert {path for path, rule in rules.items() if rule == PUBLIC} - files == PUBLIC_PATHS - files


def test_a_route_without_a_rule_is_closed_even_to_an_administrator(app, team):
    app.add_url_rule("/forgotten", "forgotten", lambda: MARK)
    response = app.test_client().get("/forgotten", headers={"Authorization": f"Bearer {team.tokens['root']}"})
    assert (response.status_code, MARK in response.text) == (403, False)


def test_an_anonymous_visitor_is_sent_to_sign_in(app, team):
    for rule, method, arguments, _, response in walk(app, team):
        if "share" in arguments:
            assert response.status_code == 404
        elif response.status_code != 401:
            assert urlsplit(response.location or "").path == "/login", f"{method} {rule}"
        assert not tells(response, arguments), f"{method} {rule}"


@pytest.mark.parametrize("proof", ["token", "session"])
def test_an_outsider_finds_nothing(app, team, proof):
    for rule, method, arguments, aimed, response in walk(app, team, "otto", proof):
        if rule_of(app, rule.endpoint) is Access.ADMIN:
            assert response.status_code == 403, f"{method} {rule}"
        elif aimed:
            assert response.status_code == 404, f"{method} {rule}"
        assert not tells(response, arguments), f"{method} {rule}"


def test_a_viewer_reads_and_changes_nothing(app, team):
    answers = walk(app, team, "vera", "session")
    for rule, method, _, aimed, response in answers:
        if rule_of(app, rule.endpoint) is Access.ADMIN:
            assert response.status_code == 403, f"{method} {rule}"
        elif aimed:
            refusal = 404 if rule.endpoint.endswith(".revoke_token") else 403
            reads = method == "GET" or rule.endpoint in READING
            assert response.status_code == (200 if reads else refusal), (
                f"{method} {rule}: {response.text[:300]}"
            )
    # So the mark does show wherever the project can be read.
    assert sum(tells(response, arguments) for _, _, arguments, _, response in answers) > 15


@pytest.mark.parametrize("link", ["campaign", "run"])
def test_a_share_link_opens_nothing_else(app, team, link):
    for rule, method, arguments, aimed, response in walk(app, team, share=team.links[link]):
        if rule_of(app, rule.endpoint) is not Access.SHARED:
            assert response.status_code in (403, 404), f"{method} {rule}"
        else:
            assert method == "GET", f"{rule} lets a share link write"
            assert response.status_code == 404 or not aimed, f"{method} {rule}"
        assert not tells(response, arguments), f"{method} {rule}"


@pytest.mark.parametrize("link", ["campaign", "run"])
def test_a_share_link_opens_its_own_subject_and_tells_of_no_other(app, team, link):
    team.campaign, team.run = team.shared, team.shared_run
    for rule, method, arguments, _, response in walk(app, team, share=team.links[link]):
        if rule_of(app, rule.endpoint) is Access.SHARED and {"campaign", "run"} & set(arguments):
            opens = link == "campaign" or "run" in arguments
            assert (response.status_code < 400) == opens, f"{method} {rule}: {response.text[:300]}"
        assert not tells(response, arguments), f"{method} {rule}"


@pytest.mark.parametrize(
    "path", ["/runs", "/columns", "/runs?columns=campaign,tags", "/runs?where=nonsense=1"]
)
@pytest.mark.parametrize("visitor", ["otto", "campaign", "run"])
def test_questions_across_all_campaigns_keep_to_the_visitors_reach(app, team, visitor, path):
    token = (team.tokens | team.links)[visitor]
    response = app.test_client().get(f"/api/v1{path}", headers={"Authorization": f"Bearer {token}"})
    assert response.status_code == (422 if "nonsense" in path else 200)
    assert MARK not in response.text
    if path == "/runs":
        assert len(response.json) == {"otto": 0, "campaign": 12, "run": 0}[visitor]
