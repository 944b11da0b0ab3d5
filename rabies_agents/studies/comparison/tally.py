"""Running totals of a scenario, and of how its runs differ from the baseline's with the same luck."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from rabies_agents.common.estimates import Estimate
from rabies_agents.jobs.batches import CURVES, OUTCOMES, SAMPLE_SIZE, period_edges
from rabies_agents.jobs.checkpoints import Arrays
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.jobs.tally import Moments
from rabies_agents.studies.ensemble.result import curve_table

# Each paired outcome: what it is a difference in, and its sign.
_PAIRED = {
    "cases_averted": ("total_cases", -1),
    "deaths_averted": ("human_deaths", -1),
    "extra_doses": ("doses", +1),
    "extra_cost": ("cost", +1),
    "elimination_gain": ("eliminated", +1),
}
_COLUMNS = [OUTCOMES.index(outcome) for outcome, _ in _PAIRED.values()]
_SIGNS = np.array([sign for _, sign in _PAIRED.values()])
_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


class PairedTally:
    """One scenario's results so far, in memory that does not grow with the number of replicates.

    `routine_doses` are those that it needs beyond the baseline's, which no run counts: plain and discounted.
    """

    def __init__(self, experiment: Experiment, routine_doses: NDArray[np.float64]) -> None:
        self.experiment = experiment
        uncounted = {
            "extra_doses": routine_doses[0],
            "extra_cost": routine_doses[1] * experiment.parameters.dose_cost,
        }
        self._uncounted = np.array([uncounted.get(name, 0.0) for name in _PAIRED])
        self._moments = Moments()
        self._count, self._mean = 0, np.zeros(len(_PAIRED))
        self._products = np.zeros((len(_PAIRED), len(_PAIRED)))  # of deviations from the mean
        self._edges = period_edges(experiment.days)
        self._curves = np.zeros((len(CURVES), len(self._edges) - 1), np.int64)
        self._eliminations = np.zeros(len(self._edges) - 1, np.int64)
        self._sample: list[NDArray[np.float64]] = []

    def add(self, result: Arrays, baseline: Arrays) -> None:
        """Take in a batch, with the baseline's batch of the same replicates."""
        outcomes = result["outcomes"]
        self._moments.add(outcomes)
        self._curves += result["curves"]
        days = outcomes[:, OUTCOMES.index("elimination_day")]
        self._eliminations += np.histogram(days[~np.isnan(days)], self._edges)[0]
        if self._count < SAMPLE_SIZE:
            self._sample.append(outcomes[: SAMPLE_SIZE - self._count])

        differences = _SIGNS * (outcomes[:, _COLUMNS] - baseline["outcomes"][:, _COLUMNS])
        count, mean = len(differences), differences.mean(axis=0)
        shift, share = mean - self._mean, count / (count + self._count)
        self._products += np.einsum("ri,rj->ij", differences - mean, differences - mean)
        self._products += np.outer(shift, shift) * self._count * share
        self._mean += shift * share
        self._count += count

    def estimates(self) -> dict[str, Estimate]:
        """The paired differences, the cost per death averted, and the scenario's own outcomes."""
        count, mean = self._count, self._mean + self._uncounted
        covariance = self._products / max(count - 1, 1)
        paired = {
            name: Estimate.of_moments(count, mean[i], covariance[i, i]) for i, name in enumerate(_PAIRED)
        }
        both = [list(_PAIRED).index(name) for name in ("extra_cost", "deaths_averted")]
        ratio = cost_per_benefit(count, mean[both], covariance[np.ix_(both, both)])
        return {**paired, "cost_per_death_averted": ratio, **self._moments.estimates()}

    def curve(self) -> pd.DataFrame:
        """The mean epidemic curve, and the share of runs whose local spread is over by each period."""
        curve = curve_table(self._curves, self.experiment)
        return curve.assign(eliminated=self._eliminations.cumsum() / self._count)

    def outcomes(self) -> pd.DataFrame:
        """One row for each of the first runs."""
        return pd.DataFrame(np.concatenate(self._sample), columns=OUTCOMES).rename_axis("replicate")


def cost_per_benefit(count: int, mean: NDArray[np.float64], covariance: NDArray[np.float64]) -> Estimate:
    """The ratio of mean cost to mean benefit, with Fieller's (1954) 95% interval among positive benefits.

    With no benefit there is no ratio. When the benefit may be nil, the interval is open at one end or both.
    """
    cost, benefit = mean
    if not benefit > 0:
        return _UNKNOWN
    ratio = float(cost / benefit)
    if count < 2:
        return _UNKNOWN._replace(mean=ratio)
    # It holds each r for which cost - r × benefit is not clearly other than 0: a r² - 2 b r + c <= 0.
    (c, b), (_, a) = np.outer(mean, mean) - stdtrit(count - 1, 0.975) ** 2 * covariance / count
    if a <= 0 and b * b <= a * c:
        return Estimate(ratio, -math.inf, math.inf)
    root = math.sqrt(max(b * b - a * c, 0))
    if a > 0:
        return Estimate(ratio, min(float((b - root) / a), ratio), max(float((b + root) / a), ratio))
    limit = float(c / (b + math.copysign(root, b)))
    return Estimate(ratio, limit, math.inf) if b > 0 else Estimate(ratio, -math.inf, limit)
