"""What only a real process shows: signals, pipes, terminals and start-up."""

import json
import os
import pty
import signal
import subprocess
import sys
import termios
from contextlib import contextmanager, suppress

import psutil
import pytest

import studbook
from tests.support.servers import wait_until
from tests.support.serving import SMALL_CAMPAIGN, serving, studbook_command

PROGRAM = [sys.executable, "-m", "studbook_cli"]
# Its runs end by the clock, so they last long enough to be interrupted on any machine.
SLOW_CAMPAIGN = (
    "name: slow\nreplicates: 4\nproblem: sphere\nalgorithm: breeder_ga\nstop: {max_seconds: 0.7}\n"
)


@contextmanager
def started(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PROGRAM, *words], start_new_session=True, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_help_loads_nothing_heavy():
    script = (
        "import sys\nfrom studbook_cli.main import main\nmain(['run', '--help'], standalone_mode=False)\n"
        "print(*{'sqlalchemy', 'pydantic', 'numpy', 'flask', 'requests'} & set(sys.modules), file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert ("Examples:" in done.stdout, done.stderr) == (True, "\n")


def test_ctrl_c_stops_cleanly_and_the_same_command_goes_on_with_a_bar(new_database, tmp_path):
    (tmp_path / "slow.yaml").write_text(SLOW_CAMPAIGN)
    database = new_database("sqlite")
    words = ["run", str(tmp_path / "slow.yaml"), "--workers", "1", "--database", database, "--format", "json"]
    with studbook.connect(database) as book, started(*words) as process:
        wait_until(lambda: any(row["running"] for row in book.call("campaigns").records()), "a run to start")
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        output, messages = process.communicate()
        assert (process.returncode, output) == (130, "")
        assert "the same command goes on" in messages
        assert "Traceback" not in messages
        assert children
        assert not any(child.is_running() for child in children)
        assert book.status("slow")["runs"]["running"] == 0

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with started(*words, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
        os.close(screen)
        status = json.loads(process.communicate()[0])
    assert (process.returncode, status["id"], status["runs"]["completed"]) == (0, 1, 4)
    assert b"4/4 runs, 00:00 left" in shown


def test_serve_prints_its_address_executes_and_stops_on_sigterm(new_database):
    with started("serve", "--port", "0", "--workers", "1", "--database", new_database("sqlite")) as process:
        with studbook.connect(process.stdout.readline().strip()) as book:
            assert book.run(SMALL_CAMPAIGN, progress=False)["runs"]["completed"] == 12
            book.summary("small")
        server = psutil.Process(process.pid)
        children = server.children(recursive=True)
        assert not [each.path for each in server.memory_maps() if "llvmlite" in each.path]
        process.terminate()
        _, messages = process.communicate()
    assert (process.returncode, "Traceback" in messages) == (0, False)
    assert not any(child.is_running() for child in children)


def test_a_port_that_is_taken_is_said_plainly(new_database):
    database = new_database("sqlite")
    with serving(database) as server:
        result = studbook_command(
            f"serve --port {server.url.rpartition(':')[2]} --database {database}", expect=1
        )
    assert "Choose one with --port" in result.stderr


@pytest.mark.parametrize("reader", ["gone", "full"])
def test_output_that_cannot_be_written_gives_no_traceback(new_database, reader):
    database = new_database("sqlite")
    with studbook.connect(database) as book:
        book.submit(SMALL_CAMPAIGN)
    if reader == "gone":
        closed, target = os.pipe()
        os.close(closed)
    else:
        target = os.open("/dev/full", os.O_WRONLY)
    with started("runs", "--database", database, stdout=target) as process:
        os.close(target)
        messages = process.communicate()[1]
    assert (process.returncode, messages) == {
        "gone": (0, ""),
        "full": (1, "Error: No space left on device.\n"),
    }[reader]
