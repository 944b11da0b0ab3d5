"""The spatial model by Gillespie's direct method, in plain NumPy.

This is the specification that the engine is tested against, and the place to start reading. It works out
every dog's rates before every event, so it suits hundreds of dogs, not districts. What has no constant rate
(a period that is not exponential, a campaign, a change of counts or season) waits in a diary for its day.
"""

from bisect import insort
from collections.abc import Callable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Fate, Origin, State
from rabies_agents.common.parameters import Parameters
from rabies_agents.common.runs import RandomSource, check_days, check_replicates, seed_from
from rabies_agents.common.shapes import points_of
from rabies_agents.landscape import Landscape, as_landscape
from rabies_agents.landscape.population import Population, draw_population
from rabies_agents.simulation.reference_records import Records
from rabies_agents.simulation.reference_shapes import Surroundings
from rabies_agents.simulation.setting import parameters_on
from rabies_agents.spread.numbers import transmission_rate

S, E, I, V, DEAD = (state.value for state in State)  # noqa: E741
_COLUMNS = ["case", "source", "origin", "infection_day", "onset_day", "end_day", "fate", "building"]


class DirectMethod:
    """One run. Each array has an entry for every place of day 0, then for each dog that came later."""

    def __init__(
        self, population: Population, given: Parameters, rng: np.random.Generator, state_dependent: bool
    ) -> None:
        self.population, self.given, self.rng, self.state_dependent = population, given, rng, state_dependent
        self.time = 0.0
        self.home = np.repeat(np.arange(len(population.places)), population.places)
        self.resident = np.ones(len(self.home), bool)
        self.range_class = population.range_class[self.home]
        self.coverage = np.array(given.coverage_by_type)[population.dog_type[self.home]]
        self.state = np.where(rng.random(len(self.home)) < self.coverage, V, S)
        self.biting, self.susceptibility = np.ones((2, len(self.home)))
        self.cases: list[dict[str, Any]] = []
        self.case_of: dict[int, dict[str, Any]] = {}  # the dogs that are infected now
        self.diary: list[tuple[float, Callable[[], None]]] = []  # in order of day
        self.records, self.surroundings = Records(self), Surroundings(self)
        if len(buildings := population.index_buildings(given.index_case)):
            self.turn_rabid(self.arrive(int(rng.choice(buildings)), Origin.INDEX))
        for _ in range(given.initial_cases):
            self.arrive(int(rng.choice(self.home[self.resident])), Origin.INTRODUCED)

    def run_until(self, day: float) -> None:
        """The direct method: wait an exponential time at the total rate, then pick an event by its rate."""
        events = (
            self.be_bitten,
            self.turn_rabid,
            self.die_of_rabies,
            self.die,
            self.vaccinate,
            self.wane,
            self.be_born,
        )
        while True:
            rates = np.append(self.rates(), self.given.importation_rate)
            total = rates.sum()
            self.time += self.rng.exponential(1 / total) if total > 0 else np.inf
            if self.diary and self.diary[0][0] <= min(self.time, day):  # the wait has no memory: drop it
                self.time, action = self.diary.pop(0)
                action()
            elif self.time > day:
                self.time = day
                return
            elif (chosen := self.pick(rates)) == len(rates) - 1:
                self.arrive(int(self.rng.choice(self.population.import_buildings())), Origin.IMPORTED)
            else:
                event, dog = divmod(chosen, len(self.state))
                events[event](dog)

    def rates(self) -> list[np.ndarray]:
        """For each kind of event, its rate for every dog."""
        given, state = self.given, self.state
        force_of_infection = given.transmission_rate * self.contacts(np.flatnonzero(state == I)).sum(axis=1)
        death, waning, coverage = given.death_rate, 1 / given.immunity_days, self.coverage
        if self.state_dependent:  # the paper's m = b S / N and nu = (omega + m) V / S
            death = given.birth_rate * np.sum(state == S) / max(np.sum(state != DEAD), 1)
            odds = np.sum(state == V) / max(np.sum(state == S), 1)
        else:  # the same, held at their means
            odds = coverage / np.where(coverage < 1, 1 - coverage, np.inf)
        return [
            (state == S) * force_of_infection,
            (state == E) * self.has_rate("incubation") / given.incubation_days,
            (state == I) * self.has_rate("infectious") / given.infectious_days,
            (state != DEAD) * death,
            (state == S) * (waning + death) * odds,
            (state == V) * waning * (coverage < 1),
            *([(state == DEAD) * self.records.birth_rates()] if given.refills else []),
        ]

    def contacts(self, rabid: np.ndarray) -> np.ndarray:
        """For every dog i and each rabid dog j, the share of the transmission rate that falls on i."""
        if len(rabid) == 0:
            return np.zeros((len(self.state), 0))
        factors = self.biting[rabid] * self.surroundings.factors(rabid) * self.susceptibility[:, None]
        if self.given.law == "density":
            return self.kernel(rabid) * factors
        dogs = np.arange(len(self.state))[:, None]
        others = (self.state[:, None] != DEAD) & self.resident[:, None] & (dogs != rabid)
        shares = np.zeros(others.shape)
        for weight, scale in self.given.bite_components:
            kernel = others * (self.kernel(rabid, scale) if scale else self.home[:, None] == self.home[rabid])
            shares += weight * kernel / (self.given.half_biting_dogs + kernel.sum(axis=0))
        return shares * factors

    def kernel(self, rabid: np.ndarray, scale: float = 1.0) -> np.ndarray:
        """K[i, j] between every dog i and each rabid dog j."""
        x, y = self.population.landscape.x[self.home], self.population.landscape.y[self.home]
        healthy_m = scale * np.array(self.given.healthy_ranges_m)[self.range_class, None]
        rabid_m = scale * np.array(self.given.rabid_ranges_m)[self.range_class[rabid]]
        squared_distance = (x[:, None] - x[rabid]) ** 2 + (y[:, None] - y[rabid]) ** 2
        if self.given.kernel is not None:
            return np.interp(np.sqrt(squared_distance), *points_of("kernel", self.given.kernel).T)
        return np.exp(-squared_distance / (2 * (healthy_m**2 + rabid_m**2)))

    def pick(self, weights: np.ndarray) -> int:
        """A position, drawn in proportion to its weight."""
        running = np.cumsum(weights)
        return int(np.searchsorted(running, self.rng.random() * running[-1], side="right"))

    def be_bitten(self, dog: int) -> None:
        rabid = np.flatnonzero(self.state == I)
        biter = rabid[self.pick(self.contacts(rabid)[dog])]
        self.open_case(dog, Origin.LOCAL, source=self.case_of[biter]["case"])

    def turn_rabid(self, dog: int) -> None:
        self.state[dog], self.case_of[dog]["onset_day"] = I, self.time
        if (shape := self.given.biting_shape) is not None:
            self.biting[dog] = self.rng.gamma(shape, 1 / shape)
        self.after_period("infectious", self.die_of_rabies, dog)

    def die_of_rabies(self, dog: int) -> None:
        self.state[dog] = DEAD
        self.case_of.pop(dog).update(end_day=self.time, fate=str(Fate.RABIES))

    def die(self, dog: int) -> None:
        """A natural death. Unless places refill in their own time, a pup takes a resident's place at once."""
        self.state[dog] = DEAD
        if self.resident[dog] and not self.given.refills:
            self.be_born(dog)
        self.case_of.pop(dog, {}).update(end_day=self.time, fate=str(Fate.NATURAL_DEATH))

    def be_born(self, dog: int) -> None:
        self.state[dog], self.susceptibility[dog] = V if self.coverage[dog] == 1 else S, 1

    def vaccinate(self, dog: int) -> None:
        self.state[dog] = V

    def wane(self, dog: int) -> None:
        self.state[dog] = S

    def arrive(self, building: int, origin: Origin) -> int:
        """Add an exposed dog from outside. It has its building's fence, unless it is an import."""
        dog = self.add_dog(building)
        self.resident[dog], self.coverage[dog] = False, 0
        if origin == Origin.IMPORTED:
            self.range_class[dog] = self.population.near_road[building]
        self.open_case(dog, origin)
        return dog

    def add_dog(self, building: int) -> int:
        """Add a susceptible resident, in a new place."""
        coverage = self.given.coverage_by_type[self.population.dog_type[building]]
        new = {"home": building, "range_class": self.population.range_class[building], "coverage": coverage}
        for name, value in (new | {"state": S, "resident": True, "biting": 1, "susceptibility": 1}).items():
            setattr(self, name, np.append(getattr(self, name), value))
        return len(self.state) - 1

    def move(self, dog: int, building: int) -> None:
        """Give a dog, with its place, another home."""
        self.home[dog], self.range_class[dog] = building, self.population.range_class[building]
        self.case_of.get(dog, {}).update(building=building)

    def open_case(self, dog: int, origin: Origin, source: int | None = None) -> None:
        case = {"case": len(self.cases), "source": source, "origin": str(origin), "fate": str(Fate.ONGOING)}
        self.state[dog] = E
        self.case_of[dog] = case | {"infection_day": self.time, "building": self.home[dog]}
        self.cases.append(self.case_of[dog])
        self.after_period("incubation", self.turn_rabid, dog)

    def has_rate(self, period: str) -> bool:
        """Whether the "incubation" or the "infectious" period is exponential."""
        return getattr(self.given, period) is None and getattr(self.given, f"{period}_shape") == 1

    def after_period(self, period: str, event: Callable[[int], None], dog: int) -> None:
        """Put the end of a period in the diary, unless it has a rate instead."""
        if self.has_rate(period):
            return
        own, mean, shape = (getattr(self.given, period + part) for part in ("", "_days", "_shape"))
        days = (
            np.interp(self.rng.random(), *points_of(period, own).T)
            if own
            else self.rng.gamma(shape, mean / shape)
        )
        case = self.case_of[dog]
        self.book(self.time + days, lambda: event(dog) if self.case_of.get(dog) is case else None)

    def book(self, day: float, action: Callable[[], None]) -> None:
        insort(self.diary, (day, action), key=lambda entry: entry[0])


