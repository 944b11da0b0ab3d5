"""A district's records in the reference simulator: every campaign and change of counts, done on its day."""

from functools import partial
from typing import Any

import numpy as np

from rabies_agents.common.calendar import days_of
from rabies_agents.common.kinds import DogType, State
from rabies_agents.spread.history import campaigns, susceptibility

S, _, _, V, DEAD = (state.value for state in State)


class Records:
    """Which places of a `DirectMethod` are open, and the entries that its diary gets from the records."""

    def __init__(self, run: Any) -> None:
        self.run, population, given = run, run.population, run.given
        home, growth = run.home, population.growth
        landscape, dog_type = population.landscape, population.dog_type[home]
        self.area = landscape.area[home] if landscape.area_names else np.zeros_like(home)
        slot, most_dogs = np.arange(len(home)) - np.searchsorted(home, home), population.most_dogs[home]
        self.occupied, self.open = slot < most_dogs, slot % most_dogs < population.dogs[home]

        dogs, places = (np.bincount(dog_type, weights, len(DogType)) for weights in (self.occupied, None))
        self.birth_rate = (
            given.refills * (given.growth_rate + given.death_rate) * dogs[dog_type] / places[dog_type]
        )
        if given.vaccinations is not None:
            self._book_campaigns(dog_type)
        run.state[~(self.occupied & self.open)] = DEAD
        if growth is not None and given.start_date is not None:
            days, first_turn = growth.turns
            days = days + days_of("1970-01-01", given.start_date)
            for place, turn in enumerate(first_turn[growth.first_rank[home] + slot % most_dogs]):
                for day in days[turn : turn + np.argmax(np.isinf(days[turn:]))]:
                    if day > 0:
                        run.book(day, partial(self._turn, place))

    def birth_rates(self) -> np.ndarray:
        """The rate at which a pup comes to each place if it is empty. None follows a dog from outside."""
        added = self.run.resident[len(self.open) :] * self.run.given.growth_rate
        return np.append(self.birth_rate * self.open, added)

    def _book_campaigns(self, dog_type: np.ndarray) -> None:
        run = self.run
        susceptible = susceptibility(run.population, run.given, -1e-9)[dog_type, self.area, 0]
        run.state[:] = np.where(
            self.area < 0, run.state, np.where(run.rng.random(len(dog_type)) < susceptible, S, V)
        )
        luck: dict[int, np.ndarray] = {}
        for area, day, _, low, high, number in zip(*campaigns(run.population, run.given), strict=True):
            if day >= 0:
                draws = luck.setdefault(number, run.rng.random(len(dog_type)))
                run.book(
                    day,
                    partial(
                        self._dose, np.flatnonzero((self.area == area) & (low <= draws) & (draws < high))
                    ),
                )

    def _dose(self, places: np.ndarray) -> None:
        self.run.state[places[self.run.state[places] == S]] = V

    def _turn(self, place: int) -> None:
        self.open[place] = not self.open[place]
        if not self.open[place]:
            self.run.die(place)
            self.run.state[place] = DEAD
        elif self.occupied[place]:
            self.run.be_born(place)
