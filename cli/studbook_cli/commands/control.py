"""Steering campaigns that are already queued."""

import sys

import click

from studbook.analysis.wording import counted
from studbook_cli import parameters
from studbook_cli.framework import command
from studbook_cli.printing import show_record, show_status, show_table
from studbook_cli.session import call


@command("pause recombination")
@parameters.campaign
def pause(campaign: str) -> None:
    """Stop a campaign's runs for now, keeping their progress."""
    show_status(call("pause", campaign=campaign))


@command("resume recombination")
@parameters.campaign
def resume(campaign: str) -> None:
    """Let a paused campaign go on."""
    show_status(call("resume", campaign=campaign))


@command("cancel 12")
@parameters.campaign
def cancel(campaign: str) -> None:
    """Give up a campaign's unfinished runs, and keep the finished."""
    show_status(call("cancel", campaign=campaign))


@command("retry recombination")
@parameters.campaign
def retry(campaign: str) -> None:
    """Queue a campaign's failed and cancelled runs again."""
    show_status(call("retry", campaign=campaign))


@command("priority recombination 10", "priority recombination -5")
@parameters.campaign
@click.argument("priority", type=int)
def priority(campaign: str, priority: int) -> None:
    """Set a campaign's priority; higher goes first."""
    status = call("set_priority", campaign=campaign, priority=priority)
    show_record(status, f"Campaign {status['id']} ({status['name']}) has priority {priority}.")


# Otherwise a negative priority would be taken for an option.
priority.ignore_unknown_options = True


@command("delete 12", "delete recombination --yes")
@parameters.campaign
@click.option("--yes", "-y", is_flag=True, help="Do not ask first at a terminal.")
def delete(campaign: str, yes: bool) -> None:
    """Delete a campaign, and the runs that no other one uses."""
    if not yes and sys.stdin.isatty():
        found = call("status", campaign=campaign)
        question = (
            f"Delete campaign {found['id']} ({found['name']!r}), of {counted(found['runs']['total'], 'run')}?"
        )
        click.confirm(question, abort=True, err=True)
    gone = call("delete", campaign=campaign)
    runs = f"{counted(gone['deleted_runs'], 'run')}; other campaigns keep {gone['kept_runs']:,}"
    show_record(gone, f"Deleted campaign {gone['id']} ({gone['name']}) and {runs}.")


@command("queue")
def queue() -> None:
    """List the unfinished campaigns, and why any of them waits."""
    show_table(call("queue"))


@command("workers")
def workers() -> None:
    """List the live workers, and what each one runs."""
    show_table(call("workers"))
