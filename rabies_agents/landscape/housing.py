"""A known number of dogs, shared among buildings as the paper's survey found them."""

import math

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import Group
from rabies_agents.common.parameters import Parameters
from rabies_agents.landscape.areas import rounded
from rabies_agents.landscape.landscape import UNKNOWN

_MODEL = Parameters()
_KEEPING = np.array([getattr(_MODEL, f"{group.name.lower()}_share_with_dogs") for group in Group])
MEAN_DOGS = np.array([getattr(_MODEL, f"{group.name.lower()}_mean_dogs") for group in Group])
USUAL_DOGS = _KEEPING * MEAN_DOGS  # for each building of a group, with or without dogs


def share_out(dogs: float, homes: int, mean_dogs: float, rng: np.random.Generator) -> NDArray[np.int64]:
    """Exactly `dogs` among some homes, about `mean_dogs` to each that keeps any."""
    if math.isnan(dogs):
        return np.full(homes, UNKNOWN)
    keepers = min(homes, math.ceil(dogs / mean_dogs))
    kept = (np.arange(homes) < keepers).astype(np.int64)
    kept += np.bincount((rng.random(int(dogs) - keepers) * keepers).astype(int), minlength=homes)
    return kept[np.argsort(rng.random(homes))]


def house_dogs(dogs: float, group: NDArray[np.int8], rng: np.random.Generator) -> NDArray[np.int64]:
    """Exactly `dogs` among some buildings, each group having its usual share."""
    buildings, kept = np.bincount(group, minlength=len(Group)), np.zeros(len(group), dtype=np.int64)
    if len(group):
        shares = rounded(dogs * buildings * USUAL_DOGS / (buildings @ USUAL_DOGS))
        for code in np.flatnonzero(buildings):
            kept[group == code] = share_out(shares[code], buildings[code], MEAN_DOGS[code], rng)
    return kept
