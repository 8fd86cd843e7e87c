"""Measure Studbook, print the figures as Markdown, and save them under build/."""

import argparse
import importlib
import os
import sys
import time
import traceback
from pathlib import Path

from benchmarks.report import Ratio, Table, machine, ratio_table

# Each is a module whose `measure(small)` yields ratios and tables.
SECTIONS = (
    "engine",
    "algorithms",
    "campaigns",
    "trackers",
    "scale",
    "submission",
    "memory",
    "studies",
    "readers",
    "capacity",
    "startup",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}")
    parser.add_argument("--small", action="store_true", help="try them at a size too small to judge by")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}.")

    ratios: list[Ratio] = []
    tables, failed = [machine()], []
    print(tables[0], flush=True)
    for name in options.sections or SECTIONS:
        began = time.monotonic()
        try:
            for figure in importlib.import_module(f"benchmarks.{name}").measure(options.small):
                print(figure, flush=True)
                (ratios if isinstance(figure, Ratio) else tables).append(figure)
        except Exception:
            # The other sections' figures are still worth their minutes.
            traceback.print_exc()
            failed.append(name)
        print(f"\n({name} took {time.monotonic() - began:.0f} s)\n", file=sys.stderr, flush=True)
    if ratios:
        tables.insert(0, ratio_table(ratios))
        print(tables[0])
    if failed:
        tables.append(Table("Failed", ["Section"], [[name] for name in failed]))
        print(tables[-1])
    path = Path("build", "-".join(["bench", *options.sections, *["small"] * options.small]) + ".md")
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(map(str, tables)), encoding="utf-8")
    print(f"Saved as {path}.", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    # The user's own archive, server and plugins must stay out of this.
    for variable in [name for name in os.environ if name.startswith("STUDBOOK_")]:
        if variable != "STUDBOOK_CACHE_DIR":
            del os.environ[variable]
    # Read when numpy is first imported, which is by a section.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    sys.exit(main())
