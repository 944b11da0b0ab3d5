"""Traces against epidemics that the engine made, against real contact tracing, and on lists made by hand."""

import json
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from benchmarks import forecast_calibration as made
from rabies_agents.studies.tracing import links
from rabies_agents.studies.tracing.records import Records

GIVEN = {"detection_probability": 0.6, "rng": 1}


@pytest.fixture(scope="module")
def district():
    return ra.example_landscape("district")


@pytest.fixture
def two_chains(district):
    """Three cases in the far west and three in the far east, each 200 m and 20 days from the last."""
    ends = np.repeat([district.x.argmin(), district.x.argmax()], 3)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta([0, 20, 40, 10, 30, 50], unit="D")
    x = district.x[ends] + [0, 200, 400, 0, -200, -400]
    return pd.DataFrame({"id": list("abcdef"), "date": dates, "x": x, "y": district.y[ends]})


def sources(traced):
    return traced.cases.set_index("id")["source"].dropna().to_dict()


def test_two_distant_chains_are_two_introductions(district, two_chains):
    traced = ra.trace(district, two_chains, **GIVEN)
    assert sources(traced) == {"b": "a", "c": "b", "e": "d", "f": "e"}
    assert traced.introductions["id"].tolist() == ["a", "d"]
    assert traced.summary()["cases"].tolist() == [3, 3]
    bitten = traced.links.groupby("case")["probability"].sum().reindex(traced.cases["id"], fill_value=0)
    assert bitten.to_numpy() + traced.cases["unlisted_biter_probability"].to_numpy() == pytest.approx(
        np.ones(6), abs=0.02
    )


def test_a_stated_error_or_fewer_reports_weaken_the_links(district, two_chains):
    chances = [
        ra.trace(district, two_chains, **GIVEN | given).cases.set_index("id")["source_probability"]["c"]
        for given in ({"position_error_m": 0}, {"position_error_m": 2000}, {"detection_probability": 0.1})
    ]
    assert chances[0] > max(chances[1:]) + 0.05


def test_areas_alone_give_the_same_chains(district, two_chains):
    west, east = (
        district.area_names[district.area[end]] for end in (district.x.argmin(), district.x.argmax())
    )
    traced = ra.trace(district, two_chains[["id", "date"]].assign(area=[west] * 3 + [east] * 3), **GIVEN)
    assert traced.cases.sort_values("id")["cluster"].tolist() == [1, 1, 1, 2, 2, 2]


def test_known_sources_are_kept_however_unlikely(district, two_chains):
    traced = ra.trace(district, two_chains.assign(source=[None, None, "f", "z9", None, None]), **GIVEN)
    assert sources(traced) == {"b": "a", "c": "f", "d": "z9", "e": "d", "f": "e"}
    assert traced.links.query("case == 'c'")[["source", "probability", "known"]].values.tolist() == [
        ["f", 1, True]
    ]
    assert traced.cases.sort_values("id")["cluster"].tolist() == [1, 1, 2, 2, 2, 2]


@pytest.fixture(scope="module")
def epidemics(district):
    return [each for each in made.epidemics(district, 14, seed=4) if 30 < len(each[1]) < 1500]


@pytest.mark.parametrize("detection", [0.3, 1.0])
def test_links_come_true_as_often_as_they_say(district, epidemics, detection):
    table = pd.concat([made.try_trace(district, *each, detection)[0] for each in epidemics])
    for _, band in table.groupby(pd.cut(table["said"], [0.05, 0.3, 1]), observed=True):
        error = np.sqrt(np.sum(band["said"] * (1 - band["said"]))) / len(band)
        assert band["true"].mean() == pytest.approx(band["said"].mean(), abs=4 * error)
        assert error < 0.05


def test_the_error_in_positions_is_found_within_a_factor_of_two(district):
    table = district.cases.table.dropna(subset="x")
    noise = np.random.default_rng(1).normal(0, 600, (len(table), 2))
    moved = replace(
        district.cases, table=table.assign(x=table["x"] + noise[:, 0], y=table["y"] + noise[:, 1])
    )
    assert ra.trace(district, **GIVEN).position_error_m == 0
    assert 300 <= ra.trace(district, moved, **GIVEN).position_error_m <= 600


def test_a_sample_of_the_pairs_stands_for_them_all(district, epidemics, monkeypatch):
    dogs = max((dogs for _, dogs in epidemics), key=len).query("onset_day < 0")
    records = Records.read(district, made.listed(dogs, district), {}, seed=1, position_error_m=300)
    sampled = records.links()
    monkeypatch.setattr(links, "_OTHERS", len(dogs))
    every = records.links()
    assert len(every.pairs.case) > 1.5 * len(sampled.pairs.case)
    assert sampled.from_earlier.sum() == pytest.approx(every.from_earlier.sum(), rel=0.03)


def test_r_over_time_follows_the_growth_of_the_cases(district):
    """Cases that grow at the rate g have R = 1 / E exp(-g T), for the serial interval T."""
    days = np.interp(np.arange(600), np.cumsum(0.25 * np.exp(np.arange(400) / 120)), np.arange(400)).astype(
        int
    )
    table = pd.DataFrame(
        {"id": np.arange(600), "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, unit="D")}
    )
    traced = ra.trace(district, table, detection_probability=1, importation_rate=0, rng=1)
    expected = (1 + 21.5 / 1.085 / 120) ** 1.085 * np.exp(2.1 / 120)
    assert traced.reproduction["r"][6:-1].mean() == pytest.approx(expected, rel=0.03)


def test_in_serengeti_it_names_more_biters_than_the_nearest_case_does(real_data, serengeti):
    from benchmarks import districts, forecast
    from rabies_agents.landscape.records.cases import read_cases

    cases = read_cases(districts.CASES, serengeti, until="2004-06-30")
    named, nearest, _ = forecast.shares_named(serengeti, cases)
    assert named > nearest > 0.2


def test_there_must_be_a_case(district):
    with pytest.raises(ra.InputError, match="no case to trace"):
        ra.trace(district, [])


def test_the_command_writes_tables_and_links_that_open_again(cli, two_chains):
    two_chains.to_csv("cases.csv", index=False)
    found = cli("trace", "district", "--cases", "cases.csv", "--seed", 1, "--out", "traced", "--json").json
    assert (found["cases"], found["clusters"], found["introductions"]) == (6, 2, 2)
    lines = gpd.read_file("traced/links.gpkg", layer="links")
    assert lines.length.tolist() == pytest.approx(lines["metres"].tolist())
    assert sources(ra.load("traced")) == {"b": "a", "c": "b", "e": "d", "f": "e"}


def test_the_sample_of_format_1_opens():
    folder = Path(__file__).parents[2] / "data" / "format-1" / "trace"
    sample = ra.load(folder)
    assert sample.to_dict() == json.loads((folder / "summary.json").read_text("utf-8"))
    assert sample.links["case"].isin(sample.cases["id"]).all()
    assert len(sample.layers()["links"]) == len(sample.links) > 0
