"""Users, their tokens, and projects."""

import sys
from typing import Any

import click

from studbook_cli.framework import Group, command
from studbook_cli.printing import Record, note, output_format, show_record, show_table
from studbook_cli.session import call

user = Group("user", help="Manage users and their passwords.")
token = Group("token", help="Manage API tokens.")
project = Group("project", help="Manage projects and their members.")

_name = click.argument("name")
_password_stdin = click.option(
    "--password-stdin", is_flag=True, help="Read the password from standard input."
)


@command("user add NAME --admin", "user add NAME --password-stdin < password.txt", name="add", group=user)
@_name
@click.option("--admin", is_flag=True, help="May manage users, and reaches every project.")
@_password_stdin
def add_user(name: str, admin: bool, password_stdin: bool) -> None:
    """Add a user. From the first one on, the server asks for sign-in.

    At a terminal it asks for a password. Elsewhere, without --password-stdin, it chooses one and prints it.
    """
    added = call("add_user", name=name, admin=admin, password=_new_password(password_stdin))
    _show_account(added, f"Added the {'administrator' if admin else 'user'} {added['name']}.")


@command("user list", name="list", group=user)
def list_users() -> None:
    """List the users."""
    show_table(call("users"))


@command("user set NAME --admin", "user set NAME --disable", name="set", group=user)
@_name
@click.option("--admin/--no-admin", default=None, help="Make or unmake an administrator.")
@click.option(
    "--enable/--disable", "active", default=None, help="A disabled user cannot sign in or use a token."
)
def set_user(**options: Any) -> None:
    """Make an administrator, or disable a user."""
    show_record(call("update_user", **options))


@command("user reset-password NAME", name="reset-password", group=user)
@_name
@_password_stdin
def reset_password(name: str, password_stdin: bool) -> None:
    """Give a user a new password, and end their sessions."""
    changed = call("reset_password", name=name, password=_new_password(password_stdin))
    _show_account(changed, f"{changed['name']} has a new password.")


@command("user change-password --server https://studbook.example.org", name="change-password", group=user)
def change_password() -> None:
    """Change your own password on a server.

    Away from a terminal it reads two lines: the present password, then the new one.
    """
    piped = not sys.stdin.isatty()
    current = _line() if piped else click.prompt("Present password", hide_input=True, err=True)
    call("change_password", current_password=current, password=_new_password(piped))
    note("Your password is changed.")


@command("user remove NAME", name="remove", group=user)
@_name
def remove_user(name: str) -> None:
    """Remove a user. Their campaigns and comments stay."""
    call("remove_user", name=name)
    note(f"Removed the user {name}.")


@command("whoami --server https://studbook.example.org")
def whoami() -> None:
    """Show who you are to the server, and your roles."""
    show_record(call("whoami"))


@command("token create NAME --label laptop", name="create", group=token)
@click.argument("user", metavar="[NAME]", required=False)
@click.option("--label", metavar="TEXT", help="What the token is for.")
def create_token(**options: Any) -> None:
    """Make an API token for the user NAME, by default yourself.

    It is printed this once. Put it in STUDBOOK_TOKEN.
    """
    created = call("create_token", **options)
    show_record(created, created["token"])


@command("token list", "token list NAME", name="list", group=token)
@click.argument("user", metavar="[NAME]", required=False)
def list_tokens(user: str | None) -> None:
    """List API tokens."""
    show_table(call("tokens", user=user))


@command("token revoke 3", name="revoke", group=token)
@click.argument("id", type=int)
def revoke_token(id: int) -> None:
    """Revoke an API token, by the id that `token list` gives."""
    call("revoke_token", id=id)
    note(f"Revoked token {id}.")


@command("project create thesis --owner NAME", name="create", group=project)
@_name
@click.option("--description", metavar="TEXT", help="What the project is about.")
@click.option("--owner", metavar="USER", help="Its first owner.")
def create_project(**options: Any) -> None:
    """Make a project."""
    created = call("create_project", **options)
    show_record(created, f"Made the project {created['name']}.")


@command("project list", name="list", group=project)
def list_projects() -> None:
    """List the projects that you may see."""
    show_table(call("projects"))


@command('project describe thesis "Chapters 4 and 5"', name="describe", group=project)
@_name
@click.argument("description")
def describe_project(**options: Any) -> None:
    """Set a project's description."""
    show_record(call("describe_project", **options))


@command("project members thesis", name="members", group=project)
@_name
def members(name: str) -> None:
    """List a project's members and their roles."""
    show_table(call("members", name=name))


@command("project grant thesis NAME editor", name="grant", group=project)
@_name
@click.argument("user")
@click.argument("role", type=click.Choice(["viewer", "editor", "owner"], case_sensitive=False))
def grant(name: str, user: str, role: str) -> None:
    """Give a user a role in a project."""
    call("set_role", name=name, user=user, role=role)
    note(f"{user} has the role {role} in {name}.")


@command("project revoke thesis NAME", name="revoke", group=project)
@_name
@click.argument("user")
def revoke_role(name: str, user: str) -> None:
    """Take a user out of a project."""
    call("remove_member", name=name, user=user)
    note(f"{user} is no longer a member of {name}.")


@command("project delete thesis", name="delete", group=project)
@_name
def delete_project(name: str) -> None:
    """Delete a project that holds no campaign."""
    call("delete_project", name=name)
    note(f"Deleted the project {name}.")


def _line() -> str:
    from studbook.reading import decode

    return decode(sys.stdin.buffer.readline(2**16), "standard input").rstrip("\n")


def _new_password(from_stdin: bool) -> str | None:
    if from_stdin:
        return _line()
    if sys.stdin.isatty():
        return str(click.prompt("New password", hide_input=True, confirmation_prompt=True, err=True))
    return None


def _show_account(account: Record, done: str) -> None:
    if account["password"] is None:
        show_record(account, done)
    else:
        if output_format() == "table":
            note(f"{done} The password is shown only now:")
        show_record(account, account["password"])
