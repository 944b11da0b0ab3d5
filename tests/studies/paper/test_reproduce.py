"""Reproducing the papers, on small maps whose answers are known."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.jobs.runner import Runner
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.studies.paper.district import STEPS, study
from rabies_agents.studies.paper.reproduce import reproduce
from tests.checks import EAST, NORTH, UTM, houses

SAMPLE = Path(__file__).parents[2] / "data" / "format-1" / "reproduction"
FIGURES = ["3", "4", "5", "6", "index", "s2", "s3", "s4", "s5", "s6", "s7"]


def studied(landscape, replicates, **parameters):
    steps, experiment = [], Scenario(parameters=parameters, replicates=replicates, seed=1).on(landscape)
    with Runner(landscape) as runner:
        district = study(landscape, experiment, runner, lambda: steps.append(1))
    assert len(steps) == STEPS
    return district


def test_the_chances_follow_the_closed_form_where_all_dogs_live_at_one_spot():
    kennel = houses(np.zeros(4), dogs=5000, group=[0, 0, 0, 1])
    district = studied(kennel, 10, birth_rate=0, vaccination_coverage=0.5, owned_coverage=0.5)

    def expected(susceptible):
        return 1e-5 * susceptible / (1e-5 * susceptible + 0.32)

    left = 1 - np.linspace(0, 1, 6)
    np.testing.assert_allclose(district.chance("removed_share"), expected(10_000 * left), rtol=0.002)
    np.testing.assert_allclose(
        district.chance("vaccination_coverage", 2), expected(20_000 * left), rtol=0.002
    )


def test_the_curves_and_maps_count_the_cases_of_the_same_ensemble():
    town = ra.example_landscape("town")
    district = studied(town, 20, transmission_rate=4e-4)
    runs = ra.simulate(town, replicates=200, rng=1, transmission_rate=4e-4)
    for kind in ("local", "imported"):
        assert tuple(district.curve(kind).loc[365]) == pytest.approx(runs.estimates[f"{kind}_cases"])
    assert district.years[1].secondary_infection == runs.estimates["secondary_infection_probability"]

    layout = district.geography
    by_day_90 = runs.cases[runs.cases["onset_day"] <= 90]
    counts = np.histogram2d(by_day_90["x"], by_day_90["y"], (layout.x_edges, layout.y_edges))[0]
    np.testing.assert_allclose(district.years[1].rabid_per_km2[2], counts / 200 / (layout.cell_m / 1000) ** 2)
    doubled = ra.risk(town, rng=1, transmission_rate=4e-4, range_scale=0.4, fenced_share=0.2)
    assert district.chance("fenced_share", 2)[0.2] == doubled.secondary_infection_probability


def test_the_command_draws_every_figure_for_two_tables_of_buildings(cli):
    rng = np.random.default_rng(1)
    for name, dogs in (("dense", 400), ("sparse", 40)):
        x, y = rng.normal([EAST, NORTH], 800, (100, 2)).T
        pd.DataFrame({"x": x, "y": y, "dogs": dogs}).to_csv(f"{name}.csv", index=False)
    options = ("--crs", UTM, "--replicates", 30, "--seed", 1, "--set", "r0=1", "--out", "out", "--json")
    finished = cli("reproduce", "dense.csv", "sparse.csv", *options)
    printed = finished.json
    assert "255/255" in finished.err

    assert [name.split("-")[2] for name in printed["figures"]] == FIGURES
    assert all(Path(f"out/{name}.png").stat().st_size > 10_000 for name in printed["figures"])
    result = ra.load("out")
    ours = result.summary().set_index("quantity")["ours"]
    assert (ours["Dogs: dense"], ours["Dogs: sparse"]) == (40_000, 4000)
    assert math.isnan(
        ours["Chance of a secondary infection, index case unowned: dense"]
    )  # there are only homes
    assert ours["R-squared of that fit: dense"] > 0.8
    rate = ra.risk(ra.read_landscape("dense.csv", crs=UTM), rng=1, r0=1).transmission_rate
    sparse = ra.risk(ra.read_landscape("sparse.csv", crs=UTM), rng=1, transmission_rate=rate)
    assert ours["Chance of a secondary infection, index case anywhere: sparse"] == pytest.approx(
        sparse.secondary_infection_probability
    )
    assert not result.summary()["note"].str.contains("Tuned").any()
    assert len(pd.read_csv("out/comparison.csv")) == len(printed["numbers"])


def test_the_command_reproduces_a_companion_paper(cli):
    finished = cli("reproduce", "--paper", "Sarawak", "--out", "out")
    assert "Abdul Taib et al. 2019" in finished.out
    result = ra.load("out")
    assert result.summary().set_index("quantity")["ours"]["R0"] == pytest.approx(24.1554, abs=1e-4)
    assert result.plot(figure="sarawak-figure-4").images
    with pytest.raises(ra.InputError, match="no figure"):
        result.plot(figure="4")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["town"], "give two landscapes"),
        (["--paper", "daka"], "dhaka"),
        (["--paper", "dhaka", "--set", "r0=2"], "songkhla paper only"),
        (["town", "town", "--set", "index_case=none"], "any, owned or unowned"),
        (["town", "town", "--roads", "roads.shp"], "more --roads options"),
        (["--reported-cases", "nan"], "must be above 0"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused_and_writes_nothing(cli, arguments, message):
    finished = cli("reproduce", *arguments)
    assert finished.code == 2
    assert message in finished.err
    assert not list(Path().iterdir())


def test_interventions_are_refused_rather_than_ignored():
    with pytest.raises(ra.InputError, match="no interventions"):
        reproduce(scenario={"interventions": ra.Cull(day=1, coverage=0.5)})


def test_a_saved_reproduction_of_format_1_opens():
    result = ra.load(SAMPLE)
    assert "Komol et al. 2020" in repr(result)
    assert result.summary()["published"].isna().tolist() == [False, True]
    assert result.plot().images
