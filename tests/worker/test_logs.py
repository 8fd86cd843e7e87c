import json
import logging
import math

from studbook_worker.logs import JsonFormatter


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
