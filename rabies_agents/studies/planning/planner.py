"""A district made ready for planning: quick estimates for any budget, and plans settled by simulation."""

from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.common.runs import RandomSource, seed_from
from rabies_agents.files.notes import counted, note
from rabies_agents.jobs.runner import Progress
from rabies_agents.jobs.scenario import ScenarioLike, as_scenario
from rabies_agents.landscape import Landscape
from rabies_agents.spread.history import campaigns, dogs_by_area, immunity_by_area
from rabies_agents.studies.planning import search
from rabies_agents.studies.planning.findings import Study, conclude
from rabies_agents.studies.planning.limits import (
    Budget,
    Calendar,
    Limits,
    Means,
    Step,
    Visits,
    Whole,
    means_for,
)
from rabies_agents.studies.planning.prospects import prospect_for
from rabies_agents.studies.planning.rates import quick_model
from rabies_agents.studies.planning.result import SEARCH, Plan
from rabies_agents.studies.planning.rules import Facts, follow_rules
from rabies_agents.studies.planning.trials import Trial, Trials, choosing, winner

DEFAULT_DAYS, DEFAULT_YEARLY_DAYS = 365, 1095

_LONGEST_DAYS = 7305
_FEWEST_RUNS, _MOST_RUNS, _CASES_TO_RUN = 100, 500, 250_000  # by default
_FINALISTS, _RULES = 4, 4  # the most plans that are simulated to choose one; and the most rules
_HOPELESS = 0.75  # a plan that averts less of what the best does, by the quick model, is no finalist
_ALIKE = 0.05  # plans that differ in less than this share of their doses are one finalist
_CURVE_SHARES = np.linspace(0, 1, 21) ** 1.5


@dataclass(frozen=True, eq=False)
class Draft:
    """Visits with the quick model's estimate of them."""

    doses: Whole  # for each area, in each round
    cost: float
    cases_averted: float
    rules: dict[str, "Draft"] = field(default_factory=dict)


