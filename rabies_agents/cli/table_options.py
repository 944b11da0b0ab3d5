"""Options that say how to read the tables of `patches`, `cross-k` and `ode`."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from rabies_agents.cli.landscapes import parse_columns


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading files")


@dataclass
class Reading:
    """A group of options, for `takes_groups`."""

    crs: Annotated[
        str | None, _option("--crs", "CRS", "The CRS of files that state none, such as EPSG:32647.")
    ] = None
    columns: Annotated[
        list[str] | None, _option("--column", "NAME=HEADING", "Your heading for a column. Repeat for more.")
    ] = None
    encoding: Annotated[
        str | None, _option("--encoding", "NAME", "The code page of text that is not Unicode, such as cp874.")
    ] = None
    decimal: Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark in 1,234.")] = None
    date_order: Annotated[str | None, _option("--date-order", "dmy|mdy", "The order of 01/02/2024.")] = None

    def keywords(self) -> dict[str, Any]:
        """Those that were given, as the readers take them."""
        typed = {**vars(self), "columns": parse_columns(self.columns)}
        return {name: value for name, value in typed.items() if value}
