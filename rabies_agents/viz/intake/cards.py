"""What the page shows of each table or layer: its first rows, its doubts, and the controls for them."""

import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from rabies_agents.common.wording import Doubt
from rabies_agents.files.notes import counted
from rabies_agents.landscape import Landscape
from rabies_agents.viz.intake.choices import Choices, column_controls, option_control, options_of
from rabies_agents.viz.intake.roles import Item

Offered = dict[tuple[str, str], tuple[str, ...]]
"""The values that messages have listed for each item and option, which stay on offer once one is chosen."""

_MOST_HEADINGS, _MOST_NOTES, _MOST_UNMATCHED, _LONGEST_CELL = 600, 40, 300, 80


@dataclass
class Step:
    """What came of reading some items together. What it has to say is filed under each item's key."""

    value: Any = None
    notes: list[dict[str, Any]] = field(default_factory=list)  # as a landscape's report holds them
    said: dict[str, list[tuple[str, str, Doubt | None]]] = field(default_factory=dict)  # level, text, doubt
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    unmatched: dict[str, list[dict[str, Any]]] = field(default_factory=dict)


def card_of(item: Item, choices: Choices, read: Step | None, look: Step, offered: Offered) -> dict[str, Any]:
    """`look` is the step that found the item in its file, and `read` the one that read it, if any did."""
    step = read or look
    frame = next((each.tables[item.key] for each in (step, look) if item.key in each.tables), None)
    frame = pd.DataFrame(frame).drop(columns="geometry", errors="ignore").iloc[:, :_MOST_HEADINGS]
    headings = [str(heading) for heading in frame.columns]
    unmatched = [_unmatched(each) for each in step.unmatched.get(item.key, []) if each["name"]]
    said = [
        (level, text, doubt)
        for level, text, doubt in ([] if item.role == "unused" else step.said.get(item.key, []))
        if level == "problem" or (read and not (unmatched and doubt and doubt.option == "aliases"))
    ][-_MOST_NOTES:]
    for doubt in (doubt for *_, doubt in said if doubt and doubt.choices):
        offered.setdefault((item.key, doubt.option), doubt.choices)
    options = [
        option_control(item, choices, name, offered.get((item.key, name), ())) for name in options_of(item)
    ]
    taken = {**_name_column(item, step.value), **step.columns.get(item.key, {})}
    columns = column_controls(item, choices, headings, taken)
    controls = {(each["option"], each.get("name", "")): each for each in options + columns}

    def notes(wanted: str) -> list[dict[str, Any]]:
        return [
            {
                "level": level,
                "text": _without_name(text, item),
                "control": doubt and controls.get((doubt.option, (doubt.column or "").rpartition(".")[2])),
            }
            for level, text, doubt in said
            if level == wanted
        ]

    return {
        "key": item.key,
        "file": item.file,
        "title": item.key.replace(":", " › "),  # noqa: RUF001
        "role": item.role or "",
        "whyUnused": item.why_unused,
        "problem": next(iter(notes("problem")), None),
        "warnings": notes("warning"),
        "facts": [each["text"] for each in notes("fact")],
        "headings": headings,
        "rows": [[_cell(value) for value in row] for row in frame.itertuples(index=False)],
        "columns": columns,
        "options": options,
        "unmatched": unmatched[:_MOST_UNMATCHED],
        "matched": list(choices.get("aliases", {}).items()),
    }


def _name_column(item: Item, landscape: Any) -> dict[str, str]:
    """The column of a map of villages that they are called by."""
    if not isinstance(landscape, Landscape) or item.role not in ("map", "areas") or not landscape.area_labels:
        return {}
    names, labels = set(landscape.area_names), landscape.area_labels
    return {"name": max(labels, key=lambda heading: len(names.intersection(labels[heading])))}


def _without_name(text: str, item: Item) -> str:
    """Under a file's name, a note need not start with it."""
    rest = re.sub(rf"^(?:{re.escape(item.key)}|{re.escape(item.file)})[:,] ", "", text)
    return text if rest == text else rest[:1].upper() + rest[1:]


def _cell(value: Any) -> str:
    return "" if pd.api.types.is_scalar(value) and pd.isna(value) else str(value)[:_LONGEST_CELL]


def _unmatched(entry: dict[str, Any]) -> dict[str, Any]:
    lost = [counted(round(entry[noun]), noun[:-1]) for noun in ("doses", "cases", "dogs") if entry.get(noun)]
    size = ", ".join([counted(len(entry["rows"]), "row"), *lost])
    return {"name": entry["name"], "nearest": entry["nearest"], "size": size}
