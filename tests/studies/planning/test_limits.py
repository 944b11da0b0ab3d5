"""Budgets and limits are kept, by plans and by rules, and those that conflict are named."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rabies_agents as ra
from rabies_agents.studies.planning import search
from rabies_agents.studies.planning.limits import Budget
from rabies_agents.studies.planning.planner import Planner

AREAS = st.sets(st.integers(0, 7), max_size=3)


@given(st.floats(202.45, 15_000), AREAS, AREAS)
def test_nothing_is_overspent(planner, budget, must, cannot):
    must, cannot, dogs = sorted(must), sorted(cannot - must), planner.areas["dogs"].to_numpy()
    names = [planner.areas["name"][each] for each in (must, cannot)]
    if (200 + 2.45 * np.floor(0.7 * dogs[must] + 1e-9)).sum() > budget:
        with pytest.raises(ra.InputError, match="must be made"):
            planner.quick(budget, must_visit=names[0], cannot_visit=names[1])
        return
    draft = planner.quick(budget, must_visit=names[0], cannot_visit=names[1])
    means = planner._means(Budget(budget=budget), *names)
    most = means.price(means.most)
    searched = search.improved(planner._model, means, planner._along_paths(means)[0], 7)
    for doses in (draft.doses, searched.doses, *(rule.doses for rule in draft.rules.values())):
        assert 0 < 200 * np.count_nonzero(doses) + 2.45 * doses.sum() <= budget + 1e-4
        assert (doses <= 0.7 * dogs + 1e-9).all()
        assert (doses[must] > 0.7 * dogs[must] - 1).all()
        assert not doses[cannot].any()
        assert 200 * np.count_nonzero(doses) + 2.45 * doses.sum() > min(budget, most) - 203
    assert draft.cases_averted >= max(rule.cases_averted for rule in draft.rules.values())


def test_each_rule_is_what_it_says(planner, eight):
    areas, rules = planner.areas, planner.quick(doses=1000).rules
    assert [rule.doses.sum() for rule in rules.values()] == [1000] * 4
    np.testing.assert_allclose(
        rules["proportional"].doses, 1000 * areas["dogs"] / areas["dogs"].sum(), atol=1.5
    )
    cases = eight.cases.table
    recent = cases[cases["date"] >= "2024-07-05"]["area"].value_counts().reindex(areas["name"], fill_value=0)
    assert recent.sum() >= 5
    keys = {"largest_first": areas["dogs"], "least_immune": -areas["immune_share"], "around_cases": recent}
    for name, key in keys.items():
        doses, key = rules[name].doses, key.to_numpy()
        assert key[doses > 0].min() >= key[doses == 0].max()
        assert np.count_nonzero((doses > 0) & (doses < 0.7 * areas["dogs"] - 1)) <= 1


def test_yearly_rounds_keep_to_the_pace_and_share_the_budget(eight, asked):
    limits = {"yearly": True, "areas_per_week": 2, "max_coverage": 0.5, "visit_cost": 10}
    plan = ra.plan(
        eight, 7000, days=730, discount_rate=0.1, objective="deaths", replicates=20, **limits, **asked
    )
    for table in (plan.campaigns, *(rows for _, rows in plan.alternatives.groupby("plan"))):
        assert table["date"].value_counts().max() <= 2
        assert np.diff(table["date"].unique()).min() >= pd.Timedelta(days=7)
        first, second = (rows for _, rows in table.groupby(table["date"].dt.year))
        assert first[["area", "doses"]].to_numpy().tolist() == second[["area", "doses"]].to_numpy().tolist()
    costs = 10 + 2.45 * plan.campaigns["doses"]
    assert 6950 < plan.cost == pytest.approx(costs.sum())
    assert plan.cost <= 7000
    assert plan.areas["coverage"].max() <= 0.5
    found, years = plan.to_dict(), (plan.campaigns["date"] - pd.Timestamp(plan.as_of)).dt.days / 365.25
    assert found["discounted_cost"] == pytest.approx((costs / 1.1**years).sum())
    undiscounted = plan.cases_averted.mean * 0.38 * 0.166 * (1 - 0.75 * 0.986)
    assert 0.8 < found["deaths_averted"].mean / undiscounted < 0.97
    assert sum(area["doses"] for area in found["areas"]) == plan.campaigns["doses"].sum()


def test_a_slow_team_visits_only_as_many_areas_as_there_are_weeks(eight, asked):
    slow = Planner(eight, days=20, areas_per_week=1, replicates=2, **asked)
    draft = slow.quick(1e6)
    assert [np.count_nonzero(each.doses) for each in (draft, *draft.rules.values())] == [3] * 5
    with pytest.raises(ra.InputError, match="at 1 a week there is time for only 3"):
        slow.quick(1e6, must_visit="village 1, village 2, village 3, village 4")


@pytest.mark.parametrize(
    ("asking", "message"),
    [
        ({"budget": 202}, "too small for one visit.*202.45: US.*200 for the visit"),
        ({"doses": 0}, "0 doses is too small for one visit"),
        ({"budget": -5}, "budget = -5 is not valid"),
        ({"budget": float("nan")}, "budget = nan is not valid"),
        ({"doses": 2.5}, "whole number"),
        ({}, "Say what may be spent"),
        ({"budget": 900, "doses": 5}, "one budget"),
        (
            {"budget": 9000, "must_visit": "Village 2", "cannot_visit": ["village 2"]},
            "'village 2' must be.*cannot",
        ),
        ({"budget": 9000, "must_visit": ["vilage 2"]}, "Did you mean 'village 2'"),
        (
            {"budget": 9000, "cannot_visit": [f"village {n + 1}" for n in range(8)]},
            "No area with dogs is left",
        ),
    ],
)
def test_a_budget_that_leaves_no_plan_is_refused(planner, asking, message):
    with pytest.raises(ra.InputError, match=message):
        planner.settle(**asking)


@pytest.mark.parametrize(
    ("asking", "message"),
    [
        ({"max_coverage": 70}, "max_coverage = 70 is not valid"),
        ({"areas_per_week": 0}, "areas_per_week = 0 is not valid"),
        ({"visit_cost": -1}, "visit_cost = -1 is not valid"),
        ({"objective": "money"}, "'cases' or 'deaths'"),
        ({"yearly": True, "days": 365}, "two years or more"),
        ({"days": 10_000}, "at most 20 years"),
        ({"position_error_m": 100}, "no cases"),
        ({"as_of": "2025-01-01", "start_date": "2024-01-01"}, "cannot begin on both"),
    ],
)
def test_limits_that_cannot_be_are_refused(asking, message):
    with pytest.raises(ra.InputError, match=message):
        ra.plan("town", 1000, **asking)
