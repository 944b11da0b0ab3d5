"""The generated landscapes, against the figures that Sararat et al. (2022) publish."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

import rabies_agents as ra
from rabies_agents.landscape.synthetic import EXAMPLES, PLANS, generate

PUBLISHED = {
    "hatyai": {"km2": 853, "groups": [144_532, 887, 7_020], "road_km": 2_803, "median_m": 24, "mean_m": 53},
    "tepha": {"km2": 978, "groups": [33_275, 75, 302], "road_km": 1_204, "median_m": 30, "mean_m": 101},
}
# Saved results name these landscapes instead of storing them, so the values must never change.
FINGERPRINTS = {"town": "99501179de74408e", "hatyai": "c745d4ee0949ac82", "tepha": "8554e9de18d3e152"}
FINGERPRINTS["district"] = "4575dfa5a2627db0"


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_district_has_the_published_counts_area_and_road_figures(name):
    district, published = ra.example_landscape(name), PUBLISHED[name]
    assert list(district.group_counts.values()) == published["groups"]
    assert district.boundary.area / 1e6 == pytest.approx(published["km2"], rel=1e-3)
    assert shapely.length(district.roads).sum() / 1000 == pytest.approx(published["road_km"], rel=1e-3)
    assert np.median(district.road_distance_m) == pytest.approx(published["median_m"], rel=0.1)
    assert district.road_distance_m.mean() == pytest.approx(published["mean_m"], rel=0.1)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_landscape_is_the_same_on_every_machine(name):
    assert ra.example_landscape(name).fingerprint == FINGERPRINTS[name]


@pytest.mark.parametrize("name", ["town", "district", "tepha"])
def test_rounding_error_in_another_maths_library_would_change_nothing(name, monkeypatch):
    for function in ("exp", "sin", "cos", "log1p"):
        exact = getattr(np, function)
        monkeypatch.setattr(np, function, lambda values, exact=exact: exact(values) * (1 + 4e-16))
    assert generate(PLANS[name]).fingerprint == FINGERPRINTS[name]


@pytest.mark.parametrize("name", EXAMPLES)
def test_road_distances_are_those_that_shapely_measures(name):
    landscape = ra.example_landscape(name)
    points = shapely.points(landscape.x[:500], landscape.y[:500])
    _, true = shapely.STRtree(landscape.roads).query_nearest(points, return_distance=True, all_matches=False)
    np.testing.assert_allclose(landscape.road_distance_m[:500], true, atol=0.0051)
    assert landscape.near_road.mean() == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize("name", EXAMPLES)
def test_buildings_stand_inside_the_boundary_clear_of_roads_and_of_each_other(name):
    landscape = ra.example_landscape(name)
    assert shapely.contains_xy(landscape.boundary, landscape.x, landscape.y).all()
    assert landscape.road_distance_m.min() >= 5
    assert not KDTree(np.column_stack([landscape.x, landscape.y])).query_pairs(7)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_road_can_be_reached_from_every_other(name):
    network = nx.Graph()
    for road in ra.example_landscape(name).roads:
        nx.add_path(network, road.coords)
    assert nx.is_connected(network)


def test_hatyai_has_one_dense_centre_and_tepha_is_scattered():
    def share_within_5_km_of_the_middle(name):
        district = ra.example_landscape(name)
        return np.mean(np.hypot(district.x - district.x.mean(), district.y - district.y.mean()) < 5000)

    assert share_within_5_km_of_the_middle("hatyai") > 0.25
    assert share_within_5_km_of_the_middle("tepha") < 0.15


def test_another_seed_gives_another_town_with_the_same_counts():
    other = generate(replace(PLANS["town"], seed=12))
    assert other.fingerprint != FINGERPRINTS["town"]
    assert other.group_counts == ra.example_landscape("town").group_counts


def test_outbreaks_in_the_town_are_worth_watching():
    assert ra.risk("town", rng=1).effective_r == pytest.approx(2, abs=0.2)
    model = ra.RabiesModel(rng=1)
    model.run_until(120)
    assert len(model.cases) > 100


def test_a_landscape_says_that_it_is_synthetic_and_a_wrong_name_gets_the_nearest():
    assert ra.example_landscape(" Tepha ").title == "synthetic Tepha"
    with pytest.raises(ra.InputError, match="hatyai"):
        ra.example_landscape("hat yai")


def test_the_districts_villages_tile_it_and_its_records_fit_them():
    district = ra.example_landscape("district")
    shapes, cases = district.area_shapes, district.cases.table.dropna(subset="x")
    assert shapely.area(shapes).sum() == pytest.approx(district.boundary.area, rel=1e-5)
    assert shapely.contains_xy(shapes[district.area], district.x, district.y).all()
    assert np.bincount(district.area, district.dogs).tolist() == district.counts.dogs.max(axis=1).tolist()
    distance, home = KDTree(np.column_stack([district.x, district.y])).query(cases[["x", "y"]])
    assert distance.max() < 1
    assert district.area[home].tolist() == district.find_areas(cases["area"]).tolist()
    assert (district.cases.table["date"] >= "2024-12-01").sum() >= 8
    assert district.vaccinations["doses"].sum() == 27_430
