"""Buildings and dogs as Mesa agents. They are views of the engine's arrays, and setting one changes those."""

import json
import math
from contextlib import suppress
from typing import Any, ClassVar

import mesa
import mesa_geo
import numpy as np
from shapely import Point
from shapely.geometry import mapping

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import DogType, Group, Labelled, State
from rabies_agents.common.parameters import Parameters
from rabies_agents.control.dogs import UNTIL_FREED
from rabies_agents.engine.records import FENCED
from rabies_agents.model.attributes import Attentive
from rabies_agents.simulation import changes
from rabies_agents.simulation.cases import Case
from rabies_agents.simulation.outbreak import Outbreak

_PARAMETERS = frozenset(Parameters.model_fields)


class _View(Attentive, mesa_geo.GeoAgent):
    _FIELDS: ClassVar[tuple[str, ...]]  # the properties that tables and GeoJSON show
    _IDLE: ClassVar[dict[str, str]]  # names that belong elsewhere, with what to do instead

    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature, in longitude and latitude."""
        geometry = self.get_transformed_geometry(self.model._roster.space.transformer)
        properties = json.loads(json.dumps(plain_fields(self), default=str))
        return {"type": "Feature", "geometry": mapping(geometry), "properties": properties}

    def _why_idle(self, name: str, value: Any) -> str | None:
        if name in _PARAMETERS:
            return f"All dogs share the model's: give {name}= when you make it."
        placed = (
            "model" in vars(self) and self.model._roster.space.holds(self) if name == "geometry" else True
        )
        return self._IDLE.get(name) if placed else None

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

    _FIELDS = ("group", "fenced", "confined", "near_road")
    _IDLE: ClassVar[dict[str, str]] = {
        "geometry": "Buildings stay where the landscape has them.",
        "susceptibility": "Set it for each of building.dogs.",
    }
    _ADVICE: ClassVar[dict[str, str]] = {
        "dogs": "Use model.add_dog(building), dog.home = building and dog.remove().",
        **dict.fromkeys(["group", "near_road"], "Give it in the file that the landscape is read from."),
    }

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
        """Whether it has a fence. Setting it changes its dogs' range, and at a home their type."""
        return bool(self._outbreak.world.layout.homes["range_class"][self.number] & FENCED)

    @fenced.setter
    def fenced(self, fenced: bool) -> None:
        changes.set_fence(self._outbreak, self.number, self._checked("fenced", fenced))

    @property
    def confined(self) -> bool:
        """Whether its free-roaming dogs are being kept in, by you or by an intervention."""
        return bool(self._outbreak.run.confined[self.number])

    @confined.setter
    def confined(self, confined: bool) -> None:
        counts = self._outbreak.run.confined
        counts[self.number] = counts[self.number] | UNTIL_FREED if self._checked("confined", confined) else 0
        if confined and self.group != Group.G1:
            self._warn_idle("confined", "Unowned dogs have nobody to keep them in. Set fenced instead.")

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

    def _checked(self, name: str, value: Any) -> bool:
        if value not in (True, False):
            raise InputError(f"{name} = {value!r} is not valid: it must be True or False.")
        if self._outbreak.world.parameters.kernel is not None:
            self._warn_idle(name, "It shortens their range, and your own kernel has none.")
        return bool(value)


