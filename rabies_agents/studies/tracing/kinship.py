"""The reported cases that follow from one reported case, by days later and by distance.

Some are dogs that it bit. Others come through dogs that were never reported: its own descendants, and those
of its unreported forebears. The shares are those of the steady linear (Kalman) filter of a branching process
that just replaces itself, of which a share is seen.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rabies_agents.studies.tracing.chains import Chains
from rabies_agents.studies.tracing.ground import VARIANCES, Floats

DATE_BLURS = np.array([0.0, 4.0, 8.0, 16.0, 32.0, 100.0])
"""Standard deviations, in days, of the error in an interval between two dates."""

_NEGLECTED = 2e-4
_MOST_GENERATIONS = 60


class Kinship(NamedTuple):
    """Tables are [date blur, days later, scale]. `related` adds up to 1 and `bitten` to the share seen."""

    related: Floats
    bitten: Floats
    carried: float  # the share of what a generation tells of the next that does not come from its reports

    @classmethod
    def of(cls, chains: Chains, detection: float) -> "Kinship":
        """The kinship of reports when this share of rabid dogs is reported."""
        p, variance = detection, 1 + 1 / chains.dispersion
        # The variance over the mean of the number in a generation solves p v^2 = variance (1 + p (v - 1)).
        fano = variance / 2 + math.sqrt(variance**2 / 4 + variance * (1 - p) / p)
        carried = (1 - p) / (1 + p * (fano - 1))
        cousins = 1 - carried - p
        generations = min(1 + int(math.log(_NEGLECTED) / math.log(max(carried, 1e-9))), _MOST_GENERATIONS)

        step, interval = _one_more_step(chains.steps, chains.home_again), chains.interval
        direct = np.outer(interval, chains.steps)
        lags = [interval, _remaining(interval)]
        # Siblings with an unreported biter are two steps apart. Other cousins are three or four.
        two = chains.steps @ step
        siblings = min(p * (1 - p) * variance / 2 / max(cousins, 1e-9), 1)
        scales = [chains.steps, siblings * two + (1 - siblings) * (two + two @ step) @ step / 2]
        related = np.zeros((len(interval) * generations, len(VARIANCES)))
        for generation in range(generations):
            for share, lag, scale in zip((p, cousins), lags, scales, strict=True):
                related[: len(lag)] += share * carried**generation * np.outer(lag, scale)
            lags = [np.convolve(lag, interval) for lag in lags]
            scales = [scale @ step for scale in scales]
        running = np.cumsum(related.sum(axis=1))
        related = related[: 1 + np.searchsorted(running, (1 - _NEGLECTED) * running[-1])] / running[-1]
        bitten = np.zeros_like(related)
        bitten[: len(direct)] = p * direct[: len(bitten)] / running[-1]
        return cls(_blurred(related), _blurred(bitten), carried)

    def reproduction(self, ratio: Floats) -> Floats:
        """R, from the reports that follow from each report."""
        return ratio / (1 - self.carried + self.carried * ratio)

    def arrivals_seen(self, ratio: Floats, detection: float) -> Floats:
        """The reports with no reported kin before them, for each dog that arrives."""
        return detection / (1 - self.carried * np.minimum(self.reproduction(ratio), 1))


def _remaining(interval: Floats) -> Floats:
    """What is left of an interval at a random moment within it."""
    survival = np.cumsum(interval[::-1])[::-1]
    return survival / survival.sum()


def _one_more_step(steps: Floats, home_again: float) -> Floats:
    """[scale, scale]: variances add, and each sum is shared between the scales on either side of it."""
    beyond_home = VARIANCES - VARIANCES[0]
    sums = np.add.outer(beyond_home, beyond_home)
    step = np.column_stack([np.interp(sums, beyond_home, unit) @ steps for unit in np.eye(len(steps))])
    step[0] = np.append(home_again, (1 - home_again) * steps[1:] / steps[1:].sum())  # a home runs out of dogs
    return step


def _blurred(table: Floats) -> Floats:
    """Intervals that an error would make negative are reflected, since only earlier cases are sources."""
    return np.array([gaussian_filter1d(table, blur, axis=0) if blur else table for blur in DATE_BLURS])
