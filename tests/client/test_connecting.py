"""Choosing a target, executing from a script, and servers that fail."""

import json
import math
import re
import subprocess
import sys
import threading
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import studbook
from studbook import ConflictError, InputError, UnavailableError
from studbook.archive import workers
from studbook.client import following, table_stream
from studbook.operations.registry import Download
from studbook.tables import Column, Table
from tests.support.serving import SMALL_CAMPAIGN, serving


@contextmanager
def answering(*answers):
    """A server that gives each request the next of these raw answers, then hangs up."""
    remaining, bodies = list(answers), []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            bodies.append(self.rfile.read(int(self.headers.get("Content-Length", 0))))
            self.wfile.write(remaining.pop(0))

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            with studbook.connect(f"http://127.0.0.1:{server.server_port}") as book:
                yield book, bodies
        finally:
            server.shutdown()


def answer(media_type, body, status="200 OK"):
    return f"HTTP/1.0 {status}\r\nContent-Type: {media_type}\r\n\r\n{body}".encode()


def test_the_environment_names_the_target(new_database, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert repr(studbook.connect()) == f"<Studbook {tmp_path / 'studbook.db'}>"
    monkeypatch.setenv("STUDBOOK_DATABASE_URL", "postgresql://ada:secret@127.0.0.1/lab")
    assert repr(studbook.connect()) == "<Studbook postgresql://ada:***@127.0.0.1/lab>"

    database = new_database("sqlite")
    with serving(database) as server, studbook.connect(database) as direct:
        direct.add_user("ada")
        monkeypatch.setenv("STUDBOOK_URL", server.url + "/")
        with pytest.raises(studbook.AuthenticationError, match="STUDBOOK_TOKEN"):
            studbook.connect().whoami()
        monkeypatch.setenv("STUDBOOK_TOKEN", direct.create_token("ada")["token"] + "\n")
        assert studbook.connect().whoami()["name"] == "ada"

    monkeypatch.setenv("STUDBOOK_URL", "localhost:8000")
    with pytest.raises(InputError, match="https://HOST"):
        studbook.connect()
    assert list(tmp_path.iterdir()) == []


def test_a_connections_project_stands_in_for_the_argument(new_database):
    database = new_database("sqlite")
    with studbook.connect(database, project="thesis") as thesis, studbook.connect(database) as everything:
        thesis.submit(SMALL_CAMPAIGN)
        everything.submit(SMALL_CAMPAIGN)
        assert thesis.campaigns().project.tolist() == ["thesis"]
        assert (thesis.status("small")["id"], everything.status("small")["id"]) == (1, 2)


def test_a_plain_script_runs_a_campaign_and_loads_no_more_than_it_needs(tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL_CAMPAIGN)
    (tmp_path / "script.py").write_text(
        "import sys, studbook\n"
        "assert not {'sqlalchemy', 'pydantic', 'numpy'} & set(sys.modules)\n"
        "book = studbook.connect()\n"
        "first, second = book.run('small.yaml', workers=1), book.run('small.yaml')\n"
        "print(first['runs']['completed'], second['runs']['reused'])\n"
        "assert not {'numba', 'pandas', 'scipy', 'plotly', 'flask', 'requests'} & set(sys.modules)\n"
        "import psutil\n"
        "assert not psutil.Process().children(recursive=True)\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "12 12\n", done.stderr
    assert done.returncode == 0, done.stderr


def test_a_table_keeps_its_kinds_and_notes_in_the_stream():
    kinds = ["label", "number", "time", "text"]
    rows = [
        [math.inf, -math.inf, datetime(2020, 1, 2, tzinfo=UTC), "a\nb\u2028"],
        ["Infinity", None, None, "Infinity"],
    ]
    table = Table([Column(kind, kind) for kind in kinds], rows * 400, ["found"], ["mind"], "next")
    back = table_stream.decode(line.encode() for line in table_stream.encode(table))
    back.rows = list(back.rows)
    assert back == table


def test_a_stream_that_stops_early_or_fails_midway_is_noticed():
    def failing():
        yield from [[1]] * 600
        raise ConflictError("It went wrong.")

    whole = "".join(table_stream.encode(Table([Column("id", "integer")], [[1]] * 600)))
    broken = "".join(table_stream.encode(Table([Column("id", "integer")], failing())))
    cuts = [whole[: whole.rindex("{")], whole[:-30], whole[:500], ""]
    with answering(*(answer(table_stream.MEDIA_TYPE, body) for body in [whole, *cuts, broken])) as (book, _):
        assert len(book.runs()) == 600
        for _ in cuts:
            with pytest.raises(UnavailableError, match="cut short"):
                book.runs()
        with pytest.raises(ConflictError, match="went wrong"):
            book.runs()


def test_a_download_that_stops_early_leaves_the_old_file(tmp_path):
    path = Download("../old.html", "text/html", [b"old"]).save(tmp_path / "report.html")
    chunked = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nnew\r\n"
    with answering(chunked) as (book, _), pytest.raises(UnavailableError, match="cut short"):
        book.report(1).save(path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_download_replaces_only_a_file_of_its_kind(tmp_path):
    report, kept = Download("a.html", "text/html", [b"<!new"]), {"runs.db": b"SQLite", "a.yaml": b"name: a"}
    for name, content in {**kept, "a.html": b"any", "a.out": b"<!old", "empty": b""}.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match="another kind of file") if name in kept else nullcontext():
            report.save(tmp_path / name)
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == kept | dict.fromkeys(
        ("a.html", "a.out", "empty"), b"<!new"
    )


def test_a_submission_whose_answer_was_lost_is_sent_again_with_the_same_key():
    with answering(b"", answer("application/json", '{"id": 1}')) as (book, bodies):
        assert book.submit(SMALL_CAMPAIGN) == {"id": 1}
    assert bodies[0] == bodies[1]
    assert b'"idempotency_key":"' in bodies[0]


def test_waiting_rides_out_a_restart():
    def status(state):
        runs = '{"total": 1, "queued": 0, "running": 1, "failed": 0}'
        return answer("application/json", f'{{"id": 1, "name": "a", "state": "{state}", "runs": {runs}}}')

    away = answer("text/html", "", "502 Bad Gateway")
    with answering(status("running"), away, status("completed")) as (book, _):
        assert book.wait(1)["state"] == "completed"


@pytest.mark.parametrize("status", ["200 OK", "404 Not Found", "301 Moved\r\nLocation: /elsewhere"])
def test_another_kind_of_server_is_called_that(status):
    with (
        answering(answer("text/html", "<html>", status)) as (book, _),
        pytest.raises(UnavailableError, match="Check the address"),
    ):
        book.status(1)


def test_a_log_gets_a_line_when_there_is_news_and_the_reason_for_a_wait(new_database, monkeypatch, capsys):
    monkeypatch.setattr(following, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(following, "_STALL_SECONDS", 0)

    def status(state, done):
        runs = {"total": 4, "queued": 3 - done, "running": 1, "failed": 0}
        return answer("application/json", json.dumps({"id": 1, "name": "a", "state": state, "runs": runs}))

    with answering(*(status("running", done) for done in (0, 0, 2, 2)), status("cancelled", 2)) as (book, _):
        book.wait(1)
    assert re.fullmatch(r"a: 2 of 4 runs, \d\d:\d\d left\n", capsys.readouterr().err)

    with studbook.connect(new_database("sqlite")) as book:
        book.wait(book.submit(SMALL_CAMPAIGN)["id"], timeout=0.5)
    assert capsys.readouterr().err.count("no worker is alive") == 1


def test_waiting_works_in_another_project_and_through_a_share_link(new_database, monkeypatch):
    monkeypatch.setattr(following, "_STALL_SECONDS", 0)
    database = new_database("sqlite")
    with studbook.connect(database, project="default") as book, serving(database) as server:
        book.submit(SMALL_CAMPAIGN, project="other")
        assert book.wait("small", project="other", timeout=0.05)["state"] == "queued"
        with studbook.connect(server.url, book.share("small", project="other")["token"]) as guest:
            assert guest.wait("small", timeout=0.05)["state"] == "queued"


def test_workers_that_are_still_starting_are_not_called_absent(new_database, monkeypatch, capsys):
    monkeypatch.setattr(following, "_STALL_SECONDS", 0)
    with studbook.connect(new_database("sqlite")) as book:
        connection, status = book._connection, book.submit(SMALL_CAMPAIGN)
        following.follow(connection, status, show=True, timeout=0.05, check=lambda: None)
        with connection.archive.writing() as db:
            workers.register(db, workers.Abilities({}, campaign_id=99), {"host": "other", "pid": 1}, 60)
        following.follow(connection, status, show=True, timeout=0.05, check=lambda: None)
    assert capsys.readouterr().err == ""
