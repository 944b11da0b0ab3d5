"""Fitting the dog-human model to counts of human cases."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import poisson

from rabies_agents import InputError, ode
from rabies_agents.ode.likelihood import CountLikelihood

TRUTH = ode.DogHuman(beta=9e-5, beta1=2e-8, E=800, I=300, E1=1000)


def expected_cases(model, months):
    return np.diff(model.solve(range(months + 1))["human_cases"])


def test_known_values_are_recovered_from_simulated_counts(caplog):
    counts = np.random.default_rng(1).poisson(expected_cases(TRUTH, 60))
    fit = ode.fit(ode.DogHuman(), counts)
    table = fit.summary()
    for name, row in table.iterrows():
        assert row["low"] < getattr(TRUTH, name) < row["high"]
    sharp = ["transmission_rate_per_month", "human_transmission_rate_per_month", "r0"]
    assert (table.loc[sharp, "high"] < 2 * table.loc[sharp, "low"]).all()
    # An exposed dog at the start does much the same as a rabid one, so the counts cannot split them.
    assert table.index[~table["pinned_down"]].tolist() == ["initial_exposed_dogs", "initial_rabid_dogs"]
    assert "cannot pin down initial_exposed_dogs (E), initial_rabid_dogs (I):" in caplog.text
    assert (fit.converged, fit.dispersion) == (True, 1)
    # The fit has its own compiled solver.
    assert fit.cases["expected"].tolist() == pytest.approx(expected_cases(fit.model, 60), rel=1e-4)
    likelihoods = [poisson.logpmf(counts, means).sum() for means in (counts, fit.cases["expected"])]
    assert fit.deviance == pytest.approx(2 * (likelihoods[0] - likelihoods[1]))


def test_the_interval_is_where_the_likelihood_ratio_test_rejects():
    counts = np.random.default_rng(2).poisson(expected_cases(TRUTH, 24))
    estimate, low, high, _ = ode.fit(TRUTH.replace(beta=1e-3), counts, estimate="beta").summary().iloc[0]

    def log_likelihood(beta):
        return poisson.logpmf(counts, expected_cases(TRUTH.replace(beta=beta), 24)).sum()

    cut = log_likelihood(estimate) - 3.8415 / 2
    limits = [brentq(lambda beta: log_likelihood(beta) - cut, estimate, estimate * far) for far in (0.5, 2)]
    assert [low - estimate, high - estimate] == pytest.approx(np.subtract(limits, estimate), rel=0.02)


def test_profile_intervals_cover_the_truth_95_times_in_100():
    rng, times, truth, trials = np.random.default_rng(3), np.linspace(0, 1, 20), np.array([2, 1]), 40

    def expected(logs):
        return np.exp(logs[0] + logs[1] * times)

    outcomes = []
    for _ in range(trials):
        likelihood = CountLikelihood(rng.poisson(expected(truth)), expected, np.full(2, -9), np.full(2, 9))
        best = likelihood.improve(np.zeros(2))
        limit = best.deviance + likelihood.allowance(best.logs)
        low, high = (likelihood.profile(best, 1, side, limit, best.deviance)[0] for side in (-1, 1))
        outcomes.append((low < truth[1] < high, high - low))
    covered, width = np.mean(outcomes, axis=0)
    design = np.vander(times, 2, increasing=True)
    standard_error = math.sqrt(np.linalg.inv(design.T * expected(truth) @ design)[1, 1])
    assert covered > 0.95 - 3 * math.sqrt(0.95 * 0.05 / trials)
    assert width == pytest.approx(2 * 1.96 * standard_error, rel=0.05)


def test_counts_that_vary_too_much_widen_the_intervals(caplog):
    rng, means = np.random.default_rng(4), expected_cases(TRUTH, 120)
    plain, lumpy = (ode.fit(TRUTH, size * rng.poisson(means / size), estimate="beta1") for size in (1, 9))
    widths = [np.log(fit.summary()["high"] / fit.summary()["low"]).item() for fit in (plain, lumpy)]
    assert lumpy.dispersion == pytest.approx(9, abs=3 * 9 * math.sqrt(2 / 119))
    assert widths[1] / widths[0] == pytest.approx(math.sqrt(lumpy.dispersion), rel=0.1)
    assert "widened" in caplog.text


def test_months_with_no_report_are_left_out_of_the_likelihood():
    counts = pd.Series(expected_cases(TRUTH, 24).round(), pd.period_range("2020-01", periods=24, freq="M"))
    counts.iloc[5:15] = np.nan
    fit = ode.fit(TRUTH.replace(beta1=1e-10), counts, estimate="beta1")
    assert fit.model.human_transmission_rate_per_month == pytest.approx(2e-8, rel=0.01)
    assert fit.cases["observed"].isna().sum() == 10


def test_the_real_serengeti_deaths(real_data, caplog):
    fit = ode.fit(ode.DogHuman(), next((real_data / "serengeti").glob("*monthly_human_deaths*")))
    observed, expected = fit.cases[["observed", "expected"]].to_numpy().T
    assert (len(observed), fit.converged) == (252, True)
    assert expected.sum() == pytest.approx(observed.sum(), rel=0.02)
    assert poisson.logpmf(observed, expected).sum() > poisson.logpmf(observed, observed.mean()).sum()
    assert not fit.summary().loc["r0", "pinned_down"]
    assert "cannot pin down" in caplog.text


@pytest.mark.parametrize(
    ("model", "counts", "options", "message"),
    [
        (TRUTH, [1, 2, 3], {}, "3 months, too few to fit 5 values"),
        (TRUTH, [0] * 12, {}, "no cases"),
        (TRUTH, [1] * 12, {"estimate": ["k"]}, r"Cannot fit \[k\]"),
        (TRUTH.replace(gamma1=0), [1] * 12, {}, "Nobody can turn rabid"),
        (TRUTH.replace(E=0, I=0, E1=0), [1] * 12, {"estimate": "beta1"}, "Nobody is infected"),
        (ode.StreetDogs(), [1] * 12, {}, "dog-human model"),
    ],
)
def test_what_cannot_be_fitted_is_refused(model, counts, options, message):
    with pytest.raises(InputError, match=message):
        ode.fit(model, counts, **options)
