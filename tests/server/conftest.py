import copy
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from studbook.archive.backup import copy_sqlite
from studbook.archive.database import Archive
from studbook_server.app import create_app
from studbook_server.deployment import Deployment
from tests.support.team import make_team


@pytest.fixture(scope="session")
def team_template(new_database):
    return make_team(new_database("sqlite"))


@pytest.fixture
def team(team_template, tmp_path):
    """A copy of the team's archive, which a test may change."""
    own = copy.copy(team_template)
    own.database = tmp_path / "team.db"
    copy_sqlite(Path(team_template.database), own.database)
    return own


@pytest.fixture
def make_app():
    with ExitStack() as stack:
        yield lambda database, **where: create_app(
            stack.enter_context(closing(Archive(database))), Deployment(**where)
        )


@pytest.fixture
def open_client(make_app, new_database):
    """A client of a loopback server that has no users."""
    return make_app(new_database("sqlite")).test_client()
