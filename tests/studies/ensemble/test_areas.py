"""Results by area and date, and the records that a saved result keeps."""

import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import rabies_agents as ra
from tests.checks import EAST, NORTH, UTM, assert_same_cases

SAMPLE = Path(__file__).parents[2] / "data" / "format-1" / "ensemble-with-records"
NAMES = ["Upper", "=Lower", "Far, far away"]
SETTINGS = {"preset": "endemic", "r0": 2, "importation_rate": 0.05, "detection_probability": 0.5}
SETTINGS |= {"start_date": "2021-01-01", "days": 300, "replicates": 20, "rng": 1}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    shapes = [shapely.box(EAST + x, NORTH, EAST + x + 1500, NORTH + 1500) for x in (0, 1500, 4000)]
    gpd.GeoDataFrame({"village": NAMES}, geometry=shapes, crs=UTM).to_file(folder / "villages.gpkg")
    pd.DataFrame({"village": NAMES, "2020": [80, 60, 30], "2022": [120, 60, 20]}).to_csv(
        folder / "dogs.csv", index=False
    )
    (folder / "campaigns.csv").write_text(
        "Village;Date;Dogs vaccinated\nupper;15/10/2020;50\n=Lower;20/03/2021;40\n"
    )
    return folder


@pytest.fixture(scope="module")
def district(files):
    return ra.read_landscape(files / "villages.gpkg", counts=files / "dogs.csv")


@pytest.fixture(scope="module")
def runs(files, district):
    return ra.simulate(district, vaccinations=files / "campaigns.csv", **SETTINGS)


def test_the_table_of_areas_counts_the_case_list(runs, files, district):
    rabid = runs.cases.dropna(subset="onset_day")
    counts = pd.crosstab(rabid["replicate"], rabid["area"]).reindex(range(20), fill_value=0)[NAMES]
    assert runs.areas["name"].tolist() == NAMES
    np.testing.assert_allclose(runs.areas["expected_cases"], counts.mean())
    np.testing.assert_allclose(runs.areas["case_probability"], (counts > 0).mean())
    assert runs.areas["detected_cases"].sum() == pytest.approx(runs.estimates["detected_cases"].mean)
    assert shapely.contains(
        runs.areas.set_index("name").geometry[rabid["area"]].to_numpy(), rabid.geometry.to_numpy()
    ).all()
    assert (runs.outcomes["doses"] == 40).all()
    brief = ra.simulate(district, vaccinations=files / "campaigns.csv", summary_only=True, **SETTINGS)
    pd.testing.assert_frame_equal(brief.areas, runs.areas)


def test_the_command_saves_all_that_it_needs_to_run_again(cli, files, runs):
    shutil.copytree(files, "files")
    printed = cli(
        *(
            "run",
            "files/villages.gpkg",
            "--counts",
            "files/dogs.csv",
            "--vaccinations",
            "files/campaigns.csv",
        ),
        *(
            "--preset",
            "endemic",
            "--start-date",
            "2021-01-01",
            "--days",
            300,
            "--replicates",
            20,
            "--seed",
            1,
        ),
        *("--set", "r0=2", "--set", "importation_rate=0.05", "--set", "detection_probability=0.5"),
        *("--out", "first", "--json"),
    ).json
    shutil.rmtree("files")
    assert [area["expected_cases"] for area in printed["areas"]] == runs.areas["expected_cases"].tolist()
    assert gpd.read_file("first/areas.gpkg")["name"].tolist() == NAMES
    assert "\n=" not in Path("first/areas.csv").read_text(encoding="utf-8")
    assert pd.read_csv("first/epidemic-curve.csv")["from_date"][1] == "2021-01-08"
    saved = ra.load("first")
    pd.testing.assert_frame_equal(saved.areas, runs.areas)
    assert_same_cases(saved.cases, runs.cases)
    assert_same_cases(ra.simulate(scenario="first/scenario.toml").cases, runs.cases)


def test_campaigns_with_no_start_date_start_the_run(files, district, caplog):
    runs = ra.simulate(district, vaccinations=files / "campaigns.csv", replicates=1)
    assert runs.parameters.start_date == "2020-10-15"
    assert "first campaign" in caplog.text
    assert runs.outcomes["doses"][0] == 90


def test_the_frozen_sample_opens_and_repeats():
    saved = ra.load(SAMPLE)
    assert saved.areas["name"].tolist() == NAMES
    assert saved.areas["immunity_at_start"][0] > 0.3
    assert_same_cases(ra.simulate(scenario=SAMPLE / "scenario.toml").cases, saved.cases)
