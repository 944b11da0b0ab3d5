"""A prepared landscape as one GeoPackage, and what `inspect` says of it."""

import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

import rabies_agents as ra
from rabies_agents.landscape.geography.statistics import geography, geography_figure
from tests.checks import HAMLET_FILE, UTM
from tests.landscape import village as v

SAMPLE = Path(__file__).parents[2] / "data" / "format-1" / "landscape"
AWKWARD = [
    '=HYPERLINK("x")',
    "<script>alert(1)</script>",
    "[bold]$x^$[/bold]",
    "'; DROP TABLE buildings; --",
    "007",
    "NA",
]


@pytest.fixture(scope="module")
def landscape():
    table = v.survey().assign(
        name=[*AWKWARD, *[None] * 9], dogs=[None, 3, 0] * 5, fenced=["yes", None, "no"] * 5
    )
    return ra.read_landscape(table, roads=v.roads(), boundary=v.layer([v.square(0, 0, 300)]))


def test_a_round_trip_changes_nothing(landscape):
    again = ra.read_landscape(landscape.save("a.gpkg"))
    pd.testing.assert_frame_equal(again.buildings, landscape.buildings, check_exact=True)
    assert again.building_names[:6].tolist() == AWKWARD
    assert (again.name, again.report, again.boundary) == (
        landscape.name,
        landscape.report,
        landscape.boundary,
    )
    assert list(again.roads) == list(landscape.roads)
    assert pyogrio.list_layers("a.gpkg")[:3].tolist() == [
        ["buildings", "Point"],
        ["roads", "LineString"],
        ["boundary", "Polygon"],
    ]


def test_a_round_trip_gives_identical_cases(landscape):
    for number, each in enumerate([landscape, ra.example_landscape("town")]):
        again = ra.read_landscape(each.save(f"{number}.gpkg"))
        rate = {"transmission_rate": 0.1} if each is landscape else {}
        first, second = (
            ra.simulate(one, days=100, replicates=20, rng=3, workers=1, **rate).cases for one in (each, again)
        )
        assert len(first) > 40
        pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_edits_hold_and_nothing_is_recomputed(landscape):
    buildings = gpd.read_file(landscape.save("a.gpkg"), layer="buildings")
    buildings.loc[0, ["group", "dogs", "road_distance_m"]] = "G2", 40, 999
    buildings[:-1].to_file("a.gpkg", layer="buildings")
    edited = ra.read_landscape("a.gpkg")
    assert (len(edited), edited.group[0], edited.dogs[0], edited.road_distance_m[0]) == (14, 1, 40, 999)
    assert ra.read_landscape("a.gpkg", roads=v.roads()).road_distance_m[0] == pytest.approx(11, abs=0.01)
    with pytest.raises(ra.InputError, match="prepared already"):
        ra.read_landscape("a.gpkg", groups={"name": {"*": "G1"}})


def test_saving_never_loses_a_file(landscape):
    v.buildings().to_file("mine.gpkg")
    landscape.save("a.gpkg")
    landscape.save("a.gpkg", overwrite=True)
    for name, overwrite, message in (
        ("a.gpkg", False, "overwrite=True"),
        ("mine.gpkg", True, "not a saved landscape"),
        ("a.shp", True, "GeoPackage"),
    ):
        with pytest.raises(ra.InputError, match=message):
            landscape.save(name, overwrite=overwrite)
    assert sorted(path.name for path in Path().iterdir()) == ["a.gpkg", "mine.gpkg"]


@pytest.mark.parametrize(
    ("change", "message"), [("format_version = 99", "newer"), ("details = '{'", "damaged")]
)
def test_a_newer_or_damaged_file(landscape, change, message):
    with closing(sqlite3.connect(landscape.save("a.gpkg"))) as database, database:
        database.execute(f"UPDATE rabies_agents SET {change}")
    with pytest.raises(ra.InputError, match=message):
        ra.read_landscape("a.gpkg")


def test_the_first_format_still_opens():
    for opened in (ra.load(SAMPLE), ra.read_landscape(SAMPLE), ra.read_landscape(SAMPLE / "landscape.gpkg")):
        v.assert_is_village(opened)


