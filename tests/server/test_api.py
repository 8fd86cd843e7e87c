"""The API as a program that knows only HTTP sees it."""

import json
import socket
from urllib.parse import quote, urlsplit

import psycopg
import pytest
import requests
from flask_openapi import OpenAPISpec
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families

from studbook import limits
from studbook.operations.registry import all_operations
from tests.support.browser import chromium
from tests.support.serving import SMALL_CAMPAIGN, serving

API = "/api/v1"


@pytest.fixture
def client(make_app, team):
    client = make_app(team.database).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {team.tokens['root']}"
    return client


@pytest.mark.parametrize(
    ("method", "path", "options", "status", "detail"),
    [
        ("GET", "/nowhere", {}, 404, "nothing at this address"),
        ("GET", "/campaigns/smal", {}, 404, "Did you mean 'small'"),
        ("PUT", "/campaigns", {}, 405, "Allowed: GET"),
        ("GET", "/runs?limit=0", {}, 422, "limit: '0' is not allowed"),
        ("GET", "/runs?limit=1&limit=2", {}, 422, "given 2 times"),
        ("GET", "/runs?wehre=1", {}, 422, "Did you mean 'where'"),
        ("GET", "/runs?format=xml", {}, 422, "Allowed: table, json, csv"),
        ("GET", "/runs?where=%00", {}, 422, "not allowed in text"),
        ("GET", "/runs/99999999999999999999", {}, 422, "at most"),
        ("POST", "/campaigns", {}, 422, "source: this argument is required"),
        ("POST", "/campaigns", {"json": []}, 422, "JSON object"),
        ("POST", "/campaigns", {"data": "{", "content_type": "application/json"}, 400, "not JSON"),
        ("POST", "/campaigns", {"json": {"source": json.loads("[" * 99 + "]" * 99)}}, 413, "nested"),
        ("POST", "/campaigns", {"json": {"source": " " * limits.REQUEST_BYTES}}, 413, "16,777,216 bytes"),
        ("GET", "/me", {"headers": {"Authorization": "Bearer wrong"}}, 401, "unknown or revoked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_error_is_a_problem(client, method, path, options, status, detail):
    response = client.open(API + path, method=method, **options)
    assert (response.status_code, response.mimetype) == (status, "application/problem+json")
    assert {"type": "about:blank", "status": status}.items() <= response.json.items()
    assert detail in response.json["detail"]


def test_a_fault_is_a_problem_that_gives_nothing_away(client, monkeypatch):
    monkeypatch.setattr(all_operations()["whoami"], "function", lambda context: {}["inner detail"])
    response = client.get(f"{API}/me")
    assert (response.status_code, response.mimetype) == (500, "application/problem+json")
    assert "inner detail" not in response.text


def test_a_body_too_large_to_read_is_a_problem_too(new_database):
    with serving(new_database("sqlite")) as server:
        address = urlsplit(server.url)
        with socket.create_connection((address.hostname, address.port)) as line:
            line.sendall(
                b"POST /api/v1/campaigns HTTP/1.1\r\nContent-Length: %d\r\n\r\n" % (limits.UPLOAD_BYTES + 1)
            )
            head, _, body = line.makefile("rb").read().partition(b"\r\n\r\n")
    assert b"application/problem+json" in head
    assert json.loads(body)["status"] == 413


def test_a_campaign_file_can_be_posted_as_it_is_and_its_errors_have_a_place(open_client):
    def post(text):
        return open_client.post(
            f"{API}/campaigns", data=text.encode("utf-16"), content_type="application/yaml"
        )

    assert set(post(SMALL_CAMPAIGN).json) == {"id", "name", "state", "runs"}
    problem = post(SMALL_CAMPAIGN.replace("sphere", "spere")).json
    assert (problem["status"], problem["line"], problem["field"].split(".")[0]) == (422, 3, "problem")


def test_an_idempotency_key_makes_one_campaign(open_client):
    def post(key, source=SMALL_CAMPAIGN):
        return open_client.post(f"{API}/campaigns", json={"source": source}, headers={"Idempotency-Key": key})

    assert [post(key).json["id"] for key in ("a", '"a"', "b", "a")] == [1, 1, 2, 1]
    assert post("a", f"seed: 1\n{SMALL_CAMPAIGN}").status_code == 409


def test_pages_follow_the_link_header(team):
    with serving(team.database) as server, requests.Session() as session:
        session.headers["Authorization"] = f"Bearer {team.tokens['vera']}"
        address = f"{server.url}{API}/runs?campaign=small&sort=best&columns=id&columns=best"
        pages = [session.get(f"{address}&limit=5")]
        while "next" in pages[-1].links:
            pages.append(session.get(pages[-1].links["next"]["url"]))
        assert [len(page.json()) for page in pages] == [5, 5, 2]
        assert [row for page in pages for row in page.json()] == session.get(address).json()


def test_a_slash_in_a_name_is_written_percent_2f(open_client):
    name = "a/b%2Fc"
    open_client.post(f"{API}/campaigns", json={"source": SMALL_CAMPAIGN.replace("small", name)})
    first = open_client.get(f"{API}/campaigns/{quote(name, safe='')}/cells?limit=3")
    assert len(first.json) == 3
    assert len(open_client.get(first.headers["Link"][1:].partition(">")[0]).json) == 1


def test_tables_come_in_other_formats_with_their_findings(client):
    by_argument = client.get(f"{API}/runs?campaign=small&columns=id&columns=state&limit=1&format=csv")
    by_header = client.get(
        f"{API}/runs?campaign=small&columns=id&columns=state&limit=1", headers={"Accept": "text/csv"}
    )
    assert by_argument.mimetype == "text/csv"
    assert by_argument.text == by_header.text == "id,state\n1,completed\n"
    anova = client.get(f"{API}/campaigns/small/anova")
    assert {"source", "df", "ss", "ms", "f", "p", "error_term"} <= set(anova.json[0])
    assert json.loads(anova.headers["Studbook-Findings"])


def test_the_document_is_valid_and_has_every_operation(open_client):
    document = open_client.get(f"{API}/openapi.json").json
    OpenAPISpec.model_validate(document)
    described = {
        entry["operationId"]: entry for path in document["paths"].values() for entry in path.values()
    }
    assert set(described) == set(all_operations())
    assert all(entry["summary"] for entry in described.values())
    assert "state" in document["components"]["schemas"]["CampaignStatus"]["required"]


def test_the_docs_page_works_offline_under_the_content_security_policy(new_database):
    with serving(new_database("sqlite")) as server, chromium() as browser:
        page = browser.new_page()
        complaints, fetched = [], []
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(f"{server.url}{API}/docs")
        expect(page.get_by_text("Queue a campaign, and return its status.")).to_be_visible(timeout=120_000)
    assert complaints == []
    assert all(url.startswith((server.url, "data:")) for url in fetched)


def test_health_and_metrics(client, team):
    assert client.get("/healthz").json == {"status": "ok"}
    client.post(f"{API}/campaigns", json={"source": SMALL_CAMPAIGN})
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = {
        (sample.name, *sample.labels.values()): sample.value for each in families for sample in each.samples
    }
    assert samples["studbook_queued_runs", "default"] == 12
    assert samples["studbook_runs", "completed"] == 18
    assert samples["studbook_runs", "failed"] == samples["studbook_live_workers",] == 0
    assert samples["studbook_evaluations_total",] > 0


def test_health_fails_with_the_database_and_names_no_address(make_app, new_database, postgres):
    database = new_database("postgresql")
    client = make_app(database).test_client()
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {database.rpartition('/')[2]} WITH (FORCE)")
    response = client.get("/healthz")
    assert (response.status_code, response.mimetype) == (503, "application/problem+json")
    assert str(postgres.port) not in response.text
