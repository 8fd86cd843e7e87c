"""Structured logs: one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime

from studbook import jsonvalues

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime"}


class JsonFormatter(logging.Formatter):
    """Whatever a call passes as `extra` becomes a key of the line."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD_FIELDS},
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(jsonvalues.plain(line), default=str)


def log_as_json(level: int | str = "INFO") -> None:
    """Send Studbook's messages from `level` up, and all other warnings, to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in ("studbook", "studbook_worker", "studbook_server"):
        logging.getLogger(package).setLevel(level)


def json_level() -> int | None:
    """The level given to `log_as_json`, if it is in force."""
    if any(isinstance(handler.formatter, JsonFormatter) for handler in logging.getLogger().handlers):
        return logging.getLogger("studbook_worker").getEffectiveLevel()
    return None