def test_a_name_with_markup_stays_text(landscape):
    named = ra.Landscape.from_arrays(
        landscape.x, landscape.y, crs=landscape.crs, name="<b>$x^$</b>", credit="<i>"
    )
    assert "&lt;b&gt;$x^$&lt;/b&gt;" in named._repr_html_()
    assert "<i>" not in named._repr_html_()
    ax = named.plot(Figure().subplots())
    ax.figure.draw_without_rendering()  # as mathematics, the name would raise an error here
    assert ax.lines[0].get_xydata().tolist() == np.c_[named.x, named.y].tolist()


@pytest.mark.filterwarnings("error:Glyph")
def test_a_thai_name_is_never_drawn_as_boxes():
    ax = ra.Landscape.from_arrays([v.EAST], [v.NORTH], crs=v.UTM, name=v.TEMPLE).plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    assert ax.get_title() in (v.TEMPLE, "")  # by the fonts that are installed


def test_geography_against_all_pairs():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 1000, (2, 120))
    measured = geography(ra.Landscape.from_arrays(v.EAST + x, v.NORTH + y, crs=v.UTM))
    medians = np.median(np.sort(cdist(np.c_[x, y], np.c_[x, y])), axis=0)
    assert measured.closeness.index[[0, -1]].tolist() == [1, 100]
    np.testing.assert_allclose(measured.closeness, medians[measured.closeness.index])
    assert measured.cell_m == 50
    counts = measured.buildings_per_km2 * 0.05**2
    assert counts.sum() == pytest.approx(120)
    assert counts[:4].sum() == pytest.approx(np.sum(x < 200))


def test_the_figure_of_two_landscapes_one_of_them_a_single_building(landscape):
    alone = ra.Landscape.from_arrays([v.EAST], [v.NORTH], crs=v.UTM, name="alone")
    figure = geography_figure(geography(landscape), geography(alone))
    figure.draw_without_rendering()
    assert [ax.get_title() for ax in figure.axes[:2]] == ["Landscape", "Alone"]
    assert (
        f"median {np.median(v.ROAD_DISTANCES):.1f} m" in figure.axes[3].get_legend().get_texts()[0].get_text()
    )


def test_inspect_and_then_run_on_what_it_saved(cli):
    v.survey().to_csv("survey.csv")
    v.roads().to_file("roads.shp")
    found = cli(
        "inspect", "survey.csv", "--roads", "roads.shp", "--save", "v.gpkg", "--out", "look", "--json"
    ).json
    assert (found["buildings_read"], found["groups"], found["crs"]) == (
        15,
        {"G1": 12, "G2": 1, "G3": 2},
        "EPSG:32647",
    )
    assert found["road_distance_median_m"] == pytest.approx(np.median(v.ROAD_DISTANCES), abs=0.01)
    assert found["dogs_by_type"] == {"owned": 8, "free_roaming": 13, "unowned": 9}
    assert Path("look/geography.png").read_bytes().startswith(b"\x89PNG")
    assert ra.load("look").fingerprint == ra.read_landscape("v.gpkg").fingerprint
    assert cli("run", "v.gpkg", "--replicates", 2, "--workers", 1, "--json").json["dogs"] == 30
    refused = cli("inspect", "survey.csv", "--save", "v.gpkg")
    assert (refused.code, refused.out, refused.err.count("\n")) == (2, "", 1)


def test_inspect_lists_each_note_once(cli):
    Path("[red]t.csv").write_text("lon,lat\n100.47,7.01\n0,0\n")
    done = cli("inspect", "[red]t.csv")
    assert (done.code, done.err) == (0, "")
    assert "dropped   [red]t.csv: dropped 1 row at (0, 0), far from all the others (row 3)." in done.out
    assert "There are no roads" in done.out


def test_a_landscape_can_be_given_a_name():
    assert ra.read_landscape(HAMLET_FILE, crs=UTM, name="Ban Khuan").title == "Ban Khuan"
