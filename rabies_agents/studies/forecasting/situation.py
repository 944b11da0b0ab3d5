"""The state of rabies on a date, as far as the records tell it: the rates, and who is incubating where."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc

from rabies_agents.spread.course import onset_probability
from rabies_agents.studies.forecasting.hidden import Belief, Course, Drift
from rabies_agents.studies.tracing.ground import Floats, Numbers
from rabies_agents.studies.tracing.records import IMPORTATION_MEMORY_DAYS, Records

FREEDOM = 0.95
LONGEST_SILENCE_DAYS = 5 * 365

_HISTORY_DAYS = 8 * 365
_PRIOR_PRESENCE = 0.5  # the chance that rabies is there before any record
_PRIOR_INCIDENCE = 0.003 / 365.25  # if so, the mean share of the dogs that turn rabid in a day
_IMPORT_RATES = 5  # equally likely ones, for the filter
_CANDIDATES = 12_000  # homes that hidden dogs are drawn from
_EVEN_ARRIVALS = 30.0  # the weight, in introductions, of the belief that they come anywhere alike
_POOL, _STARTS = range(2)


class Start(NamedTuple):
    """How one replicate begins. Its dogs are those incubating on day 0, and then those yet to arrive."""

    r0: float
    importation_rate: float
    incubating: int
    buildings: Numbers
    onset_days: Floats
    biting: Floats


class Situation:
    """The posterior on `records.as_of`. Campaigns from that date on have no part in it."""

    def __init__(self, records: Records) -> None:
        self.records, self.chains = records, records.chains
        parameters, self._links = records.parameters, records.links(_HISTORY_DAYS)
        self.position_error_m = self._links.error_m
        self._onsets = onset_probability(parameters)
        fixed = "importation_rate" in records.given
        self._rates = self._links.rates(
            parameters.detection_probability,
            self._onsets * max(parameters.importation_rate, 1e-12),
            fixed=fixed,
            memory_days=IMPORTATION_MEMORY_DAYS,
        )
        chances = self._rates.chances
        self._log_importation = np.cumsum(chances) - chances / 2, np.log(self._rates.importation)
        self.belief, self.susceptible = self._filter(1 if fixed else _IMPORT_RATES)

    @property
    def freedom_probability(self) -> float:
        """The chance that no dog is incubating or rabid."""
        return self.belief.freedom

    def silence_days(self, *, imports: bool = True) -> int | None:
        """The further days with no report that bring that chance to 95%; None if five years would not."""
        belief, days = self.belief if imports else self.belief.without_imports(), 0
        least = belief.importation.min() * self.chains.generation_days
        if math.exp(-least) < FREEDOM:  # arrivals alone keep it lower
            return None
        while belief.freedom < FREEDOM:
            belief = belief.after(0, self.susceptible, learn_imports=True)
            if (days := days + belief.course.step_days) > LONGEST_SILENCE_DAYS:
                return None
        return days

    def start(self, replicate: int, days: int) -> Start:
        """A draw of the rates and the infected dogs for a run of `days`, fixed by the seed and replicate."""
        rng = np.random.default_rng([self.records.seed, _STARTS, replicate])
        (rank, level, swing), count = self.belief.draw(rng)
        r0 = self.belief.drift.ahead(level, swing, days, rng.standard_normal())
        importation = float(self._importation((rank + rng.random()) / len(self.belief.weight)))

        # Some reported dogs bit many and most bit none, so hidden dogs come in families.
        homes, firsts, entries = self._candidates
        sizes = np.diff(firsts)
        weights = sizes * np.append(
            1, rng.gamma(self.chains.dispersion, size=len(sizes) - 1) / self.chains.dispersion
        )
        running = np.cumsum(weights)
        family = np.searchsorted(running, running[-1] * rng.random(count))
        hidden = homes[firsts[family] + (sizes[family] * rng.random(count)).astype(np.intp)]
        arriving = entries[rng.integers(len(entries), size=rng.poisson(importation * days))]
        onsets = np.append(np.interp(rng.random(count), *self._remaining), days * rng.random(len(arriving)))
        onsets[count:] += np.interp(rng.random(len(arriving)), *self._remaining)
        biting = np.ones(len(onsets))
        biting[:count] = self.chains.biting(r0, self.susceptible)
        return Start(r0, importation / self._onsets, count, np.append(hidden, arriving), onsets, biting)

    def whereabouts(self) -> tuple[Floats, Floats]:
        """The shares of the incubating dogs, and of the arrivals, in each area and then outside them all."""
        ground, homes = self.chains.ground, self._candidates[0]
        incubating = np.bincount(ground.zone[homes], minlength=ground.zones) / len(homes)
        return incubating, np.bincount(
            ground.zone[ground.entries], self._entry_shares(), ground.zones
        ).astype(float)

    def _filter(self, import_rates: int) -> tuple[Belief, float]:
        records, chains, cases = self.records, self.chains, self._links.cases
        course, parameters = self._course(), records.parameters
        steps = math.ceil(self._links.watched_days / course.step_days)
        step = np.maximum(steps + cases.spread_days() // course.step_days, 0).astype(np.intp)

        # The immunity that counts is that around recent cases.
        ground, shares = chains.ground, records.susceptible((np.arange(-steps, 1) + 0.5) * course.step_days)
        recent = np.zeros(shares.shape)
        np.add.at(
            recent, (cases.zone[cases.zone >= 0], step[cases.zone >= 0]), self._links.biting[cases.zone >= 0]
        )
        kept = math.exp(-course.step_days * (1 - self._links.kinship.carried) / chains.generation_days)
        anywhere = (
            (self._rates.background * chains.generation_days + 1e-3) * ground.zone_dogs / ground.dogs.sum()
        )
        for later in range(1, steps + 1):
            recent[:, later] += kept * recent[:, later - 1]
        susceptible = np.average(shares, axis=0, weights=recent + anywhere[:, None])

        rate = parameters.transmission_rate / records.world.transmission_rate
        fixed = bool(records.given & {"r0", "transmission_rate"})
        drift = Drift(rate if parameters.r0 is None else parameters.r0, course.step_days, fixed=fixed)
        shares = (np.arange(import_rates * 20) + 0.5) / (import_rates * 20)
        importation = self._importation(shares).reshape(import_rates, -1).mean(axis=1)
        some, mean = _PRIOR_PRESENCE, 1 + _PRIOR_INCIDENCE * ground.dogs.sum() * chains.generation_days
        if "initial_cases" in records.given:
            some, mean = (1 - 1e-9, parameters.initial_cases) if parameters.initial_cases else (1e-9, 1)
        elif steps:  # a list that opens with many cases would otherwise be read as an explosion
            first = np.count_nonzero(step < 8) / min(steps, 8) / (course.onset_chance * course.detection)
            mean = max(mean, first)
        belief = Belief.at_first(course, drift, importation, some, mean)
        for reports, share in zip(np.bincount(step, minlength=steps).tolist(), susceptible, strict=False):
            belief = belief.after(reports, share)
        return belief, float(susceptible[-1])

    def _course(self) -> Course:
        """A geometric number of steps has the serial interval's mean, and about its variance."""
        chains, parameters = self.chains, self.records.parameters
        mean = max(chains.generation_days, 1)
        variance = chains.interval @ np.square(np.arange(len(chains.interval)) - mean)
        step_days = max(int(np.clip(1 - variance / mean**2, 0.25, 1) * mean), 1)
        shape, ages = parameters.infectious_shape, (np.arange(20) + 0.5) / 20 * step_days
        alive = 1 - gammainc(shape, ages * shape / parameters.infectious_days).mean()
        detection = min(parameters.detection_probability, 1 - 1e-9)
        return Course(step_days, step_days / mean, alive, chains.dispersion, detection, chains.offspring)

    def _importation(self, shares: Floats | float) -> Floats:
        """Quantiles of the arrivals per day that will turn rabid."""
        return np.exp(np.interp(shares, *self._log_importation))

    @cached_property
    def _remaining(self) -> tuple[Any, Any]:
        """The distribution of what is left of an incubation: shares, and their days."""
        survival = 1 - np.cumsum(self.chains.interval)
        return np.append(0, np.cumsum(survival) / survival.sum()), np.arange(len(survival) + 1) + 1e-6

    @cached_property
    def _candidates(self) -> tuple[Numbers, Numbers, Numbers]:
        """Homes for hidden dogs, with where each family's begin; and homes for arrivals.

        The first family is of the dogs with no reported kin. Each other is of one reported case.
        """
        links, rates, ground = self._links, self._rates, self.chains.ground
        rng, cases = np.random.default_rng([self.records.seed, _POOL]), links.cases
        ahead = max(int(self.chains.generation_days), 1)
        running = np.cumsum(links.kinship.related[0], axis=0)
        since, until = (np.minimum(lag - cases.day, len(running) - 1) for lag in (-1, ahead - 1))
        weights = (running[until] - running[since]) * (rates.ratio * links.biting)[:, None]
        anywhere = rates.background * ahead + rates.strays * weights.sum() + 1e-9
        running = np.cumsum(np.append(anywhere, (1 - rates.strays) * weights))
        chosen = np.searchsorted(running, running[-1] * (np.arange(_CANDIDATES) + 0.5) / _CANDIDATES)
        case, scale = np.divmod(chosen[chosen > 0] - 1, weights.shape[1])
        points = np.where(cases.located[case, None], cases.xy[case], np.nan)
        kin = ground.homes_beyond(ground.homes_near(points, links.error_m, cases.zone[case], rng), scale, rng)

        entries = rng.choice(ground.entries, _CANDIDATES, p=self._entry_shares())
        unrelated = ground.nearest_home(ground.xy[entries[: max(_CANDIDATES - len(kin), 1)]])
        firsts = len(unrelated) + np.flatnonzero(np.diff(case, prepend=-1, append=-1))
        return np.append(unrelated, kin), np.append(0, firsts if len(case) else len(unrelated)), entries

    def _entry_shares(self) -> Floats:
        """Arrivals come where the engine brings them, and more to the zones that have had more."""
        links, ground, cases = self._links, self.chains.ground, self._links.cases
        new = self._rates.background / links.unlinked(self._rates)[1]
        new *= np.exp(cases.day / IMPORTATION_MEMORY_DAYS) * (cases.zone >= 0)
        zone = ground.zone[ground.entries]
        had = np.bincount(cases.zone % ground.zones, new, ground.zones)[zone] / np.bincount(zone)[zone]
        shares = had + _EVEN_ARRIVALS / len(zone)
        return shares / shares.sum()
