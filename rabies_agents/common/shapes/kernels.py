"""A kernel, as its value at each distance."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rabies_agents.common.errors import suggest
from rabies_agents.common.shapes.text import Floats, formula_in, height, listed, numbers_in

_ADVICE = 'Give a function of metres, pairs of metres and weight, or text such as "exponential(500)".'
_FORMULAS: dict[str, Callable[..., Callable[[float], float]]] = {
    "exponential": lambda scale_m: lambda metres: np.exp(-metres / scale_m),
    "gaussian": lambda scale_m: lambda metres: np.exp(-((metres / scale_m) ** 2) / 2),
    "power_law": lambda scale_m, power: lambda metres: (1 + metres / scale_m) ** -power,
}
_FARTHEST_M = 2.0**25  # beyond any map
_FINEST_M = 1e-3  # the width of a jump
_TOLERANCE = 1e-4  # of the value, down to `_FLOOR` of that at home
_FLOOR = 1e-9


def as_text(given: Any) -> str:
    """Pairs of metres and weight."""
    return listed(_tabulated(given) if callable(given) else given, _ADVICE)


def points_of(text: str) -> Floats:
    """K against metres."""
    if (formula := formula_in(text)) is None:
        points = numbers_in(text, 2, _ADVICE)
    else:
        name, values, named = formula
        if name not in _FORMULAS:
            raise ValueError(f"there is no kernel {name!r}. {suggest(name, _FORMULAS)}")
        try:
            points = _tabulated(_FORMULAS[name](*values, **named))
        except TypeError:
            raise ValueError(f"write {name}(scale_m{', power' if name == 'power_law' else ''}).") from None
    metres, weights = points.T
    if metres[0] != 0 or weights[0] == 0 or (np.diff(metres) <= 0).any():
        raise ValueError("its distances must rise from 0 m, where its weight must be above 0.")
    if len(rising := np.flatnonzero(np.diff(weights) > 0)):
        raise ValueError(f"it rises beyond {metres[rising[0]]:g} m, but must never rise with distance.")
    if weights[-1] > 0 and metres[-1] < _FARTHEST_M:
        raise ValueError(f"it stops at {metres[-1]:g} m with weight left. End it with a weight of 0.")
    return points


def _tabulated(kernel: Callable[[Any], Any]) -> Floats:
    """Enough points for straight lines to follow a function, with no cut-off."""

    def point(metres: float) -> tuple[float, float]:
        return metres, height(kernel, metres, "m")

    points = [point(0.0)]
    ahead = [point(metres) for metres in np.unique(np.rint(np.geomspace(1, _FARTHEST_M, 101)))[::-1]]
    while ahead:
        (near_m, near), (far_m, far) = points[-1], ahead[-1]
        if far > near * (1 + 1e-9):
            raise ValueError(f"it rises beyond {near_m:g} m, but must never rise with distance.")
        inside = [point(near_m + (far_m - near_m) * share) for share in (0.25, 0.5)]
        error = max(
            abs(y - near - (far - near) * share) for (_, y), share in zip(inside, (0.25, 0.5), strict=True)
        )
        if far_m - near_m > _FINEST_M and error > _TOLERANCE * max(far, _FLOOR * points[0][1]):
            ahead.append(inside[1])
        else:
            points.append((ahead.pop()[0], min(far, near)))
    table = np.array(points)
    level = np.diff(table[:, 1]) == 0
    return table[np.concatenate([[True], ~(level[:-1] & level[1:]), [True]])]
