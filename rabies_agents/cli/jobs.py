"""What the commands that run the spatial model share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from rabies_agents.cli.options import parse_assignments
from rabies_agents.cli.printing import progress_bar

if TYPE_CHECKING:
    from rabies_agents.jobs.scenario import Scenario

_INTERRUPTED = 130


def scenario_from(
    path: Path | None,
    assignments: list[str] | None,
    days: int | None,
    replicates: int | None,
    seed: int | None,
) -> "Scenario":
    """The scenario file, if any, with the command line's values laid over it."""
    from rabies_agents.jobs.scenario import as_scenario

    return as_scenario(path).override(
        parse_assignments(assignments), days=days, replicates=replicates, rng=seed
    )


@contextmanager
def long_job(description: str, folder: Path) -> Iterator[Callable[[int, int], None]]:
    """Yield a progress callback, and after Ctrl-C say how to resume."""
    try:
        with ExitStack() as stack:
            bar = cache(lambda: stack.enter_context(progress_bar(description)))
            if sys.stderr.isatty():  # in a log, a bar that never moved would only clutter an error
                bar()
            yield lambda done, total: bar()(done, total)
    except KeyboardInterrupt:
        from rabies_agents.files.saving.folders import UNFINISHED

        resume = (
            f' To resume, repeat the command with --out "{folder}"' if (folder / UNFINISHED).exists() else ""
        )
        print(f"Interrupted.{resume}", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
