"""Assignments that could be mistaken for changes to the model. Each takes effect, or warns."""

import sys
import warnings
from typing import Any, ClassVar

from rabies_agents.common.errors import InputError


class Attentive:
    """Warns when a read-only property is set, or an attribute whose name promises more than it does."""

    _ADVICE: ClassVar[dict[str, str]] = {}  # for read-only properties, what to do instead

    def __setattr__(self, name: str, value: Any) -> None:
        known = getattr(type(self), name, None)
        if isinstance(known, property):
            if known.fset is None and is_ours(known.fget):
                advice = self._ADVICE.get(
                    name, "It is only for reading. Give your own attribute another name."
                )
                warn(f"{type(self).__name__}.{name} cannot be set, and stays as it was. {advice}")
                return
        elif reason := self._why_idle(name, value):
            self._warn_idle(name, reason)
        super().__setattr__(name, value)

    def _why_idle(self, name: str, value: Any) -> str | None:
        """What to do instead, if setting a plain attribute looks like a change but is none."""
        raise NotImplementedError

    def _warn_idle(self, name: str, advice: str) -> None:
        warn(f"Setting {type(self).__name__}.{name} does not change what happens to the dogs. {advice}")

    def _keep_as_own(self, name: str, value: Any, problem: InputError) -> None:
        """Refuse a value that the model cannot use, unless a subclass may mean something else by the name."""
        if is_ours(type(self)):
            raise problem
        vars(self)[name] = value
        self._warn_idle(name, str(problem))


def is_ours(code: Any) -> bool:
    """Whether a class or function belongs to this package, rather than to its user."""
    return str(getattr(code, "__module__", "")).startswith("rabies_agents.")


def warn(message: str) -> None:
    """Warn at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("rabies_agents."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
