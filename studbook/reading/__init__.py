"""Users' files as they save them: text, numbers, dates, YAML and JSON documents, and tables."""

from studbook.reading.dates import parse_time
from studbook.reading.numbers import parse_number
from studbook.reading.text import decode, name_key, storable

__all__ = ["decode", "name_key", "parse_number", "parse_time", "storable"]
