"""What chains of infection look like on a landscape, measured on short runs of the engine.

A chain uses up its neighbours, so its dogs infect fewer than R0 times the susceptible share. Measuring that,
and the distances, keeps inference true to the engine under any law of contact, fences and layout of homes.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincinv

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import Parameters
from rabies_agents.engine.records import NOBODY
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import Population, draw_population
from rabies_agents.simulation.cases import CaseRecords, join_records
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.world import World
from rabies_agents.spread.course import onset_probability
from rabies_agents.studies.tracing.ground import VARIANCES, Floats, Ground

_R0, _COVERAGES = (1.1, 1.9), (0.0, 0.35)
_CHAINS, _GENERATIONS = 4000, 4
_DOGS_TO_A_CHAIN = 500  # so that the chains of one run seldom meet
_MOST_RUNS = 200
_PAIRS = 15_000
_STRAYS = 0.001  # the share of steps that may be of any length
_FIRST_REPLICATE = 2**30  # far from those that a forecast runs
_UNUSED = {
    "r0": 1.0,
    "vaccinations": None,
    "importation_rate": 0.0,
    "index_case": "none",
    "initial_cases": 0,
    "detection_probability": 0.0,
    "transmission_rate": 0.0,
}


@dataclass(frozen=True, eq=False)
class Chains:
    """The offspring of rabid dogs, counting only those that live to turn rabid."""

    ground: Ground  # the dogs of the seed in use
    usual_ground: Ground  # those that were measured, which are the same for every seed
    interval: Floats  # the chance of each number of days between two onsets
    steps: Floats  # the share of each scale of distance
    home_again: float  # the share of steps at home, from a dog that was itself bitten at home
    dispersion: float  # the size of their negative binomial number
    arrival: Floats  # a dog from outside has R0 s / (a + b R0 + c R0 s) of them: a, b and c
    guest: Floats  # the same for a dog that is put into an untouched home with dogs
    later: Floats  # and for the rest of their chains

    @property
    def generation_days(self) -> float:
        """The mean interval."""
        return float(self.interval @ np.arange(len(self.interval)))

    def offspring(self, r0: Floats, susceptible: float) -> Floats:
        """R, over all the dogs of a chain that an arrival starts."""
        first, later = (_offspring(fit, r0, susceptible) for fit in (self.arrival, self.later))
        return np.where(later < 1, first / np.maximum(1 - later + first, 1e-12), later)

    def biting(self, r0: Any, susceptible: float) -> Floats:
        """The factor on biting at which a guest has R offspring."""
        wanted, (a, b, c) = self.offspring(r0, susceptible), self.guest
        room = np.maximum(susceptible - wanted * (b + c * susceptible), 1e-9)
        return np.clip(wanted * a / room / np.maximum(r0, 1e-9), 0, 4)


def chains_on(landscape: Landscape, parameters: Parameters, seed: int) -> Chains:
    """The chains on the dogs of `start_date`'s year. Recent answers are kept."""
    year = parameters.start_date and f"{parameters.start_date[:4]}-07-01"
    return _on_dogs_of(seed, landscape, parameters.replace(**_UNUSED, start_date=year))


@lru_cache(maxsize=4)
def _on_dogs_of(seed: int, landscape: Landscape, parameters: Parameters) -> Chains:
    ground = _ground(draw_population(landscape, parameters, seed))
    return replace(_measured(landscape, parameters), ground=ground)


def _ground(population: Population) -> Ground:
    if population.dogs.sum() < 2:
        raise InputError(
            f"{population.landscape.title} has no dogs to infect. Give it counts, with --counts."
        )
    return Ground(population)


@lru_cache(maxsize=4)
def _measured(landscape: Landscape, parameters: Parameters) -> Chains:
    """On one seed for all, or the noise of measuring would make the estimated rates differ by seed."""
    by_type = [f"{kind}_coverage" for kind in ("owned", "free_roaming", "unowned")]
    worlds = {c: World(landscape, parameters.replace(**dict.fromkeys(by_type, c)), 0) for c in _COVERAGES}
    ground, interval = _ground(worlds[0].population), serial_interval(parameters)
    days, lives = float(_GENERATIONS * interval @ np.arange(len(interval))), onset_probability(parameters)
    settings, means, excess, pairs, again = list(product(_R0, _COVERAGES)), [], [], [], []
    for r0, coverage in settings:
        cases, source = _run(worlds[coverage], ground, r0, days)
        infected = np.bincount(source[source != NOBODY], minlength=len(cases))
        over = ~np.isnan(cases["onset_day"] + cases["end_day"])
        is_first, is_guest = source == NOBODY, (cases["case"] + cases["replicate"]) % 2 == 1
        arrival, guest, later = (
            infected[over & kind] if (over & kind).any() else infected[over]
            for kind in (is_first & ~is_guest, is_first & is_guest, ~is_first)
        )
        means.append([lives * max(each.mean(), 1e-3) for each in (arrival, guest, later)])
        excess.append((later.var() - later.mean()) / max(later.mean(), 1e-3) ** 2)
        bitten = np.flatnonzero(source != NOBODY)
        pairs.append(cases["building"][[source[bitten], bitten]])
        at_home = (source != NOBODY) & (cases["building"] == cases["building"][source])
        again.append(at_home[bitten[at_home[source[bitten]]]])
    r0s, shares = np.array([(r0, 1 - coverage) for r0, coverage in settings]).T
    terms = np.column_stack([np.ones(len(r0s)), r0s, r0s * shares])
    fits = (_positive_fit(terms, r0s * shares / mean) for mean in np.transpose(means))
    steps = _steps(ground, np.hstack(pairs))
    home_again = (sum(map(np.sum, again)) + steps[0]) / (sum(map(len, again)) + 1)
    return Chains(
        ground, ground, interval, steps, home_again, 1 / float(np.clip(np.mean(excess), 0.02, 20)), *fits
    )


