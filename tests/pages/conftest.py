from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import pytest

import studbook
from studbook.archive.backup import copy_sqlite
from studbook.archive.database import Archive
from studbook_server.app import create_app
from studbook_server.deployment import Deployment
from tests.support.browsing import csrf_token, sign_in
from tests.support.markup import read_page
from tests.support.running import run_queued
from tests.support.serving import SMALL_CAMPAIGN
from tests.support.stocking import add_campaign
from tests.support.team import PASSWORD


class Visit:
    """One person's browser."""

    def __init__(self, app, name=None):
        self.client = app.test_client()
        if name:
            assert sign_in(self.client, name).status_code == 303

    def get(self, path, status=200, **query):
        return read_page(self.client.get(path, query_string=query or None, follow_redirects=True), status)

    def post(self, path, status=200, **form):
        form["csrf_token"] = csrf_token(self.client)
        return read_page(self.client.post(path, data=form, follow_redirects=True), status)


@pytest.fixture(scope="session")
def stocked(new_database):
    """Campaign 1 is finished, 2 has no factors, 3 has odd values, 4 is imported, and 5 is queued."""
    database = new_database("sqlite")
    with studbook.connect(database) as book, closing(Archive(database)) as archive:
        book.add_user("ada", password=PASSWORD, admin=True)
        book.add_user("vera", password=PASSWORD)
        book.create_project("lab")
        book.set_role("lab", "vera", "viewer")
        book.submit(SMALL_CAMPAIGN, project="lab")
        book.submit(SMALL_CAMPAIGN.partition("factors")[0].replace("small", "plain"))
        run_queued(archive)
        odd = [
            {"best": float("inf")},
            {"best": None},
            {"best": 1.5},
            {"state": "failed", "error": "it broke"},
        ]
        with archive.writing() as db:
            add_campaign(db, "odd", [{**run, "labels": {"case": n}} for n, run in enumerate(odd)])
        table = Path(database).with_name("old.csv")
        table.write_text("a,b,y\n" + "".join(f"{n % 2},{n // 2 % 2},{n * n}\n" for n in range(8)))
        book.import_file(table, factors=["a", "b"], response="y")
        book.submit(SMALL_CAMPAIGN.replace("small", "waiting") + "seed: 1\n")
    return Path(database)


@pytest.fixture(scope="session")
def app(stocked):
    with closing(Archive(stocked)) as archive:
        return create_app(archive, Deployment())


@pytest.fixture
def serve(app):
    """Points the one application, whose routes and templates take long to compile, at a database."""
    with ExitStack() as stack:

        def point(database):
            app.config["ARCHIVE"] = stack.enter_context(closing(Archive(database)))
            return app

        yield point


@pytest.fixture
def book(stocked, tmp_path):
    copy_sqlite(stocked, tmp_path / "studbook.db")
    with studbook.connect(tmp_path / "studbook.db") as book:
        yield book


@pytest.fixture
def visit(book, serve, tmp_path):
    return partial(Visit, serve(tmp_path / "studbook.db"))


@pytest.fixture
def ada(visit):
    return visit("ada")


@pytest.fixture
def newcomer(serve, new_database):
    """At an empty server without users."""
    return Visit(serve(new_database("sqlite")))
