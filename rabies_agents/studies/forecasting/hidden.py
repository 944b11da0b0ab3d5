"""How many dogs are incubating, and at what R0, given only how many cases were reported and when.

Rabies is taken for a branching process with arrivals, of which each onset is reported or not. For each point
of a grid of rates, the number incubating is held as a chance of none, and otherwise one plus a negative
binomial. A step of about a week updates that exactly, by generating functions, and then puts it back in that
form with the same chance of none, mean and variance. The chance of the reports weighs the grid.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, expm
from scipy.special import gammaln

Floats = NDArray[np.float64]

_LEVELS = np.arange(-14, 13) * 0.08  # of log R0, about the prior's middle
_LEVEL_SPREAD = 0.25  # the scale of the prior, a Student's t with four degrees of freedom
_LEVEL_DRIFT = 0.04  # its standard deviation after a year
_SWINGS = ((0.0, 365.0), (0.15, 180.0), (0.3, 180.0))  # log R0 about its level: spread, and days of memory
_SWING_PRIOR = (0.5, 0.3, 0.2)
_SWING_STATES = 5
_DAYS_OF_ONE_HABIT = 20 * 365.25  # between changes from one of the swings to another
_FEWEST_ARRIVALS = 1e-8  # in a step, so that no report is ever impossible


class Course(NamedTuple):
    """What the filter knows of rabies and of the watch that is kept on it."""

    step_days: int
    onset_chance: float  # of an incubating dog, in one step
    still_rabid: float  # the chance that a dog whose onset fell in a step outlives that step
    dispersion: float  # the size of the negative binomial number that one dog infects
    detection: float
    offspring: Callable[[Floats, float], Floats]  # that number's mean, from R0 and the susceptible share


class Drift:
    """The values that R0 may take, [level, swing], and how it moves among them in a step."""

    def __init__(self, r0: float, step_days: int, *, fixed: bool) -> None:
        self.fixed = fixed
        levels, habits = (np.zeros(1), _SWINGS[:1]) if fixed else (_LEVELS, _SWINGS)
        walks = [_walk(spread, days) for spread, days in habits]
        sizes = [len(values) for values, _, _ in walks]
        self.swings = np.concatenate([values for values, _, _ in walks])
        self.spread, self.memory_days = np.repeat(habits, sizes, axis=0).T
        self.levels = r0 * np.exp(levels)
        self.r0 = np.outer(self.levels, np.exp(self.swings))

        settled = np.concatenate([share * walk[1] for share, walk in zip(_SWING_PRIOR, walks, strict=False)])
        settled /= settled.sum()
        prior = np.outer((1 + (levels / _LEVEL_SPREAD) ** 2 / 4) ** -2.5, settled)
        self.prior = prior / prior.sum()
        changes = (settled - np.eye(len(settled))) / _DAYS_OF_ONE_HABIT
        self._swing_moves = expm(step_days * (block_diag(*(walk[2] for walk in walks)) + changes))
        neighbours = np.eye(len(levels), k=1) + np.eye(len(levels), k=-1)
        rate = _LEVEL_DRIFT**2 / 365.25 / (2 * (_LEVELS[1] - _LEVELS[0]) ** 2)
        self._level_moves = expm(step_days * rate * (neighbours - np.diag(neighbours.sum(axis=1))))

    def step(self, amounts: Floats) -> Floats:
        """Carry amounts [..., level, swing] one step on."""
        return self._level_moves @ (amounts.reshape(-1, len(self.swings)) @ self._swing_moves).reshape(
            amounts.shape
        )

    def ahead(self, level: int, swing: int, days: int, luck: float) -> float:
        """One R0 to stand for the coming days. `luck` is standard normal."""
        if self.fixed:
            return float(self.r0[level, swing])
        kept, fresh = _fading(days / self.memory_days[swing])
        spread = math.sqrt(self.spread[swing] ** 2 * fresh + (_LEVELS[1] - _LEVELS[0]) ** 2 / 12)
        return float(self.levels[level] * math.exp(self.swings[swing] * kept + spread * luck))


@cache
def _fading(memories: float) -> tuple[float, float]:
    """The share of a swing that lasts, and the share of its variance that is new, on average over a time.

    The first days count most, since more generations come after them.
    """
    when = (np.arange(32) + 0.5) / 32
    weights = (1 - when) / (1 - when).sum()
    kept = np.exp(-memories * when) @ weights
    return kept, np.exp(-memories * np.abs(np.subtract.outer(when, when))) @ weights @ weights - kept**2


def _walk(spread: float, days: float) -> tuple[Floats, Floats, Floats]:
    """Ehrenfest's urn, a discrete Ornstein-Uhlenbeck process: its values, their chances and its generator."""
    last = _SWING_STATES - 1 if spread else 0
    states = np.arange(last + 1)
    rates = (np.diag(last - states[:-1], k=1) + np.diag(states[1:], k=-1) - last * np.eye(last + 1)) / 2
    chances = np.exp(gammaln(last + 1) - gammaln(states + 1) - gammaln(last - states + 1)) / 2**last
    return spread * (2 * states - last) / max(last, 1) ** 0.5, chances, rates / days


