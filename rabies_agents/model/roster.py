"""Creates a model's agents, and keeps them in step with the births and deaths in the engine."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from rabies_agents.common.kinds import State
from rabies_agents.engine.records import NOBODY
from rabies_agents.model.agents import Building, Dog
from rabies_agents.model.space import Space
from rabies_agents.simulation.outbreak import Outbreak


class Roster:
    """The agent for each building, each living dog and each case."""

    def __init__(self, model: Any, outbreak: Outbreak) -> None:
        self._model, self._outbreak = model, outbreak
        self._dog_class = model.dog_class or Dog
        self.space = Space(crs=model.landscape.crs, warn_crs_conversion=False)
        self.buildings: list[Building] = []
        self._residents: list[Dog | None] = []  # by place, like the next two
        self._generations, self._birthdays = np.zeros(0, np.int32), np.zeros(0)
        self._visitors: dict[int, Dog] = {}
        self._infected: dict[tuple[int | None, int], Dog] = {}  # kept after death, for listeners
        self._ever_infected: set[int] = set()  # places
        self._cases_seen = 0
        self._updated: tuple[float, int] | None = None
        self.is_making_dog = False
        self._busy = False  # a user's agents may look at the model while they are being made

    def update(self) -> None:
        """Retire the agents of dogs that have died, and create those of pups and arrivals."""
        moment = (self._outbreak.time, self._outbreak.edits)
        if moment == self._updated or self._busy:
            return
        self._busy = True
        try:
            if not self.buildings:
                self._add_buildings()
            self._update_residents(None)
            self._update_visitors()
            self._updated = moment
        finally:
            self._busy = False

    def dogs_at(self, building: int) -> list[Dog]:
        """The living dogs at a building."""
        residents = [self._residents[place] for place in self._outbreak.world.layout.places_at(building)]
        visitors = [dog for dog in self._visitors.values() if dog.home.number == building]
        return [dog for dog in residents if dog is not None] + visitors

    def dog_at(self, dog: int) -> Any:
        """The agent of a place's dog, or of ~case, without looking at all the others."""
        if dog < 0:
            self._update_visitors()
            return self.dog_of(~dog)
        self._update_residents(np.array([dog]))
        return self._residents[dog]

    def birthday(self, place: int | None, generation: int) -> float:
        """When a dog whose agent is being made was born; NaN if it came and went while nobody was looking."""
        if place is None:
            return float(self._outbreak.birthdays(np.array([~generation]))[0])
        return float(self._birthdays[place]) if self._generations[place] == generation else np.nan

    def dog_of(self, case: int) -> Dog:
        """The agent of a case, dead or alive."""
        record, place = self._outbreak.records[case], int(self._outbreak.run.courses["place"][case])
        identity = (None, case) if place == NOBODY else (place, int(record["generation"]))
        living = self._visitors.get(case) if place == NOBODY else self._residents[place]
        if living is not None and living._generation == identity[1]:
            return living
        if identity not in self._infected:  # it came and went while nobody was looking
            self._new_dog(record["building"], *identity).remove()
        return self._infected[identity]

    def strike_off(self, dog: Dog) -> None:
        """Forget an agent that is leaving the model, unless it may have been a case."""
        cases = len(self._outbreak.records)
        self._ever_infected.update(self._outbreak.run.courses["place"][self._cases_seen : cases].tolist())
        self._cases_seen = cases
        if dog._place is None or dog._place in self._ever_infected:
            self._infected[dog._place, dog._generation] = dog
        if dog._place is None:
            self._visitors.pop(dog._generation, None)
        elif self._residents[dog._place] is dog:
            self._residents[dog._place], self._generations[dog._place] = None, NOBODY

    def _add_buildings(self) -> None:
        model = self._model
        points = shapely.points(model.landscape.x, model.landscape.y)
        building_class = model.building_class or Building
        self.buildings = [building_class(model, number, point) for number, point in enumerate(points)]
        self.space.add_agents(self.buildings)

    def _update_residents(self, places: NDArray[np.int64] | None) -> None:
        """At some places, or at all."""
        outbreak = self._outbreak
        if added := len(outbreak.run.places.state) - len(self._residents):
            self._residents += [None] * added
            self._generations = np.append(self._generations, np.full(added, NOBODY, np.int32))
            self._birthdays = np.append(self._birthdays, np.zeros(added))
        states, which = (
            (outbreak.census(), slice(None)) if places is None else (outbreak.look_at(places), places)
        )
        current = np.where(
            states == State.DEAD.value, NOBODY, outbreak.run.places.clocks["generation"][which]
        )
        differs = np.flatnonzero(current != self._generations[which])
        if not len(differs):
            return
        changed = differs if places is None else places[differs]
        self._birthdays[changed] = outbreak.birthdays(changed)
        homes = outbreak.world.layout.buildings[changed]
        for place, home, generation in zip(
            changed.tolist(), homes.tolist(), current[differs].tolist(), strict=True
        ):
            if (previous := self._residents[place]) is not None:
                previous.remove()
            if generation != NOBODY:
                self._generations[place] = generation
                self._residents[place] = self._new_dog(home, place, generation)

    def _update_visitors(self) -> None:
        living = self._outbreak.visitors().tolist()
        for case in sorted(self._visitors.keys() - living):
            self._visitors[case].remove()
        for case in living:
            if case not in self._visitors:
                home = self._outbreak.records["building"][case]
                self._visitors[case] = self._new_dog(home, None, case)

    def _new_dog(self, building: int, place: int | None, generation: int) -> Dog:
        self.is_making_dog = True
        try:
            dog = self._dog_class(self._model, self.buildings[building], place, generation)
        finally:
            self.is_making_dog = False
        self.space.add_agents(dog)
        return dog
