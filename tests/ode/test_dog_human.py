"""The dog-human model against reference values from deSolve, and against its own equations."""

import math

import numpy as np
import pytest

from rabies_agents import InputError, ode

REFERENCE_START = {"S": 150_000, "E": 5000, "I": 1000, "R": 0, "S1": 2_740_000, "E1": 10, "I1": 3, "R1": 0}


def test_r0_and_both_equilibria():
    model = ode.DogHuman()
    states = model.equilibria()
    endemic = [19_573.05, 31_238.53, 4948.352, 13_549.75, 7_652_931, 16.2146, 2.75879, 3.87330]
    assert model.r0 == pytest.approx(24.1554, rel=1e-5)
    assert states.loc["disease-free", "susceptible_dogs"] == pytest.approx(472_795.5, rel=1e-6)
    assert states.loc["endemic", list(model.STATES)].tolist() == pytest.approx(endemic, rel=1e-5)
    assert states["stable"].to_dict() == {"disease-free": False, "endemic": True}


def test_rabid_people_over_time():
    run = ode.DogHuman(**REFERENCE_START).solve([6, 12, 24, 50])
    assert run["rabid_people"].tolist() == pytest.approx([1.996716, 2.173718, 1.152094, 1.027318], rel=1e-5)


def test_the_default_run_is_the_papers_51_months():
    run = ode.DogHuman().solve()
    assert set(range(51)) <= set(run.index)
    assert (run.index.name, run.index[-1]) == ("month", 50)
    assert run.iloc[0].tolist() == [*REFERENCE_START.values(), 0]
    assert ode.DogHuman().solve(years=2).index[-1] == 24


def test_every_human_case_is_still_rabid_or_dead():
    model = ode.DogHuman(m1=1e-9, mu1=0)
    end = model.solve().iloc[-1]
    assert end["human_cases"] == pytest.approx(end["rabid_people"] - 3, rel=1e-6)


@pytest.mark.parametrize(
    ("symbol", "claimed", "r0", "threshold"),
    [("k", 0.5, 2.90, 1.0291), ("A", 500, 2.16, 231.83), ("e", 0.1, 1.97, 0.16933)],
)
def test_the_papers_eradication_is_a_dip(symbol, claimed, r0, threshold):
    model = ode.DogHuman()
    assert model.threshold(symbol) == pytest.approx(threshold, rel=1e-4)
    beyond = threshold * (0.8 if symbol == "A" else 1.25)
    table = ode.sweep(model, symbol, [claimed, beyond], months=70).summary()
    assert table.loc[claimed, "r0"] == pytest.approx(r0, abs=0.005)
    assert table.loc[claimed, "long_run"] > table.loc[claimed, "lowest"]
    assert table.loc[claimed, "endemic"] > 0.1
    assert table.loc[beyond, "endemic"] == 0
    assert table.loc[beyond, "long_run"] < 1e-3


def test_treating_people_leaves_dogs_and_r0_alone():
    model = ode.DogHuman()
    table = ode.sweep(model, "k1", [0.02, 0.9]).summary()
    assert table["r0"].tolist() == [model.r0] * 2
    assert table.loc[0.9, "at_end"] < table.loc[0.02, "at_end"] / 2
    assert math.isnan(model.threshold("k1"))


def test_sensitivity_indices_have_their_closed_forms():
    indices = ode.DogHuman().sensitivity().set_index("symbol")["sensitivity_index"]
    assert set(indices.index) == {"A", "beta", "gamma", "mu", "m", "e", "k", "lambda", "sigma"}
    assert indices[["A", "beta", "gamma"]].tolist() == pytest.approx([1, 1, 1])
    assert indices["mu"] == pytest.approx(-1 / (1 + 0.08 / 12 + 0.0034))
    assert np.all(np.diff(indices.abs()) < 1e-9)


@pytest.mark.parametrize("key", ["beta1", "beta_1", "β₁", "human_transmission_rate_per_month"])
def test_a_parameter_is_set_by_name_or_symbol(key):
    assert ode.DogHuman(**{key: 1e-9}) == ode.DogHuman().replace(beta1=1e-9) != ode.DogHuman()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ode.DogHuman(k=-1), "vaccination_rate_per_month = -1 is not valid"),
        (lambda: ode.DogHuman(betta=1), "Did you mean 'beta'"),
        (lambda: ode.DogHuman(r0=2), "R0 follows from the parameters"),
        (lambda: ode.DogHuman(k=1, vaccination_rate_per_month=2), "the same parameter"),
        (lambda: ode.DogHuman().solve(50), "months= or years="),
        (lambda: ode.DogHuman().solve([3, 1]), "in rising order"),
        (lambda: ode.DogHuman().solve(months=0), "months = 0 is not valid"),
        (lambda: ode.DogHuman().solve(months=1, years=1), "not both"),
        (lambda: ode.sweep(ode.DogHuman(), "k", []), "one or more numbers"),
        (lambda: ode.sweep(ode.DogHuman(), "k", 0.3), "a list of"),
    ],
)
def test_mistakes_are_explained(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
