"""How long the command takes to answer, on first use and once its kernels are compiled."""

from statistics import median

from benchmarks.installations import laptop
from benchmarks.report import Figures, Table
from benchmarks.workloads import W, campaign_of


def measure(small: bool) -> Figures:
    with laptop() as here:
        here.environment["STUDBOOK_CACHE_DIR"] = str(here.folder / "cache")
        file = here.file(campaign_of(W, 1))
        first = here.command("run", file)
        rows = [["`studbook run` of one run of W, compiling on first use", first.wall, first.cpu]]
        commands = {
            "the same, compiled": ["run", file],
            "`studbook --help`": ["--help"],
            "`studbook plan`": ["plan", file],
            "`studbook status`": ["status"],
            "`studbook runs`": ["runs"],
            "`studbook summary`": ["summary", "1"],
        }
        for name, arguments in commands.items():
            costs = [here.command(*arguments) for _ in range(1 if small else 3)]
            rows.append([name, median(cost.wall for cost in costs), median(cost.cpu for cost in costs)])
    yield Table("Start-up", ["Command", "Wall s", "CPU s"], rows)
