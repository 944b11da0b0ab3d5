"""The user's own headings, when one choice of them serves several tables."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.notes import note
from rabies_agents.files.tables.table import Table

NAMES = {
    "counts": ("area", "date", "dogs", "owned_dogs", "unowned_dogs", "households", "people"),
    "vaccinations": ("area", "date", "doses", "coverage"),
    "cases": (
        *("area", "date", "date_error_days", "id", "source", "count", "species", "result"),
        *("x", "y", "lon", "lat", "wkt"),
    ),
}
QUALIFIED = tuple(f"{kind}.{name}" for kind, names in NAMES.items() for name in names)


class SharedColumns(dict[str, str]):
    """Headings for several tables, each of which takes those that it has. "cases.date" is for one alone."""


def columns_for(kind: str, columns: Mapping[str, str] | None) -> dict[str, str]:
    """The headings that may be meant for one kind of table."""
    plain_first = sorted((columns or {}).items(), key=lambda item: "." in item[0])
    given = {name.removeprefix(f"{kind}."): heading for name, heading in plain_first}
    if not isinstance(columns, SharedColumns):
        check_names(given, NAMES[kind])
    return {name: heading for name, heading in given.items() if name in NAMES[kind]}


def headings_for(kind: str, columns: Mapping[str, str] | None) -> list[str]:
    """The user's headings that mark where a table starts. A column's number could be any cell."""
    return [heading for heading in columns_for(kind, columns).values() if not str(heading).isdigit()]


def check_names(columns: Collection[str], known: Collection[str]) -> None:
    """Refuse a name that no column is read for."""
    for name in columns:
        if name not in known:
            plain = [each for each in known if "." in name or "." not in each]
            raise InputError(f"--column {name}=...: no column of that name is read. {suggest(name, plain)}")


def with_own_columns(table: Table, kind: str, columns: Mapping[str, str] | None) -> Table:
    """The table with the headings that are meant for it. It must have all that are meant for it alone."""
    own = {}
    for name, heading in columns_for(kind, columns).items():
        try:
            own[name] = table.named(heading)
        except InputError:
            if not isinstance(columns, SharedColumns) or f"{kind}.{name}" in columns:
                raise
            note("read", f"{table.source} has no column '{heading}', so its {name} is found as usual.")
    return replace(table, columns=own)
