"""What keeps other web sites, strangers and floods out."""

import pytest
import requests

import studbook
from studbook import limits
from studbook.archive.database import Archive
from studbook_server.deployment import Deployment
from studbook_server.listening import Server
from tests.support.browsing import csrf_token, sign_in
from tests.support.serving import SMALL_CAMPAIGN, serving
from tests.support.team import PASSWORD

SUBMISSION = {"source": SMALL_CAMPAIGN}


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("127.0.0.1", 200),
        ("[::1]:80", 200),
        ("rebound.example", 400),
        ("localhost.example", 400),
    ],
)
def test_without_users_only_loopback_names_are_answered(open_client, host, status):
    assert open_client.get("/api/v1/campaigns", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://localhost:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": "http://localhost"},
    ],
)
def test_without_users_another_site_cannot_drive_the_api(open_client, headers):
    assert open_client.post("/api/v1/campaigns", json=SUBMISSION, headers=headers).status_code == 403
    assert open_client.get("/api/v1/campaigns").json == []
    assert open_client.post("/api/v1/campaigns", json=SUBMISSION).status_code == 201
    assert open_client.post("/api/v1/campaigns/1/cancel", headers=headers).status_code == 403
    own = {"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}
    assert open_client.post("/api/v1/campaigns/1/pause", headers=own).json["state"] == "paused"


@pytest.mark.parametrize("kind", ["text/plain", "application/x-www-form-urlencoded", "multipart/form-data"])
def test_the_api_takes_no_body_that_a_form_could_send(open_client, kind):
    assert open_client.post("/api/v1/users", data='{"name": "eve"}', content_type=kind).status_code == 415


def test_no_other_site_is_allowed_to_read_answers(open_client):
    headers = {"Origin": "https://other.example", "Access-Control-Request-Method": "POST"}
    for response in (
        open_client.options("/api/v1/campaigns", headers=headers),
        open_client.get("/healthz", headers=headers),
    ):
        assert not [name for name in response.headers.keys() if name.startswith("Access-Control")]  # noqa: SIM118


@pytest.mark.parametrize(
    "where", [{"host": "0.0.0.0"}, {"public_url": "https://lab.example"}, {"trusted_proxy": "*"}]
)
def test_a_reachable_server_never_opens_up_when_the_last_user_goes(make_app, new_database, where):
    database = new_database("sqlite")
    assert make_app(database, **where).test_client().get("/api/v1/campaigns").status_code == 401


def test_the_first_user_closes_a_running_server(open_client):
    assert open_client.post("/api/v1/users", json={"name": "ada"}).status_code == 201
    assert open_client.get("/api/v1/campaigns").status_code == 401
    assert [
        open_client.get(path).status_code for path in ("/healthz", "/api/v1/openapi.json", "/metrics")
    ] == [200, 200, 401]


def test_a_proxy_that_was_not_declared_gets_no_open_access(new_database):
    with serving(new_database("sqlite")) as server:
        address = f"{server.url}/api/v1/campaigns"
        assert requests.get(address).status_code == 200
        assert requests.get(address, headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 401


def test_a_public_address_without_users_is_refused_before_listening(new_database):
    with pytest.raises(studbook.InputError, match="studbook user add NAME --admin"):
        Server(Archive(new_database("sqlite")), "0.0.0.0", 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("STUDBOOK_PUBLIC_URL", "lab.example"),
        ("STUDBOOK_PUBLIC_URL", "https://lab.example/studbook"),
        ("STUDBOOK_TRUSTED_PROXY", "nginx"),
        ("STUDBOOK_PROXY_COUNT", "0"),
    ],
)
def test_a_wrong_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(studbook.InputError, match=f"{name}: '{value}' is not allowed"):
        Deployment.from_environment("127.0.0.1")


def test_behind_a_trusted_proxy_scheme_and_address_are_the_visitors(team, monkeypatch):
    monkeypatch.setenv("STUDBOOK_TRUSTED_PROXY", "127.0.0.1")
    monkeypatch.setenv("STUDBOOK_REQUESTS_PER_MINUTE", "2")
    with serving(team.database) as server:

        def get(address):
            forwarded = {"X-Forwarded-Proto": "https", "X-Forwarded-For": address, "Host": "lab.example"}
            return requests.get(f"{server.url}/login", headers=forwarded)

        first = get("192.0.2.1")
        assert "Secure" in first.headers["Set-Cookie"]
        assert "Strict-Transport-Security" in first.headers
        assert [get(f"192.0.2.{n}").status_code for n in (1, 1, 2)] == [200, 429, 200]


def test_the_public_address_limits_the_host_and_starts_share_links(make_app, team):
    client = make_app(team.database, host="0.0.0.0", public_url="https://lab.example").test_client()
    assert client.get("/healthz", headers={"Host": "other.example"}).status_code == 400
    headers = {"Host": "lab.example", "Authorization": f"Bearer {team.tokens['eddy']}"}
    link = client.post("/api/v1/shares", json={"campaign": team.campaign}, headers=headers).json
    assert link["url"] == f"https://lab.example/shared/{link['token']}"


def test_every_answer_carries_the_protective_headers(open_client):
    for path in ("/api/v1/campaigns", "/api/v1/docs", "/nowhere"):
        headers = open_client.get(path, buffered=True).headers
        assert "script-src 'self';" in headers["Content-Security-Policy"]
        assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
        assert (headers["X-Content-Type-Options"], headers["Referrer-Policy"]) == ("nosniff", "same-origin")


def test_a_session_signs_in_needs_a_csrf_token_and_outlives_a_restart(make_app, team):
    client = make_app(team.database).test_client()
    assert client.post("/login", data={"name": "eddy", "password": PASSWORD}).status_code == 400
    response = sign_in(client, " Eddy ")
    assert {"HttpOnly", "SameSite=Lax"} <= set(response.headers["Set-Cookie"].split("; "))
    assert client.post("/api/v1/campaigns", json=SUBMISSION).status_code == 400
    headers = {"X-CSRFToken": csrf_token(client)}
    assert client.post("/api/v1/campaigns", json=SUBMISSION, headers=headers).status_code == 201

    restarted = make_app(team.database).test_client()
    restarted.set_cookie("studbook", client.get_cookie("studbook").value)
    assert restarted.get("/api/v1/me").json["name"] == "eddy"
    client.post("/logout", headers=headers)
    assert [each.get("/api/v1/me").status_code for each in (client, restarted)] == [401, 401]


@pytest.mark.parametrize(
    "change",
    [
        lambda book: book.reset_password("vera"),
        lambda book: book.update_user("vera", active=False),
        lambda book: book.remove_user("vera"),
    ],
    ids=["reset", "disabled", "removed"],
)
def test_a_session_ends_with_its_password_or_user(make_app, team, change):
    client = make_app(team.database).test_client()
    sign_in(client, "vera")
    assert client.get("/api/v1/me").status_code == 200
    with studbook.connect(team.database) as book:
        change(book)
    assert client.get("/api/v1/me").status_code == 401
    assert sign_in(client, "vera").status_code == 401


def test_sign_in_leads_only_to_our_own_pages(make_app, team):
    client = make_app(team.database).test_client()
    assert sign_in(client, "vera", next="/a?b=c").location == "/a?b=c"
    for elsewhere in ("https://other.example", "//other.example", "/\\other.example", "/\t/other.example"):
        assert client.get("/login", query_string={"next": elsewhere}).location == "/"


def test_guessing_passwords_is_cut_off(make_app, team):
    client = make_app(team.database).test_client()
    answers = [sign_in(client, "vera", "wrong") for _ in range(limits.FAILED_SIGN_INS_PER_MINUTE)]
    assert {answer.status_code for answer in answers} == {401}
    assert sign_in(client, "VERA").status_code == 429
    unknown = sign_in(client, "nobody", "wrong")
    assert all("The name or the password is wrong." in answer.text for answer in (answers[0], unknown))
    assert sign_in(client, "eddy").status_code == 303


def test_too_many_requests_are_refused_as_a_problem(make_app, new_database):
    client = make_app(new_database("sqlite"), requests_per_minute=3).test_client()
    answers = [client.get("/api/v1/me") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert (answers[-1].json["status"], answers[-1].headers["Retry-After"]) == (429, "60")
