"""Calling operations on a database. Whoever holds it is an administrator."""

import os
from collections.abc import Mapping
from typing import Any

from studbook.archive.database import Archive
from studbook.operations.access import ADMINISTRATOR, Context
from studbook.operations.registry import Operation


class Local:
    def __init__(self, target: str | os.PathLike[str]) -> None:
        self.archive = Archive(target)

    def call(self, operation: Operation[..., Any], arguments: Mapping[str, Any]) -> Any:
        return operation.invoke(Context(self.archive, ADMINISTRATOR), arguments)

    def close(self) -> None:
        self.archive.close()
