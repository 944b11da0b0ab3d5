"""The sums, the quick model and the search, against brute force, closed forms and the engine."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import rabies_agents as ra
from rabies_agents.landscape.population import draw_population
from rabies_agents.landscape.zones import zoned
from rabies_agents.studies.planning import search
from rabies_agents.studies.planning.flows import flows, leading_root
from rabies_agents.studies.planning.limits import Budget, Visits
from rabies_agents.studies.planning.planner import Planner
from rabies_agents.studies.planning.threshold import below_one, effective_r
from rabies_agents.studies.planning.trials import Trials, choosing, winner
from tests.checks import houses


def visiting(doses):
    return Visits(np.asarray(doses, np.int64), np.flatnonzero(doses))


@pytest.mark.parametrize("preset", ["endemic", "paper"])
def test_flows_are_the_sums_over_every_pair_of_dogs(preset):
    rng = np.random.default_rng(1)
    x, y = rng.normal(0, [[3000], [400]], (2, 500))
    land = zoned(houses(x, y, dogs=rng.integers(1, 4, 500), fenced=-1, near_road=-1))
    parameters = ra.Parameters.resolve({"preset": preset})
    population = draw_population(land, parameters, 1)
    home = np.repeat(np.arange(500), population.dogs)
    squared = np.subtract.outer(x[home], x[home]) ** 2 + np.subtract.outer(y[home], y[home]) ** 2
    ranges = (
        np.array(each)[population.range_class[home]]
        for each in (parameters.rabid_ranges_m, parameters.healthy_ranges_m)
    )
    variance, others = np.add.outer(*map(np.square, ranges)), 1 - np.eye(len(home))
    pairs = np.exp(-squared / (2 * variance)) * others
    if preset == "endemic":
        pairs = 0
        for weight, scale in parameters.bite_components:
            kernel = others * (np.exp(-squared / (2 * variance * scale**2)) if scale else squared == 0)
            pairs = pairs + weight * kernel / (1 + kernel.sum(axis=1, keepdims=True))
    member = np.eye(len(land.area_names))[land.area[home]]
    expected = (member / member.sum(axis=0)).T @ pairs @ member
    expected /= pairs.sum(axis=1).mean() if preset == "endemic" else np.linalg.eigvals(expected).real.max()

    found = flows(population, parameters)
    np.testing.assert_allclose(found.toarray()[:-1, :-1], expected, atol=0.025 * expected.max())
    assert leading_root(found) == pytest.approx(np.linalg.eigvals(expected).real.max(), rel=0.02)


def test_one_pass_gives_what_a_change_in_any_one_area_does(planner):
    model, doses = planner._model, planner._most // 3
    choices = np.column_stack([doses, doses + 5, 0 * doses])
    changes = np.diff(model.responses(visiting(doses), choices)[:, [1, 0, 2]], axis=1)
    now = model.cases([visiting(doses)])
    for column, sign, tolerance in ((1, -1, 0.005), (2, 1, 0.1)):
        plans = [visiting(np.where(np.arange(8) == area, choices[:, column], doses)) for area in range(8)]
        np.testing.assert_allclose(changes[:, column - 1], sign * (model.cases(plans) - now), rtol=tolerance)


def test_the_quick_model_agrees_with_the_engine_on_plans_that_it_was_not_fitted_to(eight, asked):
    """On the replicates that it was fitted to, so that the luck of their starts is no part of the error."""
    planner = Planner(eight, replicates=800, **asked)
    plans = [visiting(planner._most * (np.arange(8) % 2 == odd)) for odd in (0, 1)]
    trials = Trials(planner._prospect, planner._calendar, {"workers": 1}, None, 1)
    without, *cases = (trials.run(each, choosing(800)).cases for each in (planner._nothing, *plans))
    for quick, simulated in zip(planner._model.cases(plans) / planner.cases_without_plan, cases, strict=True):
        share = simulated.mean() / without.mean()
        error = (simulated - share * without).std() / 20 / without.mean()
        assert quick == pytest.approx(share, abs=4 * error)
    expected, simulated = planner.areas["expected_cases"], planner._baseline.by_area[:-1]
    np.testing.assert_allclose(expected / expected.sum(), simulated / simulated.sum(), atol=0.06)


@pytest.mark.parametrize("share", [0.12, 0.2, 0.3, 0.45, 0.6])
def test_the_search_does_as_well_as_every_set_of_visits(planner, share):
    model, means = planner._model, planner._means(Budget(budget=share * planner.full_budget), (), ())
    sets = [visiting(planner._most * each) for each in np.array(list(product([0, 1], repeat=8)))]
    fewest = model.cases([each for each in sets if means.price(each.doses) <= means.total]).min()
    paths = zip(planner._along_paths(means), search.GRADES, strict=True)
    found = model.cases([search.improved(model, means, *each) for each in paths]).min()
    assert planner.cases_without_plan - found >= 0.99 * (planner.cases_without_plan - fewest)


def test_the_least_doses_for_an_r_below_1_are_those_of_herd_immunity(planner):
    """With lasting immunity, even mixing within areas and R = R0 s, each needs a share of 1 - 1 / R0."""
    model, means = planner._model, planner._means(Budget(doses=1), (), ())
    even = model.flows.multiply(1 / np.maximum(model.flows.sum(axis=1), 1e-9)[:, None]).tocsr()
    model = replace(model, flows=even, susceptible=1 + 0 * model.susceptible, lasting=1 + 0 * model.lasting)
    visits = below_one(model, lambda share: 2 * share, means)
    np.testing.assert_allclose(visits.doses, planner.areas["dogs"] / 2, atol=2)
    assert 0.99 < effective_r(model, lambda share: 2 * share, visits) < 1
    assert below_one(model, lambda share: 3.5 * share, means) is None
    assert not below_one(model, lambda share: 0.9 * share, means).doses.any()
    barred = planner._means(Budget(doses=1), (), "village 1")
    assert below_one(model, lambda share: 2 * share, barred) is None


def test_a_rule_wins_if_it_does_as_well_and_never_by_luck_alone():
    luck, is_rule = np.random.default_rng(1).normal(size=(2, 200)), np.array([True, False])
    luck -= luck.mean(axis=1, keepdims=True)

    def chosen(expected, simulated, noise):
        return winner(np.array(expected, float), np.array(simulated)[:, None] + noise * luck, is_rule)

    assert chosen([99, 100], [99, 100], 10) == 0
    assert chosen([90, 100], [90, 100], 10) == 1
    assert chosen([85, 100], [105, 100], 200) == 1
    assert chosen([85, 100], [105, 100], 5) == 0
    assert chosen([0, 0], [0, 0], 0) == 0
