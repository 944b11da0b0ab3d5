"""The layers that the page cannot work out from the dogs alone, as one byte for each building."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import State
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.world import World

_PAIRS_PER_FRAME = 1_500_000  # of a rabid dog and a building
_FINEST_CELL_M = 25.0
_FORCE_SCALES = {"density": (1.5, 3), "bites": (-2, 4)}  # in decades: its top, from the rate, and its length


def risk_layer(risk: NDArray[np.float64]) -> dict[str, Any]:
    """The dogs that one rabid dog at each building would infect on day 0, on an even scale."""
    top = _round_up(float(risk.max()))
    return {"low": 0, "high": top, "log": False, "levels": _levels(risk / top)}


class ForceLayer:
    """The force of infection at each building, on a logarithmic scale that holds for the whole run.

    When rabid dogs are too many for one frame, neighbours with the same range share one building's value.
    """

    def __init__(self, world: World) -> None:
        self._world = world
        self._samples: dict[float, tuple[NDArray[np.intp], NDArray[np.intp]]] = {}
        above, self._decades = _FORCE_SCALES[world.parameters.law]
        self._high = 10.0 ** math.ceil(math.log10(max(world.transmission_rate, 1e-12)) + above)

    def __call__(self, outbreak: Outbreak) -> dict[str, Any]:
        rabid = np.count_nonzero(outbreak.case_states(slice(None)) == State.RABID.value)
        cell_m = _FINEST_CELL_M
        sample = stands_for = np.arange(len(self._world.landscape))
        while len(sample) * rabid > _PAIRS_PER_FRAME and len(sample) > 1000:
            sample, stands_for = self._sample(cell_m := 2 * cell_m)
        force, low = outbreak.force_of_infection(sample), self._high / 10**self._decades
        levels = _levels(np.log10(np.maximum(force / low, 1)) / self._decades)
        return {"low": low, "high": self._high, "log": True, "levels": levels[stands_for]}

    def _sample(self, cell_m: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """One building of each range class in each square cell, and the one that stands for each building."""
        if cell_m not in self._samples:
            landscape = self._world.landscape
            x, y = (((axis - axis.min()) / cell_m).astype(np.int64) for axis in (landscape.x, landscape.y))
            cells = (y * (x.max() + 1) + x) * 4 + self._world.population.range_class
            self._samples[cell_m] = np.unique(cells, return_index=True, return_inverse=True)[1:]
        return self._samples[cell_m]


def _levels(shares: NDArray[np.float64]) -> NDArray[np.uint8]:
    return np.rint(255 * np.clip(shares, 0, 1)).astype(np.uint8)


def _round_up(value: float) -> float:
    """The next round number whose half is round too."""
    if value <= 0:
        return 1.0
    unit = 10.0 ** math.floor(math.log10(value))
    return next(unit * step for step in (1, 2, 3, 4, 6, 8, 10) if unit * step >= value * (1 - 1e-12))
