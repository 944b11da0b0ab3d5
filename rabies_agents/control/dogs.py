"""A selection of dogs, and the verbs that act on all of them at once."""

import zlib
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import DogType, State
from rabies_agents.common.parameters import Parameters
from rabies_agents.control import selections
from rabies_agents.engine import keys, verbs
from rabies_agents.engine.streams import Key, branch, uniforms
from rabies_agents.simulation.outbreak import Outbreak

UNTIL_FREED = 1 << 30
"""Added to a home's count of confinements, for one that the user began and only the user ends."""

_LARGE_SHARE = 0.01  # of a type's places


class Dogs:
    """Some of a run's dogs. Its attributes are arrays, and `dogs[mask]` narrows it as in NumPy.

    Random choices follow the dog, not its position in the selection, so scenarios that share a seed
    choose the same dogs.
    """

    def __init__(self, outbreak: Outbreak, ids: NDArray[np.int64], purpose: str = "") -> None:
        self._outbreak, outbreak.marked = outbreak, True
        self._ids = ids  # a resident's place, or ~case for a dog from outside
        self._purpose = purpose  # names the random stream

    def __len__(self) -> int:
        return len(self._ids)

    def __getitem__(self, which: Any) -> "Dogs":
        if getattr(which, "dtype", None) == np.bool_ and len(which) == len(self):
            which = np.flatnonzero(which)  # several times quicker than a mask
        return self._of(np.ascontiguousarray(self._ids[which]))

    def __repr__(self) -> str:
        return f"<Dogs: {len(self):,} on day {self.day:g}>"

    @property
    def day(self) -> float:
        """The current day."""
        return self._outbreak.time

    @property
    def state(self) -> NDArray[np.uint8]:
        """Each dog's `State` now."""
        self._outbreak.look_at(self._places)
        return self._gather(self._outbreak.run.places.state, self._outbreak.case_states(self._cases))

    @property
    def dog_type(self) -> NDArray[np.uint8]:
        """Each dog's `DogType`."""
        return self._gather(self._outbreak.world.layout.dog_types, self._visitors("dog_type"))

    @property
    def building(self) -> NDArray[np.int64]:
        """The number of each dog's home, which indexes the landscape's arrays."""
        return self._gather(self._outbreak.world.layout.buildings, self._visitors("building"))

    @property
    def near_road(self) -> NDArray[np.bool_]:
        """Whether each dog lives near a road."""
        return self._outbreak.world.population.near_road[self.building]

    @property
    def sterile(self) -> NDArray[np.bool_]:
        """Whether each dog cannot breed. Dogs from outside never do."""
        self._outbreak.look_at(self._places)
        return self._gather(self._outbreak.run.places.sterile, True)

    @property
    def age_days(self) -> NDArray[np.float64]:
        """Each dog's age, or NaN if it is dead. On day 0, ages follow the natural lifespan."""
        return np.where(
            self.state == State.DEAD.value, np.nan, self.day - self._outbreak.birthdays(self._ids)
        )

    @property
    def susceptibility(self) -> NDArray[np.float64]:
        """The factor on the rate at which each dog is bitten. Set it to one number, or one for each dog."""
        self._outbreak.look_at(self._places)
        factors = self._gather(self._outbreak.run.places.traits["susceptibility"], 1.0)
        factors.flags.writeable = False  # it is a copy, so changing it would do nothing
        return factors

    @susceptibility.setter
    def susceptibility(self, factors: ArrayLike) -> None:
        values = np.asarray(factors)
        residents = np.delete(values, self._visitors_at) if values.shape == self._ids.shape else values
        self._outbreak.set_susceptibility(self._places, residents)

    @property
    def importance(self) -> NDArray[np.float64]:
        """How much vaccinating each dog lowers R0."""
        return self._outbreak.world.importance[self.building]

    def living(self) -> "Dogs":
        """Those that are alive now."""
        outbreak = self._outbreak
        if outbreak.world.places_change:  # otherwise no clock needs winding
            outbreak.look_at(self._places)
        return self._of(selections.alive(self._ids, outbreak.run.places.state, outbreak.run.cases))

    def of_type(self, *dog_types: DogType | str) -> "Dogs":
        """Those of the given types."""
        wanted = np.zeros(len(DogType), bool)
        wanted[[DogType(dog_type) for dog_type in dog_types]] = True  # type: ignore[arg-type]
        return self if wanted.all() else self[wanted[self.dog_type]]

    def sample(self, share: float, *, by_home: bool = False) -> "Dogs":
        """Each dog with probability `share`; or each home, with all its dogs."""
        if not 0 <= share <= 1:
            raise InputError(f"A share must lie between 0 and 1, not {share!r}.")
        if (
            share == 0 or len(self) == 0
        ):  # drawing nothing leaves the draws of other interventions as they are
            return self[:0]
        if share == 1:
            return self
        if by_home:
            return self[uniforms(self._next_key(), self.building) < share]
        labels, courses = self._outbreak.world.layout.labels, self._outbreak.run.courses
        return self._of(selections.sampled(self._ids, self._next_key(), labels, courses, float(share)))

    def take(self, count: int, *, highest: ArrayLike | None = None) -> "Dogs":
        """At most `count` dogs: those with the highest of the given values, or else at random."""
        if not 0 < count < len(self):
            return self[: max(count, 0)]
        values = self._uniforms() if highest is None else np.asarray(highest)
        cut = np.partition(values, -count)[-count]
        chosen = values > cut
        chosen[np.flatnonzero(values == cut)[: count - np.count_nonzero(chosen)]] = True
        return self[chosen]

    def vaccinate(self, *, efficacy: float = 1.0) -> None:
        """Give each dog a dose. All are paid for; they do nothing for a dog that is already infected."""
        outbreak, living = self._outbreak, self.living()
        outbreak.effort["doses"] += len(living)
        places = outbreak.run.places
        selections.dose(living.sample(efficacy)._ids, self.day, places.dosed_at, places.due)

    def remove(self) -> None:
        """Take the dogs out of the population. Only a demography that refills replaces them."""
        outbreak, living = self._outbreak, self.living()
        outbreak.effort["dogs_removed"] += len(living)
        outbreak.remove(living._places)
        for case in living._cases.tolist():
            outbreak.set_case_state(case, State.DEAD)
        _recount(outbreak, living._places)

    def confine(self, *, days: float | None = None) -> None:
        """Give the homes of the free-roaming dogs among these a fenced range, for good or for `days`."""
        if days is not None and not 0 < days < np.inf:
            raise InputError(f"Confinement must last for a number of days above 0, not {days!r}.")
        outbreak, roaming = self._outbreak, self.of_type(DogType.FREE_ROAMING)
        require_ranges(outbreak.world.parameters)
        outbreak.effort["dogs_confined"] += len(roaming.living())
        homes = roaming.building
        _change_confinement(outbreak, homes, +1)
        if days is not None:
            end = outbreak.scheduler.at(self.day + days, partial(_change_confinement, outbreak, homes, -1))
            end.kind = "confinement"

    def sterilize(self) -> None:
        """Stop the dogs from breeding. It needs a demography that refills."""
        outbreak = self._outbreak
        require_refill(outbreak.world.parameters.demography, "Sterilization")
        fertile = self[~self.sterile].living()._places
        outbreak.effort["dogs_sterilized"] += len(fertile)
        outbreak.run.places.sterile[fertile] = True
        if len(fertile) and not outbreak.run.status["counting"][0]:
            outbreak.count_births()
        else:
            _recount(outbreak, fertile)

    def close_places(self) -> None:
        """Let no pup follow these dogs, as when their food is gone. It needs a demography that refills."""
        outbreak, run = self._outbreak, self._outbreak.run
        require_refill(outbreak.world.parameters.demography, "Waste management")
        places = self._places[~run.places.closed[self._places]]
        outbreak.look_at(places)  # pups that were born before now stay
        outbreak.effort["places_closed"] += len(places)
        run.places.closed[places] = True
        run.births["open_places"] -= np.bincount(
            outbreak.world.layout.dog_types[places], minlength=len(DogType)
        )
        _recount(outbreak, places)

    def set_routine_coverage(self, coverage: float) -> None:
        """From now on, vaccinate these dogs and their successors at the rate that holds `coverage`."""
        if not 0 <= coverage <= 1:
            raise InputError(f"A coverage must lie between 0 and 1, not {coverage!r}.")
        outbreak = self._outbreak
        outbreak.look_at(self._places)
        verbs.set_routine_coverage(outbreak.world.terrain, outbreak.run, self._places, float(coverage))

    @cached_property
    def _visitors_at(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._ids < 0)

    @cached_property
    def _places(self) -> NDArray[np.int64]:
        return np.delete(self._ids, self._visitors_at)

    @property
    def _cases(self) -> NDArray[np.int64]:
        return ~self._ids[self._visitors_at]

    def _visitors(self, field: str) -> NDArray[Any]:
        return self._outbreak.records[field][self._cases]

    def _gather(self, by_place: NDArray[Any], for_visitors: ArrayLike) -> NDArray[Any]:
        values = (
            by_place.take(self._ids, mode="clip") if len(by_place) else np.empty(len(self), by_place.dtype)
        )
        values[self._visitors_at] = for_visitors
        return values

    def _of(self, ids: NDArray[np.int64]) -> "Dogs":
        return Dogs(self._outbreak, ids, self._purpose)

    def _uniforms(self) -> NDArray[np.float64]:
        layout, courses = self._outbreak.world.layout, self._outbreak.run.courses
        return uniforms(self._next_key(), self._gather(layout.labels, courses["label"][self._cases]))

    def _next_key(self) -> Key:
        """A new stream, named for the purpose, the moment and the draws already made for them."""
        outbreak, occasion = self._outbreak, (self._purpose, self.day)
        key = outbreak.run.status["key"][0]
        day_bits = np.float64(self.day).view(np.int64)
        for label in (keys.CONTROL, zlib.crc32(self._purpose.encode()), day_bits, outbreak.draws[occasion]):
            key = Key(branch(key, int(label)))
        outbreak.draws[occasion] += 1
        return key


