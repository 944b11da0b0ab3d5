"""A landscape, parameters and a seed, turned into the arrays that the engine runs on."""

from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.calendar import days_of
from rabies_agents.common.kinds import DogType
from rabies_agents.common.parameters import SHAPES, Parameters
from rabies_agents.common.shapes import place_in_year, points_of
from rabies_agents.engine.records import BIRTHS, CAMPAIGN, HOUSEHOLD, POINT, REACH, Rates, Terrain
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.zones import zoned_for
from rabies_agents.simulation.layout import Layout, layout_for
from rabies_agents.simulation.setting import curve_on
from rabies_agents.spread.history import campaigns


class World:
    """All that the replicates of one scenario share, also across threads. A run changes only a copy."""

    def __init__(self, landscape: Landscape, parameters: Parameters, seed: int) -> None:
        landscape = zoned_for(landscape, parameters.vaccinations)
        self.landscape, self.parameters, self.seed = landscape, parameters, seed
        self.layout = layout = layout_for(landscape, parameters, seed)
        self.population = population = layout.population.on(parameters.start_date)
        self.campaigns = campaigns(population, parameters)
        self.transmission_rate = self._transmission_rate()
        curves = [curve_on(landscape, parameters, name) for name in SHAPES]
        rates = self._rates()
        households, lists = self._campaign_lists()
        self.terrain: Terrain = Terrain(
            rates=rates,
            bounds=layout.index,
            homes=layout.homes,
            sites=layout.sites,
            loose=layout.loose,
            households=households,
            turns=self._turns(),
            campaigns=lists,
            reaches=self._reaches(),
            curves=np.concatenate(curves).ravel().view(POINT),
            curve_starts=tuple(accumulate(map(len, curves), initial=0)),
            dog_types=layout.dog_types,
            variances=layout.variances,
            coverage=np.array(parameters.coverage_by_type, dtype=float),
            first_births=self._first_births(rates.refill),
            index_buildings=population.index_buildings(parameters.index_case),
            import_buildings=population.import_buildings(),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """All that a run has not changed is built again."""
        if self.layout.changes:
            return _blank, (), vars(self)
        given = self.landscape, self.parameters, self.seed
        return _rebuilt, (given, self.terrain.rates, self.terrain.coverage)

    def with_rates(self, **rates: float) -> "World":
        """The same world with other values for some of the engine's `Rates`."""
        changed = {name: abs(float(rate)) for name, rate in rates.items()}
        return self.with_terrain(rates=self.terrain.rates._replace(**changed))

    def with_layout(self, layout: Layout) -> "World":
        """The same world with a changed copy of its layout."""
        other = self.with_terrain(
            **{name: getattr(layout, name) for name in ("homes", "sites", "loose", "dog_types")}
        )
        other.layout = layout
        return other

    def with_terrain(self, **parts: Any) -> "World":
        """The same world with other parts in its `Terrain`."""
        other, terrain = _blank(), self.terrain._replace(**parts)
        vars(other).update(vars(self), terrain=terrain, transmission_rate=terrain.rates.transmission)
        return other

    @property
    def places_change(self) -> bool:
        """Whether a place can be empty, or fill again, without anyone having looked."""
        return self.parameters.refills or self.population.growth is not None

    @cached_property
    def importance(self) -> NDArray[np.float64]:
        """For each building, how much vaccinating one dog there lowers R0."""
        from rabies_agents.spread.numbers import spreading_importance

        return spreading_importance(self.population, self.parameters)

    def _transmission_rate(self) -> float:
        if self.parameters.r0 is None:
            return self.parameters.transmission_rate
        from rabies_agents.spread.numbers import transmission_rate

        return transmission_rate(self.population, self.parameters)

    def _rates(self) -> Rates:
        given = self.parameters
        day_of_year, year_days = place_in_year(given.start_date)
        rates = Rates(
            transmission=self.transmission_rate,
            incubation_days=given.incubation_days,
            incubation_shape=given.incubation_shape,
            infectious_days=given.infectious_days,
            infectious_shape=given.infectious_shape,
            biting_shape=given.biting_shape or 0,
            death=given.death_rate,
            waning=1 / given.immunity_days,
            importation=given.importation_rate,
            refill=given.growth_rate + given.death_rate if given.refills else 0,
            census=given.demography == "refill",
            half_biting_dogs=given.half_biting_dogs,
            initial_cases=given.initial_cases,
            detection_probability=given.detection_probability,
            detection_delay_days=given.detection_delay_days,
            barrier_crossing=given.barrier_crossing,
            season_peak=1 if given.season is None else points_of("season", given.season)[:, 1].max(),
            day_of_year=day_of_year,
            year_days=year_days,
        )
        # Floats all, so that there is one compiled type; and no minus zero to divide by.
        return Rates(*(abs(float(rate)) for rate in rates))

    def _first_births(self, refill: float) -> NDArray[Any]:
        population, births = self.population, np.zeros(len(DogType), BIRTHS)
        places, dogs = (
            np.bincount(population.dog_type, each, len(DogType))
            for each in (population.places, population.most_dogs)
        )
        births["open_places"], births["rate"] = places, refill * dogs / np.maximum(places, 1)
        if refill:  # for a type that only a change in mid-run can bring
            births["rate"][places == 0] = self.parameters.growth_rate
        return births

    def _turns(self) -> NDArray[np.float64]:
        if (growth := self.population.growth) is None:
            return self.layout.turns
        return self.layout.turns + days_of("1970-01-01", self.parameters.start_date or growth.latest_date)

    def _reaches(self) -> NDArray[Any]:
        components = self.parameters.bite_components if self.parameters.law == "bites" else ()
        return np.array([(share, scale**2) for share, scale in components], REACH)

    def _campaign_lists(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The households, and each area's campaigns as one list. The first list is empty."""
        given, households = self.campaigns, np.zeros(len(self.landscape), HOUSEHOLD)
        households["first_place"], households["places"] = self.layout.first_place, self.population.places
        areas, firsts, position = np.unique(given.area, return_index=True, return_inverse=True)
        lists = np.zeros(1 + len(given.day) + len(areas), CAMPAIGN)
        lists["day"] = np.inf
        for name in CAMPAIGN.names or ():
            lists[name][1 + np.arange(len(position)) + position] = getattr(given, name)
        if len(areas):
            first_campaign = np.zeros(
                len(self.landscape.area_names) + 1, np.int32
            )  # the last is for the outside
            first_campaign[areas] = 1 + firsts + np.arange(len(areas))
            households["first_campaign"] = first_campaign[self.landscape.area]
        return households, lists


def _blank() -> World:
    return object.__new__(World)


def _rebuilt(given: tuple[Landscape, Parameters, int], rates: Rates, coverage: NDArray[np.float64]) -> World:
    return World(*given).with_terrain(rates=rates, coverage=coverage)
