"""The engine against values that are known without it."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from scipy import stats

import rabies_agents as ra
from tests.checks import RABIES_ALONE, assert_mean, hamlet, houses

FOREVER = 20_000


@pytest.mark.parametrize(
    ("rate", "infects_another", "mean", "mean_error", "twenty_or_more"),
    [(0.005, 0.23287, 0.652, 0.004, 0.001), (0.02, 0.47134, 16.89, 0.06, 0.260)],
)
def test_the_hamlet(rate, infects_another, mean, mean_error, twenty_or_more):
    runs = ra.simulate(
        hamlet(), days=FOREVER, replicates=60_000, rng=1, transmission_rate=rate, **RABIES_ALONE
    )
    outcomes = runs.outcomes
    assert runs.dogs == 99
    assert outcomes["eliminated"].all()
    assert_mean(outcomes["secondary_infection"], infects_another)
    assert_mean(outcomes["local_cases"], mean, expected_error=mean_error)
    assert_mean(outcomes["local_cases"] >= 20, twenty_or_more, expected_error=0.0003)  # it is rounded


def final_sizes(dogs, escapes):
    """Ball's (1986) triangular equations. `escapes(k)` is the chance that k given dogs escape one case."""
    chances = []
    for size in range(dogs + 1):
        escape = escapes(dogs - size)
        known = sum(comb(dogs - k, size - k) * chance / escape ** (k + 1) for k, chance in enumerate(chances))
        chances.append((comb(dogs, size) - known) * escape ** (size + 1))
    return np.array(chances, dtype=float)


@pytest.mark.parametrize("shape", [1, 3])
def test_the_final_size_in_a_small_well_mixed_group(shape):
    dogs, rate, days = 12, Fraction(1, 20), 3
    runs = ra.simulate(
        houses(0, dogs=dogs),
        days=FOREVER,
        replicates=50_000,
        rng=2,
        transmission_rate=float(rate),
        infectious_days=days,
        infectious_shape=shape,
        **RABIES_ALONE,
    )
    expected = final_sizes(dogs, lambda k: (1 + k * rate * days / shape) ** -shape)
    observed = np.bincount(runs.outcomes["local_cases"], minlength=dogs + 1)
    assert stats.chisquare(observed, expected * runs.replicates).pvalue > 0.001


@pytest.mark.parametrize(
    ("biter", "bitten", "distance_m", "rabid_m", "healthy_m"),
    [
        ((0, 1), (0, 1), 6000, 5000, 1000),
        ((0, 0), (1, 1), 3000, 2500, 100),
        ((1, 1), (0, 0), 600, 100, 500),
        ((1, 0), (1, 0), 90, 50, 50),
        ((1, 0), (1, 0), 300, 50, 50),
    ],
)
def test_the_kernel_between_two_homes(biter, bitten, distance_m, rabid_m, healthy_m):
    fenced, near_road = zip(biter, bitten, strict=True)
    pair = houses([0, distance_m], fenced=fenced, near_road=near_road, dogs=[0, 1])
    kernel = np.exp(-(distance_m**2) / (2 * (rabid_m**2 + healthy_m**2)))
    rate = min(0.3 / kernel, 1000)
    runs = ra.simulate(
        pair,
        days=200,
        replicates=10_000,
        rng=3,
        transmission_rate=rate,
        index_case=(pair.x[0], pair.y[0]),
        **RABIES_ALONE,
    )
    assert_mean(runs.outcomes["secondary_infection"], rate * kernel / (rate * kernel + 0.32))


def test_imports_are_a_poisson_stream_of_unowned_dogs_at_buildings_that_are_not_homes():
    cases = ra.simulate(
        hamlet(), days=400, replicates=4000, rng=4, transmission_rate=0, index_case="none", birth_rate=0
    ).cases
    arrivals = np.bincount(cases["replicate"], minlength=4000)
    assert_mean(arrivals, 0.0082 * 400)
    assert_mean((arrivals - 0.0082 * 400) ** 2, 0.0082 * 400)
    assert set(cases["dog_type"]) == {"unowned"}
    assert set(cases["building"]) == set(np.flatnonzero(hamlet().group != ra.Group.G1))


def test_incubation_and_illness_last_as_long_as_stated():
    cases = ra.simulate(
        hamlet(), days=FOREVER, replicates=500, rng=5, transmission_rate=0.02, **RABIES_ALONE
    ).cases
    cases = cases[cases["origin"] == "local"]
    assert stats.kstest(cases["onset_day"] - cases["infection_day"], "expon", (0, 1 / 0.0448)).pvalue > 0.001
    assert stats.kstest(cases["end_day"] - cases["onset_day"], "expon", (0, 1 / 0.32)).pvalue > 0.001


@pytest.mark.parametrize(
    ("index_case", "groups"), [("any", {0, 1, 2}), ("owned", {0}), ("unowned", {1, 2}), ("none", set())]
)
def test_the_index_case_is_drawn_among_the_buildings_asked_for(index_case, groups):
    runs = ra.simulate(hamlet(), days=1, replicates=3000, rng=6, index_case=index_case, transmission_rate=0)
    buildings = runs.cases.query("origin == 'index'")["building"]
    assert set(buildings) == set(np.flatnonzero(np.isin(hamlet().group, list(groups))))
