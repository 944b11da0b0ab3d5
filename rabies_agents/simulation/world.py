"""A landscape, parameters and a seed, turned into the arrays that the engine runs on."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import DogType
from rabies_agents.common.parameters import Parameters
from rabies_agents.engine.records import BIRTHS, Rates, Terrain
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.layout import layout_for


class World:
    """All that the replicates of one scenario have in common. It never changes, so threads can share it."""

    def __init__(self, landscape: Landscape, parameters: Parameters, seed: int) -> None:
        self.landscape, self.parameters, self.seed = landscape, parameters, seed
        self.layout = layout = layout_for(landscape, parameters, seed)
        self.population = population = layout.population
        self.transmission_rate = self._transmission_rate()
        rates = self._rates()
        self.terrain = Terrain(
            rates=rates,
            bounds=layout.index,
            homes=layout.homes,
            sites=layout.sites,
            dog_types=layout.dog_types,
            variances=layout.variances,
            coverage=np.array(parameters.coverage_by_type, dtype=float),
            first_births=self._first_births(rates.refill),
            index_buildings=population.index_buildings(parameters.index_case),
            import_buildings=population.import_buildings(),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return World, (self.landscape, self.parameters, self.seed)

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
            refill=given.growth_rate + given.death_rate if given.demography == "refill" else 0,
            detection_probability=given.detection_probability,
            detection_delay_days=given.detection_delay_days,
        )
        # Floats all, so that there is one compiled type; and no minus zero to divide by.
        return Rates(*(abs(float(rate)) for rate in rates))

    def _first_births(self, refill: float) -> NDArray[Any]:
        births = np.zeros(len(DogType), BIRTHS)
        births["open_places"] = np.bincount(self.layout.dog_types, minlength=len(DogType))
        dogs = np.array(list(self.population.dogs_by_type.values()))
        births["rate"] = refill * dogs / np.maximum(births["open_places"], 1)
        return births
