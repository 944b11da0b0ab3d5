"""How functions are compiled, where the machine code is kept, and the notice that compiling has begun."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import ir
from numba.core import config, event
from numba.extending import intrinsic, register_jitable

F = TypeVar("F", bound=Callable[..., Any])

INTERPRETED = bool(config.DISABLE_JIT)  # type: ignore[attr-defined]  # numba sets it when imported

int64 = cast(Callable[[Any], int], np.int64)
"""Widen a constant or a narrow integer, so that the function it is passed to compiles only once."""


def compiled(function: F) -> F:
    """Compile a function that creates no arrays. It counts no references, which makes calls cheap."""
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """Like `compiled`, for a small function on a hot path."""
    return _compile(function, _nrt=False, forceinline=True)


def internal(function: F) -> F:
    """Like `inlined`, for a function that only compiled code calls: it compiles with its caller, faster."""
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


def allocating(function: F) -> F:
    """Compile a function that creates arrays."""
    return _compile(function)


@intrinsic
def _prefetch(typing_context: Any, array: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte_pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        hint_type = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], hint_type)
        data = context.make_array(array)(context, builder, arguments[0]).data
        element = builder.bitcast(builder.gep(data, [arguments[1]]), byte_pointer)
        for offset in (0, context.get_abi_sizeof(context.get_data_type(array.dtype)) - 1):
            builder.call(hint, [builder.gep(element, [word(offset)]), word(0), word(3), word(1)])

    return numba.void(array, numba.int64), generate


prefetch: Any = (lambda array, position: None) if INTERPRETED else _prefetch
"""Ask the processor to start loading `array[position]`. It changes no result, only the wait for memory."""


def _compile(function: F, **options: Any) -> F:
    users_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = _CACHE  # type: ignore[attr-defined]
    try:
        decorate: Any = numba.njit(cache=bool(_CACHE), nogil=True, error_model="numpy", **options)
        return decorate(function)
    finally:
        numba.config.CACHE_DIR = users_folder  # type: ignore[attr-defined]


def _cache_folder() -> str:
    """A writable folder outside the installation, or "" if there is none.

    It is named for the engine's source, since numba notices a change to a function's own file only.
    """
    engine = Path(__file__).parent
    sources = [*sorted(engine.glob("*.py")), engine.parent / "common" / "kinds.py"]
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
                "Later runs skip this." if _CACHE else "Set NUMBA_CACHE_DIR to a writable folder to keep it."
            )
            logging.getLogger("rabies_agents").warning(
                "Compiling code for its first use (up to half a minute). %s", advice
            )

    def on_end(self, ended: Any) -> None:
        pass


_CACHE = _cache_folder()
event.register("numba:compile", _Announcer())