def serial_interval(parameters: Parameters) -> Floats:
    """The chance of each number of days from a dog's onset to that of one that it bit, if that one lives."""
    shape, illness = parameters.incubation_shape, parameters.infectious_shape
    scale = 1 / (shape / parameters.incubation_days + parameters.death_rate)
    longest = scale * gammaincinv(shape, 1 - 1e-6) + 10 * parameters.infectious_days
    edges = np.append(0, np.arange(min(int(longest) + 2, 3650)) + 0.5)
    incubation = np.diff(gammainc(shape, edges / scale))
    middles = (edges[1:] + edges[:-1]) / 2
    biting = np.diff(edges) * (1 - gammainc(illness, middles * illness / parameters.infectious_days))
    biting[0] += 1e-12
    interval = np.convolve(incubation, biting)[: len(incubation)] + 1e-15
    return interval / interval.sum()


def _offspring(fit: Floats, r0: Floats, susceptible: float) -> Floats:
    return r0 * susceptible / (fit[0] + r0 * (fit[1] + fit[2] * susceptible))


def _positive_fit(terms: Floats, values: Floats) -> Floats:
    """Least squares with no negative coefficient: the best of the fits with and without the later terms."""
    fits = (np.linalg.lstsq(terms * (1, *used), values)[0] for used in product((0, 1), repeat=2))
    allowed = (np.maximum(fit, 0) for fit in fits if fit[0] > 0 and fit.min() > -1e-9)
    return min(allowed, key=lambda fit: np.square(terms @ fit - values).sum())


def _run(world: World, ground: Ground, r0: float, days: float) -> tuple[CaseRecords, NDArray[np.intp]]:
    """The cases of many chains, begun by arrivals and guests in turn, and the row of each one's source."""
    outbreak, rng = Outbreak(world), np.random.default_rng(world.seed)
    at_once = int(np.clip(ground.dogs.sum() / _DOGS_TO_A_CHAIN, 1, _CHAINS))
    parts = []
    for run in range(min(-(-_CHAINS // at_once), _MOST_RUNS)):
        outbreak.restart(_FIRST_REPLICATE + run, transmission_rate=r0 * world.transmission_rate)
        arrivals, guests = (rng.choice(buildings, at_once) for buildings in (ground.entries, ground.homes))
        outbreak.introduce(np.where((np.arange(at_once) + outbreak.replicate) % 2, guests, arrivals), 0.0)
        outbreak.scheduler.run_until(days)
        parts.append(join_records([outbreak.records]))
    outbreak.close()
    cases = join_records(parts)
    return cases, np.where(
        cases["source"] == NOBODY, NOBODY, np.arange(len(cases)) - cases["case"] + cases["source"]
    )


def _steps(ground: Ground, pairs: NDArray[np.int32]) -> Floats:
    """The mixture of scales that best explains who bit whom, by expectation-maximisation."""
    away = pairs[:, pairs[0] != pairs[1]]
    at_home = 1 - away.shape[1] / max(pairs.shape[1], 1)
    shares = np.full(len(VARIANCES) - 1, 1 / (len(VARIANCES) - 1))
    if away.size:
        biter, bitten = ground.xy[away[:, :: 1 + away.shape[1] // _PAIRS]]
        dogs = np.pi * VARIANCES * (ground.density(biter) + ground.density(bitten))
        squared = np.square(biter - bitten).sum(axis=1, keepdims=True)
        chances = (np.exp(-squared / (2 * VARIANCES)) / np.minimum(dogs, ground.dogs.sum()))[:, 1:] + 1e-300
        for _ in range(100):
            shares *= (1 / (chances @ shares)) @ chances / len(chances)
    return (1 - _STRAYS) * np.append(at_home, (1 - at_home) * shares) + _STRAYS / len(VARIANCES)
