"""Buildings and dogs as Mesa agents. They are views of the engine's arrays and hold no state of their own."""

from contextlib import suppress
from typing import Any

import mesa_geo
import numpy as np
from shapely import Point

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import DogType, Group, State
from rabies_agents.simulation.cases import Case
from rabies_agents.simulation.outbreak import Outbreak


class _View(mesa_geo.GeoAgent):
    @property
    def _outbreak(self) -> Outbreak:
        return self.model._outbreak

    def remove(self) -> None:
        with suppress(KeyError):
            self.model._roster.space.remove_agent(self)
        super().remove()


class Building(_View):
    """A home, temple, school, market or other building, at its centroid.

    To add to it, subclass it and pass `building_class=` to the model. An `__init__` should pass its
    arguments on: `def __init__(self, *args): super().__init__(*args)`.
    """

    def __init__(self, model: Any, number: int, geometry: Point) -> None:
        self.number = number  # its row in `landscape.buildings`
        super().__init__(model, geometry, model.landscape.crs)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.number}: {self.group}>"

    @property
    def group(self) -> Group:
        """G1 for homes, G2 for temples, schools and markets, G3 for the rest."""
        return Group(self.model.landscape.group[self.number])

    @property
    def fenced(self) -> bool:
        """Whether it has a fence."""
        return bool(self._outbreak.world.population.fenced[self.number])

    @property
    def confined(self) -> bool:
        """Whether an intervention is keeping its dogs in."""
        return bool(self._outbreak.run.confined[self.number])

    @property
    def near_road(self) -> bool:
        """Whether it is nearer to a road than the landscape's median building."""
        return bool(self._outbreak.world.population.near_road[self.number])

    @property
    def dogs(self) -> list["Dog"]:
        """The dogs that live here now."""
        return self.model._current_roster().dogs_at(self.number)

    @property
    def force_of_infection(self) -> float:
        """The rate per day at which a susceptible dog here is being infected."""
        return float(self._outbreak.force_of_infection(np.array([self.number]))[0])

    def remove(self) -> None:
        """Take the building off the map, and remove its dogs."""
        for dog in self.dogs:
            dog.remove()
        super().remove()


class Dog(_View):
    """One dog, from birth or arrival to death. A pup that takes its place is a new agent.

    To add to it, subclass it and pass `dog_class=` to the model. An `__init__` should pass its arguments
    on: `def __init__(self, *args): super().__init__(*args)`.
    """

    def __init__(self, model: Any, home: Building, place: int | None, generation: int) -> None:
        self.home = home
        self._place = place  # None for a dog from outside
        self._generation = generation  # for a dog from outside, its case number
        super().__init__(model, home.geometry, home.crs)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.unique_id}: {self.dog_type}, {self.state}>"

    @property
    def dog_type(self) -> DogType:
        """Owned, free-roaming or unowned."""
        if self._place is None:
            return self._outbreak.case(self._generation).dog_type
        return DogType(self._outbreak.world.layout.dog_types[self._place])

    @property
    def state(self) -> State:
        """Its health now. Set it, to a `State` or its label, to vaccinate, infect, cure or kill the dog."""
        if self._place is None:
            return State(self._outbreak.case_states(self._generation).item())
        state = self._outbreak.state_at(self._place)
        return (
            state
            if self._outbreak.run.places.clocks["generation"][self._place] == self._generation
            else State.DEAD
        )

    @state.setter
    def state(self, state: State | str) -> None:
        state = State(state)  # type: ignore[arg-type]
        if state == State.DEAD:
            self.remove()
        elif self.state == State.DEAD:
            raise InputError(f"Dog {self.unique_id} is dead, so it cannot become {state}.")
        else:
            self._become(state)

    @property
    def case(self) -> Case | None:
        """Its infection, while it is exposed or rabid."""
        if self.state not in (State.EXPOSED, State.RABID):
            return None
        clocks = self._outbreak.run.places.clocks
        return self._outbreak.case(self._generation if self._place is None else clocks["case"][self._place])

    @property
    def force_of_infection(self) -> float:
        """Lambda: the rate per day at which it is being infected, or would be if it were susceptible."""
        return self.home.force_of_infection

    def remove(self) -> None:
        """Take the dog out of the model, as a cull does. It is also called after a dog has died."""
        if self.state != State.DEAD:
            self._become(State.DEAD)
        self.model._roster.strike_off(self)
        super().remove()

    def _become(self, state: State) -> None:
        if self._place is None:
            self._outbreak.set_case_state(self._generation, state)
        else:
            self._outbreak.set_state(self._place, state)
