"""Users, tokens, roles and share links, as members of a team meet them through a server."""

import sqlite3
from contextlib import ExitStack, closing

import pytest

import studbook
from studbook import AccessError, AuthenticationError, ConflictError, InputError, NotFoundError
from tests.support.servers import wait_until
from tests.support.serving import SMALL_CAMPAIGN, serving
from tests.support.team import MARK, PASSWORD, PROJECT


@pytest.fixture
def as_user(team):
    """Connects with a user's token, another token, or a share link."""
    with ExitStack() as stack:
        url = stack.enter_context(serving(team.database)).url

        def connect(who):
            link = who.startswith("http")
            return stack.enter_context(studbook.connect(who if link else url, team.tokens.get(who, who)))

        yield connect


def test_no_secret_is_stored(team):
    with closing(sqlite3.connect(team.database)) as db:
        stored = "\n".join(db.iterdump())
    assert "$argon2id$" in stored
    assert not [
        secret for secret in (PASSWORD, *team.tokens.values(), *team.links.values()) if secret in stored
    ]


def test_a_token_acts_as_its_user_until_it_is_revoked(as_user):
    vera = as_user("vera")
    made = vera.create_token(label="laptop")
    laptop = as_user(made["token"])
    assert laptop.whoami() == {
        "name": "vera",
        "admin": False,
        "roles": {"default": "editor", PROJECT: "viewer"},
    }
    assert vera.tokens().label.tolist() == ["", "laptop"]
    with pytest.raises(AccessError):
        vera.create_token("root")
    vera.revoke_token(made["id"])
    with pytest.raises(AuthenticationError, match="revoked"):
        laptop.whoami()


def test_a_disabled_users_token_stops_and_starts_again(as_user):
    as_user("root").update_user("vera", active=False)
    with pytest.raises(AuthenticationError):
        as_user("vera").campaigns()
    as_user("root").update_user("vera", active=True)
    assert len(as_user("vera").campaigns()) == 2


def test_changing_a_password_takes_the_present_one(as_user):
    with pytest.raises(InputError, match="current_password"):
        as_user("vera").change_password("a wrong one", "a new password")
    with pytest.raises(InputError, match="8 to 1024"):
        as_user("vera").change_password(PASSWORD, "short")
    as_user("vera").change_password(PASSWORD, "a new password")
    as_user("vera").change_password("a new password", PASSWORD)


def test_the_last_administrator_and_the_last_owner_stay(as_user):
    root = as_user("root")
    for leave in (
        lambda: root.remove_user("root"),
        lambda: root.update_user("root", admin=False),
        lambda: root.update_user("root", active=False),
        lambda: as_user("olga").remove_member(PROJECT, "olga"),
    ):
        with pytest.raises(ConflictError, match="last"):
            leave()
    root.update_user("olga", admin=True)
    root.remove_user("root")
    assert "root" not in as_user("olga").users().name.tolist()


def test_an_editor_works_in_a_project_and_an_owner_also_gives_roles(as_user, team):
    eddy, otto = as_user("eddy"), as_user("otto")
    submitted = eddy.submit(SMALL_CAMPAIGN, project=PROJECT)
    assert eddy.campaign(submitted["id"])["owner"] == "eddy"
    for owners_only in (
        lambda: eddy.set_role(PROJECT, "otto", "viewer"),
        lambda: eddy.delete_comment(team.comment),
    ):
        with pytest.raises(AccessError, match="owner"):
            owners_only()
    eddy.delete_comment(eddy.comment(team.campaign, "Mine.")["id"])
    as_user("olga").set_role(PROJECT, "otto", "viewer")
    assert otto.status(MARK)["id"] == team.campaign
    as_user("olga").remove_member(PROJECT, "otto")
    with pytest.raises(NotFoundError):
        otto.status(team.campaign)


def test_everyone_edits_the_default_project_and_reuse_stays_inside_a_project(as_user):
    otto = as_user("otto")
    assert (
        otto.plan(SMALL_CAMPAIGN)["reused"],
        as_user("vera").plan(SMALL_CAMPAIGN, project=PROJECT)["reused"],
    ) == (0, 12)
    assert otto.submit(SMALL_CAMPAIGN)["runs"]["reused"] == 0
    assert as_user("vera").cancel("small", project="default")["state"] == "cancelled"
    with pytest.raises(NotFoundError):
        otto.submit(f"project: {PROJECT}\n{SMALL_CAMPAIGN}")
    with pytest.raises(ConflictError, match="Everyone"):
        as_user("root").set_role("default", "otto", "viewer")


def test_a_share_link_reads_until_it_is_revoked_or_expires(as_user, team):
    eddy = as_user("eddy")
    link = eddy.share(team.campaign, expires="7d")
    guest = as_user(link["url"])
    assert len(guest.runs(team.campaign)) == 12
    with pytest.raises(AccessError):
        guest.share(team.campaign)
    eddy.revoke_share(link["id"])
    with pytest.raises(NotFoundError, match="revoked"):
        guest.runs(team.campaign)

    brief = eddy.share(run=team.run, expires="0.2s")
    wait_until(lambda: eddy.shares(run=team.run).state.tolist() == ["expired"], "the link to expire")
    with pytest.raises(NotFoundError, match="expired"):
        as_user(brief["url"]).history(team.run)


def test_the_record_says_who_did_what_and_outlives_the_campaign(as_user):
    eddy = as_user("eddy")
    campaign = eddy.submit(SMALL_CAMPAIGN.replace("replicates: 3", "replicates: 4"), project=PROJECT)["id"]
    link = eddy.share(campaign)
    as_user("olga").cancel(campaign)
    as_user("root").delete(campaign)
    latest = as_user("vera").events(limit=4)
    assert list(zip(latest.actor, latest.action, strict=True)) == [
        ("root", "deleted"),
        ("olga", "cancelled"),
        ("eddy", "shared"),
        ("eddy", "submitted"),
    ]
    assert "added user" not in as_user("vera").events().action.tolist()
    assert "added user" in as_user("root").events().action.tolist()
    with pytest.raises(NotFoundError):
        as_user(link["url"]).runs()
