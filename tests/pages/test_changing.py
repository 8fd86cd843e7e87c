"""What the pages' forms do."""

from tests.support.browsing import sign_in
from tests.support.team import PASSWORD


def secret(page, label):
    return page.one("code", **{"aria-label": label}).text


def test_a_campaign_is_steered(ada, book):
    def buttons():
        return [button.text for button in ada.get("/campaigns/5").one(id="steering").all("button")]

    for action, state, offered in [
        ("pause", "paused", ["Resume", "Cancel runs"]),
        ("resume", "queued", ["Pause", "Cancel runs"]),
        ("cancel", "cancelled", ["Retry"]),
        ("retry", "queued", ["Pause", "Cancel runs"]),
    ]:
        ada.post(f"/campaigns/5/{action}")
        assert (book.status(5)["state"], buttons()) == (state, offered)
    ada.post("/campaigns/5/priority", priority="7")
    assert book.campaign(5)["priority"] == 7
    assert (
        ada.post("/campaigns/5/priority", 422, priority="high").one(id="problem")["data-field"] == "priority"
    )
    assert "Deleted waiting and 12 runs." in ada.post("/campaigns/5/delete").text
    assert "ada deleted waiting" in ada.get("/activity").text


def test_a_campaign_is_extended_once_however_often_the_form_is_sent(ada, book):
    form = {"replicates": "4", "levels.algorithm.population_size": "30, 40", "idempotency_key": "one"}
    for _ in range(2):
        assert "32 runs, 12 of them reused" in ada.post("/campaigns/1/extend", **form).text
    assert len(book.campaigns()) == 6


def test_tags_and_comments_come_and_go(ada, book):
    for path, subject in (("/campaigns/1", {"campaign": 1}), ("/runs/1", {"run": 1})):
        ada.post(f"{path}/tags", add="a, b")
        ada.post(f"{path}/tags", remove="a")
        ada.post(f"{path}/comments", text="two\r\nlines")
        assert book.tags(**subject)["tag"].tolist() == ["b"]
        ((id, author, _, text),) = book.comments(**subject).to_numpy()
        assert (author, text) == ("ada", "two\nlines")
        ada.post(f"/comments/{id}/delete")
        assert book.comments(**subject).empty


def test_a_saved_query_restores_the_view(ada, book):
    ada.post("/explore/queries", name="a/b", campaign=1, where="id < 3", columns=["best", "seed"], sort="-id")
    saved = next(link for link in ada.get("/explore").all("a") if link.text == "a/b")
    head, *rows = ada.get(saved["href"]).rows()
    assert (head[1:], [row[1] for row in rows]) == (["run", "best", "seed"], ["2", "1"])
    ada.post("/explore/queries/delete", name="a/b", project="lab")
    assert book.saved_queries().empty


def test_a_saved_query_keeps_its_project(ada):
    fields = ada.get("/explore?project=lab&where=id=1 or id=2").all("input", name="where")
    assert "project = 'lab' and (id=1 or id=2)" in [field["value"] for field in fields]


def test_a_token_is_shown_once_and_works_until_revoked(ada, visit):
    token = secret(ada.post("/account/tokens", label="laptop"), "API token")
    assert token not in ada.get("/account").text

    def status():
        return visit().client.get("/api/v1/me", headers={"Authorization": f"Bearer {token}"}).status_code

    assert status() == 200
    ada.post("/account/tokens/1/revoke")
    assert status() == 401


def test_a_new_password_signs_out_only_the_other_browsers(ada, visit):
    other = visit("ada")
    wrong = ada.post("/account/password", 422, current_password="guess", password="a better horse")
    assert wrong.one(id="problem")["data-field"] == "current_password"
    changed = ada.post("/account/password", current_password=PASSWORD, password="a better horse")
    assert (changed.one("h1").text, other.get("/").one("h1").text) == ("Settings", "Sign in")


def test_the_first_user_is_an_administrator_and_stays_signed_in(newcomer):
    page = newcomer.post("/users", name="Ada", password=PASSWORD)
    assert page.one(id="user-ada").text.startswith("ada administrator")
    assert newcomer.post("/logout").one("h1").text == "Sign in"


def test_users_are_managed(ada, visit, book):
    ada.post("/users", name="ben")
    password = secret(ada.post("/users/ben/password"), "Password")
    assert sign_in(visit().client, "ben", password).status_code == 303
    ada.post("/users/ben", admin="true")
    ada.post("/users/ben", active="false")
    ada.post("/users/vera/delete")
    users = book.users()[["name", "admin", "active"]].to_numpy().tolist()
    assert users == [["ada", True, True], ["ben", True, False]]


def test_projects_are_managed(ada, book):
    path = "/projects/a%2Fb"
    assert ada.post("/projects", name="a/b").one("h1").text == "a/b"
    assert "for trying" in ada.post(path, description="for trying").text
    ada.post(f"{path}/members", user="vera", role="editor")
    assert book.members("a/b").to_numpy().tolist() == [["ada", "owner"], ["vera", "editor"]]
    assert not ada.post(f"{path}/members/remove", user="vera").all(id="member-vera")
    ada.post(f"{path}/delete")
    assert book.projects()["name"].tolist() == ["default", "lab"]
