"""The one error that bad input raises, and the helpers that word it."""

import difflib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

from rabies_agents.common.wording import Doubt, doubt_in, worded


class InputError(ValueError):
    """Something the user gave cannot be used. The message says what, where, and how to fix it."""

    def __init__(self, *args: object, choices: Iterable[object] = ()) -> None:
        super().__init__(*args)
        self._choices = tuple(choices)

    def __str__(self) -> str:
        return worded(super().__str__())

    @property
    def doubt(self) -> Doubt | None:
        """The option that would settle it, if the message names one, and the values to choose from."""
        return doubt_in(super().__str__(), self._choices)


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a misspelt one, or else lists the choices."""
    known = list(known)
    by_lower_case = {choice.lower(): choice for choice in known}
    typed = str(name).lower()
    close = difflib.get_close_matches(typed, by_lower_case, n=1, cutoff=0.6)
    close = close or [choice for choice in by_lower_case if len(typed) > 2 and typed in choice]
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Choose from: {', '.join(known)}."


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. "
            f'In your copy of rabies-agents, run: python -m pip install ".[{extra}]"'
        ) from error


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put a file's or a scenario's name before the errors of a block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
