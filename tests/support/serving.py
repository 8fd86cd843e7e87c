"""A real server on a thread of the test's own process, and the command line without a process."""

import shlex
from contextlib import closing, contextmanager

from click.testing import CliRunner

from studbook.archive.database import Archive

SMALL_CAMPAIGN = """\
name: small
replicates: 3
problem: {type: sphere, dimension: 3}
algorithm: breeder_ga
stop: {max_generations: 10}
record: {population_every: 5}
factors:
  algorithm.population_size: [10, 20]
  algorithm.mutation.range: [0.1, 0.5]
"""


@contextmanager
def serving(database):
    """A server without workers, on a free port of loopback."""
    from studbook_server.listening import Server

    with closing(Archive(database)) as archive, Server(archive, "127.0.0.1", 0) as server:
        yield server


def studbook_command(line, expect=0, **options):
    """Run `studbook LINE` in this process, check its exit status, and return click's result."""
    from studbook_cli.main import main

    environment = {"STUDBOOK_DEBUG": "1", **options.pop("env", {})}
    result = CliRunner().invoke(main, shlex.split(line), env=environment, catch_exceptions=False, **options)
    assert result.exit_code == expect, result.output
    return result
