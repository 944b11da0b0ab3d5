"""Distributions, kernels, seasons and barriers of the user's own."""

import math
import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import rabies_agents as ra
from rabies_agents.common.shapes import points_of
from tests.checks import EAST, NORTH, RABIES_ALONE, UTM, assert_mean, assert_same_cases, hamlet, houses

LAWS = pytest.mark.parametrize("law", ["density", "bites"])
LANE = houses(np.arange(30) * 40.0, y=np.arange(30) % 3 * 30.0, dogs=2)
RIVER = [(EAST + 590, NORTH - 100), (EAST + 585, NORTH + 30), (EAST + 590, NORTH + 200)]
FIRST_DOG = RABIES_ALONE | {"rng": 1, "index_case": (EAST, NORTH)}


def introduced(count, **parameters):
    settings = RABIES_ALONE | {"initial_cases": count, "index_case": "none", "transmission_rate": 0}
    return ra.simulate(LANE, days=100_000, replicates=1, rng=1, **settings | parameters).cases


@pytest.mark.parametrize(
    "distribution",
    [
        stats.lognorm(0.95, scale=17),
        stats.weibull_min(2, 1, 5),
        stats.rv_histogram(([1, 3], [2, 4, 9]), density=False),
    ],
)
def test_periods_follow_their_distribution(distribution):
    cases = introduced(10_000, incubation=distribution, infectious=distribution)
    for days in (cases["onset_day"], cases["end_day"] - cases["onset_day"]):
        assert stats.kstest(days, distribution.cdf).pvalue > 1e-3
    assert abs(stats.spearmanr(cases["onset_day"], cases["end_day"] - cases["onset_day"])[0]) < 0.04


def test_observed_and_whole_days_are_drawn_as_they_are():
    cases = introduced(10_000, incubation=pd.Series([30, 10, 10, 12.5]), infectious=stats.poisson(3))
    assert set(cases["onset_day"]) == {10, 12.5, 30}
    assert_mean(cases["onset_day"] == 10, 0.5)
    illness = cases["end_day"] - cases["onset_day"]
    assert (illness % 1 == 0).all()
    assert_mean(illness == 2, stats.poisson.pmf(2, 3))


def test_a_dog_that_starts_rabid_dies_on_the_day_that_its_incubation_would_have_ended():
    cases = ra.simulate(
        LANE, replicates=1, incubation=4, infectious=4, transmission_rate=0, **FIRST_DOG
    ).cases
    assert cases[["onset_day", "end_day"]].to_numpy().tolist() == [[0, 4]]


def test_risk_and_r0_allow_for_distributions():
    settings = {"rng": 1, "r0": 2, "lifespan_days": 50, "biting_shape": 2}
    gammas = {"incubation_days": 20, "incubation_shape": 2, "infectious_days": 3, "infectious_shape": 3}
    own = ra.risk(hamlet(), incubation=stats.gamma(2, scale=10), infectious="gamma(3)", **settings)
    assert own.parameters.mean_days("incubation") == pytest.approx(20, rel=1e-4)
    np.testing.assert_allclose(
        own.summary()["value"], ra.risk(hamlet(), **gammas, **settings).summary()["value"], rtol=2e-4
    )


@pytest.mark.parametrize(
    ("given", "function"),
    [
        ("exponential(300)", lambda metres: np.exp(-metres / 300)),
        ("power_law(50, power=2)", lambda metres: (1 + metres / 50) ** -2),
        (lambda metres: 1 / (1 + math.exp(metres / 900)), lambda metres: 1 / (1 + np.exp(metres / 900))),
        (lambda metres: 3 if metres < 250 else 0, lambda metres: 3.0 * (metres < 250)),
        ([(0, 1), (1000, 0)], lambda metres: np.maximum(1 - metres / 1000, 0)),
    ],
)
def test_a_kernel_is_tabulated_closely_with_no_cut_off(given, function):
    metres = np.geomspace(0.01, 5e5, 5000)
    table = points_of("kernel", ra.Parameters(kernel=given).kernel)
    np.testing.assert_allclose(np.interp(metres, *table.T), function(metres), rtol=2e-4, atol=1e-12)


