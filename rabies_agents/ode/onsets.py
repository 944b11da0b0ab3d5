"""The human cases that the dog-human model expects in each period, compiled: a fit needs thousands."""

import math
from typing import Any

import numpy as np

from rabies_agents.engine.jit import allocating, internal
from rabies_agents.engine.records import record_type
from rabies_agents.ode.dog_human import DogHuman

SYMBOLS = record_type(**dict.fromkeys(DogHuman.SYMBOLS, "f8"))

_STEP = 0.3  # as a share of the time that the fastest process takes
_MAX_STEPS = 200_000
_equations = internal(DogHuman.equations)


def expected_cases(values: np.ndarray, edges_months: np.ndarray) -> np.ndarray:
    """People who turn rabid between each two edges, for `values` in the order of `SYMBOLS`.

    They are NaN from the period in which the equations become too fast to follow.
    """
    return _integrate(values.view(SYMBOLS), edges_months)


@allocating
def _integrate(values: Any, edges: np.ndarray) -> np.ndarray:
    """Classical Runge-Kutta, whose result is smooth enough in the parameters to take differences of."""
    p = values[0]
    state = np.array([p.S, p.E, p.I, p.R, p.S1, p.E1, p.I1, p.R1, 0.0])
    trial, change, cases = np.empty(9), np.empty(9), np.full(len(edges) - 1, np.nan)
    steady = max(p.sigma + p.mu + p.k + p.e + p.m + p.lambda_, p.sigma1 + p.k1 + p.mu1 + p.m1 + p.lambda1)
    steps = 0
    for period in range(len(cases)):
        left, state[8] = edges[period + 1] - edges[period], 0
        while left > 0:
            infection = (p.beta + p.beta1) * state[2] + math.sqrt(p.beta * state[0] * p.sigma * p.gamma)
            step = min(left, _STEP / (steady + infection))
            _runge_kutta(state, p, step, trial, change)
            left -= step
            steps += 1
            if steps > _MAX_STEPS:
                return cases
        cases[period] = state[8]
    return cases


@internal
def _runge_kutta(state: np.ndarray, p: Any, step: float, trial: np.ndarray, change: np.ndarray) -> None:
    for place in range(9):
        trial[place], change[place] = state[place], 0
    for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
        for place, slope in enumerate(_equations(trial, p)):
            change[place] += weight * step * slope
            trial[place] = state[place] + reach * step * slope
    for place in range(9):
        state[place] = max(state[place] + change[place], 0.0)
