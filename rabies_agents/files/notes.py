"""What reading did to users' data, so that nothing is changed or dropped in silence."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

Action = Literal["read", "assumed", "repaired", "merged", "added", "dropped"]

LOGGER = logging.getLogger("rabies_agents.notes")

_ROWS_NAMED = 5
_collected: ContextVar[list[dict[str, Any]] | None] = ContextVar("notes", default=None)


def note(action: Action, text: str, *, count: int | None = None, routine: bool = False) -> None:
    """Record a fact for the report. Unless it is routine, warn of it as well."""
    if (notes := _collected.get()) is not None:
        if (entry := {"action": action, "count": count, "text": text}) in notes:
            return
        notes.append(entry)
    LOGGER.log(logging.INFO if routine else logging.WARNING, "%s", text)


@contextmanager
def collect_notes() -> Iterator[list[dict[str, Any]]]:
    """Yield a list that gains every note made inside the block."""
    notes: list[dict[str, Any]] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def counted(count: int, noun: str) -> str:
    """A number with its noun: "1 row", "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[Any], most: int = _ROWS_NAMED) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
