"""`make chaos`: runs through seeded random faults, compared with the same runs left in peace."""

import argparse
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import studbook
from studbook.operations.control import cancel, delete, pause, resume, retry
from studbook.operations.submitting import submit
from tests.faults import harness
from tests.faults.harness import LEASE_SECONDS
from tests.support.queueing import sql, stored_results, value
from tests.support.servers import wait_until

# The primary keys would refuse a second copy of a result, so the database also counts completions.
_COUNT_COMPLETIONS = (
    "CREATE TABLE completions (run_id bigint)",
    "CREATE FUNCTION count_completion() RETURNS trigger LANGUAGE plpgsql"
    " AS 'BEGIN INSERT INTO completions VALUES (NEW.id); RETURN NULL; END'",
    "CREATE TRIGGER counting AFTER UPDATE OF state ON runs FOR EACH ROW"
    " WHEN (NEW.state = 'completed') EXECUTE FUNCTION count_completion()",
)
_LOOSE_ENDS = """
SELECT (SELECT count(*) FROM campaign_runs l JOIN runs r ON r.id = l.run_id WHERE l.state <> r.state)
     + (SELECT count(*) FROM campaigns WHERE finished_at IS NULL) + (SELECT count(*) FROM checkpoints)
"""
_TALLIES = {"runs": "runs", "interrupted runs": "runs WHERE attempts > 1", "generation rows": "generations"}
_WORKERS = 2


class Chaos:
    """Each fault strikes a wave of three campaigns: many short runs, a compiled long one and a slow one."""

    def __init__(self, team, seed):
        self.team, self.random = team, random.Random(seed)
        self.server, self.url = team.serve()
        self.faults = [getattr(self, name) for name in dir(self) if name.startswith("fault_")]
        self.sources, self.campaigns = [], []

    def wave(self, runs, fault):
        team = self.team
        for worker in team.staff(_WORKERS, "--concurrency", 2):
            wait_until(
                lambda worker=worker: len(team.worker_processes(worker)) == 2, "the workers", interval=0.3
            )
        hazard = team.hazard("slow")
        self.sources, self.campaigns = [], []
        self._submit(problem=hazard.problem, generations=400, replicates=1)
        team.wait_for_checkpoint(self.campaigns[0])
        self._submit(generations=60_000, replicates=1)
        self._submit(generations=self.random.choice([0, 20, 100]), replicates=runs - 2)
        wait_until(lambda: team.state(self.campaigns[-1]) != "queued", "the short runs to start")
        time.sleep(self.random.uniform(0, 0.1))
        fault()
        hazard.cure()
        for campaign in self.campaigns:
            wait_until(
                lambda each=campaign: team.state(each) in ("completed", "failed"), "the wave", interval=0.3
            )

    def _submit(self, **keys):
        self.sources.append(self.team.define(**keys))
        with studbook.connect(self.url) as book:
            self.campaigns.append(book.submit(self.sources[-1])["id"])

    def _busy(self):
        """A Celery worker and one of its processes that holds a run."""
        holders = {
            holder
            for (holder,) in sql(self.team.archive, "SELECT worker_id FROM runs WHERE state = 'running'")
        }
        processes = [
            (worker_id in holders, self.random.random(), worker, process)
            for worker in self.team.workers
            for worker_id, process in self.team.worker_processes(worker).items()
        ]
        return max(processes)[2:]

    def _outage(self):
        time.sleep(self.random.uniform(0.2, 1.5 * LEASE_SECONDS))

    def fault_kill_a_process(self):
        self._busy()[1].kill()

    def fault_kill_a_worker(self):
        self._busy()[0].kill()

    def fault_terminate_a_worker(self):
        worker = self._busy()[0]
        worker.signal_group(self.random.choice([signal.SIGTERM, signal.SIGINT]))
        worker.wait()

    def fault_freeze_a_process(self):
        process = self._busy()[1]
        process.suspend()
        time.sleep(1.5 * LEASE_SECONDS)
        process.resume()

    def fault_freeze_a_worker(self):
        worker = self._busy()[0]
        worker.signal_group(signal.SIGSTOP)
        time.sleep(1.5 * LEASE_SECONDS)
        worker.signal_group(signal.SIGCONT)

    def fault_kill_redis(self):
        self.team.redis.stop()
        self._outage()
        self.team.redis.start()

    def fault_empty_redis(self):
        self.team.redis.flush()

    def fault_restart_postgres(self, mode="fast"):
        self.team.postgres.stop(mode)
        self._outage()
        self.team.postgres.start()

    def fault_crash_postgres(self):
        self.fault_restart_postgres("immediate")

    def fault_kill_the_server(self):
        self.server.kill()
        self.server, self.url = self.team.serve()

    def fault_pause_and_resume(self):
        self._steer(pause, resume)

    def fault_cancel_and_retry(self):
        self._steer(cancel, retry)

    def fault_share_the_runs_and_delete(self):
        for source in self.sources:
            delete(self.team.context, submit(self.team.context, source)["id"])

    def _steer(self, first, then):
        for campaign in self.campaigns:
            first(self.team.context, campaign)
        time.sleep(self.random.uniform(0, 1.5))
        for campaign in self.campaigns:
            then(self.team.context, campaign)


def verdict(team):
    expected, found = team.expected_results(), stored_results(team.archive)
    completions = Counter(run_id for (run_id,) in sql(team.archive, "SELECT run_id FROM completions"))
    return {
        "lost": len(expected) - value(team.archive, "SELECT count(*) FROM runs WHERE state = 'completed'"),
        "doubled": sum(count > 1 for count in [*completions.values(), *map(len, found.values())]),
        "different": sum(found.get(key) != expected.get(key) for key in expected | found),
        "loose ends": value(team.archive, _LOOSE_ENDS),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=52)
    parser.add_argument("--runs", type=int, default=10_000)
    options = parser.parse_args()
    began = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="studbook-chaos-") as folder, harness.team(Path(folder)) as team:
        for statement in _COUNT_COMPLETIONS:
            sql(team.archive, statement)
        chaos = Chaos(team, options.seed)
        schedule = (chaos.faults * options.faults)[: options.faults]
        chaos.random.shuffle(schedule)
        try:
            for number, fault in enumerate(schedule):
                name = fault.__name__.removeprefix("fault_").replace("_", " ")
                print(f"{time.monotonic() - began:4.0f} s  fault {number + 1}: {name}", flush=True)
                chaos.wave(len(range(number, options.runs, options.faults)), fault)
        except TimeoutError:
            for worker in team.workers:
                print(*worker.log.read_text().splitlines()[-20:], sep="\n", file=sys.stderr)
            raise
        counts = verdict(team)
        for what, rows in _TALLIES.items():
            print(f"{what}: {value(team.archive, f'SELECT count(*) FROM {rows}'):,}")
    print(", ".join(f"{name}: {count}" for name, count in counts.items()))
    return int(any(counts.values()))


if __name__ == "__main__":
    sys.exit(main())
