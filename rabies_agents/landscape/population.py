"""Fences and dogs, drawn once for each seed."""

import hashlib
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import pdtr

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import DogType, Group
from rabies_agents.common.parameters import MAX_DOGS, Parameters
from rabies_agents.landscape.growth import Growth
from rabies_agents.landscape.landscape import UNKNOWN, Landscape
from rabies_agents.landscape.zones import zoned_for


class _Draw(IntEnum):
    """Each question has its own uniform per building, so changing one parameter leaves the rest paired."""

    FENCE = 0
    ROAD = 1
    HAS_DOGS = 2
    MORE_DOGS = 3
    SPARE_PLACE = 4
    RANK = 5


@dataclass(frozen=True, eq=False)
class Population:
    """Who lives at each building of a landscape on day 0."""

    landscape: Landscape
    fenced: NDArray[np.bool_]
    near_road: NDArray[np.bool_]
    dogs: NDArray[np.int32]
    places: NDArray[np.int32]  # room for dogs; more than `dogs` where places refill or counts change
    growth: Growth | None = None  # how the dogs follow counts that change

    def on(self, date: str | None) -> "Population":
        """The same homes on another date, or else on that of the latest count."""
        if self.growth is None:
            return self
        return replace(self, dogs=self.growth.dogs_on(date or self.growth.latest_date))

    @property
    def most_dogs(self) -> NDArray[np.int32]:
        """Each building's dogs at its area's largest count."""
        return self.dogs if self.growth is None else self.growth.most_dogs

    @cached_property
    def dog_type(self) -> NDArray[np.uint8]:
        """The `DogType` of each building's dogs."""
        at_home = np.where(self.fenced, np.uint8(DogType.OWNED), np.uint8(DogType.FREE_ROAMING))
        return np.where(self.landscape.group == Group.G1.value, at_home, np.uint8(DogType.UNOWNED))

    @cached_property
    def range_class(self) -> NDArray[np.uint8]:
        """Each building's index into `Parameters.healthy_ranges_m` and `rabid_ranges_m`."""
        return np.uint8(2) * self.fenced + self.near_road

    @cached_property
    def homes_fingerprint(self) -> str:
        """A digest of where dogs ever live and how they are kept, which is the same for equal draws."""
        return _digest(self.landscape.fingerprint, self.range_class, self.most_dogs)

    @cached_property
    def fingerprint(self) -> str:
        """The same, with the dogs of day 0."""
        return self.homes_fingerprint if self.growth is None else _digest(self.homes_fingerprint, self.dogs)

    @property
    def dogs_by_type(self) -> dict[str, int]:
        """The number of dogs of each type."""
        counts = np.bincount(self.dog_type, weights=self.dogs, minlength=len(DogType))
        return dict(zip(DogType.labels(), counts.astype(int).tolist(), strict=True))

    def index_buildings(self, index_case: str | tuple[float, float]) -> NDArray[np.intp]:
        """The buildings among which the index case's is drawn uniformly."""
        if not isinstance(index_case, str):
            return np.array([self.landscape.nearest_building(index_case)])
        if index_case in ("any", "none"):
            return np.arange(len(self.landscape) if index_case == "any" else 0)
        buildings = np.flatnonzero((self.landscape.group == Group.G1.value) == (index_case == "owned"))
        if len(buildings) == 0:
            groups = "G1" if index_case == "owned" else "G2 or G3"
            raise InputError(
                f"index_case = '{index_case}' needs a {groups} building. {self.landscape.title} has none: "
                "use index_case = 'any'."
            )
        return buildings

    def import_buildings(self) -> NDArray[np.intp]:
        """Where imports may arrive: G2 and G3 buildings; failing those, unfenced ones; failing those, any."""
        for suitable in (self.dog_type == DogType.UNOWNED.value, ~self.fenced):
            if suitable.any():
                return np.flatnonzero(suitable)
        return np.arange(len(self.landscape))


def draw_population(landscape: Landscape, parameters: Parameters, seed: int) -> Population:
    """Draw whatever the landscape leaves open: fences, road classes and dogs."""
    landscape = zoned_for(landscape, parameters.vaccinations)

    def uniforms(draw: _Draw) -> NDArray[np.float64]:
        return np.random.Generator(np.random.PCG64([draw.value, seed])).random(len(landscape))

    group = landscape.group
    drawn_fence = (group == Group.G1.value) & (uniforms(_Draw.FENCE) < parameters.fenced_share)
    fenced = np.where(landscape.fenced == UNKNOWN, drawn_fence, landscape.fenced == 1)
    near_road = np.where(landscape.near_road == UNKNOWN, uniforms(_Draw.ROAD) < 0.5, landscape.near_road == 1)

    dogs = np.maximum(landscape.dogs, 0)
    has_dogs, more_dogs = uniforms(_Draw.HAS_DOGS), uniforms(_Draw.MORE_DOGS)
    for kind in Group:
        share = getattr(parameters, f"{kind.name.lower()}_share_with_dogs")
        mean = getattr(parameters, f"{kind.name.lower()}_mean_dogs")
        keepers = np.flatnonzero((group == kind.value) & (landscape.dogs == UNKNOWN) & (has_dogs < share))
        dogs[keepers] = 1 + _poisson_quantile(more_dogs[keepers], mean - 1)

    places = dogs
    if parameters.refills:
        per_dog = 1 + parameters.death_rate / parameters.growth_rate
        places = np.floor(dogs * per_dog + uniforms(_Draw.SPARE_PLACE))
    if (total := places.sum(dtype=float)) > MAX_DOGS:
        raise InputError(
            f"{landscape.title} would need room for {total:,.0f} dogs, and the limit is {MAX_DOGS:,}. "
            "Lower the dogs per building, or clip the map with --boundary."
        )
    counts = landscape.counts
    growth = None if counts is None else Growth(counts, landscape.area, dogs, uniforms(_Draw.RANK))
    places = places.astype(np.int32, copy=False)
    return Population(landscape, fenced, near_road, dogs, places, growth).on(parameters.start_date)


def _poisson_quantile(u: NDArray[np.float64], mean: float) -> NDArray[np.intp]:
    counts = np.arange(int(mean + 12 * mean**0.5) + 20)
    return np.searchsorted(pdtr(counts, mean), u)


def _digest(text: str, *arrays: NDArray[Any]) -> str:
    return hashlib.sha256(b"".join([text.encode(), *(array.tobytes() for array in arrays)])).hexdigest()[:16]
