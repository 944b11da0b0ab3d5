"""Reopening any saved result, by the kind that its manifest names.

A folder of the package lists the kinds that it saves in its `__init__.py`, each with the function that opens
it: `SAVED_KINDS = {"fit": "result:Fit.load"}`. A kind is kept for ever.
"""

import pkgutil
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from rabies_agents.common.errors import InputError
from rabies_agents.files.saving.folders import MANIFEST, read_manifest


def load(folder: str | Path) -> Any:
    """Open a result that a command or a `save` method wrote, as the object that was saved."""
    folder = Path(folder).parent if Path(folder).name == MANIFEST else folder
    kind = read_manifest(folder).get("kind")
    try:
        open_folder = opener(str(kind))
    except LookupError:
        raise InputError(
            f"{folder} holds a {kind!r}, which this rabies-agents does not know. Upgrade it."
        ) from None
    return open_folder(folder)


def opener(kind: str) -> Callable[[str | Path], Any]:
    """The function that opens a folder of this kind."""
    for package in _packages():
        if name := getattr(import_module(package), "SAVED_KINDS", {}).get(kind):
            return pkgutil.resolve_name(f"{package}.{name}")
    raise LookupError(kind)


def _packages() -> Iterator[str]:
    for parent in ("rabies_agents.studies", "rabies_agents"):
        yield from (
            each.name
            for each in pkgutil.iter_modules(import_module(parent).__path__, f"{parent}.")
            if each.ispkg
        )
