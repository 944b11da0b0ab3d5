"""Distributions, kernels, seasons and barriers of the user's own.

`Parameters` holds each as text, which pickles, saves and compares like any other value, whatever it was
given as. The engine takes each as a line through points.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.shapes import barriers, kernels, periods, seasons
from rabies_agents.common.shapes.barriers import is_wkt as is_wkt
from rabies_agents.common.shapes.seasons import place_in_year as place_in_year

_KINDS: dict[str, Any] = {
    "incubation": periods,
    "infectious": periods,
    "kernel": kernels,
    "season": seasons,
    "barriers": barriers,
}


def as_text(name: str, value: Any) -> str:
    """The text for one of these parameters, checked. What cannot be used raises ValueError."""
    text = value.strip() if isinstance(value, str) else _KINDS[name].as_text(value)
    points_of(name, text)
    return text


@lru_cache(maxsize=32)
def points_of(name: str, text: str) -> NDArray[np.float64]:
    """The points of its curve, as rows of x and y."""
    return np.ascontiguousarray(_KINDS[name].points_of(text), float)


def values_of(name: str, text: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Some days and their chances, which stand for the distribution of a period."""
    shares, days = points_of(name, text).T
    chances = np.diff(shares)
    return (days[1:] + days[:-1])[chances > 0] / 2, chances[chances > 0]
