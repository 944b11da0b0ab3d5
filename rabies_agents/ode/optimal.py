"""The waste management and vaccination over time that cost least: equations (8) and (9) of Masud et al.

The controls are constant on each of 200 intervals. The equations are stepped by Runge-Kutta, the exact
gradient of that scheme comes from one backward pass, and L-BFGS-B does the rest.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from rabies_agents.common.errors import InputError
from rabies_agents.ode.numerics import jacobian
from rabies_agents.ode.street_dogs import StreetDogs, controlled_equations

INTERVALS = 200
CONTROLS = ("waste_effort", "vaccination_rate")
_MAX_STEPS = 40_000
_TOLERANCE = 1e-3  # the share of the cost that a converged answer may still be out by


class Plan(NamedTuple):
    """States and controls over time, their cost J, and whether the search for them converged."""

    trajectory: pd.DataFrame
    cost: float
    converged: bool


@dataclass(frozen=True)
class ControlProblem:
    """The cost of any controls, which are an array with a row for each interval."""

    model: StreetDogs
    years: float
    steps_per_interval: int

    def states(self, controls: np.ndarray) -> np.ndarray:
        """The states and the tally of rabid dog-years, at the start and after each step."""
        p, step = self.model.symbols, self.years / (INTERVALS * self.steps_per_interval)
        states = [[*self.model.start, 0.0]]
        for waste, vaccination in controls.repeat(self.steps_per_interval, axis=0).tolist():
            states.append(_runge_kutta(states[-1], p, waste, vaccination, step))
        return np.array(states)

    def cost(self, controls: np.ndarray, states: np.ndarray) -> float:
        """J: the rabid dog-years at their price, plus each control's quadratic cost."""
        return float(self.model.rabid_dog_cost * states[-1, -1] + (self._prices() * controls**2).sum() / 2)

    def gradient(self, controls: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The derivative of J by each control on each interval."""
        p, step = self.model.symbols, self.years / (INTERVALS * self.steps_per_interval)
        inputs = [*states[:-1].T, *controls.repeat(self.steps_per_interval, axis=0).T]
        slopes = jacobian(lambda point: _runge_kutta(point[:5], p, point[5], point[6], step), inputs)
        adjoint, by_step = np.array([0, 0, 0, 0, self.model.rabid_dog_cost]), []
        for slope in slopes.transpose(2, 0, 1)[::-1]:
            pulled_back = adjoint @ slope
            adjoint = pulled_back[:5]
            by_step.append(pulled_back[5:])
        return np.reshape(by_step[::-1], (INTERVALS, -1, 2)).sum(axis=1) + self._prices() * controls

    def _prices(self) -> np.ndarray:
        return np.array([self.model.waste_cost, self.model.vaccination_cost]) * self.years / INTERVALS


def best_plan(
    model: StreetDogs, years: float, *, waste: bool, vaccination: bool, max_iterations: int
) -> Plan:
    """The least costly use of the controls that are allowed. It warns if the search did not converge."""
    bounds = np.tile([waste * model.max_waste_effort, vaccination * model.vaccination_bound], (INTERVALS, 1))
    problem = ControlProblem(model, years, _stable_steps(model, years))
    controls, settled = _search(problem, bounds, max_iterations)

    finer = ControlProblem(model, years, 2 * problem.steps_per_interval)
    states = finer.states(controls)
    cost = finer.cost(controls, states)
    accurate = math.isclose(cost, problem.cost(controls, problem.states(controls)), rel_tol=_TOLERANCE)
    if not (settled and accurate):
        advice = "Allow more iterations" if accurate else "The equations change too fast: check the rates"
        logging.getLogger(__name__).warning(
            f"The optimal control did not converge, so a cost of {cost:.5g} may not be the least. {advice}."
        )
    times = pd.Index(np.linspace(0, years, INTERVALS + 1).round(12), name=model.TIME_UNIT)
    rows = np.hstack([states[:: finer.steps_per_interval].clip(0), np.vstack([controls, controls[-1]])])
    return Plan(
        pd.DataFrame(rows, times, [*model.STATES, model.TALLY, *CONTROLS]), cost, settled and accurate
    )


def _search(problem: ControlProblem, bounds: np.ndarray, max_iterations: int) -> tuple[np.ndarray, bool]:
    """The best controls found, and whether they pass a test of optimality that is not the optimiser's."""

    def log_cost(shares: np.ndarray) -> tuple[float, np.ndarray]:
        # Shares of the bounds, and the logarithm of the cost, make the search blind to units.
        controls = shares.reshape(bounds.shape) * bounds
        states = problem.states(controls)
        cost = problem.cost(controls, states) + 1e-12
        slope = (problem.gradient(controls, states) * bounds).ravel() / cost
        return INTERVALS * math.log(cost), INTERVALS * slope

    shares = minimize(
        log_cost,
        np.full(bounds.size, 0.5),
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, 1)] * bounds.size,
        options={"maxiter": max_iterations, "ftol": 1e-10, "gtol": 1e-4},
    ).x
    # At a minimum, a step downhill that stays within the bounds gains nothing.
    slope = log_cost(shares)[1]
    gain = slope @ (shares - (shares - slope).clip(0, 1)) / INTERVALS
    return shares.reshape(bounds.shape) * bounds, bool(gain < _TOLERANCE / 10)


def _stable_steps(model: StreetDogs, years: float) -> int:
    """Steps in an interval that keep each one shorter than the fastest change in the equations."""
    p = model.symbols
    crowding = (1 + p.rho * p.u1) * max(1, sum(model.start) / p.D)
    infection = p.mu + p.m + p.sigma + math.sqrt(p.beta * p.sigma * p.gamma)
    fastest = max(infection, 2 * p.r * crowding + model.vaccination_bound, p.beta / 2)
    steps = math.ceil(fastest * years / INTERVALS / 1.5)
    if steps * INTERVALS > _MAX_STEPS:
        raise InputError(
            f"Optimal control over {years:g} years would take {steps * INTERVALS:,} steps at these rates, "
            f"and the limit is {_MAX_STEPS:,}. Plan for fewer years, or check the rates against their units."
        )
    return steps


def _runge_kutta(state: Sequence[Any], p: Any, waste: Any, vaccination: Any, step: float) -> list[Any]:
    """One classical fourth-order step, of numbers or of arrays."""
    slopes = [controlled_equations(state, p, waste, vaccination)]
    for reach in (step / 2, step / 2, step):
        trial = [value + reach * slope for value, slope in zip(state, slopes[-1], strict=True)]
        slopes.append(controlled_equations(trial, p, waste, vaccination))
    return [
        value + step / 6 * (a + 2 * (b + c) + d) for value, a, b, c, d in zip(state, *slopes, strict=True)
    ]
