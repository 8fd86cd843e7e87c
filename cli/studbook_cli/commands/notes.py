"""Tags, comments, share links and the record of events."""

from typing import Any

import click

from studbook_cli import parameters
from studbook_cli.framework import Group, command
from studbook_cli.printing import note, show_record, show_table
from studbook_cli.session import call

tag = Group("tag", help="Tag campaigns and runs.")
comment = Group("comment", help="Comment on campaigns and runs.")


@command("tag add recombination thesis chapter-4", "tag add --run 17 outlier", name="add", group=tag)
@click.argument("words", metavar="[CAMPAIGN] TAG...", nargs=-1, required=True)
@parameters.run_instead
def add_tags(words: tuple[str, ...], run: int | None) -> None:
    """Add tags to a campaign or a run."""
    campaign, tags = _campaign_and_rest(words, run)
    show_record(call("tag", campaign=campaign, run=run, add=tags))


@command("tag remove recombination thesis", name="remove", group=tag)
@click.argument("words", metavar="[CAMPAIGN] TAG...", nargs=-1, required=True)
@parameters.run_instead
def remove_tags(words: tuple[str, ...], run: int | None) -> None:
    """Take tags off a campaign or a run."""
    campaign, tags = _campaign_and_rest(words, run)
    show_record(call("tag", campaign=campaign, run=run, remove=tags))


@command("tag list", "tag list --run 17", name="list", group=tag)
@parameters.optional_campaign
@parameters.run_instead
def list_tags(**subject: Any) -> None:
    """List the tags in use, or those of a campaign or a run."""
    show_table(call("tags", **subject))


@command('comment add recombination "Fuzzy wins on Ackley."', name="add", group=comment)
@click.argument("words", metavar="[CAMPAIGN] TEXT", nargs=-1, required=True)
@parameters.run_instead
def add_comment(words: tuple[str, ...], run: int | None) -> None:
    """Comment on a campaign or a run."""
    campaign, text = _campaign_and_rest(words, run)
    added = call("comment", campaign=campaign, run=run, text=" ".join(text))
    show_record(added, f"Added comment {added['id']}.")


@command("comment list recombination", "comment list --run 17", name="list", group=comment)
@parameters.optional_campaign
@parameters.run_instead
def list_comments(**subject: Any) -> None:
    """List the comments on a campaign or a run."""
    show_table(call("comments", **subject))


@command("comment delete 3", name="delete", group=comment)
@click.argument("id", type=int)
def delete_comment(id: int) -> None:
    """Delete a comment."""
    call("delete_comment", id=id)
    note(f"Deleted comment {id}.")


@command("share recombination", "share --run 17 --expires 7d")
@parameters.optional_campaign
@parameters.run_instead
@click.option("--expires", metavar="WHEN", help="A span such as 12h or 7d, or a date. [default: never]")
def share(**options: Any) -> None:
    """Make a read-only link to a campaign or a run.

    Anyone who has the link can read that one thing, without signing in. It starts with
    STUDBOOK_PUBLIC_URL, else the server's address, else the default address of `studbook serve`.
    """
    link = call("share", **options)
    show_record(link, link["url"])
    note(f"The link is shown only now. `studbook unshare {link['id']}` revokes it.")


@command("shares", "shares recombination")
@parameters.optional_campaign
@parameters.run_instead
def shares(**subject: Any) -> None:
    """List share links."""
    show_table(call("shares", **subject))


@command("unshare 3")
@click.argument("id", type=int)
def unshare(id: int) -> None:
    """Revoke a share link, by the id that `shares` lists."""
    call("revoke_share", id=id)
    note(f"Revoked share link {id}.")


@command("events --limit 20", "events recombination")
@parameters.optional_campaign
@parameters.limit
def events(**options: Any) -> None:
    """List who submitted, cancelled, shared or deleted what."""
    show_table(call("events", **options))


def _campaign_and_rest(words: tuple[str, ...], run: int | None) -> tuple[str | None, list[str]]:
    if run is not None:
        return None, list(words)
    if len(words) < 2:
        raise click.UsageError("Name the campaign first, or give --run RUN.")
    return words[0], list(words[1:])
