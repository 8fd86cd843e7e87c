import io
import json
import logging
import math
import re
import sys

import pytest

from studbook_worker.logs import JsonFormatter, start_logging


def test_a_record_is_one_line_of_strict_json_with_its_extra_fields():
    error = ValueError("two\nlines")
    fields = {
        "msg": "Run %d:\n%s",
        "args": (7, "é"),
        "levelname": "WARNING",
        "exc_info": (ValueError, error, None),
    }
    line = JsonFormatter().format(logging.makeLogRecord({**fields, "run": 7, "best": math.nan}))
    parsed = json.loads(line)
    assert "\n" not in line
    assert (parsed["level"], parsed["message"], parsed["run"], parsed["best"]) == (
        "warning",
        "Run 7:\né",
        7,
        None,
    )
    assert parsed["traceback"] == "ValueError: two\nlines"


@pytest.mark.parametrize(
    ("terminal", "expected"),
    [(True, r"\d\d:\d\d:\d\d Warning: Lost\\x1b\\nit\. \(run 7\)"), (False, r'\{"time": .*"run": 7\}')],
)
def test_a_terminal_gets_plain_lines_and_anything_else_json(monkeypatch, terminal, expected):
    stream, handlers = io.StringIO(), []
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    # The test process keeps its own logging.
    monkeypatch.setattr(logging, "basicConfig", lambda **options: handlers.extend(options["handlers"]))
    monkeypatch.setattr(logging, "captureWarnings", lambda _: None)
    start_logging(logging.NOTSET)
    handlers[0].handle(
        logging.makeLogRecord({"msg": "Lost\x1b\nit.", "levelname": "WARNING", "levelno": 30, "run": 7})
    )
    assert re.fullmatch(expected + "\n", stream.getvalue())
