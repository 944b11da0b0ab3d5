"""The subcommands gathered into one program, and how it ends on bad input."""

import io
import logging
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from rabies_agents import __version__
from rabies_agents.cli import (
    compare,
    cross_k,
    fit,
    inspect,
    ode,
    parameters,
    patches,
    reproduce,
    risk,
    run,
    serve,
    sweep,
)
from rabies_agents.errors import InputError

app = typer.Typer(
    help="Simulate dog rabies on real maps. Start with: rabies-agents run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)

for _command in (
    run,
    inspect,
    risk,
    compare,
    sweep,
    fit,
    serve,
    reproduce,
    patches,
    cross_k,
    ode,
    parameters,
):
    app.add_typer(_command.app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"rabies-agents {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


class _ToStandardError(logging.Handler):
    """Looks up the stream at each message, so that a progress bar can print it above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Bad input exits with 2 and one message."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Thai name must not crash a Western console
    logger, handler = logging.getLogger("rabies_agents"), _ToStandardError()
    logger.addHandler(handler)
    try:
        app(args=arguments, prog_name="rabies-agents")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        logger.removeHandler(handler)
