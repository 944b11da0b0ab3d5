"""For random parameters, the closed forms agree with what the equations themselves do."""

import math

import numpy as np
import pytest

from rabies_agents import InputError, ode
from rabies_agents.ode import numerics

RATES = {
    ode.DogHuman: [
        *("A", "k", "e", "sigma", "mu", "m", "lambda"),
        *("B", "k1", "beta1", "sigma1", "mu1", "m1", "lambda1"),
    ],
    ode.StreetDogs: ["r", "D", "sigma", "mu", "m"],
}


def random_model(kind, seed):
    """Rates within a factor of 4 of the paper's, and an R0 in each regime in turn."""
    rng = np.random.default_rng(seed)
    model = kind(gamma=rng.uniform(0.2, 1))
    model = model.replace(
        **{key: getattr(model, kind.name_of(key)) * 4 ** rng.uniform(-1, 1) for key in RATES[kind]}
    )
    if kind is ode.DogHuman:
        model, endemic, highest = model.replace(gamma1=rng.uniform(0.2, 1)), rng.uniform(1.2, 5), 30
    else:
        model = model.replace(k=model.growth_rate_per_year * rng.uniform(0, 0.7) * (seed % 2))
        endemic, highest = 1 + (model.extinction_r0 - 1) * rng.uniform(0.2, 0.8), 1.2 * model.extinction_r0
    r0 = (rng.uniform(0.2, 0.9), endemic, highest)[seed % 3]
    return model.replace(beta=r0 / model.replace(beta=1).r0)


@pytest.fixture(
    params=[(kind, seed) for kind in RATES for seed in range(12)], ids=lambda p: f"{p[0].NAME}-{p[1]}"
)
def model(request):
    return random_model(*request.param)


def test_r0_is_the_spectral_radius_of_the_next_generation_matrix(model):
    rabies_free = model.replace(E=0, I=0).solve([50_000]).iloc[0].to_numpy()

    def infected_block(variant):
        """How exposed and rabid dogs change, for a trace of each."""
        nudges = 1e-6 * np.eye(len(rabies_free))[1:3]
        slopes = [variant.equations(rabies_free + nudge, variant.symbols)[1:3] for nudge in nudges]
        return np.transpose(slopes) / 1e-6

    transitions = -infected_block(model.replace(beta=0))
    infections = infected_block(model) + transitions
    radius = abs(np.linalg.eigvals(infections @ np.linalg.inv(transitions))).max()
    assert model.r0 == pytest.approx(radius, rel=1e-6)


def test_a_long_run_ends_at_the_one_stable_equilibrium(model):
    states = model.equilibria()
    [stable] = states.index[states["stable"]]
    end = model.solve([100_000]).iloc[0]
    columns = list(model.STATES)
    assert end[columns].tolist() == pytest.approx(states.loc[stable, columns].tolist(), rel=1e-4, abs=1e-6)
    assert stable == getattr(model, "regime", "endemic" if model.r0 > 1 else "disease-free")


def test_nothing_changes_at_an_equilibrium(model):
    for state in model.equilibria()[list(model.STATES)].to_numpy():
        assert model.equations(state, model.symbols)[:-1] == pytest.approx(0 * state, abs=1e-7)


def test_no_state_goes_negative(model):
    assert (model.solve(years=200) >= 0).all(axis=None)
    # The solver's output is clipped at zero, so check the equations too: none drains an empty state.
    for empty in range(len(model.STATES)):
        state = np.where(np.arange(len(model.STATES)) == empty, 0, np.add(model.start, 100))
        assert model.equations(state, model.symbols)[empty] >= 0


def test_thresholds_give_an_r0_of_one_and_indices_match_differences(model):
    table = model.sensitivity()
    assert table["threshold"].notna().any()
    for name, row in table.iterrows():
        nudged = model.replace(**{name: row["value"] * (1 - 1e-6)})
        assert row["sensitivity_index"] == pytest.approx((1 - nudged.r0 / model.r0) / 1e-6, abs=1e-5)
        if not math.isnan(row["threshold"]):
            assert model.replace(**{name: row["threshold"]}).r0 == pytest.approx(1)


@pytest.mark.parametrize("kind", RATES)
def test_a_solver_that_gives_up_says_so(kind, monkeypatch):
    monkeypatch.setattr(numerics, "_MAX_STEPS", 5)
    with pytest.raises(InputError, match="did not converge"):
        kind().solve([50])
