"""What `make demo` does: start a server, send it a campaign over HTTP, and ask what came of it."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

STUDBOOK = [sys.executable, "-m", "studbook_cli"]
CAMPAIGN = os.path.relpath(Path(__file__).parent / "demo.yaml")
LOG = Path("demo.db.log")
STEPS = [
    ["submit", CAMPAIGN],
    ["status", "demo", "--wait"],
    ["summary", "demo"],
    ["anova", "demo", "--transform", "rank"],
]
# The demo has an archive of its own, whatever team the shell is set up for.
TEAM_SETTINGS = {"STUDBOOK_URL", "STUDBOOK_BROKER_URL", "STUDBOOK_DATABASE_URL", "STUDBOOK_PROJECT"}


def main() -> int:
    environment = {name: value for name, value in os.environ.items() if name not in TEAM_SETTINGS}
    serve = [*STUDBOOK, "serve", "--port", "0", "--database", "demo.db"]
    print(f"Starting a server on demo.db, with its log in {LOG}.")
    print("The first run compiles its operators, which takes about 20 seconds.")
    with (
        LOG.open("w") as log,
        subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=log, text=True, env=environment) as server,
    ):
        try:
            url = server.stdout.readline().strip() if server.stdout else ""
            if not url:
                sys.exit(f"The server did not start.\n{LOG.read_text()}")
            for step in STEPS:
                print("\n$ studbook", *step, flush=True)
                if status := subprocess.call([*STUDBOOK, *step], env=environment | {"STUDBOOK_URL": url}):
                    return status
            if sys.stdin.isatty() and sys.stdout.isatty():
                print(f"\nOpen {url} to explore the results. Ctrl-C stops the server.", flush=True)
                server.wait()
        finally:
            server.terminate()
    return 0


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        sys.exit(main())
