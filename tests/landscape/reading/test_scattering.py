"""Villages with counts, filled with scattered homes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import kstest

import rabies_agents as ra
from tests.landscape import village as v

NAMES = ["Ban Na", "Khlong Hae", "Thung Yai"]
SHAPES = [
    v.square(0, 0, 500),
    v.square(2000, 0, 500) - v.square(2000, 0, 300),
    shapely.MultiPolygon([v.square(0, 2000, 100), v.square(1000, 2000, 300)]),
]


def villages(**columns):
    return v.layer(SHAPES, village=NAMES, **columns)


def by_village(landscape, values):
    return [int(np.sum(values * shapely.contains_xy(shape, landscape.x, landscape.y))) for shape in SHAPES]


def test_households_and_dogs_are_kept_exactly():
    landscape = ra.read_landscape(villages(households=[100, 50, 30], dogs=[250, 7, 0]).to_crs(4326))
    assert len(landscape) == 180
    assert by_village(landscape, 1) == [100, 50, 30]
    assert by_village(landscape, landscape.dogs) == [250, 7, 0]
    assert set(landscape.building_names) == set(NAMES)
    assert "made up" in v.notes(landscape)


def test_homes_are_uniform_and_the_same_at_every_reading():
    layer = villages(HH_2020=[2000, 0, 2000])
    landscape = ra.read_landscape(layer)
    assert landscape.fingerprint == ra.read_landscape(layer).fingerprint
    assert kstest(landscape.x[:2000] - v.EAST, "uniform", (-500, 1000)).pvalue > 0.001
    on_the_small_island = np.mean(landscape.x[2000:] < v.EAST + 200)
    assert on_the_small_island == pytest.approx(0.1, abs=4 * np.sqrt(0.09 / 2000))
    assert (landscape.dogs == -1).all()


def test_a_joined_table_reports_what_does_not_match():
    Path("c.csv").write_text(
        "Dog census\nNo;Name;Dogs 2022\n1;BAN NA;1.200,4\n2;Thung-Yai;30,4\n3;Klong Hae;9\n"
    )
    landscape = ra.read_landscape(villages(id=[3, 2, 1]), counts="c.csv")
    assert sorted(by_village(landscape, landscape.dogs)) in ([0, 30, 1201], [0, 31, 1200])
    assert "has no row for Khlong Hae" in v.notes(landscape, "dropped")
    assert "'Klong Hae' (9 dogs, row 5; the nearest is 'Khlong Hae')" in v.notes(landscape, "dropped")


def test_a_join_by_code():
    counts = pd.DataFrame({"code": ["07", "08", "09"], "households": [3, 4, 5]})
    assert by_village(ra.read_landscape(villages(id=[9, 8, 7]), counts=counts), 1) == [5, 4, 3]


def test_a_list_of_villages_as_points():
    table = pd.DataFrame({"Village": NAMES, "lon": [100.4, 100.5, 100.6], "lat": 7.0, "dogs": [120, 80, 300]})
    landscape = ra.read_landscape(table)
    assert landscape.buildings.groupby("name")["dogs"].sum().tolist() == [120, 80, 300]
    assert len(landscape) > 300
    assert len(ra.read_landscape(table, scatter=False)) == 3
    assert "scatter=True" in v.notes(ra.read_landscape(table.drop(columns="Village")))


@pytest.mark.parametrize(
    ("columns", "counts", "message"),
    [
        ({}, None, "no column 'households' or 'dogs'"),
        ({"dogs": [0, 0, 0]}, None, "no households and no dogs"),
        ({"dogs": [5, -1, 5]}, None, "row 1: dogs '-1' is too low"),
        ({"est_dogs": 5, "tot_dogs": 6}, None, "several columns of dogs"),
        ({"households": 9_000_000}, None, "27,000,000 homes or more, and the limit"),
        ({"households": 5, "dogs": 40_000_000}, None, "120,000,000 dogs, and the limit"),
        ({}, {"name": ["x"], "dogs": [1]}, "no names or codes in common"),
        ({}, {"name": ["Ban Na", "ban na"], "dogs": [1, 2]}, "is there twice"),
    ],
)
def test_bad_counts(columns, counts, message):
    with pytest.raises(ra.InputError, match=message):
        ra.read_landscape(villages(**columns), counts=counts and pd.DataFrame(counts))
