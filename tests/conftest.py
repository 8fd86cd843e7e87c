import logging
import os
import shutil
from contextlib import ExitStack, closing
from functools import cache

import argon2
import pytest
from hypothesis import HealthCheck, settings

import studbook
from studbook.archive.database import Archive
from studbook.archive.schema import upgrade
from studbook.operations import credentials
from studbook.operations.access import ADMINISTRATOR, Context
from studbook_worker.logs import JsonFormatter
from tests.support.servers import Postgres, Redis
from tests.support.serving import serving

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=HealthCheck,
)
settings.load_profile("seeded")

# A developer's own settings must never point the tests at a real archive or server.
_KEPT = ("STUDBOOK_CACHE_DIR", "STUDBOOK_TEST_BROWSER")
for name in [name for name in os.environ if name.startswith("STUDBOOK_") and name not in _KEPT]:
    del os.environ[name]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Still Argon2, without the cost that guards real passwords.
credentials.HASHER = argon2.PasswordHasher.from_parameters(argon2.profiles.CHEAPEST)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))


def _fail_if_skipped(report):
    if report.skipped:
        report.outcome = "failed"
        report.longrepr = f"Tests may not be skipped: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def usual_logging():
    """A command that starts logging in this process would change what later tests capture."""
    yield
    for package in ("studbook", "studbook_worker", "studbook_server"):
        logging.getLogger(package).setLevel(logging.NOTSET)
    for handler in list(logging.root.handlers):
        if isinstance(handler.formatter, JsonFormatter):
            logging.root.removeHandler(handler)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def redis_server():
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def new_database(request, tmp_path_factory):
    """Makes an empty, migrated database of a kind ("sqlite" or "postgresql") and returns its target."""

    @cache
    def template(kind):
        if kind == "sqlite":
            target = str(tmp_path_factory.mktemp("template") / "studbook.db")
        else:
            target = request.getfixturevalue("postgres").create_database()
        with closing(Archive(target)) as archive:
            upgrade(archive)
        return target

    def make(kind):
        if kind == "sqlite":
            return shutil.copy(template(kind), tmp_path_factory.mktemp("archive"))
        return request.getfixturevalue("postgres").create_database(template(kind).rpartition("/")[2])

    return make


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, new_database):
    return new_database(request.param)


@pytest.fixture
def archive(database):
    with closing(Archive(database)) as archive:
        yield archive


@pytest.fixture
def context(archive):
    return Context(archive, ADMINISTRATOR)


@pytest.fixture(params=["sqlite", "postgresql", "server"])
def book(request, new_database):
    """`connect()` on each kind of target. `book.database` is the database behind it."""
    database = new_database("sqlite" if request.param == "server" else request.param)
    with ExitStack() as stack:
        target = stack.enter_context(serving(database)).url if request.param == "server" else database
        book = stack.enter_context(studbook.connect(target))
        book.database = database
        yield book