def dogs_at(outbreak: Outbreak, buildings: NDArray[np.intp] | None = None, *, purpose: str = "") -> Dogs:
    """Everyone at some buildings, in the buildings' order, or on the whole map. Empty places are included."""
    layout, visitors = outbreak.world.layout, outbreak.visitors()
    homes = outbreak.run.cases["building"][visitors].astype(np.int64)
    if len(layout.loose):  # a building's places are no longer consecutive
        ids, homes = np.append(np.arange(len(layout.sites)), ~visitors), np.append(layout.buildings, homes)
        if buildings is not None:
            turn = np.full(len(layout.homes), len(buildings))
            turn[buildings] = np.arange(len(buildings))
            visited = np.flatnonzero(turn[homes] < len(buildings))
            ids = ids[visited[turn[homes[visited]].argsort(kind="stable")]]
    elif buildings is not None:
        order, places = homes.argsort(kind="stable"), layout.population.places
        ids = selections.at_buildings(buildings, layout.first_place, places, visitors[order], homes[order])
    else:
        ids = np.arange(len(layout.sites))
        if len(visitors):
            ids = np.insert(ids, layout.first_place[homes], ~visitors)
    return Dogs(outbreak, ids, purpose)


def require_refill(demography: str, what: str) -> None:
    """Refuse a lever that could have no effect under this demography."""
    if demography == "replace":
        raise InputError(
            f"{what} works through births, which the default demography holds fixed. "
            'Switch on demography = "refill" (on the command line, --set demography=refill).'
        )


def require_ranges(parameters: Parameters) -> None:
    """Refuse confinement where it could have no effect."""
    if parameters.kernel is not None:
        raise InputError(
            "Confinement shortens a dog's range, and your own kernel has none. Leave out one of them."
        )


def _recount(outbreak: Outbreak, changed: NDArray[np.int64]) -> None:
    """Take refill's census early after a large change, or dogs that are gone would breed for weeks."""
    if outbreak.run.status["counting"][0]:
        by_type = np.bincount(outbreak.world.layout.dog_types[changed], minlength=len(DogType))
        if (by_type > _LARGE_SHARE * outbreak.run.births["open_places"]).any():
            outbreak.count_births()


def _change_confinement(outbreak: Outbreak, homes: NDArray[np.int64], change: int) -> None:
    """A home that is listed twice changes once. One that was set free early has nothing to end."""
    confined = outbreak.run.confined
    confined[homes] += change * ((change > 0) | (confined[homes] % UNTIL_FREED > 0))
