"""Options that say how to read the tables of `patches` and `cross-k`."""

from typing import Annotated, Any

import typer

from rabies_agents.cli.landscapes import parse_columns


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading files")


Crs = Annotated[str | None, _option("--crs", "CRS", "The CRS of files that state none, such as EPSG:32647.")]
Columns = Annotated[
    list[str] | None, _option("--column", "NAME=HEADING", "Your heading for a column. Repeat for more.")
]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "The code page of text that is not Unicode, such as cp874.")
]
Decimal = Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark in 1,234.")]
DateOrder = Annotated[str | None, _option("--date-order", "dmy|mdy", "The order of 01/02/2024.")]


def keywords(columns: list[str] | None, **others: str | None) -> dict[str, Any]:
    """The options as the readers take them."""
    return {"columns": parse_columns(columns), **others}
