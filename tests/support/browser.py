"""A headless Chromium that asks nothing of the internet. Run as a program, this gets one if there is none."""

import os
import shutil
import subprocess
import sys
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


def installed_browser():
    """The browser that STUDBOOK_TEST_BROWSER names, else one on PATH. None stands for Playwright's own."""
    return os.environ.get("STUDBOOK_TEST_BROWSER") or next(filter(None, map(shutil.which, _ON_PATH)), None)


@contextmanager
def chromium():
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=installed_browser(), args=_FLAGS)) as browser,
    ):
        yield browser


if __name__ == "__main__" and not installed_browser():
    # Playwright downloads nothing if it has the browser already.
    sys.exit(subprocess.call([sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]))
