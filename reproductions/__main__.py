"""Run every claim through the product and write the page. Exits with 1 if an expected result is missed."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import studbook
from reproductions.archived import Archived
from reproductions.claims import check, publications
from reproductions.page import Results, page, wording
from studbook_worker.pool import LocalPool


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m reproductions", description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("docs/reproductions.md"))
    parser.add_argument("--database", help="keep the runs in this archive, and reuse those it has")
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args()

    results: Results = {}
    with tempfile.TemporaryDirectory() as scratch:
        database = options.database or str(Path(scratch, "reproductions.db"))
        with studbook.connect(database) as book, LocalPool(database, options.workers):
            for publication in sorted(publications(), key=lambda each: each.TITLE.split()[-1]):
                results[publication] = []
                for claim in publication.CLAIMS:
                    verdict = check(claim, Archived(book))
                    results[publication].append((claim, verdict))
                    print(f"{publication.TITLE}, {claim}: {wording(claim, verdict)}", flush=True)
    options.output.write_text(page(results), encoding="utf-8")
    judged = [pair for each in results.values() for pair in each]
    missed = [claim for claim, verdict in judged if claim.expected and not verdict.holds]
    for claim in missed:
        print(f"Missed unexpectedly: {claim}. See {options.output}.", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
