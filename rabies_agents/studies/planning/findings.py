"""A plan's figures, from its trials on fresh seeds."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rabies_agents.common.calendar import days_of
from rabies_agents.control.costs import discount, people_and_money
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.studies.planning.flows import area_of_buildings
from rabies_agents.studies.planning.limits import Budget, Limits, Means, Visits, Whole
from rabies_agents.studies.planning.prospects import Prospect
from rabies_agents.studies.planning.quick import QuickModel
from rabies_agents.studies.planning.result import BELOW_ONE, SEARCH, Plan
from rabies_agents.studies.planning.threshold import below_one, effective_r
from rabies_agents.studies.planning.trials import Trial, campaign_table


class Study(NamedTuple):
    """What a plan was made from."""

    prospect: Prospect
    limits: Limits
    budget: Budget
    means: Means
    model: QuickModel
    cost: Callable[[Whole], float]


def conclude(
    study: Study,
    chosen: str,
    plans: dict[str, Visits],
    trials: dict[str, Trial],
    baseline: Trial,
    areas: pd.DataFrame,
    curve: pd.DataFrame,
) -> Plan:
    """`plans` and `trials` hold each rule, and under `SEARCH` the one that was chosen, be it a rule."""
    prospect, means, visits = study.prospect, study.means, plans[SEARCH]
    r0, high_r0 = float(baseline.starts["r0"].mean()), float(baseline.starts["r0"].quantile(0.9))
    offspring, more_offspring = (partial(prospect.chains.offspring, np.array(each)) for each in (r0, high_r0))
    enough = below_one(study.model, offspring, means)
    surely = enough if np.isclose(r0, high_r0) else below_one(study.model, more_offspring, means)
    others = {name: each for name, each in (plans | {BELOW_ONE: enough}).items() if each is not None}
    tables = {name: campaign_table(prospect, means.calendar, each) for name, each in others.items()}
    campaigns = tables.pop(SEARCH)

    nothing, names = Visits(0 * visits.doses, visits.order[:0]), prospect.landscape.area_names
    days = days_of(campaigns["date"], str(prospect.parameters.start_date))
    costs = study.limits.visit_cost + prospect.parameters.dose_cost * campaigns["doses"].to_numpy()
    findings = {
        **study.budget.model_dump(include={"budget"}),
        "dose_budget": study.budget.doses,
        **study.limits.model_dump(),
        "must_visit": [names[area] for area in means.must],
        "cannot_visit": [names[area] for area in means.cannot],
        "rounds": len(means.calendar.rounds),
        "chosen": chosen,
        "cost": study.cost(visits.doses),
        "discounted_cost": round(float(costs @ discount(prospect.parameters, days)), 6),
        "rule_costs": {name: study.cost(each.doses) for name, each in plans.items() if name != SEARCH},
        "effective_r": effective_r(study.model, offspring, visits),
        "effective_r_without_plan": effective_r(study.model, offspring, nothing),
        "budget_for_r_below_1": enough and study.cost(enough.doses),
        "doses_for_r_below_1": enough and int(enough.doses.sum()) * len(means.calendar.rounds),
        "cases": None if prospect.cases is None else len(prospect.cases),
        "r0": r0,
        "high_r0": high_r0,
        "budget_at_high_r0": surely and study.cost(surely.doses),
        "importation_rate": float(baseline.starts["importation_rate"].mean()),
    }
    # The model was fitted to other runs, whose luck should not set the curve apart from these.
    level = baseline.cases.mean() / max(study.model.cases([nothing])[0], 1e-9)
    curve = curve.rename(columns={SEARCH: "plan"})
    curve[curve.columns[1:]] *= level
    experiment = Experiment(
        prospect.parameters, prospect.interventions, prospect.days, len(baseline.cases), prospect.seed
    )
    return Plan(
        prospect.landscape,
        experiment,
        campaigns=campaigns,
        areas=_areas(prospect, areas, visits.doses, baseline, trials[SEARCH]),
        outcomes=_outcomes(prospect, trials, baseline),
        curve=curve,
        alternatives=pd.concat(tables, names=["plan"]).reset_index("plan").reset_index(drop=True),
        _findings=findings,
        _keywords=prospect.keywords | {"vaccinations": prospect.campaigns_with(campaigns)},
    )


def _areas(
    prospect: Prospect, areas: pd.DataFrame, doses: Whole, baseline: Trial, plan: Trial
) -> pd.DataFrame:
    landscape, area = prospect.landscape, area_of_buildings(prospect.population)
    weights = prospect.population.dogs + 1e-9
    total = np.bincount(area, weights, len(doses) + 1)[:-1]
    x, y = (np.bincount(area, weights * axis, len(doses) + 1)[:-1] for axis in (landscape.x, landscape.y))
    with np.errstate(invalid="ignore"):
        lon, lat = landscape.lonlat(x / total, y / total)
    return areas[["name", "dogs", "immune_share"]].assign(
        doses=doses,
        coverage=doses / np.maximum(areas["dogs"], 1),
        cases_without_plan=baseline.by_area[:-1],
        cases_with_plan=plan.by_area[:-1],
        lon=np.round(np.where(np.isfinite(lon), lon, np.nan), 5),
        lat=np.round(np.where(np.isfinite(lat), lat, np.nan), 5),
    )


def _outcomes(prospect: Prospect, trials: dict[str, Trial], baseline: Trial) -> pd.DataFrame:
    """Each replicate's rabid dogs under each plan, and the deaths and treatment that the winner saves."""
    columns: dict[str, Any] = {"no_plan": baseline.cases}
    columns |= {"plan" if name == SEARCH else name: trial.cases for name, trial in trials.items()}
    saved = people_and_money(
        prospect.parameters, baseline.discounted - trials[SEARCH].discounted, defaultdict(float)
    )
    columns |= {"deaths_averted": saved["human_deaths"], "treatment_saved": saved["cost_of_treatment"]}
    return pd.DataFrame(columns).rename_axis("replicate")