@dataclass(frozen=True)
class Belief:
    """The posterior at the end of a step. Its arrays are [importation, level, swing]."""

    course: Course
    drift: Drift
    importation: Floats  # per day, [importation, 1, 1]
    weight: Floats
    some: Floats  # the chance that any dog is incubating
    others: Floats  # if so, the mean number besides one
    size: Floats  # and the size of that negative binomial
    clear: Floats  # the chance that no dog is incubating or rabid

    @classmethod
    def at_first(cls, course: Course, drift: Drift, importation: Floats, some: float, mean: float) -> Self:
        """Before any record: with chance `some`, a geometric number of dogs with this mean."""
        weight = np.tile(drift.prior / len(importation), (len(importation), 1, 1))
        filled = (np.full(weight.shape, value) for value in (some, max(mean - 1, 1e-6), 1.0, 1 - some))
        return cls(course, drift, importation[:, None, None], weight, *filled)

    @property
    def freedom(self) -> float:
        """The chance that no dog is infected."""
        return float(np.clip(np.sum(self.weight * self.clear), 0, 1))

    @property
    def incubating(self) -> float:
        """The mean number of dogs that are incubating."""
        return float(np.sum(self.weight * self.some * (1 + self.others)))

    def without_imports(self) -> Self:
        """The same, with no arrivals from now on."""
        return replace(self, importation=0 * self.importation)

    def after(self, reports: int, susceptible: float, *, learn_imports: bool = False) -> Self:
        """The belief one step later.

        Each rate of importation keeps its weight, as it was estimated from these same reports, with their
        places. `learn_imports` is for reports that it has not seen.
        """
        course, mean = self.course, self.course.offspring(self.drift.r0, susceptible)
        log_chance, rest = self._given(reports)
        each = None if learn_imports else (1, 2)
        log_weight = np.log(self.weight) + log_chance
        weight = np.exp(log_weight - log_weight.max(axis=each, keepdims=True)) + 1e-100
        weight /= weight.sum(axis=each, keepdims=True) * (1 if learn_imports else len(weight))

        # Each of the rest goes on incubating, or turns rabid unseen. Onsets leave offspring; others arrive.
        seen = course.onset_chance * course.detection
        unseen = (course.onset_chance - seen) / max(1 - seen, 1e-12)
        barren = (1 + mean / course.dispersion) ** -course.dispersion
        arrivals = np.maximum(self.importation * course.step_days, _FEWEST_ARRIVALS)
        growth, new = 1 + unseen * (mean - 1), reports * mean + arrivals
        first = rest.mean * growth + new
        second = (
            rest.pairs * growth**2
            + rest.mean * (unseen * mean**2 * (1 + 1 / course.dispersion) + 2 * growth * new)
            + (new**2 + reports * mean**2 / course.dispersion)
        )
        no_new, over = barren**reports * np.exp(-arrivals), 1 - course.still_rabid
        none = rest.generating(unseen * barren) * no_new
        clear = rest.generating(unseen * barren * over) * no_new * over**reports

        amounts = self.drift.step(weight * np.stack([np.ones_like(none), 1 - none, first, second, clear]))
        weight, some, first, second, clear = amounts
        others = np.maximum(first / some - 1, 1e-6)
        size = 1 / np.clip((second / some - 2 * others) / others**2 - 1, 1e-4, 100)
        return replace(
            self, weight=weight, some=some / weight, others=others, size=size, clear=clear / weight
        )

    def draw(self, rng: np.random.Generator) -> tuple[tuple[int, ...], int]:
        """A point of the grid, and a number of dogs that are incubating."""
        flat = self._running.searchsorted(self._running[-1] * rng.random())
        point = tuple(map(int, np.unravel_index(flat, self.weight.shape)))
        others = rng.poisson(rng.gamma(self.size[point], self.others[point] / self.size[point]))
        return point, 1 + int(others) if rng.random() < self.some[point] else 0

    @cached_property
    def _running(self) -> Floats:
        return np.cumsum(self.weight)

    def _given(self, reports: int) -> tuple[Floats, "_Rest"]:
        """The log chance of a step's reports, less a constant, and the dogs that were not reported."""
        seen = self.course.onset_chance * self.course.detection
        scale = self.others / self.size
        thinned = scale / (1 + scale * seen)
        log_chance = -self.size * np.log1p(scale * seen)
        if reports == 0:
            missed, other_size = self.some * (1 - seen) * np.exp(log_chance), 0 * self.size
            total = missed + np.maximum(1 - self.some, 1e-300)
            log_chance = np.log(total)
        else:
            other_size = self.size + reports - 1
            missed = (1 - seen) * other_size * thinned
            total = missed + reports
            log_chance += gammaln(other_size) - gammaln(self.size) + (reports - 1) * np.log(thinned)
            log_chance += np.log(self.some * total)
        return log_chance, _Rest(missed / total, self.size + reports, other_size, thinned * (1 - seen))


class _Rest:
    """A count: with chance `share`, one plus a negative binomial; otherwise one of another size."""

    def __init__(self, share: Floats, size: Floats, other_size: Floats, scale: Floats) -> None:
        self._parts = share, size, other_size, scale
        self.mean = share * (1 + size * scale) + (1 - share) * other_size * scale
        self.pairs = scale * (  # the mean of n (n - 1)
            share * size * (2 + (size + 1) * scale) + (1 - share) * other_size * (other_size + 1) * scale
        )

    def generating(self, z: Floats) -> Floats:
        share, size, other_size, scale = self._parts
        each = np.log1p(scale * (1 - z))
        return share * z * np.exp(-size * each) + (1 - share) * np.exp(-other_size * each)
