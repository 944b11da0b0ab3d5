"""Each lever against a value worked out here. The grid has 12,000 dogs of each type."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import rabies_agents as ra
from rabies_agents import DogType, State

DOGS = 36_000
FOR_EVER = {"immunity_days": 1e9, "birth_rate": 0}
GROWTH, DEATH = 0.6555 / 365, 1 / 785
REFILL = {"demography": "refill", "lifespan_days": 785}


def count(model, day, state=None, dog_type=None):
    model.run_until(day)
    dogs = model.dogs if dog_type is None else model.dogs.of_type(dog_type)
    return len(dogs) if state is None else int(np.sum(dogs.state == state))


def test_a_pulse_decays_to_routine_coverage_at_the_rate_of_the_two_state_chain(quiet, binomial):
    pulse = ra.VaccinationCampaign(day=10, coverage=0.7, efficacy=0.9)
    model = quiet(pulse, vaccination_coverage=0.3, immunity_days=200, lifespan_days=600)
    rate = (1 / 200 + 1 / 600) / (1 - 0.3)
    assert count(model, 9.99, State.VACCINATED) == binomial(DOGS, 0.3)
    for day in (10, 60, 150, 400):
        expected = 0.3 + (1 - 0.3) * 0.7 * 0.9 * math.exp(-rate * (day - 10))
        assert count(model, day, State.VACCINATED) == binomial(DOGS, expected)
    assert model.effort["doses"] == binomial(DOGS, 0.7)


def test_a_campaign_pays_for_immune_and_incubating_dogs_and_cures_none(quiet):
    model = quiet(ra.VaccinationCampaign(day=1, coverage=1), vaccination_coverage=0.5, incubation_days=1e6)
    model.release(0, state="exposed")
    model._outbreak.set_state(5, State.EXPOSED)
    model.run_until(1)
    assert model.effort["doses"] == DOGS + 1
    assert (model.counts["exposed"], model.counts["vaccinated"]) == (2, DOGS - 1)


@pytest.mark.parametrize(("fields", "given"), [({"doses": 1234}, 1234), ({"doses": 10**6}, DOGS)])
def test_a_campaign_gives_its_doses_or_as_many_as_there_are_dogs(quiet, fields, given):
    model = quiet(ra.VaccinationCampaign(**fields), **FOR_EVER)
    assert count(model, 1, State.VACCINATED) == model.effort["doses"] == given


def test_limited_doses_fall_evenly_or_where_the_risk_is(quiet, binomial):
    evenly = quiet(ra.VaccinationCampaign(doses=3000), **FOR_EVER)
    assert count(evenly, 1, State.VACCINATED, "owned") == binomial(3000, 1 / 3)
    by_risk = quiet(ra.VaccinationCampaign(doses=3000, priority="risk"), **FOR_EVER, transmission_rate=1e-5)
    assert count(by_risk, 1, State.VACCINATED) == 3000
    assert count(by_risk, 1, State.VACCINATED, "owned") == 0  # behind a fence, a rabid dog meets few others


def test_repeated_campaigns_reach_dogs_independently(quiet, binomial):
    model = quiet(ra.VaccinationCampaign(day=5, every_days=10, until_day=25, coverage=0.4), **FOR_EVER)
    for day, rounds in ((4.9, 0), (5, 1), (15, 2), (25, 3), (60, 3)):
        assert count(model, day, State.VACCINATED) == binomial(DOGS, 1 - 0.6**rounds)


def test_routine_coverage_differs_by_type_and_changes_on_its_day(quiet, binomial):
    change = ra.RoutineVaccination(day=50, coverage=0.7, dog_types="unowned")
    model = quiet(
        change, owned_coverage=0.8, free_roaming_coverage=0.4, unowned_coverage=0.1, lifespan_days=600
    )
    rate = (1 / 365 + 1 / 600) / (1 - 0.7)
    for day in (50, 100, 400):
        unowned = 0.7 - 0.6 * math.exp(-rate * (day - 50))
        for dog_type, share in zip(DogType, (0.8, 0.4, unowned), strict=True):
            assert count(model, day, State.VACCINATED, dog_type) == binomial(12_000, share)


def test_immunity_drains_away_when_routine_vaccination_stops(quiet, binomial):
    model = quiet(ra.RoutineVaccination(day=20, coverage=0), vaccination_coverage=1, lifespan_days=600)
    assert count(model, 220, State.VACCINATED) == binomial(DOGS, math.exp(-200 * (1 / 365 + 1 / 600)))


def test_a_cull_is_permanent_under_the_papers_demography(quiet, binomial):
    model = quiet(ra.Cull(day=3, coverage=0.3), lifespan_days=100)
    left = count(model, 3)
    assert left == binomial(DOGS, 0.7)
    assert count(model, 500) == left == DOGS - model.effort["dogs_removed"]


def test_a_cull_can_spare_immune_dogs_and_takes_infected_ones(quiet):
    model = quiet(
        ra.Cull(day=1, coverage=1, spare_vaccinated=True),
        vaccination_coverage=0.4,
        infectious_days=1e6,
        **FOR_EVER,
    )
    model.release(7)
    immune = model.counts["vaccinated"]
    assert count(model, 1) == model.counts["vaccinated"] == immune
    assert model.cases[["fate", "end_day"]].to_numpy().tolist() == [["removed", 1]]


@pytest.mark.parametrize(("cull_day", "share"), [(0, 0.5), (45, 0.7)])
def test_after_a_cull_refill_follows_the_logistic_curve_within_three_per_cent(quiet, cull_day, share):
    model = quiet(ra.Cull(day=cull_day, coverage=share), **REFILL)
    start = count(model, cull_day)
    for days in (30, *range(180, 2200, 180)):
        logistic = DOGS / (1 + (DOGS / start - 1) * math.exp(-GROWTH * days))
        assert count(model, cull_day + days) == pytest.approx(logistic, rel=0.03)


def test_no_pup_is_born_once_every_dog_is_culled_or_sterile(quiet):
    model = quiet(
        ra.Cull(day=1, coverage=1, dog_types="unowned"), ra.Sterilization(day=1, coverage=1), **REFILL
    )
    assert count(model, 100, dog_type="unowned") == 0
    assert model.dogs.sterile.all()


def test_refill_leaves_the_landscapes_counts_at_equilibrium(quiet):
    assert count(quiet(**REFILL), 1500) == pytest.approx(DOGS, rel=0.015)


def test_sterilization_lowers_births_as_the_differential_equations_say(quiet, binomial):
    model = quiet(ra.Sterilization(day=30, coverage=0.6), **REFILL)
    places = DOGS * (1 + DEATH / GROWTH)

    def change(day, dogs):
        fertile, sterile = dogs
        return [
            (GROWTH + DEATH) * fertile * (1 - (fertile + sterile) / places) - DEATH * fertile,
            -DEATH * sterile,
        ]

    days = [200, 500, 1000, 1500]
    expected = solve_ivp(change, (30, 1500), [0.4 * DOGS, 0.6 * DOGS], t_eval=days, rtol=1e-8).y
    for day, (fertile, sterile) in zip(days, expected.T, strict=True):
        assert count(model, day) == pytest.approx(fertile + sterile, rel=0.03)
        assert model.dogs.sterile.sum() == binomial(DOGS, sterile / DOGS)


def test_catch_neuter_vaccinate_release_does_both_to_the_same_dogs_once(quiet, binomial):
    rounds = ra.Sterilization(coverage=0.5, vaccinate=True, dog_types="unowned", every_days=1, until_day=1)
    model = quiet(rounds, demography="refill", **FOR_EVER)
    model.run_until(2)
    assert np.array_equal(model.dogs.sterile, model.dogs.state == State.VACCINATED)
    assert model.effort["doses"] == model.effort["dogs_sterilized"] == model.dogs.sterile.sum()
    assert model.effort["doses"] == binomial(12_000, 0.75)


def test_waste_management_kills_nobody_and_lowers_the_unowned_dogs_in_proportion(quiet):
    model = quiet(ra.WasteManagement(day=10, coverage=0.4), **REFILL)
    assert count(model, 10) == count(quiet(**REFILL), 10)
    assert count(model, 4000, dog_type="unowned") == pytest.approx(0.6 * 12_000, rel=0.04)
    assert count(model, 4000, dog_type="owned") == pytest.approx(12_000, rel=0.04)


@pytest.mark.parametrize("lever", [ra.Sterilization, ra.WasteManagement])
def test_levers_on_births_say_what_to_switch_on(quiet, lever):
    with pytest.raises(ra.InputError, match='demography = "refill"'):
        quiet(lever(day=1000, coverage=0.5))


def test_full_confinement_gives_the_force_of_infection_of_fencing_every_home():
    def force(**arguments):
        model = ra.RabiesModel("town", rng=3, index_case="none", importation_rate=0, **arguments)
        for building in range(0, 3000, 100):
            model.release(building)
        model.run_until(0)
        return model.force_of_infection()[np.unique(model.dogs.building)]

    fenced = force(fenced_share=1)
    assert force(interventions=ra.Confinement(coverage=1)) == pytest.approx(fenced, rel=1e-12)
    assert force().sum() > 2 * fenced.sum()


def test_full_confinement_gives_the_outbreaks_of_fencing_every_home():
    shared = {"replicates": 3000, "days": 120, "rng": 3, "transmission_rate": 0.008, "workers": 1}
    confined = ra.simulate("town", interventions=ra.Confinement(coverage=1), **shared).outcomes
    fenced = ra.simulate("town", fenced_share=1, **shared).outcomes
    for outcome in ("secondary_infection", "local_cases"):
        error = math.hypot(confined[outcome].sem(), fenced[outcome].sem())
        assert confined[outcome].mean() == pytest.approx(fenced[outcome].mean(), abs=4 * error)
    assert fenced["secondary_infection"].mean() > 0.05


def test_confinement_takes_whole_homes_and_ends_with_the_last_order(quiet, binomial):
    def force(model, day):
        model.run_until(day)
        return model.force_of_infection()

    undying = {
        "transmission_rate": 1e-12,
        "infectious_days": 1e9,
        "index_case": (660_000, 770_000),
        **FOR_EVER,
    }
    half = quiet(ra.Confinement(day=1, coverage=0.5), **undying)
    free = force(half, 0.5)
    homes = np.sum(force(half, 1) < free)
    assert homes == binomial(1200, 0.5)
    assert half.effort["dogs_confined"] == 10 * homes
    orders = quiet(ra.Confinement(day=1, every_days=5, until_day=6, coverage=1, duration_days=10), **undying)
    assert [np.sum(force(orders, day) < free) for day in (0.9, 1, 12, 15.9, 16)] == [0, 1200, 1200, 1200, 0]
