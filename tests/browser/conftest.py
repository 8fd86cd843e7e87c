from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

import studbook
from tests.support.browser import chromium
from tests.support.serving import serving

# It only guards against a hang.
PATIENCE_MILLISECONDS = 120_000


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with chromium() as browser:
        yield browser


@pytest.fixture
def database(new_database):
    return new_database("sqlite")


@pytest.fixture
def book(database):
    with studbook.connect(database) as book:
        yield book


@pytest.fixture
def errors():
    """What the browser's console complained of. A test takes out what it expects."""
    found = []
    yield found
    assert found == []


@pytest.fixture
def new_page(browser, database, errors):
    """Opens a browser of its own, with no cookies, on a server without workers."""
    with serving(database) as server, ExitStack() as stack:

        def open_page(**options):
            context = stack.enter_context(
                browser.new_context(base_url=server.url, reduced_motion="reduce", **options)
            )
            context.set_default_timeout(PATIENCE_MILLISECONDS)
            page = context.new_page()
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("request", lambda sent: server.url in sent.url or errors.append(f"asked for {sent.url}"))
            return page

        yield open_page