@LAWS
@pytest.mark.parametrize(
    "kernel", [lambda m: 2 * np.exp(-m / 150), lambda m: 1 / (1 + m / 20) ** 1.5, lambda m: 1.0 * (m < 700)]
)
def test_first_bites_fall_where_the_kernel_says(kernel, law):
    x = np.append(0, np.geomspace(10, 30_000, 39)) / 2**0.5
    landscape, weights = houses(x, y=x, dogs=20), 20 * kernel(x * 2**0.5)
    if law == "bites":
        weights = 0.495 * weights / (1 + weights.sum()) + 0.505 * (x == 0) * 20 / 21
    settings = FIRST_DOG | {"kernel": kernel, "law": law, "transmission_rate": 0.4 / weights.sum()}
    cases = ra.simulate(landscape, days=5, replicates=20_000, infectious=1, incubation=9, **settings).cases
    first = cases["building"][cases["case"] == 1]
    assert_mean(np.arange(20_000) < len(first), 1 - np.exp(-0.4))
    bands = np.arange(40) // 5
    seen, expected = (
        np.bincount(bands[first], minlength=8),
        np.bincount(bands, weights / weights.sum()) * len(first),
    )
    assert (np.abs(seen - expected) <= 4 * np.sqrt(expected) + (expected > 0)).all()
    assert ra.risk(landscape, infectious=1, **settings).expected_infections[0] == pytest.approx(0.4, rel=1e-3)


@LAWS
def test_r0_under_a_kernel_is_that_of_the_next_generation_matrix(law):
    x, y = np.repeat(LANE.x, 2), np.repeat(LANE.y, 2)
    distance, others = np.hypot(x[:, None] - x, y[:, None] - y), 1 - np.eye(60)
    kernel, home = np.exp(-distance / 100) * others, (distance == 0) * others
    bites = sum(
        share * each.sum(axis=1) / (1 + each.sum(axis=1)) for share, each in [(0.505, home), (0.495, kernel)]
    )
    per_day = bites.mean() if law == "bites" else np.linalg.eigvalsh(kernel).max()
    risk = ra.risk(LANE, kernel="exponential(100)", law=law, r0=2, infectious_days=3, **FIRST_DOG)
    assert risk.transmission_rate == pytest.approx(2 / (3 * per_day), rel=1e-3)


@LAWS
def test_nothing_crosses_a_closed_river_and_a_share_crosses_a_leaky_one(law):
    def east_of_it(**barriers):
        settings = FIRST_DOG | {
            "law": law,
            "index_case": (EAST + 560, NORTH + 60),
            "days": 5,
            "incubation": 9,
        }
        rate = 1.0 if law == "bites" else 0.005
        cases = ra.simulate(
            LANE, replicates=20_000, transmission_rate=rate, infectious=1, **settings, **barriers
        ).cases
        return np.bincount(cases["replicate"], cases["x"] > EAST + 590), len(cases) - 20_000

    free, (closed, bites) = east_of_it()[0], east_of_it(barriers=RIVER)
    assert closed.sum() == 0 < bites
    leaky, _ = east_of_it(barriers=shapely.LineString(RIVER), barrier_crossing=0.25)
    assert_mean(leaky, free.mean() / 4, expected_error=stats.sem(free) / 4)


@pytest.mark.parametrize(("start_date", "days"), [(None, 31), ("2023-12-22", 41)])
def test_a_season_sets_the_rate_month_by_month(start_date, days):
    settings = FIRST_DOG | {"infectious": days + 28 + 31, "incubation": 999, "start_date": start_date}
    season = [0, 3, 0.5, *9 * [0]]
    cases = ra.simulate(houses(0, dogs=1000), days=100, replicates=2000, season=season, **settings).cases
    bitten = cases.loc[cases["origin"] == "local", "infection_day"] - days
    seen = np.histogram(bitten, [-50, -0.01, 28.3, 60])[0]
    expected = 2000 * 1000 * 1e-5 * np.array([0, 3 * 28 + 0.15, 0.5 * 30.7])
    assert (np.abs(seen - expected) <= 4 * np.sqrt(expected)).all()


@pytest.mark.parametrize(("law", "rate"), [("density", 0.03), ("bites", 0.8)])
def test_the_engine_agrees_with_the_direct_method_with_every_shape(law, rate):
    def measures(cases, runs):
        local = cases["origin"] == "local"
        of = [
            local,
            local & (cases["building"] >= 15),
            local & (cases["infection_day"] < 30),
            cases["fate"] == "rabies",
        ]
        return np.array([np.bincount(cases["replicate"], which, runs) for which in of])

    settings = {"days": 70, "rng": 1, "law": law, "transmission_rate": rate, "vaccination_coverage": 0.1}
    settings |= {
        "incubation": stats.lognorm(0.5, scale=12),
        "infectious": [2, 3, 7],
        "kernel": "exponential(200)",
    }
    settings |= {"season": lambda day: 1 + np.cos(day / 9), "barriers": RIVER, "barrier_crossing": 0.2}
    settings |= {"index_case": (EAST + 480, NORTH), "start_date": "2021-12-20"}
    engine = measures(ra.simulate(LANE, replicates=5000, **settings).cases, 5000)
    direct = measures(ra.simulate_reference(LANE, replicates=80, **settings), 80)
    assert (engine.mean(axis=1) > 0.5).all()
    errors = engine.std(axis=1) * np.sqrt(1 / 5000 + 1 / 80)
    assert (np.abs(engine.mean(axis=1) - direct.mean(axis=1)) < 4 * errors).all()


