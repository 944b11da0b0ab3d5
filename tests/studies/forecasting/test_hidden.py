"""The filter against the exact posterior of its own process, by brute force over the number incubating."""

import numpy as np
import pytest
from scipy import stats

from rabies_agents.studies.forecasting.hidden import Belief, Course, Drift

COUNTS = np.arange(130)
ONSET, SIZE, ARRIVALS = 0.25, 1.4, 0.02
REPORTS = [1, 0, 0, 2, 1, 0, 1, *[0] * 18]


def course(detection):
    return Course(1, ONSET, 0.0, SIZE, detection, lambda r0, susceptible: r0 * susceptible)


def exact(r, detection):
    """The chance of each number incubating, after each step."""
    new = [stats.nbinom.pmf(COUNTS, max(onsets * SIZE, 1e-12), SIZE / (SIZE + r)) for onsets in COUNTS]
    chances = np.where(COUNTS == 0, 0.5, 0.5 * stats.geom.pmf(COUNTS, 1 / 3))
    for reports in REPORTS:
        after = np.zeros(len(COUNTS))
        for onsets in COUNTS[reports:70]:
            weight = (
                chances * stats.binom.pmf(onsets, COUNTS, ONSET) * stats.binom.pmf(reports, onsets, detection)
            )
            after += np.convolve(weight[onsets:], new[onsets])[: len(COUNTS)]
        chances = np.convolve(after, stats.poisson.pmf(COUNTS, ARRIVALS))[: len(COUNTS)]
        chances /= chances.sum()
        yield chances


@pytest.mark.parametrize("detection", [0.1, 0.6, 1 - 1e-9])
def test_freedom_and_the_dogs_incubating_match_the_exact_posterior(detection):
    belief = Belief.at_first(course(detection), Drift(0.9, 1, fixed=True), np.array([ARRIVALS]), 0.5, 3)
    for reports, chances in zip(REPORTS, exact(0.9, detection), strict=True):
        belief = belief.after(reports, 1.0)
        assert belief.freedom == pytest.approx(chances[0], abs=0.025)
        assert belief.incubating == pytest.approx(chances @ COUNTS, rel=0.06)


@pytest.mark.parametrize("r0", [0.9, 1.3])
def test_r0_is_learnt_through_the_immunity(r0):
    rng, susceptible, incubating = np.random.default_rng(1), 0.7, 10
    belief = Belief.at_first(course(0.6), Drift(1.1, 1, fixed=False), np.array([1.0]), 0.5, 10)
    for _ in range(500):
        onsets = rng.binomial(incubating, ONSET)
        incubating += rng.poisson(rng.gamma(onsets * SIZE, r0 * susceptible / SIZE) + 1) - onsets
        belief = belief.after(rng.binomial(onsets, 0.6), susceptible)
    mean, square = (np.sum(belief.weight * belief.drift.r0**power) for power in (1, 2))
    assert abs(mean - r0) < 3 * np.sqrt(square - mean**2) < 0.35
