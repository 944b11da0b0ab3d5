"""Options named as the reader of a message knows them.

Messages are written once, for the command: "Give it with --crs EPSG:32647". Python's users are told
`crs="EPSG:32647"`, and the page's visitors “CRS: EPSG:32647”.
"""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from types import CodeType
from typing import Any, Literal

Audience = Literal["command", "python", "page"]

# What the page calls the options that it has. It refers its visitors to the command for any other.
PAGE_LABELS = {
    "columns": "Column",
    "sheet": "Sheet",
    "layer": "Layer",
    "date_order": "Date order",
    "decimal": "Decimal mark",
    "crs": "CRS",
    "encoding": "Encoding",
    "species": "Species",
    "results": "Results",
    "people_per_dog": "People per dog",
    "aliases": "Match",
    "counts": "Counts",
    "areas": "Areas",
    "vaccinations": "Campaigns",
    "cases": "Cases",
    "roads": "Roads",
    "places": "Places",
    "boundary": "Boundary",
    "feeding_points": "Feeding points",
    "scatter": "Rows are villages",
    "as_of": "From",
    "detection_probability": "Cases reported",
    "backtest": "Test it on past records",
    "budget": "Budget",
    "days": "For",
    "max_coverage": "Most reached",
    "visit_cost": "US$ a visit",
}

_KEYWORDS = {"column": "columns", "alias": "aliases", "prior": "priors", "seed": "rng"}
_SWITCHES = ("scatter", "overwrite", "summary_only", "backtest")
_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy"),
    "period": ("day", "week", "month", "quarter", "year"),
}
_VALUES = "|".join(
    [
        "all",
        r"EPSG:\d+",
        r"\d{4}-\d\d-\d\d",
        r"\d+(?:\.\d+)?",
        *(c for each in _CHOICES.values() for c in each),
    ]
)
_OPTION = re.compile(
    r"--(?P<no>no-)?(?P<flag>[a-z][a-z0-9]*(?:-[a-z0-9]+)*)"
    r'(?: "(?P<quoted>.*?)"(?=[.,;)]?(?:\s|$))'
    rf"| (?P<value>\w+=(?:\.\.\.|[^\s,;]*[^\s,;.:)])|(?:{_VALUES})\b))?"
    r"(?: FILE\b)?(?: \((?P<python>\w+=\w*) in Python\))?"
)
_COMMAND = re.compile(
    r"\b(dask|rabies-agents) [a-z-]+ .*?(?=\.\s|$)", re.MULTILINE
)  # one to be typed as it is
_audience: ContextVar[Audience] = ContextVar("audience", default="python")


@dataclass(frozen=True)
class Doubt:
    """What would settle a message: a keyword, and the values that it may take if they can be listed."""

    option: str
    choices: tuple[str, ...] = ()
    column: str | None = None  # with the option "columns", the name whose heading is in doubt


@contextmanager
def speaking_to(audience: Audience) -> Iterator[None]:
    """Word the errors that are shown, and the notes that are made, in this block and thread."""
    token = _audience.set(audience)
    try:
        yield
    finally:
        _audience.reset(token)


def worded(message: str) -> str:
    """A message with its options as the present audience knows them."""
    if (audience := _audience.get()) == "command":
        return message
    for option in reversed(_options(message)):
        words = _in_python(option) if audience == "python" else _in_page(option)
        before, after = message[: option.start()], message[option.end() :]
        if words.startswith("columns={") and after.startswith(" columns={"):
            words, after = words.removesuffix("}"), ", " + after.removeprefix(" columns={")
        message = before + words + after
    return message


def doubt_in(message: str, choices: Iterable[object] = ()) -> Doubt | None:
    """The first option that a message names."""
    for option in _options(message):
        keyword, name, _ = _parts(option)
        return Doubt(keyword, tuple(map(str, choices)) or _CHOICES.get(keyword, ()), name)
    return None


def _parts(option: re.Match[str]) -> tuple[str, str | None, str | None]:
    """An option's keyword, the NAME if it takes NAME=VALUE, and its value."""
    keyword = _KEYWORDS.get(option["flag"], option["flag"].replace("-", "_"))
    value = option["quoted"] or option["value"]
    if value and "=" in value and keyword in ("columns", "aliases", "priors", "set"):
        name, _, value = value.partition("=")
        return keyword, name, value
    return keyword, None, value


def _in_python(option: re.Match[str]) -> str:
    keyword, name, value = _parts(option)
    if option["python"]:
        return option["python"]
    if keyword in _SWITCHES:
        return f"{keyword}={not option['no']}"
    if value is None:
        return f"{keyword}="
    if keyword in ("columns", "aliases") or not re.fullmatch(r"[\d.]+", value):
        value = json.dumps(value, ensure_ascii=False)
    if keyword == "set":
        return f"{name}={value}"
    return f"{keyword}={{{json.dumps(name, ensure_ascii=False)}: {value}}}" if name else f"{keyword}={value}"


def _in_page(option: re.Match[str]) -> str:
    keyword, name, value = _parts(option)
    if keyword not in PAGE_LABELS:
        return "the command's " + option[0].removesuffix(f" ({option['python']} in Python)")
    label = f"{PAGE_LABELS[keyword]} for {name}" if name else PAGE_LABELS[keyword]
    value = "no" if option["no"] else value
    return f"“{label}”" if value in (None, "HEADING", "...") else f"“{label}: {value}”"


def _options(message: str) -> list[re.Match[str]]:
    """The options in the package's own words. A file's name or a cell may look like one, and is not."""
    if "--" not in message:
        return []
    modules = [name for name in list(sys.modules) if name.startswith("rabies_agents.")]
    ours = [
        range(*found.span())
        for name in modules
        for phrase in _phrases(name)
        for found in re.finditer(re.escape(phrase), message)
        if len(phrase.split()) > 1 or found.start() == 0
    ]
    quoted = [range(*found.span()) for found in _COMMAND.finditer(message)]
    return [
        found
        for found in _OPTION.finditer(message)
        if any(found.start() in span for span in ours) and not any(found.start() in span for span in quoted)
    ]


@cache
def _phrases(module: str) -> list[str]:
    """A module's string literals that name an option, but for those that speak of the command on purpose."""

    def literals(constant: Any) -> Iterator[str]:
        if isinstance(constant, str):
            yield from constant.split("%s")
        elif isinstance(constant, CodeType | tuple):
            for each in constant.co_consts if isinstance(constant, CodeType) else constant:
                yield from literals(each)

    loader = getattr(sys.modules[module], "__loader__", None)
    code = loader.get_code(module) if loader and hasattr(loader, "get_code") else None
    return [
        text for text in literals(code) if re.search(r"[\s(]--|^--\S+ ", text) and "command line" not in text
    ]