def test_shapes_survive_pickling_saving_and_scenario_files(tmp_path):
    gpd.GeoSeries([shapely.LineString(RIVER)], crs=UTM).to_crs(4326).to_file(tmp_path / "river.geojson")
    (tmp_path / "plain.toml").write_text(
        '[parameters]\nbarriers = "river.geojson"\nseason = [1, 2]\nincubation = "lognorm(0.5, scale=12)"\n'
        'infectious = [2, 3, 7]\nkernel = "exponential(200)"\ntransmission_rate = 0.05\n'
    )
    shapes = {"barriers": RIVER, "season": np.array([1, 2]), "incubation": stats.lognorm(0.5, scale=12)}
    shapes |= {
        "infectious": (2, 3, 7),
        "kernel": lambda metres: np.exp(-metres / 200),
        "transmission_rate": 0.05,
    }
    runs = ra.simulate(LANE, replicates=5, rng=1, **shapes)
    runs.save(tmp_path / "runs")
    assert ra.load(tmp_path / "runs").parameters == runs.parameters
    for scenario in (tmp_path / "plain.toml", tmp_path / "runs" / "scenario.toml"):
        again = ra.simulate(LANE, scenario=scenario, replicates=5, rng=1).cases
        pd.testing.assert_frame_equal(
            pd.DataFrame(again).drop(columns="geometry"), pd.DataFrame(runs.cases).drop(columns="geometry")
        )
    model = ra.RabiesModel(LANE, rng=1, replicate=2, **shapes)
    model.run_until(20)
    (model := pickle.loads(pickle.dumps(model))).run_until(365)
    assert_same_cases(model.cases, runs.cases.query("replicate == 2"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"incubation": stats.norm(5, 5)}, "below 0 days"),
        ({"incubation": stats.lognorm}, "each of its arguments"),
        ({"incubation": "lognormal(1)"}, "'lognorm'"),
        ({"incubation": "gamma(-1)"}, "outside their ranges"),
        ({"incubation": "gamma(len('a'))"}, "plain numbers"),
        ({"infectious": [3, None]}, "at least 0"),
        ({"infectious": []}, "observed days"),
        ({"infectious": 3, "infectious_days": 4}, "only one"),
        ({"kernel": lambda metres: metres**-2}, "inf at 0 m"),
        ({"kernel": lambda metres: np.exp(-abs(metres - 500) / 300)}, "never rise"),
        ({"kernel": [(0, 1), (500, 0.2)]}, "weight of 0"),
        ({"kernel": "power_law(5)"}, "scale_m, power"),
        ({"kernel": "exponential(50)", "range_scale": 2}, "only one"),
        ({"kernel": "exponential(50)", "interventions": ra.Confinement(coverage=1)}, "kernel has none"),
        ({"season": np.sin}, "at least 0"),
        ({"season": "wet"}, "12 months"),
        ({"barriers": shapely.Point(EAST, NORTH)}, "no lines"),
        ({"barriers": [(2, 48), (3, 49)]}, "between no buildings"),
        ({"barriers": "missing.shp"}, "missing.shp"),
        ({"barrier_crossing": 0.5}, "needs barriers"),
    ],
)
def test_a_shape_that_cannot_be_used_is_explained(given, message):
    with pytest.raises(ra.InputError, match=message):
        ra.RabiesModel(LANE, **given)


@pytest.mark.parametrize("given", [{"season": [1, 2]}, {"barriers": RIVER}])
def test_risk_refuses_by_name_and_r0_says_what_it_leaves_out(given, caplog):
    with pytest.raises(ra.InputError, match=next(iter(given))):
        ra.risk(LANE, **given)
    assert (
        ra.RabiesModel(LANE, r0=2, **given).transmission_rate == ra.RabiesModel(LANE, r0=2).transmission_rate
    )
    assert f"before the effect of the {next(iter(given))}" in caplog.text
