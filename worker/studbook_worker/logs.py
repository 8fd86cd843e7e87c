"""Logs on standard error: one JSON object a line, or plain lines at a terminal."""

import json
import logging
from datetime import UTC, datetime

from studbook import jsonvalues
from studbook.exchange.escaping import printable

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
            **_extra(record),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(jsonvalues.plain(line), default=str)


class PlainFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.capitalize()}: " if record.levelno >= logging.WARNING else ""
        about = ", ".join(f"{name} {value}" for name, value in _extra(record).items())
        text = f"{self.formatTime(record, '%H:%M:%S')} {level}{record.message.strip()}"
        return printable(f"{text} ({about})" if about else text)

    def format(self, record: logging.LogRecord) -> str:
        # A traceback keeps its lines, and may quote users' text too.
        return "\n".join(map(printable, super().format(record).split("\n")))


def _extra(record: logging.LogRecord) -> dict[str, object]:
    return {name: value for name, value in vars(record).items() if name not in _STANDARD_FIELDS}


def start_logging(level: int | str = "INFO") -> None:
    """Send Studbook's messages from `level` up, and all other warnings, to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(PlainFormatter() if handler.stream.isatty() else JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in ("studbook", "studbook_worker", "studbook_server"):
        logging.getLogger(package).setLevel(level)


def logging_level() -> int | None:
    """The level given to `start_logging`, if it is in force."""
    if any(
        isinstance(handler.formatter, JsonFormatter | PlainFormatter)
        for handler in logging.getLogger().handlers
    ):
        return logging.getLogger("studbook_worker").getEffectiveLevel()
    return None
