"""The reading options that the page offers, and the keywords that a visitor's choices become.

No choice can name a file: a sheet or layer must be one of the upload's own, and a CRS is an EPSG code.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from rabies_agents.common.errors import InputError
from rabies_agents.common.wording import PAGE_LABELS
from rabies_agents.landscape.records.columns import NAMES
from rabies_agents.viz.intake.roles import RECORDS, ROLES, Item

Choices = Mapping[str, Any]

_LISTED = {
    "role": ROLES,
    "date_order": {"dmy": "Day first", "mdy": "Month first"},
    "decimal": {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"},
    "scatter": {"yes": "Yes: fill them with homes", "no": "No: each is one building"},
    "encoding": {
        "utf-8": "Unicode",
        "cp1252": "Western European",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1254": "Turkish",
        "cp1256": "Arabic",
        "cp874": "Thai",
        "cp1258": "Vietnamese",
        "gb18030": "Chinese, simplified",
        "big5": "Chinese, traditional",
        "cp932": "Japanese",
        "cp949": "Korean",
    },
}
_TYPED = {"crs": "EPSG code, such as 32647", "people_per_dog": "such as 8"}
_TICKED = ("species", "results")
_COLUMNS = {
    "map": ("name", "x", "y", "lon", "lat", "wkt", "dogs", "households", "people", "group", "fenced"),
    "areas": ("name",),
    **NAMES,
}
_COLUMN_LABELS = {
    "area": "village",
    "x": "easting (x)",
    "y": "northing (y)",
    "lon": "longitude",
    "lat": "latitude",
    "wkt": "shape (WKT)",
    "id": "ID",
    "source": "biter's ID",
    "count": "number of cases",
    "date_error_days": "doubt in the date",
}


def with_choice(choices: Choices, option: str, value: Any, name: str | None = None) -> dict[str, Any]:
    """The choices with one more, or one fewer if `value` is empty. `name` is a column or a misspelling."""
    if option in ("columns", "aliases"):
        value = {**choices.get(option, {}), str(name): str(value or "")}
        value = {key: each for key, each in value.items() if each}
    elif value:
        value = _checked(option, value)
    return {key: each for key, each in {**choices, option: value}.items() if each}


def as_labelled(message: str) -> str:
    """A reader's message, with its options called exactly what their controls are."""
    message = re.sub(r'by writing ".*?" \(or with (“\w+”), for the main file\)', r"with \1", message)
    message = re.sub(r"(?<=\.) [^.]*the command's --groups[^.]*\.", "", message)  # advice, and only that
    message = re.sub(r"(?<=“Column for )\w+", lambda name: _COLUMN_LABELS.get(name[0], name[0]), message)
    for value, label in _LISTED["date_order"].items():
        message = message.replace(f"order: {value}”", f"order: {label.lower()}”")
    for role in ROLES.keys() & PAGE_LABELS.keys():
        message = message.replace(f"“{PAGE_LABELS[role]}”", f"a file that holds “{ROLES[role]}”")
    return message.replace("give “", "choose “")


def _checked(option: str, value: Any) -> Any:
    if option == "crs":
        if code := re.fullmatch(r"\s*(?:EPSG\s*:?\s*)?([0-9]{4,6})\s*", str(value), re.IGNORECASE):
            return f"EPSG:{code[1]}"
        raise InputError(f"'{value}' is not an EPSG code. Give a number such as 32647, or leave it empty.")
    if option == "people_per_dog":
        if re.fullmatch(r"\s*[0-9]+([.,][0-9]+)?\s*", str(value)):
            return float(str(value).replace(",", "."))
        raise InputError(f"'{value}' is not a number of people for each dog. Give one such as 8.")
    if option in _TICKED and isinstance(value, list):
        return [str(each) for each in value]
    if option in ("sheet", "layer") or value in list(_LISTED.get(option, ())):
        return str(value)
    raise InputError(f"{value!r} is not on offer for {option}.")


def part_of(item: Item, choices: Choices) -> str | None:
    """The sheet or layer to read."""
    chosen = choices.get("sheet" if item.is_table else "layer")
    return chosen if chosen in item.parts else item.part


def keywords(item: Item, choices: Choices) -> dict[str, Any]:
    """The choices that an item's role has a use for, as its reader takes them, but the sheet or layer."""
    given = {name: choices[name] for name in ("aliases", *options_of(item)) if name in choices}
    if "scatter" in given:
        given["scatter"] = given["scatter"] == "yes"
    if item.role not in RECORDS:
        given.pop("aliases", None)
    chosen = choices.get("columns", {})
    if columns := {name: chosen[name] for name in _COLUMNS.get(item.role or "", ()) if name in chosen}:
        given["columns"] = columns
    return {name: value for name, value in given.items() if name not in ("sheet", "layer")}


def options_of(item: Item) -> list[str]:
    """The options that bear on an item."""
    bears = {
        "sheet" if item.is_table else "layer": bool(item.parts),
        "date_order": item.role in RECORDS,
        "decimal": item.is_table,
        "crs": item.role not in ("counts", "vaccinations"),
        "encoding": True,
        "people_per_dog": item.role in ("map", "areas", "counts"),
        "scatter": item.role == "map",
        **dict.fromkeys(_TICKED, item.role == "cases"),
    }
    return [name for name, does in bears.items() if does]


def option_control(item: Item, choices: Choices, option: str, offered: Sequence[str]) -> dict[str, Any]:
    """An option as the page draws it. `offered` are the values that a message has listed."""
    control = {"option": option, "label": PAGE_LABELS.get(option, option), "value": choices.get(option, "")}
    if option in _TYPED:
        return {**control, "hint": _TYPED[option]}
    if option in _TICKED:
        return {**control, "ticks": [*offered, "all"], "value": choices.get(option, [])}
    if option in ("sheet", "layer"):
        listed = [[part, part] for part in item.parts]
        return {**control, "listed": listed, "value": part_of(item, choices) or ""}
    return {**control, "listed": list(_LISTED[option].items())}


def column_controls(
    item: Item, choices: Choices, headings: Sequence[str], taken: Mapping[str, str]
) -> list[dict[str, Any]]:
    """For each thing that a column can be taken for, the column that was."""
    chosen = choices.get("columns", {})
    return [
        {
            "option": "columns",
            "name": name,
            "label": _COLUMN_LABELS.get(name, name.replace("_", " ")),
            "value": chosen.get(name) or (taken[name] if taken.get(name) in headings else ""),
        }
        for name in _COLUMNS.get(item.role or "", ())
    ]