def simulate_reference(
    landscape: Landscape | str | PathLike[str],
    *,
    days: int = 365,
    replicates: int = 1,
    rng: RandomSource = None,
    state_dependent: bool = False,
    **parameters: Any,
) -> pd.DataFrame:
    """Run the direct method, and return one row for each infected dog of each run.

    A seed gives the same fences and dogs as in `simulate`, but other luck. With `state_dependent`, deaths and
    vaccination follow the current numbers of dogs, as in the paper, instead of being held at their means.
    """
    landscape, seed, days = as_landscape(landscape), seed_from(rng), check_days(days)
    given = parameters_on(landscape, parameters)
    if given.demography == "refill":
        raise InputError('The direct method takes no census. Use demography="steady", or simulate.')
    if state_dependent and given.lifespan_days is not None:
        raise InputError("The paper's death rate follows from birth_rate, so leave out lifespan_days.")
    population = draw_population(landscape, given, seed)
    given = given.replace(transmission_rate=transmission_rate(population, given), r0=None)
    rows = []
    for replicate in range(check_replicates(replicates)):
        luck = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[replicate]))
        run = DirectMethod(population, given, luck, state_dependent)
        run.run_until(days)
        rows += [{"replicate": replicate, **case} for case in run.cases]
    return pd.DataFrame(rows, columns=["replicate", *_COLUMNS]).astype({"source": "Int64"})
