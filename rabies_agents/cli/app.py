"""The subcommands gathered into one program, and how it ends on bad input."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from rabies_agents import __version__
from rabies_agents.cli.help import Group, use_plain_help
from rabies_agents.common.errors import InputError
from rabies_agents.common.wording import speaking_to

app = typer.Typer(
    cls=Group,
    help="Simulate dog rabies on real maps. Start with: rabies-agents run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

# A file here that has an `app` is a command.
for _path in sorted(Path(__file__).parent.glob("[!_]*.py")):
    if _path.stem != "app" and (
        _command := getattr(import_module(f"{__package__}.{_path.stem}"), "app", None)
    ):
        app.add_typer(_command)
use_plain_help(app)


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


@speaking_to("command")
def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Bad input exits with 2 and one message."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives pipes and files a code page, which lacks most of the world's letters.
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="replace")
    gc.set_threshold(50_000)  # imports make a million objects, of which few are garbage
    atexit.register(gc.freeze)  # or Python spends up to a second collecting what is about to go anyway
    logger, handler = logging.getLogger("rabies_agents"), _ToStandardError()
    logger.addHandler(handler)
    try:
        app(args=arguments, prog_name="rabies-agents")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        logger.removeHandler(handler)
