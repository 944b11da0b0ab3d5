"""How the dogs of each area follow its counts over time.

An area's dogs have ranks, home by home in a random order. A rank's place is open while the count is above
it, so homes gain dogs as the count grows and lose them as it falls, and nobody has to be counted.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.landscape.areas import DogCounts

_THRESHOLD = 0.499  # rounds to whole dogs, and no ordinary count falls on it


class Growth:
    """The ranks of the dogs in some buildings. `most_dogs` are theirs at their area's largest count.

    `order` has a uniform draw for each building.
    """

    def __init__(
        self, counts: DogCounts, area: NDArray[np.int32], most_dogs: NDArray[np.int32], order: NDArray[Any]
    ) -> None:
        areas = len(counts.dogs)
        self.most_dogs, self._area = most_dogs, np.where(area < 0, areas, area)
        totals = np.bincount(self._area, most_dogs, areas + 1)
        shares = np.ones(
            (areas + 1, len(counts.dates))
        )  # areas with no counts, and the outside, never change
        peaks = counts.dogs.max(axis=1, keepdims=True)
        np.divide(counts.dogs, peaks, out=shares[:areas], where=peaks > 0)
        self._counts = DogCounts(counts.dates, shares * totals[:, None])
        self._first_of_area = (np.cumsum(totals) - totals).astype(np.int64)
        by_area = np.argsort(self._area + order / 2)
        self.first_rank = np.empty(len(area), np.int64)
        self.first_rank[by_area] = np.cumsum(most_dogs[by_area]) - most_dogs[by_area]

    @property
    def latest_date(self) -> str:
        """The date of the last count."""
        return str(self._counts.dates[-1])

    def dogs_by_area(self, dates: Any) -> NDArray[np.float64]:
        """The dogs as [area, date]. The last row is for buildings outside every area."""
        return self._counts.on(dates)

    def dogs_on(self, date: Any) -> NDArray[np.int32]:
        """The dogs of each building on a date."""
        open_below = self._first_of_area + _whole(self.dogs_by_area(date)[:, 0])
        return np.clip(open_below[self._area] - self.first_rank, 0, self.most_dogs).astype(np.int32)

    @cached_property
    def turns(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The days since 1970 on which places open or shut, and where each rank's list of them starts.

        Each list ends with infinity, and the ranks that never change share an empty one at the start.
        """
        dogs, days = self._counts.dogs, self._counts.dates.astype(float)
        whole = _whole(dogs)
        area, period = np.nonzero(whole[:, :-1] != whole[:, 1:])
        before, after = whole[area, period], whole[area, period + 1]
        sizes = np.abs(after - before)
        rank = np.arange(sizes.sum()) + np.repeat(np.minimum(before, after) - np.cumsum(sizes) + sizes, sizes)
        area, period = np.repeat(area, sizes), np.repeat(period, sizes)
        along = (rank + _THRESHOLD - dogs[area, period]) / np.diff(dogs)[area, period]
        day, rank = days[period] + along * np.diff(days)[period], rank + self._first_of_area[area]

        order = np.argsort(rank, kind="stable")
        firsts = np.flatnonzero(np.diff(rank[order], prepend=-1))
        changing = rank[order[firsts]]
        first_turn = np.zeros(self.most_dogs.sum(), np.int64)
        first_turn[changing] = firsts + np.arange(len(firsts)) + 1
        return np.append(np.insert(day[order], firsts, np.inf), np.inf), first_turn

    def first_open(self, buildings: NDArray[np.intp], slots: NDArray[np.intp]) -> NDArray[np.bool_]:
        """Whether each of some dogs is there before its first turn."""
        return slots < self.dogs_on(self._counts.dates[0])[buildings]


def _whole(dogs: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.ceil(dogs - _THRESHOLD).astype(np.int64)
