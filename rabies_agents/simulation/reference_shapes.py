"""The season and barriers in the reference simulator: factors on the rate between two dogs."""

from functools import partial
from typing import Any

import numpy as np
import shapely

from rabies_agents.common.shapes import place_in_year
from rabies_agents.simulation.setting import curve_on


class Surroundings:
    """The season of a `DirectMethod`, whose changes go in its diary, and the barriers between its homes."""

    def __init__(self, run: Any) -> None:
        self.run, landscape = run, run.population.landscape
        self.season, self.xy = 1.0, np.column_stack([landscape.x, landscape.y])
        self.parts = curve_on(landscape, run.given, "season")[::2]  # the first day and the factor of each
        if len(self.parts):
            self._turn(0)
        points = curve_on(landscape, run.given, "barriers")
        pieces = np.stack([points[:-1], points[1:]], axis=1)
        self.barriers = shapely.multilinestrings(
            shapely.linestrings(pieces[~np.isnan(pieces).any(axis=(1, 2))])
        )
        self._barred: dict[int, np.ndarray] = {}

    def factors(self, rabid: np.ndarray) -> Any:
        """For every dog i and each rabid dog j, the factor on the rate between them."""
        home = self.run.home
        if self.run.given.barriers is None or not len(rabid):
            return self.season
        barred = np.column_stack([self._barred_from(building)[home] for building in home[rabid]])
        return self.season * np.where(barred, self.run.given.barrier_crossing, 1)

    def _barred_from(self, building: int) -> np.ndarray:
        if building not in self._barred:
            ways = shapely.linestrings(np.stack(np.broadcast_arrays(self.xy[building], self.xy), axis=1))
            self._barred[building] = shapely.intersects(ways, self.barriers)
        return self._barred[building]

    def _turn(self, count: int) -> None:
        """Begin a part of the year, counted from the January before day 0, and book the next."""
        day_of_year, year_days = place_in_year(self.run.given.start_date)
        self.season = self.parts[count % len(self.parts), 1]
        year, part = divmod(count + 1, len(self.parts))
        day = year * year_days + self.parts[part, 0] - day_of_year
        self.run.book(max(day, 0), partial(self._turn, count + 1))
