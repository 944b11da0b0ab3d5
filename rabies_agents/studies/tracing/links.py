"""The likelihood of a list's dates and places, as a self-exciting process, and the links that it implies.

Per dog and day, cases come at a rate of arrivals, plus a term for each earlier case: its kinship at that
interval and distance, over the dogs around it, times the share of them that is susceptible.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rabies_agents.studies.tracing.ground import VARIANCES, Floats, Ground, Numbers
from rabies_agents.studies.tracing.kinship import DATE_BLURS, Kinship
from rabies_agents.studies.tracing.sightings import Sightings

POSITION_ERRORS_M = (0.0, 15.0, 50.0, 150.0, 300.0, 600.0, 1200.0, 2500.0)
"""The errors among which one is chosen when none is stated."""

_NEAREST, _OTHERS = 40, 24  # earlier cases that are looked at: the nearest, and a sample of the rest
_METRES_A_DAY = 40.0  # what is as far in space as in time, in the search for the nearest
_USUAL_LAG = 25
_PAIRS_AT_ONCE = 50_000
_CASES_FOR_ERROR = 300
_ERROR_COST = (
    0.75  # in log chance, of each step up those errors, so that a few cases do not choose a wild one
)
_USUALLY_UNLINKED = 0.15
_ROUNDS = 30
_VILLAGE_SCALE = 7  # of `SCALES_M`
_RATIOS = np.exp(np.linspace(-2.4, 0.8, 33))  # reports that follow from a report
_RATIO_PRIOR = -2.5 * np.log1p((np.log(_RATIOS / 0.9) / 0.3) ** 2 / 4)
_STRAYS = np.array([0, 0.02, 0.05, 0.09, 0.14, 0.2, 0.3])
_STRAY_PRIOR = np.log([0.9, 0.03, 0.02, 0.02, 0.015, 0.01, 0.005])
_IMPORT_RANGE = np.exp(np.linspace(-5, 5.5, 71))  # times the prior's median
_IMPORT_SPREAD = 1.2  # of its logarithm


class Pairs(NamedTuple):
    """Cases with the earlier ones that may have led to them. Each stands for `weight` such pairs."""

    case: Numbers
    source: Numbers
    weight: Floats


class Rates(NamedTuple):
    """The posterior of the process's rates."""

    importation: Floats  # a grid of arrivals per day
    chances: Floats  # of each
    background: float  # reports per day with no reported kin before them
    ratio: float  # reports that follow from a report, at the usual susceptible share
    strays: float  # the share of those that may be anywhere, as when a dog is carried


