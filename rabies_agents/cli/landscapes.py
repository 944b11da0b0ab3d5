"""The LANDSCAPE argument and the options for reading it, for any subcommand to take.

@app.command()
@takes_landscape
def risk(source: LandscapeSource, json: Json = False) -> None:
    landscape = source.load(default="hatyai")
"""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rabies_agents.common.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from rabies_agents.landscape import Landscape
    from rabies_agents.landscape.case_list import CaseList


def _option(flag: str, metavar: str | None, text: str, kind: Any = str) -> Any:
    panel = "Reading a landscape"
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)
    return Annotated[kind | None, option]


_ARGUMENT = Annotated[
    str | None,
    typer.Argument(
        metavar="[LANDSCAPE]",
        help="A map or table (FILE, or FILE:LAYER), or a synthetic one: town, district, hatyai, tepha.",
        show_default=False,
    ),
]
_OPTIONS = {
    "roads": _option("--roads", "FILE", "A layer of roads."),
    "crs": _option("--crs", "CRS", "The CRS of files that state none, such as EPSG:32647."),
    "places": _option("--places", "FILE", "A layer of temples, schools and markets."),
    "boundary": _option("--boundary", "FILE", "Polygons to clip to."),
    "feeding_points": _option("--feeding-points", "FILE", "Points where unowned dogs are fed."),
    "place": _option("--place", "NAME", 'Download from OpenStreetMap, such as "Hat Yai, Thailand".'),
    "groups": _option("--groups", "FILE.toml", "Your own mapping from a column's values to G1, G2, G3."),
    "areas": _option("--areas", "FILE", "Polygons that name the villages or wards of a map of buildings."),
    "counts": _option("--counts", "FILE", "Dogs, households or people by area, on one date or several."),
    "people_per_dog": _option("--people-per-dog", "N", "Turns counts of people into dogs.", float),
    "aliases": _option(
        "--alias", "NAME=AREA", "The area that a table means by a name. Repeat for more.", list[str]
    ),
    "scatter": _option("--scatter/--no-scatter", None, "Take rows as areas to fill with homes.", bool),
    "columns": _option(
        "--column", "NAME=HEADING", "Your heading for x, y, dogs, ... Repeat for more.", list[str]
    ),
    "layer": _option("--layer", "NAME", "The layer of LANDSCAPE to read."),
    "sheet": _option("--sheet", "NAME", "The sheet of LANDSCAPE to read."),
    "encoding": _option("--encoding", "NAME", "The code page of text that is not Unicode, such as cp874."),
    "decimal": _option("--decimal", "point|comma", "The decimal mark in numbers such as 1,234."),
    "date_order": _option("--date-order", "dmy|mdy", "The order of day and month in 01/02/2024."),
}
_CASE_OPTIONS = {  # for a command that takes --cases
    "species": _option("--species", "NAMES", "The animals that count as cases, with commas between; or all."),
    "results": _option("--results", "NAMES", "The test results that count as cases; or all."),
}
_TABLE_OPTIONS = ("aliases", "columns", "encoding", "decimal", "date_order")


@dataclass(frozen=True)
class LandscapeSource:
    """What the user typed about a landscape, not yet read."""

    value: str | None = None  # LANDSCAPE
    options: dict[str, Any] = field(default_factory=dict)  # those given, as `read_landscape` takes them

    @property
    def given(self) -> bool:
        """Whether the user named a landscape, as LANDSCAPE or with --place."""
        return self.value is not None or "place" in self.options

    def load(self, default: "Landscape | str | Path | None" = None, **records: Any) -> "Landscape":
        """The landscape that was named, or else `default`, carrying any `vaccinations` and `cases`."""
        from rabies_agents.landscape import as_landscape, read_landscape

        options = {name: value for name, value in self.options.items() if name not in _CASE_OPTIONS}
        if records.get("cases") is not None:
            options = dict(self.options)
        options |= {name: source for name, source in records.items() if source}
        if "place" in options:
            return read_landscape(self.value, **options)
        value = default if self.value is None else self.value
        if value is None:
            raise InputError(
                'Name a landscape: a file, town, district, hatyai or tepha, or --place "Hat Yai, Thailand".'
            )
        return as_landscape(value, **options)

    def vaccinations(self, paths: "str | Sequence[str]", landscape: "Landscape") -> "pd.DataFrame":
        """Campaigns, read with the options that were typed."""
        from rabies_agents.landscape.records.vaccinations import read_vaccinations

        return read_vaccinations(paths, landscape, **self._only(*_TABLE_OPTIONS))

    def cases(self, path: "str | Path", landscape: "Landscape", *, until: Any = None) -> "CaseList":
        """A list of cases up to the day `until`, read with the options that were typed."""
        from rabies_agents.landscape.records.cases import read_cases

        return read_cases(path, landscape, until=until, **self._only(*_TABLE_OPTIONS, *_CASE_OPTIONS, "crs"))

    def _only(self, *names: str) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}


def takes_landscape(command: Callable[..., None]) -> Callable[..., None]:
    """Expand a command's parameter `source` into LANDSCAPE and the reading options, in its place."""

    def keyword(name: str, annotation: Any) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

    own = inspect.signature(command, eval_str=True).parameters
    added = {**_OPTIONS, **(_CASE_OPTIONS if "cases" in own else {})}
    added = {name: annotation for name, annotation in added.items() if name not in own}

    @functools.wraps(command)
    def expanded(*, source: str | None = None, **arguments: Any) -> None:
        typed = {name: arguments.pop(f"source_{name}", None) for name in added}
        typed["columns"] = parse_columns(typed["columns"]) or None
        typed["aliases"] = (
            _pairs(typed["aliases"], "--alias", 'NAME=AREA, such as --alias "Klong Hae=Khlong Hae"') or None
        )
        if typed["columns"] and (arguments.get("cases") or arguments.get("vaccinations")):
            from rabies_agents.landscape.records.columns import SharedColumns

            typed["columns"] = SharedColumns(typed["columns"])
        options = {name: value for name, value in typed.items() if value is not None}
        command(source=LandscapeSource(source, options), **arguments)

    parameters = [
        keyword(name, _ARGUMENT) if name == "source" else parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name, parameter in own.items()
    ]
    parameters += [keyword(f"source_{name}", annotation) for name, annotation in added.items()]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def parse_columns(assignments: list[str] | None) -> dict[str, str]:
    """The `--column NAME=HEADING` options as a mapping."""
    return _pairs(assignments, "--column", "NAME=HEADING, such as --column dogs=N_DOGS")


def _pairs(assignments: list[str] | None, flag: str, form: str) -> dict[str, str]:
    pairs = {}
    for assignment in assignments or []:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not (name and value):
            raise InputError(f"{flag} {assignment}: write {form}.")
        pairs[name] = value
    return pairs
