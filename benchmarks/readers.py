"""The API's latency with 50 signed-in readers on loopback, while two workers write."""

import random
import secrets
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

import numpy as np

import studbook
from benchmarks.installations import BOTH
from benchmarks.report import Figures, Table
from benchmarks.workloads import W, campaign_of, compile_kernels
from tests.support.servers import wait_until

_READERS, _WORKERS = 50, 2
# More than the workers finish meanwhile.
_RUNS = 10_000
_RUNS_READ = 200
_PATHS = ("/campaigns", "/campaigns/1", "/runs?campaign=1&limit=100", "/runs/{run}", "/runs/{run}/history")
# The mean seconds for which a reader waits before each request.
_PACES = {"a second apart": 1.0, "without pause": 0.0}


def measure(small: bool) -> Figures:
    compile_kernels(W)
    rows = []
    for installation in BOTH:
        with installation() as here, studbook.connect(here.archive.target) as book:
            book.add_user("reader", password=secrets.token_hex(), admin=True)
            token = book.create_token("reader")["token"]
            book.submit(campaign_of(W, _RUNS))
            with here.serving(_WORKERS) as url:
                wait_until(lambda: _completed(book) > 2 * _RUNS_READ, "the first runs", interval=0.5)
                for pace, pause in _PACES.items():
                    rows.append([here.name, pace, *_load(book, url, token, pause, 2 if small else 8)])
    header = ["Database", "Requests", "Answers a second", "Median, ms", "95%, ms", "99%, ms"]
    yield Table(f"{_READERS} readers", [*header, "Runs written a second", "Errors"], rows)
    if any(row[-1] or not row[-2] for row in rows):
        raise RuntimeError("Requests failed, or the workers wrote nothing meanwhile.")


def _completed(book: studbook.Studbook) -> int:
    return book.status(1)["runs"]["completed"]


def _load(book: studbook.Studbook, url: str, token: str, pause: float, seconds: float) -> list[float]:
    before, began = _completed(book), time.monotonic()
    with ThreadPoolExecutor(_READERS) as readers:
        each = readers.map(partial(_read, url, token, pause, began + seconds), range(_READERS))
        latencies, successes = zip(*(answer for answers in each for answer in answers), strict=True)
    spent = max(seconds, time.monotonic() - began)
    quantiles = (1000 * np.quantile(latencies, [0.5, 0.95, 0.99])).tolist()
    return [len(latencies) / spent, *quantiles, (_completed(book) - before) / spent, successes.count(False)]


def _read(url: str, token: str, pause: float, until: float, seed: int) -> list[tuple[float, bool]]:
    """One reader's requests: the seconds that each took, and whether it succeeded."""
    chance, answers = random.Random(seed), []
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        while time.monotonic() + (wait := chance.uniform(0, 2 * pause)) < until:
            time.sleep(wait)
            path = "/api/v1" + chance.choice(_PATHS).format(run=chance.randint(1, _RUNS_READ))
            began = time.perf_counter()
            try:
                connection.request("GET", path, headers={"Authorization": f"Bearer {token}"})
                response = connection.getresponse()
                succeeded = bool(response.read()) and response.status == 200
            except (OSError, HTTPException):
                connection.close()
                succeeded = False
            answers.append((time.perf_counter() - began, succeeded))
    return answers
