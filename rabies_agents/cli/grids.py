"""The values that `--vary` lists."""

import math
from typing import Any

from rabies_agents.cli import options
from rabies_agents.common.errors import InputError

_MOST_VALUES = 10_000


def parse_grid(assignments: list[str]) -> dict[str, list[Any]]:
    """Each varied name with its values."""
    grid = {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if (name := name.replace("-", "_")) in grid:
            raise InputError(f"--vary {name} is given twice. List all its values once.")
        values = [options.parse_value(part.strip()) for part in text.split(":" if ":" in text else ",")]
        if ":" in text:
            values = _spaced(*values) if len(values) in (3, 4) else []
        if not (name and values) or "" in values:
            raise InputError(
                f"--vary {assignment}: write NAME=A,B,C, "
                f"or NAME=FROM:TO:COUNT for 2 to {_MOST_VALUES:,} values. "
                "Add :log for even ratios between ends above 0."
            )
        grid[name] = values
    return grid


def _spaced(first: Any, last: Any, count: Any, scale: Any = None) -> list[float]:
    """Values in even steps, or in even ratios on the "log" scale; none if the range is malformed."""
    import numpy as np

    numbers = isinstance(first, int | float) and isinstance(last, int | float) and isinstance(count, int)
    if not (numbers and math.isfinite(first + last) and 2 <= count <= _MOST_VALUES):
        return []
    if scale is None:
        return [float(f"{value:.12g}") for value in np.linspace(first, last, count)]
    if scale == "log" and min(first, last) > 0:
        return [float(f"{value:.4g}") for value in np.geomspace(first, last, count)]
    return []
