"""What every stochastic run is given: a length, a number of replicates and a seed."""

import secrets
from numbers import Integral
from typing import Any

import numpy as np

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import MAX_DAYS, MAX_REPLICATES

MAX_SEED = 2**63 - 1

RandomSource = int | np.integer | np.random.Generator | np.random.SeedSequence | None


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int, or an `InputError` that gives its valid range."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not low <= value <= high:
        raise InputError(
            f"{name} = {value!r} is not valid: it must be a whole number, from {low} to {high:,}."
        )
    return int(value)


def check_days(days: Any) -> int:
    """The length of a run, in whole days."""
    return whole_number("days", days, 1, MAX_DAYS)


def check_replicates(replicates: Any) -> int:
    """The number of runs in an ensemble."""
    return whole_number("replicates", replicates, 1, MAX_REPLICATES)


def seed_from(rng: RandomSource) -> int:
    """The integer seed that repeats a run. With no `rng` it is drawn, and short enough to type."""
    if rng is None:
        return secrets.randbelow(2**31)
    if isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(MAX_SEED))
    return whole_number("seed", rng, 0, MAX_SEED)
