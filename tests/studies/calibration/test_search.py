"""The paper's search, against plain ensembles and against a search that abandons nothing."""

import math
from dataclasses import replace

import numpy as np
import pytest

import rabies_agents as ra
from rabies_agents.jobs.runner import Runner
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.studies.calibration.runs import Trials
from rabies_agents.studies.calibration.search import (
    PAPER_RATES,
    Candidate,
    Target,
    search_transmission_rate,
    try_rate,
)
from tests.checks import hamlet, houses

DAYS = np.array([20, 40, 60, 80])
CROWD = houses(np.arange(20), dogs=500)  # R0 is 1 near a rate of 3e-5
UNVACCINATED = {"vaccination_coverage": 0}


def experiment_on(landscape, replicates=30, interventions=(), **parameters):
    scenario = Scenario("", UNVACCINATED | parameters, interventions, days=80, replicates=replicates, seed=3)
    return scenario.on(landscape)


def mean_local_cases(landscape, experiment, rate):
    """The mean cumulative curve, from the case list of an ordinary ensemble."""
    cases = ra.simulate(
        landscape,
        days=experiment.days,
        replicates=experiment.replicates,
        rng=experiment.seed,
        interventions=experiment.interventions,
        **experiment.parameters.to_keywords() | {"transmission_rate": rate},
    ).cases
    onsets = cases.loc[cases["origin"] == "local", "onset_day"]
    return np.array([(onsets <= day).sum() for day in DAYS]) / experiment.replicates


def search(landscape, experiment, cumulative, workers=1):
    with Runner(landscape, workers=workers) as runner:
        return search_transmission_rate(
            landscape, experiment, Target.of_local_cases(DAYS, cumulative), runner
        )


@pytest.mark.parametrize(
    ("interventions", "rate"),
    [
        ((), 6e-5),
        ((), 1e-3),  # more cases than the engine hands over at once
        (ra.Cull(day=10, coverage=0.3), 2e-4),
        (ra.RingVaccination(delay_days=30), 2e-4),
    ],
)
def test_a_rate_gives_the_curve_of_an_ordinary_ensemble(interventions, rate):
    experiment = experiment_on(CROWD, 14, interventions)
    target = Target.of_local_cases(DAYS, np.zeros(4))
    curve = try_rate(CROWD, Candidate(experiment, target, rate, math.inf))["cumulative"]
    assert curve[-1] > 1
    np.testing.assert_array_equal(curve, mean_local_cases(CROWD, experiment, rate))


def test_abandoning_changes_no_score_and_never_drops_the_best():
    experiment, line = experiment_on(CROWD), 8.8 * DAYS / 80
    found, target = search(CROWD, experiment, line), Target.of_local_cases(DAYS, line)
    in_full = [try_rate(CROWD, Candidate(experiment, target, rate, math.inf)) for rate in PAPER_RATES]
    errors = np.array([np.square(result["cumulative"] - line).sum() for result in in_full])
    r_squared = 1 - errors / (4 * line.var())

    table = found.table.set_index("transmission_rate").loc[list(PAPER_RATES)]
    assert len(found.table) == 101
    assert table["abandoned"].sum() > 20
    assert table["r_squared"].isna().equals(table["abandoned"])
    np.testing.assert_allclose(table["r_squared"].dropna(), r_squared[~table["abandoned"]])
    assert found.transmission_rate == PAPER_RATES[r_squared.argmax()]
    assert found.r_squared == pytest.approx(r_squared.max())
    assert found.table.equals(search(CROWD, experiment, line, workers=2).table)


@pytest.mark.parametrize(
    ("landscape", "rate"), [(CROWD, 4.2e-5), (hamlet(), 0.012), (houses(np.arange(60), dogs=1000), 7e-7)]
)
def test_it_finds_the_rate_behind_a_curve_beyond_either_edge_too(landscape, rate):
    experiment = experiment_on(landscape, 200 if rate < 1e-6 else 30)
    found = search(landscape, experiment, curve := mean_local_cases(landscape, experiment, rate))
    assert found.transmission_rate == pytest.approx(rate, rel=0.1)  # neighbours can give the very same runs
    assert found.r_squared == 1
    np.testing.assert_array_equal(found.cumulative, curve)


def test_it_stops_widening_when_the_dogs_run_out():
    found = search(hamlet(), experiment_on(hamlet(), 2), [1e4, 2e4, 3e4, 4e4])
    assert found.table["transmission_rate"].max() <= 1
    assert found.r_squared < 0


def test_no_local_cases_means_no_transmission():
    assert search(CROWD, experiment_on(CROWD), np.zeros(4)).transmission_rate == 0


@pytest.mark.parametrize("replicates", [1, 50])
@pytest.mark.parametrize(
    "interventions", [(), ra.Cull(day=70, coverage=0.1), ra.RingVaccination(delay_days=100)]
)
def test_a_runaway_outbreak_is_stopped_within_its_first_run(interventions, replicates):
    experiment = replace(experiment_on(CROWD, 1, interventions), days=365)
    trials = Trials(CROWD, experiment, Target.of_local_cases([365], [0]).ledger)
    trials.set_rates(transmission=3e-4, importation=0.2)
    assert trials.count(range(1), lambda counts: False).sum() > 9000
    assert trials.count(range(replicates), lambda counts: counts.sum() > 20) is None
    assert len(trials.records) < 1100