class Links:
    """The terms of the likelihood for a list that has been kept for `watched_days`."""

    def __init__(
        self,
        cases: Sightings,
        susceptible: Floats,
        ground: Ground,
        kinship: Kinship,
        watched_days: float,
        error_m: float | None,
    ) -> None:
        self.cases, self.kinship, self.watched_days = cases, kinship, watched_days
        self._dogs, self._density = ground.dogs.sum(), ground.density(cases.xy)
        self.biting = susceptible / susceptible.mean() if len(cases) else susceptible
        self.pairs = _candidates(cases, kinship.related.shape[1])
        self.error_m = self._likeliest_error() if error_m is None else error_m
        self.related, self.bitten = self._terms(self.pairs, self.error_m, self._density)

    @cached_property
    def from_earlier(self) -> Floats:
        """For each case, the rate that earlier cases give it, as if its place's risk held for every dog."""
        return np.bincount(self.pairs.case, self.related * self.pairs.weight, len(self.cases)).astype(float)

    @cached_property
    def from_afar(self) -> Floats:
        """The same if place told nothing."""
        day = self.cases.day - self.cases.day.min(initial=0)
        lags = np.append(0, self.kinship.related[0, 1:].sum(axis=1))
        return np.convolve(np.bincount(day, self.biting, 1), lags)[day]

    def unlinked(self, rates: Rates) -> tuple[Floats, Floats]:
        """The rate that each case has from no one in particular, with arrivals; and its whole rate."""
        unlinked = rates.background + rates.ratio * (self.from_before + rates.strays * self.from_afar)
        return unlinked, unlinked + rates.ratio * (1 - rates.strays) * self.from_earlier

    @cached_property
    def from_before(self) -> Floats:
        """The rate that cases from before the records give it."""
        return self._early_rate * (1 - self.followed(self.cases.day + self.watched_days))

    def followed(self, days: NDArray[Any]) -> Floats:
        """The share of the reports that follow from a case which have come within some days."""
        running = np.cumsum(self.kinship.related[0].sum(axis=1))
        return np.interp(days, np.arange(len(running) + 1), np.append(0, running / running[-1]))

    def rates(self, detection: float, importation: float, *, fixed: bool, memory_days: float) -> Rates:
        """Unless it is fixed, importation has a log-normal prior with this median. Old cases count less."""
        fading = np.exp(self.cases.day / memory_days)
        days = -memory_days * np.expm1(-self.watched_days / memory_days)
        lags = np.arange(min(self.kinship.related.shape[1], int(self.watched_days)))
        fading_lags = np.exp((lags - self.watched_days) / memory_days)
        before = self._early_rate * np.sum(fading_lags * (1 - self.followed(lags)))
        sources = before + (fading * self.biting) @ self.followed(-self.cases.day.astype(float))

        grid = importation * (np.ones(1) if fixed else _IMPORT_RANGE)
        background = np.outer(self.kinship.arrivals_seen(_RATIOS, detection), grid)
        log_chance = _RATIO_PRIOR[:, None] - background * days - (_RATIOS * sources)[:, None]
        if not fixed:
            log_chance += -((np.log(_IMPORT_RANGE) / _IMPORT_SPREAD) ** 2) / 2
        log_chance = log_chance + _STRAY_PRIOR[:, None, None]
        for each, strays in zip(log_chance, _STRAYS, strict=True):
            local = (1 - strays) * self.from_earlier + strays * self.from_afar + self.from_before
            local, counts = _binned(local, fading)
            each += np.log(background[..., None] + _RATIOS[:, None, None] * local) @ counts
        chances = np.exp(log_chance - log_chance.max())
        chances /= chances.sum()
        means = (np.sum(chances * each) for each in (background, _RATIOS[:, None], _STRAYS[:, None, None]))
        return Rates(grid, chances.sum(axis=(0, 1)), *means)

    @cached_property
    def _early_rate(self) -> float:
        """Reports a day before the records, from the first cases that nothing else explains.

        One of those is not counted, since a list may well begin with an introduction.
        """
        lasting = 1 - self.followed(self.cases.day + self.watched_days)
        days = np.sum(1 - self.followed(np.arange(self.watched_days))) + 1
        rate, others = lasting.sum() / days, self.from_earlier + self._rough_background
        for _ in range(_ROUNDS):
            rate = max(np.sum(rate * lasting / (rate * lasting + others)) - 1, 0) / days
        return rate

    @property
    def _rough_background(self) -> float:
        return _USUALLY_UNLINKED * len(self.cases) / max(self.watched_days, 1)

    def _terms(self, pairs: Pairs, error_m: float, dogs_around: Floats) -> tuple[Floats, Floats]:
        cases, terms = self.cases, np.empty((2, len(pairs.case)))
        vagueness = np.where(cases.located, error_m**2, cases.vagueness)
        date_variance = cases.day_error**2 / 3
        for start in range(0, len(pairs.case), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            case, source = pairs.case[part], pairs.source[part]
            added = vagueness[case] + vagueness[source]
            variance = VARIANCES + added[:, None]
            scale = np.maximum(np.arange(len(VARIANCES)), _nearest(VARIANCES / 2, added / 2)[:, None])
            density = (dogs_around[case[:, None], scale] + dogs_around[source[:, None], scale]) / 2
            squared = np.square(cases.xy[case] - cases.xy[source]).sum(axis=1, keepdims=True)
            share = np.exp(np.maximum(-squared / (2 * variance), -60))
            nearness = share * self._dogs / np.minimum(2 * np.pi * variance * density, self._dogs)
            unplaced = (cases.zone[case] < 0) | (cases.zone[source] < 0)
            nearness[unplaced] = 1
            blur = _nearest(DATE_BLURS, np.sqrt(date_variance[case] + date_variance[source]))
            lag = cases.day[case] - cases.day[source]
            for row, table in enumerate((self.kinship.related, self.kinship.bitten)):
                terms[row, part] = np.einsum("ps,ps->p", table[blur, lag], nearness) * self.biting[source]
        return terms[0], terms[1]

    def _likeliest_error(self) -> float:
        """The error in positions that best explains the latest cases that have one.

        It takes the dogs to be evenly spread, or a position that is off in empty land would favour no error.
        """
        evenly = np.broadcast_to(self._density[:, _VILLAGE_SCALE, None], self._density.shape)
        chosen = np.flatnonzero(self.cases.located)[-_CASES_FOR_ERROR:]
        kept = np.isin(self.pairs.case, chosen)
        pairs = Pairs._make(values[kept] for values in self.pairs)

        def log_chance(error_m: float) -> float:
            local = np.bincount(
                pairs.case, self._terms(pairs, error_m, evenly)[0] * pairs.weight, len(self.cases)
            )
            cost = _ERROR_COST * POSITION_ERRORS_M.index(error_m)
            return float(np.log(self._rough_background + local[chosen]).sum() - cost)

        return max(POSITION_ERRORS_M, key=log_chance)


def _nearest(ladder: Floats, values: Floats) -> Numbers:
    return np.searchsorted((ladder[1:] + ladder[:-1]) / 2.4, values)


def _binned(rates: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Rates rounded to within 10%, and the weight of each, so that a grid costs the same for any list."""
    steps, step = np.unique(np.rint(5 * np.log(np.maximum(rates, 1e-9))), return_inverse=True)
    return np.exp(steps / 5), np.bincount(step, weights).astype(float)


def _candidates(cases: Sightings, longest_lag: int) -> Pairs:
    """A bounded number of pairs for each case, so that the work is in proportion to the cases."""
    count = len(cases)
    case = np.arange(count)[:, None]
    if count < 2:
        return Pairs(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))
    first = np.searchsorted(cases.day, cases.day - longest_lag, side="right")[:, None]

    # Later cases are found too and thrown away, so look for twice as many.
    points = np.column_stack([cases.xy, _METRES_A_DAY * cases.day])
    behind = points - [0, 0, _METRES_A_DAY * _USUAL_LAG]
    near = KDTree(points).query(behind, k=min(2 * _NEAREST, count))[1]
    is_near = (first <= near) & (near < case)

    stride = np.maximum((case - first) / _OTHERS, 1)
    others = (case - 1 - stride * (np.arange(_OTHERS) + (case * 0.618) % 1) // 1).astype(np.intp)
    is_other = (others >= first) & ~np.isin(case * count + others, (case * count + near)[is_near])

    sources, kept = np.hstack([near, others]), np.hstack([is_near, is_other])
    weights = np.hstack([np.ones(near.shape), np.broadcast_to(stride, others.shape)])
    return Pairs(np.broadcast_to(case, kept.shape)[kept], sources[kept], weights[kept])
