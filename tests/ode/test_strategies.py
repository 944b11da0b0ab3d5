"""Constant, pulse and optimal control, against reference values from CasADi with IPOPT."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rabies_agents import InputError, ode
from rabies_agents.ode.censuses import city_at
from rabies_agents.ode.optimal import INTERVALS, ControlProblem

STATES = list(ode.StreetDogs.STATES)


@pytest.mark.parametrize(
    ("r0", "rate", "rabid_dog_years", "costs"),
    [
        (1.1, 0.1, [86.958, 21.057, 15.026], [14.141, 31.169, 21.291]),
        (1.1, 0.3, [86.958, 8.798, 4.505], [8.678, 31.169, 9.941]),
        (1.23, 0.1, [1110.02, 378.563, 278.067], [122.115, 285.375, 378.811]),
        (1.23, 0.3, [1110.02, 81.314, 34.853], [55.812, 285.375, 83.226]),
    ],
)
def test_reference_values(r0, rate, rabid_dog_years, costs):
    comparison = ode.compare_strategies(city_at(ode.StreetDogs(k=rate, campaign_coverage=0), r0))
    table, runs = comparison.summary(), comparison.trajectories
    fixed, optimal = ["none", "constant", "pulse"], ["optimal-both", "optimal-waste", "optimal-vaccination"]
    assert table.loc[fixed, "rabid_dog_years"].tolist() == pytest.approx(rabid_dog_years, rel=1e-4)
    assert table.loc[optimal, "cost"].tolist() == pytest.approx(costs, rel=5e-4)
    assert table["converged"].all()
    assert runs[STATES].min(axis=None) >= 0
    assert runs["waste_effort"].dropna().between(0, 0.8).all()
    assert runs["vaccination_rate"].dropna().between(0, rate).all()
    assert not runs.query("strategy == 'optimal-waste'")["vaccination_rate"].any()
    assert not runs.query("strategy == 'optimal-vaccination'")["waste_effort"].any()


def test_the_gradient_matches_finite_differences():
    rng = np.random.default_rng(1)
    problem = ControlProblem(ode.StreetDogs(C=3, B1=7), years=5, steps_per_interval=2)
    controls, direction = rng.uniform(0, 0.5, (INTERVALS, 2)), rng.normal(size=(INTERVALS, 2))
    up, down = (
        problem.cost(each, problem.states(each)) for each in (controls + h * direction for h in (1e-5, -1e-5))
    )
    gradient = problem.gradient(controls, problem.states(controls))
    assert (gradient * direction).sum() == pytest.approx((up - down) / 2e-5, rel=1e-6)


def test_the_users_bounds_and_costs_are_the_ones_optimised():
    model = ode.StreetDogs(u1=0.3, u2=0.15, C=4, B1=25, B2=60, rho=5)
    comparison = ode.compare_strategies(model, "optimal-both", years=3)
    plan = comparison.trajectories[["waste_effort", "vaccination_rate"]]

    def cost(controls):
        """Equations (8) and (9), written out again and solved by another method."""

        def slopes(_, state, u1, u2):
            s, e, i, r, _ = state
            n = s + e + i + r
            infected = model.transmission_rate_per_year * s * i / n
            growth = 0.6555 * s * (1 - n / 75_085 * (1 + 5 * u1))
            price = 4 * i + 25 * u1**2 / 2 + 60 * u2**2 / 2
            return [
                growth - infected + 3.6 * e - u2 * s,
                infected - 6.33 * e,
                2.4 * e - 64.33 * i,
                u2 * s - 0.33 * r,
                price,
            ]

        state = [*model.start, 0]
        for pair in controls.to_numpy()[:-1]:
            state = solve_ivp(slopes, (0, 3 / INTERVALS), state, args=tuple(pair), rtol=1e-7).y[:, -1]
        return state[-1]

    assert plan.max().tolist() == pytest.approx([0.3, 0.15])
    assert comparison.summary()["cost"].item() == pytest.approx(cost(plan), rel=1e-5)
    for factor in (0.9, 1.1):
        assert cost((plan * factor).clip(upper=[0.3, 0.15], axis=1)) > cost(plan)


@pytest.mark.parametrize("changes", [{"C": 0}, {"E": 0, "I": 0}, {"u1": 0, "u2": 0}])
def test_nothing_is_spent_when_nothing_can_be_gained(changes):
    comparison = ode.compare_strategies(ode.StreetDogs(**changes), "optimal-both", years=1)
    assert comparison.summary()["converged"].item()
    assert comparison.trajectories[["waste_effort", "vaccination_rate"]].max(axis=None) < 1e-4


def test_a_search_that_is_cut_short_says_so(caplog):
    table = ode.compare_strategies(ode.StreetDogs(), "optimal-both", max_iterations=1).summary()
    assert not table["converged"].item()
    assert "did not converge" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategies": "pluse"}, "Did you mean 'pulse'"),
        ({"strategies": "optimal-both", "years": 5000}, "Plan for fewer years"),
        ({"max_iterations": 0}, "max_iterations"),
    ],
)
def test_mistakes_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        ode.compare_strategies(ode.StreetDogs(), **options)


@pytest.mark.parametrize("analysis", [ode.compare_strategies, ode.infer_capacity, ode.map_regimes])
def test_street_dog_analyses_refuse_the_other_model(analysis):
    with pytest.raises(InputError, match="StreetDogs"):
        analysis(ode.DogHuman())
