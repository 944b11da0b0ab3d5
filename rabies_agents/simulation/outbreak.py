"""One replicate of the spatial model, open to Python between its compiled events."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import DogEvent, Event, Fate, State
from rabies_agents.engine import clocks, force, keys, loop, verbs
from rabies_agents.engine.records import NOBODY, Run, new_run, with_room
from rabies_agents.engine.streams import exponential
from rabies_agents.simulation import turnover
from rabies_agents.simulation.cases import Bite, Case, CaseRecords
from rabies_agents.simulation.queued import queued_events
from rabies_agents.simulation.scheduler import Happening, Notice, Scheduler
from rabies_agents.simulation.world import World

EFFORTS = ("doses", "dogs_removed", "dogs_sterilized", "dogs_confined", "places_closed")
"""What control is paid for."""

_BLOCK_ROWS = 100_000
_MOST_SUSCEPTIBLE = 1000


class Outbreak:
    """The engine's arrays for one replicate, with the scheduler that runs them."""

    events: tuple[Event | DogEvent, ...] = (*Event, DogEvent.BITE, DogEvent.BIRTH, DogEvent.NATURAL_DEATH)

    def __init__(self, world: World, replicate: int = 0) -> None:
        self.world: World = world
        self.run: Run = new_run(world.terrain, world.seed)
        self.marked = False  # whether Python may have dosed, sterilized, closed or confined anything
        self.agent_at: Callable[[int], Any] | None = None  # see `dog_at`
        self.follows_births = False  # whether to ask for each pup's agent at its birth, with nobody listening
        self.restart(replicate)

    def restart(
        self, replicate: int, *, transmission_rate: float | None = None, importation_rate: float | None = None
    ) -> None:
        """Begin another replicate in the same arrays, with a new scheduler. Rates that are given stay."""
        given = {"transmission": transmission_rate, "importation": importation_rate}
        if rates := {name: rate for name, rate in given.items() if rate is not None}:
            self.world = self.world.with_rates(**rates)
        if self.marked:  # the engine resets only what it writes itself
            places = self.run.places
            places.dosed_at.fill(-np.inf)
            for marks in (places.sterile, places.closed, self.run.confined):
                marks.fill(0)
            if self.run.status["susceptibility_varies"][0]:
                places.traits["susceptibility"] = 1
        self.marked = False
        self.run.status["first_case"] = 0
        self.effort = dict.fromkeys(EFFORTS, 0)
        self.replicate = replicate
        self.scheduler = Scheduler(self, seed=self.world.seed, replicate=replicate)
        self.edits = 0  # goes up whenever Python adds or removes a dog
        self.draws: Counter[tuple[str, float]] = Counter()  # control's random draws, by purpose and day
        self._time = 0.0
        loop.restart(self.world.terrain, self.run, replicate)
        self._news: deque[Notice] = deque(
            [(Event.INFECTION, 0), (Event.ONSET, 0)] if len(self.records) else []
        )
        self._bite: tuple[Bite, int] | None = None  # one that listeners are hearing of, and its place
        self._turnover = turnover.Turnover(self)

    def close(self) -> None:
        """Free the arrays now. They are in a cycle with the scheduler, which Python may leave for hours."""
        vars(self).clear()

    @property
    def time(self) -> float:
        """The current day."""
        return self._time

    @property
    def records(self) -> CaseRecords:
        """The cases so far. A view, which later events change."""
        return self.run.cases[: self.run.status["cases"][0]]

    def case(self, number: int) -> Case:
        """One case as it stands now."""
        return Case.from_record(self.records[number], self.world.landscape)

    def dog_at(self, dog: int) -> Any:
        """What listeners are given for a place's dog, or for ~case: its agent, if there are agents."""
        if dog >= 0 and self.state_at(dog) == State.DEAD:
            return None
        return dog if self.agent_at is None else self.agent_at(dog)

    def advance(self, until: float, watched: int) -> Notice | None:
        """The scheduler's way in: see `Process.advance`."""
        if self._bite is not None:
            (bite, place), self._bite = self._bite, None
            if self._would_infect(bite, place):
                self._expose(place, bite.source.number)
        while True:
            while self._news:
                event, subject = self._news.popleft()
                if watched >> event & 1:
                    return event, self._subject(event, subject)
            if not (watched & turnover.EVENTS or self.follows_births):
                return self.run_engine(until, watched)
            self._news += self._turnover.advance(until, watched)
            if not self._news and self._time == until:
                return None

    def upcoming(self, count: int, watched: int) -> list[Happening]:
        """The scheduler's view of the queue: see `Process.upcoming`."""
        coming = [Happening(str(event), self._time, self._subject(event, each)) for event, each in self._news]
        if self._bite is not None and self._would_infect(*self._bite):
            coming.append(Happening("infection", self._time))
        for day, kind, case in queued_events(self.run, count):
            coming.append(Happening(kind, day, None if case == NOBODY else self.case(case)))
        if watched & turnover.EVENTS:
            coming += [Happening(kind, day) for day, kind in self._turnover.upcoming(count)]
        return sorted(coming, key=lambda each: each.time)[:count]

    def run_engine(self, until: float, watched: int) -> Notice | None:
        """Like `advance`, for the compiled events alone."""
        try:
            while (
                signal := loop.advance(self.world.terrain, self.run, float(until), watched)
            ) == loop.PAUSED:
                self.run = with_room(self.run)
        finally:
            self._time = float(self.run.status["time"][0])
        if signal == loop.FINISHED:
            return None
        case = self.case(self.run.status["latest_case"][0])
        if signal != DogEvent.BITE.value:
            return (Event(signal) if signal < len(Event) else DogEvent(signal)), case
        place = int(self.run.status["bitten"][0])
        self._bite = Bite(case, self.dog_at(place)), place
        return DogEvent.BITE, self._bite[0]

    def census(self) -> NDArray[np.uint8]:
        """The `State` of every place now, DEAD where it is empty. A view, good until the next event."""
        clocks.census(self.world.terrain, self.run)
        return self.run.places.state

    def look_at(self, places: NDArray[np.int64]) -> NDArray[np.uint8]:
        """The `State` of some places now."""
        verbs.look_at(self.world.terrain, self.run, places)
        return self.run.places.state[places]

    def state_at(self, place: int) -> State:
        """The `State` of one place now."""
        if self.run.places.due[place] <= self._time:
            clocks.refresh(self.world.terrain, self.run, place)
        return State(self.run.places.state[place])

    def visitors(self) -> NDArray[np.int64]:
        """The case numbers of living dogs that have no place: the index case, imports and released dogs."""
        records = self.records
        return np.flatnonzero((records["slot"] == NOBODY) & (records["fate"] == Fate.ONGOING.value))

    def case_states(self, numbers: Any) -> NDArray[np.uint8]:
        """EXPOSED or RABID for cases that go on, and DEAD for those that have ended."""
        records = self.records[numbers]
        ill = np.where(np.isnan(records["onset_day"]), State.EXPOSED.value, State.RABID.value)
        return np.where(records["fate"] == Fate.ONGOING.value, ill, State.DEAD.value).astype(np.uint8)

    def birthdays(self, dogs: NDArray[np.int64]) -> NDArray[np.float64]:
        """When some living dogs were born, given each one's place, or ~case if it has none."""
        days, places, cases = np.empty(len(dogs)), dogs[dogs >= 0], ~dogs[dogs < 0]
        self.look_at(places)
        days[dogs >= 0] = verbs.birthdays(self.world.terrain, self.run, places)
        ages = np.array([exponential(key, keys.FIRST_AGE) for key in self.run.courses["key"][cases]])
        with np.errstate(divide="ignore"):
            days[dogs < 0] = self.records["infection_day"][cases] - ages / self.world.terrain.rates.death
        return days

    def counts(self) -> dict[str, int]:
        """The number of living dogs in each state."""
        residents = self.census()
        ongoing = self.records["fate"] == Fate.ONGOING.value
        exposed = np.count_nonzero(ongoing & np.isnan(self.records["onset_day"]))
        return {
            "susceptible": int(np.count_nonzero(residents == State.SUSCEPTIBLE.value)),
            "exposed": int(exposed),
            "rabid": int(np.count_nonzero(ongoing) - exposed),
            "vaccinated": int(np.count_nonzero(residents == State.VACCINATED.value)),
        }

    def force_of_infection(self, buildings: NDArray[np.int64]) -> NDArray[np.float64]:
        """The rate per day at which a susceptible dog at each building is being infected."""
        rabid, dogs = self._rabid(), np.zeros(0, np.int64)
        if len(rabid) and self.world.parameters.law == "bites":
            living = self.world.layout.buildings[self.census() != State.DEAD.value]
            dogs = np.bincount(living, minlength=len(self.world.landscape))
        return force.force_of_infection(self.world.terrain, self.run, rabid, buildings, dogs)

    def release(self, building: int, state: State = State.RABID) -> int:
        """Add an extra infected dog at a building. Returns its case number."""
        if state not in (State.EXPOSED, State.RABID):
            raise InputError(f"A released dog is exposed or rabid, not {state}.")
        self.run = with_room(self.run)
        number = verbs.release(self.world.terrain, self.run, building)
        self._news.append((Event.INFECTION, number))
        self.edits += 1
        self.set_case_state(number, state)
        return number

    def introduce(self, buildings: ArrayLike, onset_days: ArrayLike, biting: ArrayLike = 1.0) -> None:
        """Add many infected dogs, as the next cases in order, with factors on their rates of biting.

        Each lives to its onset. One whose onset is past has been rabid since, and may die at once.
        """
        homes, first = np.array(buildings, np.int64), len(self.records)
        onsets, factors = np.full(len(homes), onset_days, float), np.full(len(homes), biting, float)
        self.run = with_room(self.run, 4 * len(homes) + 8)
        verbs.introduce(self.world.terrain, self.run, homes, onsets, factors)
        self._news += [(Event.INFECTION, number) for number in range(first, first + len(homes))]
        self.edits += 1

    def redraw_contacts(self) -> None:
        """Plan every rabid dog's next contact anew, after a change to what it was drawn from."""
        rabid = self._rabid()
        self.run = with_room(self.run, len(rabid) + 8)
        verbs.redraw_contacts(self.world.terrain, self.run, rabid)

    def set_susceptibility(self, places: NDArray[np.int64], factors: Any) -> None:
        """Multiply the rate at which the dogs at some places are bitten, for the rest of their lives."""
        values, status = np.asarray(factors), self.run.status[0]
        numeric = values.dtype.kind in "biuf" and values.shape in ((), places.shape)
        if not (numeric and ((values >= 0) & (values <= _MOST_SUSCEPTIBLE)).all()):
            raise InputError(
                f"susceptibility must be one number for each dog, from 0 to {_MOST_SUSCEPTIBLE:,}."
            )
        self.look_at(places)
        self.run.places.traits["susceptibility"][places] = values
        self.marked = status["susceptibility_varies"] = True
        if (most := values.max(initial=0)) > status["most_susceptible"]:
            status["most_susceptible"] = most
            self.redraw_contacts()

    def count_births(self) -> None:
        """Count the fertile dogs now, and every month from now on, to set the birth rates."""
        if not self.run.status["counting"][0]:
            self.run = with_room(self.run)
            loop.begin_censuses(self.run)
        clocks.update_births(self.world.terrain, self.run)

    def set_state(self, place: int, state: State) -> None:
        """Change the living dog at a place. Infections, onsets and deaths of cases reach the listeners."""
        terrain, current = self.world.terrain, self.state_at(place)
        if state == current:
            return
        if state == State.DEAD:
            self.remove(np.array([place]))
        elif state in (State.SUSCEPTIBLE, State.VACCINATED):
            self.marked = True
            verbs.make_healthy(terrain, self.run, place, state.value)
        else:
            if current in (State.SUSCEPTIBLE, State.VACCINATED):
                self._expose(place, NOBODY)
            self.set_case_state(int(self.run.places.clocks["case"][place]), state)

    def set_case_state(self, number: int, state: State) -> None:
        """Move an ongoing case on, to RABID or DEAD."""
        current = State(self.case_states(number).item())
        if state == current:
            return
        if state == State.DEAD:
            verbs.remove_case(self.world.terrain, self.run, number)
            self._news.append((Event.DEATH, number))
            self.edits += 1
        elif state == State.RABID and current == State.EXPOSED:
            self.run = with_room(self.run)
            verbs.turn_rabid(self.world.terrain, self.run, number)
            self._news.append((Event.ONSET, number))
        else:
            raise InputError(
                f"Case {number} is {current} and cannot become {state}. An infection only moves forwards, "
                "though a resident dog can be cleared of it by making it susceptible or vaccinated."
            )

    def remove(self, places: NDArray[np.int64]) -> None:
        """Remove the dogs at some places, where there are any."""
        states = self.look_at(places)
        infected = (states == State.EXPOSED.value) | (states == State.RABID.value)
        for number in self.run.places.clocks["case"][places[infected]].tolist():
            self.set_case_state(number, State.DEAD)
        verbs.remove_healthy(self.world.terrain, self.run, places[~infected & (states != State.DEAD.value)])
        self.edits += 1

    def _rabid(self) -> NDArray[np.int64]:
        return np.flatnonzero(self.case_states(slice(None)) == State.RABID.value)

    def _expose(self, place: int, source: int) -> None:
        self.run = with_room(self.run)
        self._news.append((Event.INFECTION, verbs.expose(self.world.terrain, self.run, place, source)))

    def _would_infect(self, bite: Bite, place: int) -> bool:
        return not bite.cancelled and self.state_at(place) == State.SUSCEPTIBLE

    def _subject(self, event: Event | DogEvent, subject: Any) -> Any:
        """News of a case may hold just its number."""
        return self.case(subject) if isinstance(event, Event) and not isinstance(subject, Case) else subject


def run_compiled(outbreak: Outbreak, replicates: range, days: float) -> Iterator[tuple[range, CaseRecords]]:
    """Run consecutive replicates that need no Python, in an outbreak's arrays.

    Yields blocks of finished replicates with their cases, as views that the next block overwrites.
    A block may be empty: one comes every second or so, to let the caller stop.
    """
    outbreak.restart(replicates.start)
    terrain, status, start = outbreak.world.terrain, outbreak.run.status[0], replicates.start
    while loop.advance_replicates(terrain, outbreak.run, replicates.stop, float(days)) == loop.PAUSED:
        cases, finished, current = outbreak.run.cases, status["first_case"], status["cases"]
        if finished < _BLOCK_ROWS:
            yield range(start, start), cases[:0]
        else:
            yield range(start, status["replicate"]), cases[:finished]
            cases[:current] = cases[finished : finished + current]
            status["first_case"], start = 0, int(status["replicate"])
        outbreak.run = with_room(outbreak.run)
    yield range(start, replicates.stop), outbreak.run.cases[: status["first_case"] + status["cases"]]
