"""How functions are compiled, where the machine code is kept, and the notice that compiling has begun."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile a function that creates no arrays. It counts no references, which makes calls cheap."""
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """Like `compiled`, for a small function on a hot path."""
    return _compile(function, _nrt=False, forceinline=True)


def internal(function: F) -> F:
    """Like `inlined`, for a function that only compiled code calls: it compiles faster, and with its caller."""
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


def allocating(function: F) -> F:
    """Compile a function that creates arrays."""
    return _compile(function)


def _compile(function: F, **options: bool) -> F:
    users_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = _CACHE  # type: ignore[attr-defined]
    try:
        return numba.njit(cache=bool(_CACHE), nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder  # type: ignore[attr-defined]


def _cache_folder() -> str:
    """A writable folder outside the installation, or "" if there is none.

    It is named for the engine's source, since numba notices a change to a function's own file only.
    """
    engine = Path(__file__).parent
    sources = [*sorted(engine.glob("*.py")), engine.parent / "kinds.py"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("rabies-agents", appauthor=False)
    folder = Path(base) / f"engine-{digest}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)


class _Announcer(event.Listener):
    """Says once why the first run is slow."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("rabies_agents"):
            self.announced = True
            advice = (
                "This happens once." if _CACHE else "Set NUMBA_CACHE_DIR to a writable folder to keep it."
            )
            logging.getLogger("rabies_agents").warning(
                "Compiling the engine (up to half a minute). %s", advice
            )

    def on_end(self, ended: Any) -> None:
        pass


_CACHE = _cache_folder()
event.register("numba:compile", _Announcer())
