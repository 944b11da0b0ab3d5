"""Means over replicates, with their 95% confidence intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit


class Estimate(NamedTuple):
    """A mean and the 95% interval for that mean. What cannot be estimated is NaN."""

    mean: float
    low: float
    high: float

    @classmethod
    def of_mean(cls, values: ArrayLike, *, floor: float = -math.inf) -> "Estimate":
        """Student's interval for the mean of independent values, cut off at `floor`."""
        sample = np.asarray(values, dtype=float)
        if len(sample) == 0:
            return cls(math.nan, math.nan, math.nan)
        variance = sample.var(ddof=1) if len(sample) > 1 else math.nan
        return cls.of_moments(len(sample), sample.mean(), variance, floor=floor)

    @classmethod
    def of_moments(cls, count: int, mean: float, variance: float, *, floor: float = -math.inf) -> "Estimate":
        """The same interval, from a sample's size, mean and unbiased variance."""
        margin = stdtrit(count - 1, 0.975) * math.sqrt(variance / count) if count > 1 else math.nan
        return cls(float(mean), float(np.maximum(mean - margin, floor)), float(mean + margin))

    @classmethod
    def of_share(cls, successes: int, count: int) -> "Estimate":
        """Wilson's interval for a probability, which stays honest near 0 and 1."""
        z2 = ndtri(0.975) ** 2
        centre = (successes + z2 / 2) / (count + z2)
        margin = math.sqrt(z2 * (successes * (count - successes) / count + z2 / 4)) / (count + z2)
        low = 0.0 if successes == 0 else centre - margin
        high = 1.0 if successes == count else centre + margin
        return cls(float(successes / count), float(low), float(high))
