"""What computed a result: the versions, and the platform on which it repeats bit for bit."""

import os
import platform
from functools import cache
from importlib.metadata import version


@cache
def environment() -> dict[str, str]:
    # The C library belongs to the platform, since its mathematics decides the last bits.
    parts = (platform.system(), platform.machine(), *platform.libc_ver())
    return {
        **{name: version(name) for name in ("studbook", "numpy", "numba")},
        "python": platform.python_version(),
        "platform": "-".join(part for part in parts if part),
    }


def of_this_process() -> dict[str, str | int]:
    return {**environment(), "host": platform.node(), "pid": os.getpid()}
