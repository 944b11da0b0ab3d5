"""The posterior, against an exact one and against the truth behind simulated reports."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration import intervals
from rabies_agents.jobs.runner import Runner
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.studies.calibration.posterior import Draws, Sampler, run_draws
from rabies_agents.studies.calibration.priors import Priors
from rabies_agents.studies.calibration.result import weighted_quantiles
from rabies_agents.studies.calibration.runs import Ledger
from tests.checks import hamlet

MONTHS = Ledger(tuple(30.0 * month for month in range(25)), tuple(range(24)), "detected")


@pytest.mark.parametrize(("cases", "detection"), [(20, 1), (20, 0.25), (0, 1)])
def test_with_no_transmission_it_is_the_exact_posterior_of_a_poisson_rate(cases, detection):
    observed = np.random.default_rng(0).multinomial(cases, np.full(24, 1 / 24))
    given = {"index_case": "none", "incubation_days": 0.01, "detection_probability": detection}
    experiment = Scenario(parameters=given, days=720, seed=1).on(landscape := hamlet())
    priors = Priors.resolve({"transmission_rate": 0, "importation_rate": (1e-4, 1)}, experiment.parameters, 1)
    with Runner(landscape, workers=1) as runner:
        values, weights = Sampler(experiment, MONTHS, runner, int).posterior(observed, priors, 4000)

    rates = np.geomspace(1e-4, 1, 10_000)  # evenly spread over the prior
    exact = stats.poisson.pmf(cases, rates * 720 * detection).cumsum()
    below = np.interp(weighted_quantiles(values[:, 1], weights), rates, exact / exact[-1])
    shares = np.array([0.5, 0.05, 0.95])
    assert (abs(below - shares) < 3.5 * np.sqrt(shares * (1 - shares) * np.square(weights).sum())).all()


def test_the_cap_rejects_exactly_the_runs_that_would_have_ended_above_it():
    experiment = Scenario(parameters={"lifespan_days": 100, "demography": "refill"}, days=720, seed=1)
    values = tuple((rate, 0.3, 0.5) for rate in np.geomspace(1e-3, 0.3, 30)) + ((0.01, 2.0, 0.5),) * 5
    draws = Draws(experiment.on(landscape := hamlet()), MONTHS, 0, values, cap=130)
    capped = run_draws(landscape, draws)["counts"]
    whole = run_draws(landscape, replace(draws, cap=math.inf))["counts"]
    over = whole.sum(axis=1) > 130
    assert 5 < over.sum() < 30
    assert (capped[over] == -1).all()
    np.testing.assert_array_equal(capped[~over], whole[~over])


def test_ninety_per_cent_intervals_cover_about_ninety_per_cent():
    series = 40
    table = intervals(
        hamlet(),
        series=series,
        simulations=500,
        months=24,
        ranges={"importation_rate": (0.003, 0.3)},
        vaccination_coverage=0,
        detection_probability=0.6,
    )
    assert abs(table["covered"].mean() - 0.9) < 2.5 * math.sqrt(0.9 * 0.1 / len(table))
    by_parameter = table.groupby("parameter")
    assert (by_parameter["covered"].mean() > 0.9 - 3 * math.sqrt(0.9 * 0.1 / series)).all()
    assert (by_parameter["width"].median() < 0.8).all()  # the prior alone would cover 90% too