class Dog(_View):
    """One dog, from birth or arrival to death. A pup that takes its place is a new agent.

    To add to it, subclass it and pass `dog_class=` to the model. An `__init__` should pass its arguments
    on: `def __init__(self, *args): super().__init__(*args)`.
    """

    _FIELDS = ("home", "dog_type", "state", "age_days", "susceptibility")
    _IDLE: ClassVar[dict[str, str]] = {
        "geometry": "To move a dog, set dog.home.",
        **{name: f"Set dog.home.{name}." for name in ("fenced", "confined")},
    }
    _ADVICE: ClassVar[dict[str, str]] = {
        "dog_type": "It follows from the dog's home: set dog.home or dog.home.fenced, or use model.add_dog.",
        "case": "Set dog.state.",
        "force_of_infection": "Set dog.susceptibility, which multiplies it.",
    }

    def __init__(self, model: Any, home: Building, place: int | None, generation: int) -> None:
        self._home = home
        self._place = place  # None for a dog from outside
        self._generation = generation  # for a dog from outside, its case number
        self._born, self._left = model._roster.birthday(place, generation), math.inf
        super().__init__(model, home.geometry, home.crs)
        if "susceptibility" in vars(self) or not isinstance(type(self).susceptibility, property):
            self.susceptibility = self.susceptibility  # a subclass gave it before the dog had a model
        elif type(self).susceptibility is not Dog.susceptibility:
            self._warn_idle("susceptibility", "The model does not read your property. Set a number instead.")

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "susceptibility" and not isinstance(type(self).susceptibility, property):
            Dog.susceptibility.__set__(self, value)  # type: ignore[attr-defined]  # a subclass's default hides it
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.unique_id}: {self.dog_type}, {self.state}>"

    @property
    def home(self) -> Building:
        """Where it lives. Set it to move the dog, infected or not, which takes that home's type and range."""
        return self._home

    @home.setter
    def home(self, building: Building | int | tuple[float, float]) -> None:
        if "model" not in vars(self) or building is self._home:  # the first is a subclass's `__init__`
            return
        if self.state == State.DEAD:
            raise InputError(f"Dog {self.unique_id} is dead, so it cannot move.")
        roster = self.model._roster
        if (home := roster.buildings[self.model._building_number(building)]) is self._home:
            return
        changes.move(self._outbreak, ~self._generation if self._place is None else self._place, home.number)
        if placed := roster.space.holds(self):
            roster.space.remove_agent(self)
        self._home, self.geometry = home, home.geometry
        if placed:
            roster.space.add_agents(self)

    @property
    def age_days(self) -> float:
        """Its age, which stops when it leaves the model. On day 0, ages follow the natural lifespan."""
        return vars(self).get("age_days", min(self._outbreak.time, self._left) - self._born)

    @age_days.setter
    def age_days(self, days: float) -> None:
        self._warn_idle("age_days", "It now stays as you set it. Leave it unset, and the model keeps it.")
        self.__dict__["age_days"] = days

    @property
    def susceptibility(self) -> float:
        """A factor on the rate at which it is bitten: 1 unless you set it."""
        if "susceptibility" in vars(self) or self._place is None or self.state == State.DEAD:
            return vars(self).get("susceptibility", vars(self).get("_susceptibility", 1.0))
        return float(self._outbreak.run.places.traits["susceptibility"][self._place])

    @susceptibility.setter
    def susceptibility(self, factor: float) -> None:
        if "model" not in vars(self):
            self.__dict__["susceptibility"] = factor
            return
        places = [] if self._place is None or self.state == State.DEAD else [self._place]
        try:
            self._outbreak.set_susceptibility(np.array(places, np.int64), factor)
        except InputError as problem:
            self._keep_as_own("susceptibility", factor, problem)
        else:
            self.__dict__.pop("susceptibility", None)
            self._susceptibility = factor
            self._outbreak.follows_births |= self.model._roster.is_making_dog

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
        factor = 1 if self._place is None else self._outbreak.run.places.traits["susceptibility"][self._place]
        return float(factor * self.home.force_of_infection)

    def remove(self) -> None:
        """Take the dog out of the model, as a cull does. It is also called after a dog has died."""
        if self.state != State.DEAD:
            self._become(State.DEAD)
        self._left = min(self._left, self._outbreak.time)
        self.model._roster.strike_off(self)
        super().remove()

    def _become(self, state: State) -> None:
        if self._place is None:
            self._outbreak.set_case_state(self._generation, state)
        else:
            self._outbreak.set_state(self._place, state)


def plain_fields(agent: Any) -> dict[str, Any]:
    """An agent's class and public attributes, as values that a table or a file can hold."""
    own = {name: value for name, value in vars(agent).items() if not name.startswith("_")}
    fields = {"unique_id": agent.unique_id, "agent": type(agent).__name__}
    fields |= {name: getattr(agent, name) for name in getattr(agent, "_FIELDS", ())} | own
    return {name: _plain(value) for name, value in fields.items() if name not in ("model", "pos", "geometry")}


def _plain(value: Any) -> Any:
    if isinstance(value, mesa.Agent):
        return value.number if isinstance(value, Building) else value.unique_id
    if isinstance(value, Labelled):
        return str(value)
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
