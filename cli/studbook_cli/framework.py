"""What all commands share: the options that may stand anywhere, examples in --help, and failing plainly."""

import os
import sys
from collections.abc import Callable
from typing import Any

import click

from studbook.errors import StudbookError
from studbook.exchange.escaping import printable
from studbook.exchange.formats import FORMATS

INTERRUPTED = 130

_SHARED_OPTIONS: dict[str, dict[str, Any]] = {
    "format": {
        "type": click.Choice(FORMATS, case_sensitive=False),
        "help": "How to print results. [default: table]",
    },
    "database": {
        "metavar": "FILE|URL",
        "help": "The archive. [default: STUDBOOK_DATABASE_URL, else ./studbook.db]",
    },
    "server": {
        "metavar": "URL",
        "help": "Use a server instead, with STUDBOOK_TOKEN. [default: STUDBOOK_URL]",
    },
    "project": {"metavar": "NAME", "help": "The project to work in.", "envvar": "STUDBOOK_PROJECT"},
}


def shared_option(name: str) -> str | None:
    value: str | None = click.get_current_context().meta.get(name)
    return value


def _remember(context: click.Context, option: click.Parameter, value: str | None) -> None:
    name = str(option.name)
    typed = context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
    if value is not None and (typed or name not in context.meta):
        context.meta[name] = value


def _add_plugins(context: click.Context, option: click.Parameter, plugins: tuple[str, ...]) -> None:
    if plugins and not context.resilient_parsing:
        # Loaded when the command starts, where a failure is shown without a traceback.
        context.meta["plugins"] = (*context.meta.get("plugins", ()), *plugins)


class Command(click.Command):
    def __init__(self, *args: Any, examples: tuple[str, ...] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.examples = examples
        self.params += [
            click.Option([f"--{name}"], expose_value=False, callback=_remember, **settings)
            for name, settings in _SHARED_OPTIONS.items()
        ]
        self.params.append(
            click.Option(
                ["--plugin"],
                metavar="FILE|MODULE",
                multiple=True,
                expose_value=False,
                callback=_add_plugins,
                help="Load own problems, operators or algorithms, besides those in STUDBOOK_PLUGINS.",
            )
        )

    def invoke(self, ctx: click.Context) -> Any:
        for plugin in ctx.meta.pop("plugins", ()):
            from studbook.engine.plugins import loading

            loading.add(plugin)
        return super().invoke(ctx)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.examples:
            with formatter.section("Examples"):
                formatter.write("".join(f"  studbook {example}\n" for example in self.examples))


class Group(Command, click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def command(
    *examples: str, name: str | None = None, group: Group | None = None
) -> Callable[[Callable[..., None]], Command]:
    def declare(function: Callable[..., None]) -> Command:
        declared = click.command(name, cls=Command, examples=examples)(function)
        if group:
            group.add_command(declared)
        return declared

    return declare


class Program(Group):
    """The top of the command line: its commands in sections, and errors without tracebacks."""

    sections: dict[str, list[click.Command]]

    def add_sections(self, sections: dict[str, list[click.Command]]) -> None:
        self.sections = sections
        for commands in sections.values():
            for each in commands:
                self.add_command(each)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for title, commands in self.sections.items():
            with formatter.section(title):
                limit = formatter.width - width - 6
                formatter.write_dl(
                    [(str(each.name).ljust(width), each.get_short_help_str(limit)) for each in commands]
                )

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            # The reader, such as `head`, has all that it wanted.
            _discard_output()
        except StudbookError as error:
            _fail(str(error), error.exit_status)
        except Exception as error:
            if os.environ.get("STUDBOOK_DEBUG"):
                raise
            if isinstance(error, OSError) and error.strerror:
                _discard_output()
                _fail(": ".join(str(part) for part in (error.filename, error.strerror) if part) + ".", 1)
            _fail(
                f"{type(error).__name__}: {error}\nThis is a fault; STUDBOOK_DEBUG=1 shows where.",
                1,
            )


def _discard_output() -> None:
    # Python flushes once more as it exits, and would complain again.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _fail(message: str, status: int) -> None:
    click.echo("Error: " + "\n".join(map(printable, message.split("\n"))), err=True)
    raise click.exceptions.Exit(status)
