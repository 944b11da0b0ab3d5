"""One replicate of the spatial model, open to Python between its compiled events."""

from collections import Counter, deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Event, Fate, State
from rabies_agents.engine import clocks, disease, force, loop, verbs
from rabies_agents.engine.records import NOBODY, Run, new_run, with_room
from rabies_agents.simulation.cases import Case, CaseRecords
from rabies_agents.simulation.scheduler import Scheduler
from rabies_agents.simulation.world import World

EFFORTS = ("doses", "dogs_removed", "dogs_sterilized", "dogs_confined", "places_closed")
"""What control is paid for."""

_BLOCK_ROWS = 100_000


class Outbreak:
    """The engine's arrays for one replicate, with the scheduler that runs them."""

    def __init__(self, world: World, replicate: int = 0) -> None:
        self.world: World = world
        self.run: Run = new_run(world.terrain, world.seed)
        self.marked = False  # whether Python may have dosed, sterilized, closed or confined anything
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
        self.marked = False
        self.run.status["first_case"] = 0
        self.effort = dict.fromkeys(EFFORTS, 0)
        self.replicate = replicate
        self.scheduler = Scheduler(self, seed=self.world.seed, replicate=replicate)
        self.edits = 0  # goes up whenever Python adds or removes a dog
        self.draws: Counter[tuple[str, float]] = Counter()  # control's random draws, by purpose and day
        self._time = 0.0
        loop.restart(self.world.terrain, self.run, replicate)
        self._news = deque([(Event.INFECTION, 0), (Event.ONSET, 0)] if len(self.records) else [])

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

    def advance(self, until: float, watched: int) -> tuple[Event, Case] | None:
        """The scheduler's way in: see `Process.advance`."""
        while self._news:
            event, number = self._news.popleft()
            if watched >> event & 1:
                return event, self.case(number)
        try:
            while (
                signal := loop.advance(self.world.terrain, self.run, float(until), watched)
            ) == loop.PAUSED:
                self.run = with_room(self.run)
        finally:
            self._time = float(self.run.status["time"][0])
        if signal == loop.FINISHED:
            return None
        return Event(signal), self.case(self.run.status["latest_case"][0])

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
        rabid = np.flatnonzero(self.case_states(slice(None)) == State.RABID.value)
        dogs = np.zeros(0, np.int64)
        if len(rabid) and self.world.parameters.law == "bites":
            living = self.world.layout.buildings[self.census() != State.DEAD.value]
            dogs = np.bincount(living, minlength=len(self.world.landscape))
        return force.force_of_infection(self.world.terrain, self.run, rabid, buildings, dogs)

    def release(self, building: int, state: State = State.RABID) -> int:
        """Add an extra infected dog at a building. Returns its case number."""
        if state not in (State.EXPOSED, State.RABID):
            raise InputError(f"A released dog is exposed or rabid, not {state}.")
        self.run = with_room(self.run)
        number = disease.release(self.world.terrain, self.run, building)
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
                self.run = with_room(self.run)
                self._news.append((Event.INFECTION, verbs.expose(terrain, self.run, place)))
            self.set_case_state(int(self.run.places.clocks["case"][place]), state)

    def set_case_state(self, number: int, state: State) -> None:
        """Move an ongoing case on, to RABID or DEAD."""
        current = State(self.case_states(number).item())
        if state == current:
            return
        if state == State.DEAD:
            disease.close_case(self.world.terrain, self.run, number, Fate.REMOVED.value)
            self._news.append((Event.DEATH, number))
            self.edits += 1
        elif state == State.RABID and current == State.EXPOSED:
            self.run = with_room(self.run)
            disease.turn_rabid(self.world.terrain, self.run, number)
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