class Planner:
    """All of planning that does not depend on the budget. Its arguments are those of `plan`.

    Threads may share it. The first `quick` in money or in doses searches once for all budgets.
    """

    def __init__(
        self,
        landscape: Landscape | str | PathLike[str],
        cases: Any = None,
        *,
        vaccinations: Any = None,
        as_of: Any = None,
        days: int | None = None,
        position_error_m: float | None = None,
        scenario: ScenarioLike = None,
        replicates: int | None = None,
        rng: RandomSource = None,
        workers: int | None = None,
        cluster: str | None = None,
        progress: Progress | None = None,
        **settings: Any,
    ) -> None:
        given = {name: settings.pop(name) for name in Limits.model_fields if name in settings}
        self.limits = limits = Limits(**{name: value for name, value in given.items() if value is not None})
        settings |= {} if vaccinations is None else {"vaccinations": vaccinations}
        asked = as_scenario(scenario).override(settings, days=days, replicates=replicates, rng=rng)
        self.days = asked.days or (DEFAULT_YEARLY_DAYS if limits.yearly else DEFAULT_DAYS)
        if self.days > _LONGEST_DAYS:
            raise InputError(f"A plan looks at most 20 years ahead. Give --days {_LONGEST_DAYS} or fewer.")
        self._where = {"workers": workers, "cluster": cluster}
        asked = replace(asked, days=self.days, seed=seed_from(asked.seed))
        self._prospect = prospect = prospect_for(
            asked.choose_landscape(landscape), cases, asked, as_of, position_error_m
        )
        self.landscape, self.as_of = prospect.landscape, str(prospect.parameters.start_date)
        self._calendar = calendar = Calendar.of(limits, self.as_of, self.days, len(self.landscape.area_names))
        self._note_later_campaigns()

        population, parameters = prospect.population, prospect.parameters
        dogs = dogs_by_area(
            population, parameters, np.add.outer(calendar.rounds, 7 * np.arange(calendar.weeks)).ravel()
        )
        self._facts = Facts(
            dogs[:, 0], immunity_by_area(population, parameters, 0)[:, 0], prospect.by_cases()
        )
        self._most = np.floor(limits.max_coverage * dogs.min(axis=1) + 1e-9).astype(np.int64)
        self._nothing = Visits(0 * self._most, np.empty(0, np.intp))
        self._paths: dict[tuple[float, float], list[list[Step]]] = {}
        self._fresh_baseline: Trial | None = None

        self.replicates = asked.replicates or self._usual_replicates(progress)
        pilots, runs = [self._nothing, self._half_everywhere()], choosing(self.replicates)
        trials = Trials(prospect, calendar, self._where, progress, len(pilots) * len(runs))
        self._baseline, pilot = (trials.run(visits, runs) for visits in pilots)
        model = quick_model(prospect, self._baseline.starts, calendar, limits.objective)
        self._model = model.fitted(pilots, np.array([self._baseline.cases, pilot.cases]))
        expected = self._model.cases_by_area([self._nothing])[:, 0]
        self.cases_without_plan = float(expected.sum())
        self.areas = pd.DataFrame(
            {
                "name": pd.Series(self.landscape.area_names, dtype=object),
                "dogs": np.rint(self._facts.dogs).astype(np.int64),
                "immune_share": self._facts.immune_share,
                "expected_cases": expected[:-1],
            }
        )

    @property
    def full_budget(self) -> float:
        """The money for a full visit to every area."""
        return self._cost(self._most)

    @property
    def least_budget(self) -> float:
        """The money for one visit with one dose."""
        return self._cost(np.ones(1, np.int64))

    def quick(
        self,
        budget: float | None = None,
        *,
        doses: int | None = None,
        must_visit: Any = (),
        cannot_visit: Any = (),
    ) -> Draft:
        """A good plan and the rules, with no simulation. `settle` improves on it."""
        plan, *rules = self._drafts(self._means(Budget.of(budget, doses), must_visit, cannot_visit)).items()
        return replace(plan[1], rules=dict(rules))

    def settle(
        self,
        budget: float | None = None,
        *,
        doses: int | None = None,
        must_visit: Any = (),
        cannot_visit: Any = (),
        progress: Progress | None = None,
    ) -> Plan:
        """Search, choose among the best few by simulation, and measure the winner and the rules afresh."""
        amount = Budget.of(budget, doses)
        means, fresh = self._means(amount, must_visit, cannot_visit), range(self.replicates)
        total = _FINALISTS * len(self._baseline.cases) + (2 + _RULES) * len(fresh)
        trials = Trials(self._prospect, self._calendar, self._where, progress, total)
        rules = follow_rules(self._facts, means)
        name, visits = self._choose(means, rules, trials)

        if self._fresh_baseline is None:
            self._fresh_baseline = trials.run(self._nothing, fresh)
        else:
            trials.advance(len(fresh))
        plans = {SEARCH: visits, **rules}
        results = {key: trials.run(each, fresh) for key, each in plans.items()}
        study = Study(self._prospect, self.limits, amount, means, self._model, self._cost)
        plan = conclude(
            study, name, plans, results, self._fresh_baseline, self.areas, self._curve(means, amount)
        )
        trials.advance((_RULES - len(rules)) * len(fresh))
        return plan

    def _choose(self, means: Means, rules: dict[str, Visits], trials: Trials) -> tuple[str, Visits]:
        model, runs = self._model, choosing(self.replicates)
        best_rule = [*rules.values()][model.cases([*rules.values()], weighed=True).argmin()]
        starts = [*zip(self._along_paths(means), search.GRADES, strict=True), (best_rule, search.GRADES[0])]
        found = []
        for visits, grades in starts:
            found.append((SEARCH, search.improved(model, means, visits, grades)))
            trials.advance(0)
        plans = [*rules.items(), *found]
        cases = model.cases([self._nothing, *(visits for _, visits in plans)], weighed=True)
        averted = cases[0] - cases[1:]

        def unlike(first: int, second: int) -> bool:
            doses, others = plans[first][1].doses, plans[second][1].doses
            return bool(np.abs(doses - others).sum() > _ALIKE * (doses + others).sum())

        finalists = list(dict.fromkeys([int(averted[: len(rules)].argmax()), int(averted.argmax())]))
        for position in np.argsort(-averted, kind="stable").tolist():
            if averted[position] >= _HOPELESS * averted.max() and all(
                unlike(position, each) for each in finalists
            ):
                finalists = [*finalists, position][:_FINALISTS]
        counted_as = "discounted" if self.limits.objective == "deaths" else "cases"
        simulated = np.array([getattr(trials.run(plans[each][1], runs), counted_as) for each in finalists])
        trials.advance((_FINALISTS - len(finalists)) * len(runs))
        saved = getattr(self._baseline, counted_as) - simulated
        return plans[finalists[winner(averted[finalists], saved, np.array(finalists) < len(rules))]]

    def _drafts(self, means: Means) -> dict[str, Draft]:
        """The best of the paths' visits and the rules', and then each rule's."""
        rules = follow_rules(self._facts, means)
        plans = [*rules.values(), *self._along_paths(means)]
        averted = self.cases_without_plan - self._model.cases(plans)
        positions = {SEARCH: int(averted.argmax())} | {name: position for position, name in enumerate(rules)}
        return {
            name: Draft(plans[each].doses, self._cost(plans[each].doses), float(averted[each]))
            for name, each in positions.items()
        }

    def _curve(self, means: Means, amount: Budget) -> pd.DataFrame:
        """The quick estimates from the smallest budget to the one that pays for every visit."""
        least, most = means.price(means.spend().doses), means.price(means.most)
        totals = np.union1d(least + (most - least) * _CURVE_SHARES, min(means.total, most))
        drafts = (self._drafts(replace(means, total=total)) for total in totals)
        table = pd.DataFrame([{name: draft.cases_averted for name, draft in each.items()} for each in drafts])
        table.insert(0, "budget" if amount.doses is None else "doses", totals * len(self._calendar.rounds))
        return table

    def _along_paths(self, means: Means) -> list[Visits]:
        if (prices := (means.visit_price, means.dose_price)) not in self._paths:
            anywhere = replace(means, most=self._most, must=self._nothing.order)
            self._paths[prices] = [search.path(self._model, anywhere, grades) for grades in search.GRADES]
        return [means.spend(steps) for steps in self._paths[prices]]

    def _means(self, budget: Budget, must_visit: Any, cannot_visit: Any) -> Means:
        return means_for(
            budget,
            must_visit,
            cannot_visit,
            landscape=self.landscape,
            limits=self.limits,
            dose_cost=self._prospect.parameters.dose_cost,
            most=self._most,
            calendar=self._calendar,
        )

    def _cost(self, doses: Whole) -> float:
        each = (
            self.limits.visit_cost * np.count_nonzero(doses)
            + self._prospect.parameters.dose_cost * doses.sum()
        )
        return round(float(each) * len(self._calendar.rounds), 6)

    def _usual_replicates(self, progress: Progress | None) -> int:
        """Large outbreaks take long to simulate, and vary little for their size, so they get fewer runs."""
        waiting = progress and (lambda *_: progress(0, 1))
        first = Trials(self._prospect, self._calendar, self._where, waiting, 1).run(
            self._nothing, choosing(0)
        )
        return int(
            np.clip(50 * round(_CASES_TO_RUN / 50 / (first.cases.mean() + 1)), _FEWEST_RUNS, _MOST_RUNS)
        )

    def _half_everywhere(self) -> Visits:
        return Visits(self._most // 2, np.flatnonzero(self._most // 2))

    def _note_later_campaigns(self) -> None:
        days = campaigns(self._prospect.population, self._prospect.parameters).day
        if later := int(np.count_nonzero((days >= 0) & (days < self.days))):
            note(
                "assumed",
                f"The records have {counted(later, 'campaign')} in the days ahead. The plan "
                "adds to them, at no cost for them. To plan instead of them, leave them out of the records.",
                count=later,
            )
