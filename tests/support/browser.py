"""A headless Chromium that asks nothing of the internet."""

import os
import shutil
from contextlib import closing, contextmanager

from playwright.sync_api import sync_playwright

_ON_PATH = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    """The browser that STUDBOOK_TEST_BROWSER names, else one on PATH, else Playwright's own."""
    path = os.environ.get("STUDBOOK_TEST_BROWSER") or next(filter(None, map(shutil.which, _ON_PATH)), None)
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=path, args=_FLAGS)) as browser,
    ):
        yield browser
