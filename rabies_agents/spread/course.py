"""What the course of one infection does to its offspring: incubation, illness, biting and natural death."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainccinv, gammaincinv, gammaln

from rabies_agents.common.parameters import Parameters
from rabies_agents.common.shapes import values_of

Floats = NDArray[np.float64]

_LOG_HAZARDS = np.linspace(-20, 20, 801)  # of infections per illness, at which chances are tabulated
_BITING_NODES = 200
_RATE_NODES = 800


def onset_probability(parameters: Parameters) -> float:
    """The chance that an infected dog lives to turn rabid."""
    if parameters.incubation is not None:
        periods, chances = values_of("incubation", parameters.incubation)
        return float((chances * np.exp(-parameters.death_rate * periods)).sum())
    days, shape = parameters.incubation_days, parameters.incubation_shape
    return math.exp(-shape * math.log1p(parameters.death_rate * days / shape))


def rabid_days(parameters: Parameters) -> float:
    """The mean time for which a rabid dog bites, which natural death may cut short."""
    return float(_days_until(np.zeros(1), parameters)[0])


def infection_probability(parameters: Parameters) -> Callable[[Floats], Floats]:
    """The chance that a rabid dog infects any other, as a function of its total rate of infection per day."""

    def if_all_bite_alike(rate: Floats) -> Floats:
        return rate * _days_until(rate, parameters)

    if parameters.biting_shape is None:
        return if_all_bite_alike
    biting, weights = _gamma_quadrature(parameters.biting_shape)
    rates = np.exp(_LOG_HAZARDS) / parameters.infectious_days
    chances = (if_all_bite_alike(np.outer(rates, biting)) * weights).sum(axis=1)
    log_rates, log_days = np.log(rates), np.log(chances / rates)

    def averaged_over_biting(rate: Floats) -> Floats:
        rate = np.minimum(rate, rates[-1])
        days = np.exp(np.interp(np.log(np.maximum(rate, rates[0])), log_rates, log_days))
        return np.minimum(rate * days, 1)

    return averaged_over_biting


def _days_until(rate: Floats, parameters: Parameters) -> Floats:
    """The mean time from onset to death, or to an event of this rate if that comes first."""
    days, shape = parameters.infectious_days, parameters.infectious_shape
    ending = np.maximum(rate + parameters.death_rate, 1e-100)
    if parameters.infectious is None:
        return -np.expm1(-shape * np.log1p(ending * days / shape)) / ending
    periods, chances = values_of("infectious", parameters.infectious)
    rates = np.geomspace(
        max(ending.min(), 1e-12), max(ending.max(), 1e-12), _RATE_NODES if np.ptp(ending) else 1
    )
    means = (-np.expm1(-np.outer(rates, periods)) * chances).sum(axis=1) / rates
    return np.exp(np.interp(np.log(ending), np.log(rates), np.log(np.maximum(means, 1e-300))))


def _gamma_quadrature(shape: float) -> tuple[Floats, Floats]:
    """Values and weights for a mean-one gamma variate, by the trapezoid rule in its logarithm.

    Values below 1e-12 are left out, which suits the mean of a function that is zero at zero.
    """
    low, high = max(gammaincinv(shape, 1e-12), 1e-12 * shape), gammainccinv(shape, 1e-12)
    logs, step = np.linspace(math.log(low), math.log(high), _BITING_NODES, retstep=True)
    return np.exp(logs) / shape, step * np.exp(shape * logs - np.exp(logs) - gammaln(shape))
