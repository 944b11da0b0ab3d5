"""Options that several subcommands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from rabies_agents.common.errors import InputError

ScenarioPath = Annotated[
    Path | None, typer.Option("--scenario", metavar="FILE.toml", help="Read settings from a scenario file.")
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter. Repeat for more.")
]
Days = Annotated[int | None, typer.Option("--days", help="Days to simulate.", show_default="365")]
Replicates = Annotated[int | None, typer.Option("--replicates", help="Number of runs.", show_default="1000")]
Seed = Annotated[
    int | None, typer.Option("--seed", help="Seed that repeats a result.", show_default="random")
]
Workers = Annotated[int | None, typer.Option("--workers", help="Cores to use.", show_default="all")]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address."),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Folder for results.", show_default="new, in results/"),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in that folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """The `--set NAME=VALUE` options as keywords."""
    values = {}
    for assignment in assignments or []:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals and text):
            raise InputError(f"--set {assignment}: write NAME=VALUE, with no spaces around the equals sign.")
        values[name.replace("-", "_")] = parse_value(text)
    return values


def parse_value(text: str) -> Any:
    """A number if the text is one, None for "none", and otherwise the text."""
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return None if text.lower() == "none" else text


def choose_folder(out: Path | None, stem: str, *, overwrite: bool) -> Path:
    """Where results will go, checked before any work is done."""
    from rabies_agents.files.saving.folders import check_writable, unused_folder

    folder = out or unused_folder(stem)
    check_writable(folder, overwrite=overwrite)
    return folder
