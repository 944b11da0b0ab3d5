"""Turning off what Solara and ipyvue do by default that an offline class has no use for."""

from typing import Any

import solara.checks
import solara.server.settings
import solara.server.telemetry
from ipyvue.VueTemplateWidget import Events

_handle_event = Events._handle_event


def keep_private() -> None:
    """Stop Solara from reporting to its makers, and visitors from having it create Python objects by name."""
    stop_reports()
    Events._handle_event = _named_events_only


def stop_reports() -> None:
    """Stop Solara's usage reports and its first-run checks, from a server or a notebook."""
    solara.server.settings.telemetry.mixpanel_enable = False
    solara.server.telemetry.jupyter_start = lambda: None  # it looks up the public address even so
    solara.checks.should_perform_solara_check = solara.checks.should_perform_jupyter_check = lambda: False


def _named_events_only(widget: Any, source: Any, content: dict[str, Any], buffers: Any) -> None:
    # ipyvue's other messages create any Python class that a page names, with arguments of its choosing.
    if content.keys() <= {"event", "data"}:
        _handle_event(widget, source, content, buffers)
