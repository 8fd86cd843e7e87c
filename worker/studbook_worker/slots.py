"""A few shared bytes through which a worker process shows its supervisor what it is doing.

They can be read while the worker's own interpreter is stuck in a user's code, and after it has died.
"""

import ctypes
import mmap
import os
from pathlib import Path
from typing import Self

# Names the folder in which a supervisor looks for its workers' slots.
FOLDER_VARIABLE = "STUDBOOK_SLOT_FOLDER"
_TROUBLE_BYTES = 1000


class Slot(ctypes.Structure):
    pid: int
    # 0 until the worker is in the archive.
    worker_id: int
    # The run being computed, or 0 between runs and while the worker speaks to the archive.
    run_id: int
    fence: int
    # 0 is none.
    timeout: float
    # Rises whenever a run has advanced.
    steps: int
    compiling: bool
    draining: bool
    # Set by anybody: checkpoint, release and take no more work.
    stop: bool
    # Why the worker cannot go on, if so.
    trouble: bytes

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("pid", "worker_id", "run_id", "fence", "steps")),
        ("timeout", ctypes.c_double),
        *((name, ctypes.c_bool) for name in ("compiling", "draining", "stop")),
        ("trouble", ctypes.c_char * _TROUBLE_BYTES),
    )

    @classmethod
    def create(cls, name: int) -> Self:
        """This process's slot, under the name by which its supervisor knows the process."""
        path = Path(os.environ[FOLDER_VARIABLE], str(name))
        draft = path.with_suffix(".new")
        draft.write_bytes(bytes(cls(pid=os.getpid())))
        draft.replace(path)
        return cls.open(path)

    @classmethod
    def open(cls, path: Path) -> Self:
        with path.open("r+b") as file:
            return cls.from_buffer(mmap.mmap(file.fileno(), 0))

    def report(self, trouble: str) -> None:
        self.trouble = trouble.encode(errors="replace")[: _TROUBLE_BYTES - 1]
