"""What reading did to users' data, so that nothing is changed or dropped in silence."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal

from rabies_agents.common.wording import Doubt, doubt_in, worded

Action = Literal["read", "assumed", "repaired", "merged", "added", "dropped"]

LOGGER = logging.getLogger("rabies_agents.notes")

_ROWS_NAMED = 5
_collected: ContextVar[list[dict[str, Any]] | None] = ContextVar("notes", default=None)


@dataclass
class Account:
    """How files were understood, for a page to show. Files go by their names in messages."""

    first_rows: dict[str, Any] = field(default_factory=dict)  # a DataFrame for each file
    columns: dict[str, dict[str, str]] = field(default_factory=dict)  # by file: a heading for each name
    notes: dict[str, Doubt | None] = field(default_factory=dict)  # each warning, and what would settle it
    unmatched: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by file: names of no area


_account: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def keep_account() -> Iterator[Account]:
    """Yield an account of all that is read inside the block, which holds even if the reading fails."""
    token = _account.set(account := Account())
    try:
        yield account
    finally:
        _account.reset(token)


def note_table(source: str, frame: Any) -> None:
    """Record how a table starts."""
    if account := _account.get():
        account.first_rows.setdefault(source, frame.head(_ROWS_NAMED))


def note_column(source: str, name: str, heading: str) -> None:
    """Record what a column was taken for."""
    if account := _account.get():
        account.columns.setdefault(source, {})[name] = heading


def note_unmatched(source: str, names: list[dict[str, Any]]) -> None:
    """Record the names in a file that match nothing."""
    if account := _account.get():
        account.unmatched[source] = names


def note(
    action: Action,
    text: str,
    *,
    count: int | None = None,
    routine: bool = False,
    choices: Iterable[object] = (),
) -> None:
    """Record a fact for the report. Unless it is routine, warn of it as well.

    `choices` are the values that the option which it names could take.
    """
    if (account := _account.get()) and not routine:
        account.notes[worded(text)] = doubt_in(text, choices)
    text = worded(text)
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
