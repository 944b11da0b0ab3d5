"""Constant, pulse and optimal control of rabies in street dogs, side by side (Figure 3)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.runs import whole_number
from rabies_agents.ode.model import require
from rabies_agents.ode.optimal import CONTROLS, Plan, best_plan
from rabies_agents.ode.results import Panel, Result
from rabies_agents.ode.street_dogs import StreetDogs

STRATEGIES = ("none", "constant", "pulse", "optimal-vaccination", "optimal-waste", "optimal-both")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Each strategy's dogs and controls over time, and what it achieves."""

    ANALYSIS = "strategies"

    model: StreetDogs
    duration: float
    outcomes: pd.DataFrame
    trajectories: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """For each strategy: rabid dog-years, the dogs at the end, the cost J, and whether it converged."""
        return self.outcomes[["rabid_dog_years", "rabid_dogs_at_end", "dogs_at_end", "cost", "converged"]]

    def _panels(self) -> list[Panel]:
        from rabies_agents.ode.figures.street_dogs import plot_controls, plot_strategies

        optimal = self.trajectories[self.trajectories["strategy"].str.startswith("optimal")]
        panels: list[Panel] = [partial(plot_strategies, self.trajectories)]
        return [*panels, partial(plot_controls, optimal)] if len(optimal) else panels


def compare_strategies(
    model: StreetDogs,
    strategies: str | Sequence[str] = STRATEGIES,
    *,
    months: float | None = None,
    years: float | None = None,
    max_iterations: int = 500,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Run some or all of the strategies from the model's start, within its bounds and at its costs."""
    require(model, StreetDogs, "compare_strategies")
    years = model.duration(months=months, years=years)
    max_iterations = whole_number("max_iterations", max_iterations, 1, 100_000)
    names = list(dict.fromkeys([strategies] if isinstance(strategies, str) else strategies))
    for name in names or [""]:
        if name not in STRATEGIES:
            raise InputError(f"There is no strategy '{name}'. {suggest(name, STRATEGIES)}")
    plans = {}
    for name in names:
        plans[name] = _plan(model, name, years, max_iterations)
        if progress:
            progress(len(plans), len(names))
    outcomes = pd.DataFrame([_outcome(plan) for plan in plans.values()], pd.Index(names, name="strategy"))
    trajectories = pd.concat({name: plan.trajectory for name, plan in plans.items()}, names=["strategy"])
    return Comparison(model, years, outcomes, trajectories.reset_index("strategy"))


def _plan(model: StreetDogs, strategy: str, years: float, max_iterations: int) -> Plan:
    if strategy.startswith("optimal"):
        waste, vaccination = strategy != "optimal-vaccination", strategy != "optimal-waste"
        return best_plan(model, years, waste=waste, vaccination=vaccination, max_iterations=max_iterations)
    rate = 0.0 if strategy == "none" else model.vaccination_bound
    if strategy == "pulse":  # a pulse has no rate, so equation (9) cannot price it
        return Plan(model.replace(k=rate).solve_pulsed(years=years), math.nan, converged=True)
    trajectory = (
        model.replace(k=rate).solve(years=years).assign(**dict(zip(CONTROLS, (0.0, rate), strict=True)))
    )
    rabies_cost = model.rabid_dog_cost * trajectory[model.TALLY].iloc[-1]
    return Plan(trajectory, rabies_cost + model.vaccination_cost * rate**2 * years / 2, converged=True)


def _outcome(plan: Plan) -> dict[str, Any]:
    end = plan.trajectory.iloc[-1]
    return {
        "rabid_dog_years": end["rabid_dog_years"],
        "rabid_dogs_at_end": end["rabid_dogs"],
        "dogs_at_end": end[list(StreetDogs.STATES)].sum(),
        "cost": plan.cost,
        "converged": plan.converged,
    }
