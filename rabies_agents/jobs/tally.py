"""Running totals over batches, in memory that does not grow with the number of replicates."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.estimates import Estimate
from rabies_agents.jobs.batches import OUTCOMES

# Outcomes that are 0 or 1 in each replicate, and what their means are called.
_CHANCES = {"secondary_infection": "secondary_infection_probability", "eliminated": "elimination_probability"}


class Moments:
    """The count, sum and squared deviations of each outcome, leaving out replicates where it is NaN."""

    def __init__(self) -> None:
        self.count, self.total, self.squares = np.zeros((3, len(OUTCOMES)))

    def add(self, outcomes: NDArray[np.float64]) -> None:
        """Take in a batch, by the pairwise update of Chan, Golub and LeVeque (1979)."""
        known = ~np.isnan(outcomes)
        values = np.where(known, outcomes, 0)
        count, total = known.sum(axis=0), values.sum(axis=0)
        mean = total / np.maximum(count, 1)
        shift = mean - self.total / np.maximum(self.count, 1)
        self.squares += (np.square(values - mean) * known).sum(axis=0)
        self.squares += shift**2 * count * self.count / np.maximum(count + self.count, 1)
        self.count += count
        self.total += total

    def estimates(self) -> dict[str, Estimate]:
        """The mean of each outcome, with its interval."""
        estimates = {}
        for name, count, total, squares in zip(OUTCOMES, self.count, self.total, self.squares, strict=True):
            if count == 0:
                estimate = Estimate.of_mean([])
            elif name in _CHANCES:
                estimate = Estimate.of_share(round(total), round(count))
            else:
                estimate = Estimate.of_moments(
                    round(count), total / count, squares / max(count - 1, 1), floor=0
                )
            estimates[_CHANCES.get(name, name)] = estimate
        return estimates


def estimate_table(estimates: dict[str, Any]) -> pd.DataFrame:
    """Estimates as a table with the columns mean, low and high."""
    return pd.DataFrame(
        estimates.values(), index=pd.Index(estimates, name="outcome"), columns=Estimate._fields
    )
