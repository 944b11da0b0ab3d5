"""What cross-K reads, prints, draws and saves."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.common.style import panels
from tests.checks import hamlet

DATA = Path(__file__).parents[1] / "data"
EXAMPLES = Path(__file__).parents[2] / "data" / "patches"
CASES, FOOD, WINDOW = (
    DATA / "cross-k" / name for name in ("cases.csv", "feeding-points.csv", "window.geojson")
)
SPATSTAT = [478_784.6, 1_146_754.6]
QUICK = {"radii": [250, 500], "simulations": 19, "rng": 1}


def test_the_command_prints_and_saves_k(cli):
    printed = cli(
        "cross-k", CASES, FOOD, "--window", WINDOW, "--radii", "500,250", "--seed", 1, "--json"
    ).json
    assert (printed["r_m"], printed["simulations"]) == ([250, 500], 999)
    assert printed["k"] == pytest.approx(SPATSTAT)
    assert printed["low"] < printed["poisson"] < printed["high"]
    opened, direct = (
        ra.load(printed["folder"]),
        ra.cross_k(CASES, FOOD, window=WINDOW, radii=[250, 500], rng=1),
    )
    assert opened.to_dict() == direct.to_dict()
    assert opened.window.equals(direct.window)
    assert printed["p_value"] == direct.p_value


def test_the_command_splits_one_file_by_a_column(cli):
    known = (pd.read_csv(EXAMPLES / "cases.csv")["owner"] == "known").sum()
    finished = cli("cross-k", EXAMPLES / "cases.csv", "--from-where", "Owner=KNOWN", "--null", "labelling")
    assert f"({known}) to the other rows ({50 - known})" in finished.out
    assert "convex hull" in finished.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([CASES, FOOD, "--radii", "250,far"], "radii are not valid"),
        ([CASES, FOOD, "--radii", "-5,10"], "radii are not valid"),
        ([CASES, FOOD, "--null", "labeling"], "labelling"),
        ([CASES, FOOD, "--simulations", 0], "simulations"),
        ([CASES, FOOD, "--window", FOOD], "feeding-points.csv"),
        ([CASES, "absent.csv"], "absent.csv"),
        ([CASES], "--from-where"),
        ([CASES, "--from-where", "owner"], "COLUMN=VALUE"),
        ([EXAMPLES / "cases.csv", "--from-where", "owner=none"], "'known'"),
        ([CASES, FOOD, "--window", EXAMPLES / "window.geojson", "--crs", "EPSG:32648"], "inside the window"),
    ],
)
def test_bad_input_exits_with_one_message_and_writes_nothing(cli, arguments, message):
    finished = cli("cross-k", *arguments)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err.partition("Error:")[2]
    assert not list(Path().rglob("*.*"))


@pytest.mark.parametrize("crs", [4326, 3857])
def test_any_crs_gives_the_same_metres(crs):
    tables = map(pd.read_csv, (CASES, FOOD))
    cases, food = (gpd.GeoSeries.from_xy(table.x, table.y, crs=32647).to_crs(crs) for table in tables)
    result = ra.cross_k(cases, food, window=gpd.read_file(WINDOW).to_crs(crs), **QUICK)
    assert result.table["k"].tolist() == pytest.approx(SPATSTAT, rel=1e-3)


def test_a_point_outside_the_window_is_dropped_by_row(tmp_path, caplog):
    (tmp_path / "cases.csv").write_text(CASES.read_text() + "500000,1000000\n")
    result = ra.cross_k(tmp_path / "cases.csv", FOOD, window=WINDOW, **QUICK)
    assert result.table["k"].tolist() == pytest.approx(SPATSTAT)
    assert "dropped 1 row outside the window (row 32)" in caplog.text


def test_simulated_cases_are_taken_from_memory_and_from_files(tmp_path, caplog):
    village = hamlet()
    runs = ra.simulate(village, transmission_rate=0.1, vaccination_coverage=0, replicates=8, rng=1, workers=1)
    runs.save(tmp_path / "runs")
    largest = runs.cases["replicate"].mode()[0]
    food = np.c_[village.x, village.y][:5]
    one_run = {"from_where": {"replicate": largest}, "window": village, **QUICK}
    direct = ra.cross_k(runs.cases, food, **one_run)
    assert len(direct.from_points) == (runs.cases["replicate"] == largest).sum() > 10
    for file in ("cases.csv", "cases.gpkg"):
        saved = ra.cross_k(tmp_path / "runs" / file, food, **one_run)
        assert saved.table["k"].tolist() == pytest.approx(direct.table["k"].tolist(), rel=1e-3)
    assert "pools" not in caplog.text
    ra.cross_k(runs.cases, food, window=village, **QUICK)
    assert "pools the cases of 8 runs" in caplog.text


def test_the_figures_show_the_table_and_the_points():
    result = ra.cross_k(CASES, FOOD, window=WINDOW, names=("<b>", "food"), **QUICK)
    plain, centred, points = panels(1, 3)[1]
    assert result.plot(plain).lines[0].get_ydata() * 1e6 == pytest.approx([0, *SPATSTAT])
    gaps = np.sqrt(result.table["k"] / np.pi) - np.sqrt(result.table["expected"] / np.pi)
    assert result.plot(centred, centred=True).lines[0].get_ydata() == pytest.approx([0, *gaps])
    assert [len(dots.get_offsets()) for dots in result.plot_points(points).collections] == [30, 40]
    assert "<b>" not in result._repr_html_()


def test_the_first_formats_sample_opens():
    result = ra.load(DATA / "format-1" / "cross_k")
    assert result.table["k"].tolist() == pytest.approx([0, 1e6 * 2 / 4])
    assert (result.simulations, result.crs.to_epsg(), result.window.area) == (19, 32647, 1e6)


def test_a_registers_other_animals_are_not_pooled_in_silence(caplog):
    cases = pd.read_csv(CASES).assign(species=lambda table: ["cat"] * 3 + ["dog"] * (len(table) - 3))
    ra.cross_k(cases, FOOD, window=WINDOW, **QUICK)
    assert "'species' says" in caplog.text
