"""The quick model: the mean number of infected dogs by area and week, under any visits.

In each step a share of an area's incubating dogs turn rabid. Their bites go where the next-generation sums
send them, and infect at the forecast's R for the susceptible share there, lowered where infection is crowded.
It is worked out for a few strengths of rabies at once, since most cases to come are those of the worse ones.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares

from rabies_agents.spread.sums import Floats
from rabies_agents.studies.planning.limits import Calendar, Visits, Whole

_FACTOR_SPREAD, _CROWDING_SPREAD = 0.15, 2.5  # of their logarithms, before any simulation
_USUAL_CROWDING = 10.0
_LEAST_NOISE = 0.02


class Strengths(NamedTuple):
    """Rabies as it may be. Among a susceptible share s, its R is `slope` s / (1 + `bend` s)."""

    chance: Floats
    slope: Floats
    bend: Floats
    incubating: Floats  # [area, strength] on day 0
    arriving: Floats  # [area, strength] in a step


@dataclass(frozen=True, eq=False)
class QuickModel:
    """Its arrays have one area more than a plan has, for the dogs that live in none."""

    flows: sparse.csr_array
    strengths: Strengths
    calendar: Calendar
    step_days: float
    onset_chance: float  # in a step
    susceptible: Floats  # [step, area] with no plan
    dogs: Floats  # [step, area]
    lasting: Floats  # [step, area]: the share of a visit's protection that outlasts the step
    within: Floats  # the share of each step that lies within the horizon
    worth: Floats  # what a case in each step counts for
    crowding: float = _USUAL_CROWDING  # R is halved where one dog in this many is incubating

    def cases(self, plans: Sequence[Visits], *, weighed: bool = False) -> Floats:
        """The rabid dogs under each plan; `weighed`, as the objective counts them."""
        return self.cases_by_area(plans, weighed=weighed).sum(axis=0)

    def cases_by_area(self, plans: Sequence[Visits], *, weighed: bool = False) -> Floats:
        """The same as [area, plan]."""
        course = zip(self.worth if weighed else self.within, self._course(plans), strict=True)
        total = sum(weight * incubating for weight, (incubating, _, _) in course)
        return self.onset_chance * np.asarray(total @ self.strengths.chance)

    def responses(self, visits: Visits, doses: Whole, weeks: Whole | None = None) -> Floats:
        """[area, choice]: the objective, less a constant, if that area alone had these doses in these weeks.

        Spread within the area is followed in full. What enters it, and the harm of each infection that leaves
        it, are held as they are under `visits`, so one pass serves every area.
        """
        course = [[each[:, 0] for each in step] for step in self._course([visits])]
        stays, chance, strengths = self._stays, self.onset_chance, self.strengths
        harm, to_come = [], np.zeros_like(strengths.incubating)
        for step, (incubating, bites, infecting) in reversed(list(enumerate(course))):
            by_bite = to_come * infecting
            harm.append(self.worth[step] + self.flows @ by_bite - stays * by_bite)
            relief = by_bite * bites / (self.dogs[step, :, None] / self.crowding + incubating)
            to_come = (1 - chance) * to_come + chance * (harm[-1] + stays * by_bite) - relief

        weeks = self.calendar.week_of(visits)[:, None] if weeks is None else weeks
        own, total = (
            strengths.incubating[:, None],
            np.zeros((len(stays), doses.shape[1], len(strengths.chance))),
        )
        for step, shares in enumerate(self.shares(doses, weeks)):
            incubating, bites, _ = course[step]
            total += own * harm[-1 - step][:, None]
            bites = bites[:, None] + (chance * stays)[:, None] * (own - incubating[:, None])
            own = (
                (1 - chance) * own + self._infecting(step, shares, own) * bites + strengths.arriving[:, None]
            )
        return chance * np.asarray(total @ strengths.chance)[:-1]

    def shares(self, doses: Whole, weeks: Whole) -> Iterator[Floats]:
        """For each step, the susceptible share [area, plan], given doses and weeks [area, plan]."""
        doses, weeks = (np.pad(each, ((0, 1), (0, 0))) for each in np.broadcast_arrays(doses, weeks))
        visiting: dict[int, Floats] = {}
        for first in self.calendar.rounds:
            steps = np.rint((first + 7 * weeks) / self.step_days)
            for step in np.unique(steps):
                visiting[int(step)] = visiting.get(int(step), 0) + doses * (steps == step)
        protected = np.zeros(doses.shape)
        for step, susceptible in enumerate(self.susceptible):
            if step in visiting:
                protected += (1 - protected) * np.minimum(visiting[step] / self.dogs[step, :, None], 1)
            yield susceptible[:, None] * (1 - protected)
            protected *= self.lasting[step, :, None]

    def fitted(self, plans: Sequence[Visits], simulated: Floats) -> "QuickModel":
        """With a factor on R, and the crowding, that best give the cases [plan, replicate] of some plans."""
        means = simulated.mean(axis=1) + 1e-3
        # The runs are paired, so they tell the plans' ratios far better than their level.
        noise = np.cov(simulated / means[:, None]) / simulated.shape[1] + _LEAST_NOISE**2 * np.eye(len(plans))
        whitening = np.linalg.inv(np.linalg.cholesky(noise))

        def model(logs: Floats) -> QuickModel:
            strengths = self.strengths._replace(slope=self.strengths.slope * np.exp(logs[0]))
            return replace(self, strengths=strengths, crowding=self.crowding * np.exp(logs[1]))

        def misfit(logs: Floats) -> Floats:
            errors = whitening @ np.log((model(logs).cases(plans) + 1e-3) / means)
            return np.append(errors, logs / [_FACTOR_SPREAD, _CROWDING_SPREAD])

        found = least_squares(misfit, np.zeros(2), x_scale=[0.1, 1], diff_step=1e-4, ftol=1e-3, max_nfev=12)
        return model(np.round(found.x, 3))

    def _course(self, plans: Sequence[Visits]) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each step, [area, plan, strength]: dogs incubating, bites received, infections per bite."""
        doses = np.column_stack([visits.doses for visits in plans])
        weeks = np.column_stack([self.calendar.week_of(visits) for visits in plans])
        incubating = np.repeat(self.strengths.incubating[:, None], len(plans), axis=1)
        for step, shares in enumerate(self.shares(doses, weeks)):
            bites = (self._into @ incubating.reshape(len(shares), -1)).reshape(incubating.shape)
            infecting = self._infecting(step, shares, incubating)
            yield incubating, bites, infecting
            incubating = (
                (1 - self.onset_chance) * incubating + infecting * bites + self.strengths.arriving[:, None]
            )

    def _infecting(self, step: int, shares: Floats, incubating: Floats) -> Floats:
        crowded = 1 + incubating * (self.crowding / self.dogs[step])[:, None, None]
        return self.strengths.slope / ((1 / (shares[..., None] + 1e-12) + self.strengths.bend) * crowded)

    @cached_property
    def _into(self) -> sparse.csr_array:
        return sparse.csr_array(self.onset_chance * self.flows.T)

    @cached_property
    def _stays(self) -> Floats:
        return np.asarray(self.flows.diagonal())[:, None]
