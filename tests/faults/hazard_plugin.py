"""An objective that misbehaves on request, and otherwise always gives the same values.

The file in $HAZARDS that is named after the `case` says how. Each call also adds a byte to `<case>.calls`.
"""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import studbook


@studbook.problem(dimension=3, bounds=(-5, 5), vectorized=True)
def hazard(x, case=0):
    """The sphere, on a bad day."""
    if folder := os.environ.get("HAZARDS"):
        _misbehave(Path(folder, str(case)))
    return (x**2).sum(axis=1)


def _misbehave(order):
    with order.with_suffix(".calls").open("ab") as calls:
        calls.write(b".")
    try:
        action = order.read_text()
    except FileNotFoundError:
        return
    if action == "slow":
        time.sleep(0.05)
    elif action == "exit":
        os._exit(7)
    elif action == "hang":
        subprocess.run([sys.executable, "-S", "-c", "import time; time.sleep(600)"], check=False)
    elif action == "hold the interpreter":
        # Through PyDLL, a C function keeps the GIL.
        ctypes.PyDLL(None).sleep(int(2 * float(os.environ["STUDBOOK_LEASE_SECONDS"])))
        order.unlink()
