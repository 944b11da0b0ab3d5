"""Control changes only what it touches, which is what makes paired comparisons sharp."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rabies_agents as ra

RUN = {
    "days": 150,
    "replicates": 5,
    "rng": 5,
    "workers": 1,
    "vaccination_coverage": 0.2,
    "lifespan_days": 400,
}
AROUND = {"on_detection": True, "radius_m": 400}
LEVERS = [
    ra.VaccinationCampaign(coverage=0.6, efficacy=0.9, every_days=30),
    ra.VaccinationCampaign(coverage=0.6, doses=900, daily_capacity=200),
    ra.RingVaccination(delay_days=1, daily_capacity=200),
    ra.Cull(coverage=0.4, spare_vaccinated=True),
    ra.Cull(coverage=0.4, **AROUND),
    ra.Confinement(coverage=0.6, duration_days=40),
    ra.Confinement(coverage=0.6, **AROUND),
]
ON_BIRTHS = [ra.Sterilization(coverage=0.9, vaccinate=True), ra.WasteManagement(coverage=1)]
CASES = [(lever, "replace") for lever in LEVERS] + [(lever, "refill") for lever in LEVERS[::3] + ON_BIRTHS]
every_lever = pytest.mark.parametrize(
    ("lever", "demography"), CASES, ids=lambda value: getattr(value, "kind", value)
)


def cases(interventions, demography="replace"):
    runs = ra.simulate("town", interventions=interventions, demography=demography, **RUN)
    return pd.DataFrame(runs.cases.drop(columns="geometry"))


@pytest.fixture(scope="module")
def untouched():
    return {demography: cases([], demography) for demography in ("replace", "refill")}


@every_lever
def test_zero_coverage_or_a_day_after_the_end_changes_no_case(untouched, lever, demography):
    assert len(untouched[demography]) > 100
    for idle in (lever.replace(coverage=0), lever.replace(day=151)):
        assert_frame_equal(cases(idle, demography), untouched[demography], check_exact=True)


@pytest.mark.parametrize(
    ("lever", "demography"), [*CASES, (ra.RoutineVaccination(coverage=0.9), "replace")], ids=str
)
def test_nothing_changes_before_its_day(untouched, lever, demography):
    def before(table):
        early = table[table["infection_day"] < 60].drop(columns="fate")
        days = early.filter(like="_day")
        return early.assign(**days.where(days < 60))

    controlled = cases(lever.replace(day=60), demography)
    assert not controlled.equals(untouched[demography])
    assert_frame_equal(
        *(before(each).reset_index(drop=True) for each in (controlled, untouched[demography])),
        check_exact=True,
    )


@pytest.mark.parametrize(
    "idle",
    [
        ra.VaccinationCampaign(doses=0),
        ra.VaccinationCampaign(coverage=1, efficacy=0),
        ra.RingVaccination(daily_capacity=0),
        ra.RoutineVaccination(day=20, coverage=0.2),
    ],
    ids=str,
)
def test_other_ways_of_doing_nothing_change_no_case(untouched, idle):
    assert_frame_equal(cases(idle), untouched["replace"], check_exact=True)


def test_an_idle_intervention_leaves_the_draws_of_another_alone():
    campaign = ra.VaccinationCampaign(day=20, coverage=0.5, efficacy=0.8)
    assert_frame_equal(cases([campaign.replace(coverage=0), campaign]), cases(campaign), check_exact=True)


def test_a_higher_coverage_reaches_the_same_dogs_and_more(quiet):
    def reached(coverage):
        model = quiet(ra.VaccinationCampaign(coverage=coverage))
        model.run_until(0)
        return model.dogs.state == ra.State.VACCINATED

    fewer, more = reached(0.3), reached(0.6)
    assert more[fewer].all()
    assert more.sum() > fewer.sum() > 0


def test_one_object_serves_many_runs_and_each_run_stands_alone():
    every = LEVERS + ON_BIRTHS + [ra.RoutineVaccination(day=30, coverage=0.5)]
    every = [lever.replace(day=40, coverage=0.2) for lever in every]
    runs = ra.simulate("town", interventions=every, demography="refill", **RUN | {"replicates": 4})
    for replicate in (3, 1):
        model = runs.model(replicate)
        assert model.interventions == tuple(every)
        model.run_until(150)
        among_others = runs.cases[runs.cases["replicate"] == replicate].reset_index(drop=True)
        assert_frame_equal(model.cases, among_others, check_exact=True)
        assert model.effort == runs.outcomes.loc[replicate, list(model.effort)].to_dict()
