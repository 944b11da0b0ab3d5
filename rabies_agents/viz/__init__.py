"""The live map and the reports. Names load on first use, so that a report does not wait for Solara."""

from importlib import import_module
from typing import Any

_MODULE_OF = {"App": "app", "LiveMap": "live_map", "keep_private": "server", "write_report": "report"}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
