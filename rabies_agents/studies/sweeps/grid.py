"""The combinations of values that a sweep runs."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from enum import Enum
from os import PathLike
from typing import Any

from rabies_agents.common.errors import InputError
from rabies_agents.jobs.scenario import Scenario

MAX_POINTS = 100_000


def checked_grid(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """The values of each name, as lists."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('Say what to vary, such as vary={"vaccination_coverage": [0, 0.4, 0.8]}.')
    grid = {}
    for name, values in vary.items():
        listed = [values] if isinstance(values, str) or not isinstance(values, Iterable) else values
        grid[name] = [_plain(value) for value in itertools.islice(listed, MAX_POINTS + 1)]
        if not isinstance(name, str):
            raise InputError(f"{name!r} is not the name of a parameter. Put it in quotes.")
        if not grid[name]:
            raise InputError(f"Give at least one value of '{name}' to sweep over.")
    if math.prod(map(len, grid.values())) > MAX_POINTS:
        raise InputError(f"That is more than {MAX_POINTS:,} combinations. Vary fewer values.")
    return grid


def _plain(value: Any) -> Any:
    """A value in a form that is the same after saving and loading."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    if isinstance(value, Enum | PathLike | date):
        return str(value)
    if not isinstance(value, str | int | float | None):
        raise InputError(f"Cannot sweep over {value!r}. Give numbers or text; for an area, a file or WKT.")
    return value


def points(grid: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values."""
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def scenario_at(scenario: Scenario, point: Mapping[str, Any]) -> Scenario:
    """The scenario with one combination of values."""
    changes: dict[str, dict[str, Any]] = {"": {}} | {item.kind: {} for item in scenario.interventions}
    for name, value in point.items():
        kind, _, field = name.rpartition(".")
        if kind not in changes:
            raise InputError(
                f"Cannot vary '{name}': the scenario has no '{kind}'. Add that intervention to it."
            )
        changes[kind][field] = value
    changed = tuple(item.replace(**changes[item.kind]) for item in scenario.interventions)
    return replace(scenario, interventions=changed).override(changes[""])
