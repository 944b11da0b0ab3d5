"""The dogs' places in the engine's order, with their spatial index."""

import copy
import threading
from collections import Counter
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.parameters import Parameters
from rabies_agents.common.shapes import points_of
from rabies_agents.engine.index import Frame, build_index, build_index_for_kernel
from rabies_agents.engine.records import SITE, SLOT_BITS, joined
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import draw_population

_SPATIAL = ("fenced_share", "g1_", "g2_", "g3_", "healthy_", "rabid_", "demography", "law", "kernel")
_SPARE_PLACES = ("growth_rate", "birth_rate", "lifespan_days", "vaccination_coverage")


class Layout:
    """Numbers every place for a dog. A building's places are consecutive, from `first_place[building]`.

    It holds for every date, so the dogs of its `population` are not those of any run's day 0.
    In a copy, a run may add or move places, which are then `loose`. It counts its `changes`.
    """

    def __init__(self, landscape: Landscape, parameters: Parameters, seed: int) -> None:
        self.population = population = draw_population(landscape, parameters, seed)
        self.homes = homes = np.zeros(len(landscape), SITE)
        homes["x"], homes["y"] = landscape.x, landscape.y
        homes["label"] = np.arange(len(landscape)) << SLOT_BITS
        homes["range_class"], homes["dog_type"] = population.range_class, population.dog_type

        frame = _frame(landscape)
        places = population.places[frame.order]
        self.first_place = np.empty(len(landscape), np.int64)
        self.first_place[frame.order] = np.cumsum(places) - places
        self.buildings = np.repeat(frame.order, places)
        slots = np.arange(len(self.buildings)) - self.first_place[self.buildings]
        self.sites = homes.take(self.buildings)
        self.sites["label"] += slots
        self.sites["occupied"] = slots < population.most_dogs[self.buildings]
        self.sites["first_open"], self.turns = True, np.array([np.inf])
        if (growth := population.growth) is not None:
            slots %= growth.most_dogs[self.buildings]  # a spare place opens with one of its home's dogs
            self.turns, first_turn = growth.turns
            self.sites["first_turn"] = first_turn[growth.first_rank[self.buildings] + slots]
            self.sites["first_open"] = growth.first_open(self.buildings, slots)
        self.dog_types = population.dog_type[self.buildings]

        self.variances = np.add.outer(
            np.square(parameters.rabid_ranges_m), np.square(parameters.healthy_ranges_m)
        )
        if parameters.kernel is not None:
            self.index = build_index_for_kernel(frame, self.sites, points_of("kernel", parameters.kernel))
        else:
            reaches = parameters.bite_components[1:] if parameters.law == "bites" else [(1.0, 1.0)]
            self.index = build_index(frame, self.sites, self.variances, [scale for _, scale in reaches])
        self.has_class = np.bincount(self.sites["range_class"], minlength=len(self.variances)) > 0
        self.loose, self.changes = np.zeros(0, np.int64), 0
        self._extra_slots: Counter[int] = Counter()

    def copy(self) -> "Layout":
        """One that a single run may change."""
        other = copy.copy(self)
        for name in ("homes", "sites", "buildings", "dog_types", "labels"):
            setattr(other, name, joined(getattr(self, name)))
        other._extra_slots = self._extra_slots.copy()
        return other

    def append(self, site: NDArray[Any]) -> None:
        """Add a loose place, given one site with its building's label."""
        self.sites, self.dog_types = joined(self.sites, site), np.append(self.dog_types, site["dog_type"])
        self.buildings, self.labels = np.append(self.buildings, 0), np.append(self.labels, 0)
        self.loosen(len(self.sites) - 1, int(site["label"][0] >> SLOT_BITS))

    def loosen(self, place: int, building: int) -> None:
        """Take a place out of the index, and give it a slot that its new building has never had."""
        slot = int(self.population.places[building]) + self._extra_slots[building]
        self._extra_slots[building] += 1
        self.sites["label"][place] = self.labels[place] = building << SLOT_BITS | slot
        self.buildings[place] = building
        if place not in self.loose:
            self.loose = np.append(self.loose, place)

    def places_at(self, building: int) -> NDArray[np.int64]:
        """The places of a building now."""
        own = self.first_place[building] + np.arange(self.population.places[building])
        own = own[self.labels[own] == (building << SLOT_BITS) + np.arange(len(own))]
        return np.append(own, self.loose[self.buildings[self.loose] == building])

    @cached_property
    def labels(self) -> NDArray[np.int64]:
        """For each place, a number that names it in any scenario on this landscape."""
        return np.ascontiguousarray(self.sites["label"])

    def buildings_around(self, x: float, y: float, radius_m: float) -> NDArray[np.intp]:
        """The buildings within a radius of a point, nearest first."""
        order, sorted_x, sorted_y = self._west_to_east
        strip = slice(*np.searchsorted(sorted_x, [x - radius_m - 1, x + radius_m + 1]))
        squared = (sorted_x[strip] - x) ** 2 + (sorted_y[strip] - y) ** 2
        inside = np.flatnonzero(squared <= radius_m**2)
        return order[strip][inside[np.argsort(squared[inside], kind="stable")]]

    @cached_property
    def _west_to_east(self) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]:
        landscape = self.population.landscape
        order = np.argsort(landscape.x, kind="stable")
        return order, landscape.x[order], landscape.y[order]


def layout_for(landscape: Landscape, parameters: Parameters, seed: int) -> Layout:
    """The layout for these parameters, shared with recent scenarios that have the same dogs and ranges."""
    matters = _SPATIAL + _SPARE_PLACES if parameters.refills else _SPATIAL
    relevant = Parameters(
        **{
            name: value
            for name, value in parameters
            if name.startswith(matters) or name.endswith("range_scale")
        }
    )
    with _building:
        return _recent(landscape, relevant, seed)


_recent = lru_cache(maxsize=3)(Layout)
_building = threading.Lock()  # so that workers wait for one layout instead of each building it


@lru_cache(maxsize=3)
def _frame(landscape: Landscape) -> Frame:
    return Frame(landscape.x, landscape.y)
