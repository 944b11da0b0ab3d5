"""Integration and differentiation that both compartment models share."""

import math
import warnings
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint

from rabies_agents.common.errors import InputError

Rates = Callable[[Sequence[Any]], Sequence[Any]]

MAX_DURATION = 100_000
# The derivative of f is Im f(x + ih) / h, with no cancellation however small h is.
COMPLEX_STEP = 1e-30
# Between waves, infection falls far below one dog, and how far decides when the next wave comes.
# So the error is held relative to each state, almost all the way to zero.
_TOLERANCES: dict[str, Any] = {"rtol": 1e-9, "atol": 1e-100}
_MAX_STEPS = 200_000


def integrate(rates: Rates, start: ArrayLike, times: ArrayLike) -> np.ndarray:
    """The state at each of `times`, one row for each, given `start` at the first."""

    def slope(state: np.ndarray, _time: float) -> Sequence[float]:
        return rates(np.maximum(state, 0).tolist())

    with warnings.catch_warnings(action="ignore", category=ODEintWarning):
        states, report = odeint(slope, start, times, mxstep=_MAX_STEPS, full_output=True, **_TOLERANCES)
    finished = np.ptp(np.asarray(times)) == 0 or report["message"] == "Integration successful."
    if not (finished and np.isfinite(states).all()):
        raise InputError(
            "The solver did not converge: these values make the equations change too fast to follow. "
            "Check the rates against their units, or shorten the run."
        )
    return np.maximum(states, 0)


def jacobian(function: Rates, point: Sequence[Any]) -> np.ndarray:
    """Derivatives of each output (rows) by each input (columns). Inputs may be arrays of many points."""
    columns = [
        function([value + 1j * COMPLEX_STEP * (place == moved) for place, value in enumerate(point)])
        for moved in range(len(point))
    ]
    return np.imag(columns).swapaxes(0, 1) / COMPLEX_STEP


def check_duration(duration: Any, unit: str) -> float:
    """The length of a run, or an `InputError` that gives its valid range."""
    if isinstance(duration, bool) or not isinstance(duration, Real) or not 1e-3 <= duration <= MAX_DURATION:  # type: ignore[operator]
        raise InputError(
            f"{unit}s = {duration!r} is not valid: it must be a number, from 0.001 to {MAX_DURATION:,}."
        )
    return float(duration)


def time_grid(duration: float) -> np.ndarray:
    """Some hundreds of round times from 0 to `duration`."""
    digits = -math.floor(math.log10(duration / 200))
    times = np.arange(0, duration, 10.0**-digits).round(digits)
    return np.append(times[times < duration * (1 - 1e-9)], duration)
