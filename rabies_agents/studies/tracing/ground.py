"""Where a landscape's dogs are, at every scale from one home to the whole map."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rabies_agents.landscape.population import Population

Floats = NDArray[np.float64]
Numbers = NDArray[np.intp]

SCALES_M = np.append(5.0, 50 * 2.0 ** np.arange(10))
"""Every spread of distances is held as a mixture of round Gaussians with these standard deviations."""

VARIANCES = SCALES_M**2

_TRIES_IN_AREA = 4


class Ground:
    """The homes that keep dogs, and their zones: the areas, and then one more for all that lies in none."""

    def __init__(self, population: Population) -> None:
        landscape = population.landscape
        self.zones = len(landscape.area_names) + 1
        self.zone = (landscape.area % self.zones).astype(np.intp)  # by building
        self.xy = np.column_stack([landscape.x, landscape.y])
        self.dogs = population.dogs.astype(float)
        self.entries = population.import_buildings()
        self.homes = np.flatnonzero(self.dogs)
        self.zone_dogs = np.bincount(self.zone, self.dogs, minlength=self.zones)

    @cached_property
    def extents(self) -> tuple[Floats, Floats]:
        """The middle of each zone's dogs, and their variance along an axis. The whole map comes last."""

        def mean(values: Floats) -> Floats:
            totals = np.bincount(self.zone, self.dogs * values, minlength=self.zones)
            whole = totals.sum() / self.dogs.sum()
            return np.append(np.where(self.zone_dogs, totals / np.maximum(self.zone_dogs, 1), whole), whole)

        origin = self.xy.mean(axis=0)
        x, y = (self.xy - origin).T
        middle = np.column_stack([mean(x), mean(y)])
        return middle + origin, np.maximum(mean(x**2 + y**2) - np.square(middle).sum(axis=1), 0) / 2

    def nearest_home(self, xy: Floats) -> Numbers:
        """The building with dogs that is nearest each point."""
        return self.homes[self._tree.query(xy)[1]]

    def density(self, xy: Floats) -> Floats:
        """Dogs to the square metre around some points, [point, scale], smoothed by about each Gaussian."""
        density = np.zeros((len(xy), len(SCALES_M)))
        for scale, (side, cells, dogs) in enumerate(self._cells):
            position = xy / side - 0.5
            corner = np.floor(position)
            for step in np.ndindex(2, 2):
                wanted = _cell_numbers(corner + step)
                found = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
                nearness = np.prod(1 - np.abs(position - corner - step), axis=1)
                density[:, scale] += nearness * dogs[found] * (cells[found] == wanted) / side**2
        at_home = self.dogs[self.nearest_home(xy)]
        return np.maximum(density, np.outer(at_home, 1 / (2 * np.pi * VARIANCES)))

    def homes_in(self, zones: Numbers, rng: np.random.Generator) -> Numbers:
        """The home of a random dog of each zone; of the whole map, for -1 and for a zone with no dogs."""
        homes, running = self._by_zone
        anywhere = (zones < 0) | (self.zone_dogs[zones] == 0)
        first = np.where(anywhere, 0, (np.cumsum(self.zone_dogs) - self.zone_dogs)[zones])
        dogs = np.where(anywhere, running[-1], self.zone_dogs[zones])
        return homes[np.searchsorted(running, first + dogs * rng.random(len(zones)), side="right")]

    def homes_near(self, xy: Floats, error_m: float, zones: Numbers, rng: np.random.Generator) -> Numbers:
        """Homes that might have been recorded at these points, in these zones. A point may be NaN."""
        homes, open_ = self.homes_in(zones, rng), np.flatnonzero(~np.isnan(xy[:, 0]))
        for attempt in range(_TRIES_IN_AREA):
            homes[open_] = self.nearest_home(xy[open_] + rng.normal(0, error_m, (len(open_), 2)))
            open_ = open_[(zones[open_] >= 0) & (self.zone[homes[open_]] != zones[open_])]
            error_m = max(error_m, 100 * attempt) * 1.25
        homes[open_] = self.homes_in(zones[open_], rng)
        return homes

    def homes_beyond(self, homes: Numbers, scales: Numbers, rng: np.random.Generator) -> Numbers:
        """The homes of dogs that are one Gaussian step from these homes, at these scales."""
        tries = self.xy[homes, None] + SCALES_M[scales, None, None] * rng.normal(size=(len(homes), 3, 2))
        gap, found = self._tree.query(tries)
        # A step that lands far from any dog is likelier to have been another, or edges would gather them.
        on_dogs = gap <= np.maximum(SCALES_M[scales, None] / 4, gap.min(axis=1, keepdims=True))
        return np.where(scales == 0, homes, self.homes[found[np.arange(len(homes)), on_dogs.argmax(axis=1)]])

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.xy[self.homes], balanced_tree=False)

    @cached_property
    def _by_zone(self) -> tuple[Numbers, Floats]:
        homes = self.homes[np.argsort(self.zone[self.homes], kind="stable")]
        return homes, np.cumsum(self.dogs[homes])

    @cached_property
    def _cells(self) -> list[tuple[float, NDArray[np.int64], Floats]]:
        """Counting in squares of twice a scale, and reading between them, smooths with that variance."""
        grids: list[tuple[float, NDArray[np.int64], Any]] = []
        for side in 2 * SCALES_M:
            cells, cell = np.unique(_cell_numbers(np.floor(self.xy[self.homes] / side)), return_inverse=True)
            grids.append((side, cells, np.bincount(cell, self.dogs[self.homes])))
        return grids


def _cell_numbers(corners: Floats) -> NDArray[np.int64]:
    return corners.astype(np.int64) @ np.array([1 << 32, 1])
