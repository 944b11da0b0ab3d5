"""Scenario files that repeat a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import tomli_w

from rabies_agents.files.scenarios import FORMAT_VERSION


def scenario_toml(
    *,
    parameters: Mapping[str, Any],
    interventions: Sequence[Mapping[str, Any]] = (),
    run: Mapping[str, Any] | None = None,
) -> str:
    """The text of a scenario file, as `files.scenarios.read_scenario_file` reads it. None is left out."""
    sections = {
        "run": _without_none(run or {}),
        "parameters": _without_none(parameters),
        "interventions": [_without_none(intervention) for intervention in interventions],
    }
    filled = {name: section for name, section in sections.items() if section}
    return tomli_w.dumps({"format_version": FORMAT_VERSION, **filled})


def _without_none(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
