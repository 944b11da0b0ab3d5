"""Classing buildings, merging compounds, and adding places and feeding points."""

from pathlib import Path

import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.landscape.population import draw_population
from tests.landscape import village as v


def in_a_row(**columns):
    count = len(next(iter(columns.values())))
    return v.layer([v.square(100 * i, 0) for i in range(count)], **columns)


def groups(layer, **options):
    return " ".join(ra.read_landscape(layer, **options).buildings["group"])


def test_the_default_classes():
    tags = {
        ("yes", None): "G1",
        (None, None): "G1",
        ("Apartments", None): "G1",
        ("commercial;residential", None): "G1",
        ("industrial", None): "G3",
        ("hangar", None): "G3",
        ("yes", "bank"): "G3",
        ("yes", "driving_school"): "G3",
        ("mosque", None): "G2",
        ("yes", "school"): "G2",
        ("retail", "marketplace"): "G2",
        ("Primary school", None): "G2",
        ("โรงเรียนประถม", None): "G2",
    }
    building, amenity = zip(*tags, strict=True)
    assert groups(in_a_row(BUILDING=building, AMENITY=amenity, TYPE="school")) == " ".join(tags.values())


def test_homes_on_military_land_stay_homes():
    assert groups(in_a_row(building=["yes", "military"], landuse="military")) == "G1 G3"


def test_a_column_of_known_words_stands_in_for_tags():
    assert groups(in_a_row(type=["house", "temple", "factory"])) == "G1 G2 G3"
    landscape = ra.read_landscape(in_a_row(type=["brick", "wood", "temple"]))
    assert landscape.group_counts["G1"] == 3
    assert "groups=" in v.notes(landscape)


def test_your_own_mapping():
    layer = in_a_row(BL_USE=[1000, 6100, 2000, None], building=["yes", "yes", "yes", "school"])
    assert groups(layer, groups={"bl_use": {6100: "G2", 2000: "g3"}}) == "G1 G2 G3 G2"
    Path("g.toml").write_text('[BL_USE]\n1000 = "G1"\n"*" = "G3"\n')
    assert groups(layer, groups="g.toml") == "G1 G3 G3 G3"
    assert groups(in_a_row(group=["A", "B"]), groups={"group": {"a": "G3", "b": "G2"}}) == "G3 G2"
    landscape = ra.read_landscape(layer, groups={"BL_USE": {6101: "G2"}})
    assert "no BL_USE is '6101'. Did you mean '6100'" in v.notes(landscape)


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"USES": {"a": "G1"}}, "Did you mean 'USE'"),
        ({"USE": {"a": "G4"}}, "G1, G2 or G3"),
        ({"a": "G1"}, "by column"),
    ],
)
def test_a_bad_mapping(mapping, message):
    with pytest.raises(ra.InputError, match=message):
        ra.read_landscape(in_a_row(USE=["a"]), groups=mapping)


def test_a_compound_is_one_place_at_its_buildings_centroid():
    buildings = v.layer(
        [v.square(0, 10), v.square(60, 10), v.square(30, 70), v.square(300, 20)], building="yes"
    )
    grounds = v.layer([v.square(50, 50, 80), v.point(40, 40)], amenity="school", name=["Ban Na", None])
    landscape = ra.read_landscape(buildings, places=grounds.to_crs(4326), roads=v.roads()[:1])
    assert landscape.group.tolist() == [1, 0]
    assert (landscape.x[0] - v.EAST, landscape.y[0] - v.NORTH) == pytest.approx((30, 30))
    assert landscape.building_names[0] == "Ban Na"
    assert landscape.road_distance_m == pytest.approx([30, 20])
    assert landscape.road_distance_median_m == pytest.approx(15)  # of 10, 10, 70 and 20
    assert "Merged 3 buildings" in v.notes(landscape, "merged")


def test_neighbouring_halls_are_one_temple_unless_their_names_differ():
    halls = v.layer(
        [v.square(0, 0), v.square(20, 0), v.square(40, 0)], building=["temple", "temple", "school"]
    )
    assert groups(halls) == "G2 G2"
    assert groups(halls.assign(name=["Wat A", "Wat B", None])) == "G2 G2 G2"
    assert groups(halls.assign(USE=[6, 6, 1]), groups={"USE": {6: "G2", 1: "G1"}}) == "G2 G1"


def test_a_point_classes_the_building_under_it_or_becomes_a_place():
    points = [v.point(1, 1), v.point(101, 0), v.point(50, 300), v.point(50, 3000)]
    places = v.layer(points, type=["market", "bank", "Buddhist temple", "school"])
    landscape = ra.read_landscape(in_a_row(building=["yes"] * 3), places=places)
    assert landscape.group.tolist() == [1, 2, 0, 1]
    assert "Dropped 1 place over 1 km from any building" in v.notes(landscape)
    assert groups(in_a_row(building=["yes"] * 3), places=places[["geometry"]]) == "G2 G2 G1 G2"


def test_places_of_many_kinds_are_not_all_temples():
    places = v.layer([v.point(100 * i, 50) for i in range(4)], fclass=["school", "cafe", "bank", "bakery"])
    assert groups(in_a_row(building=["yes"]), places=places) == "G1 G2"


def test_an_outline_drawn_twice_counts_once():
    landscape = ra.read_landscape(pd.concat([v.buildings(), v.buildings()[:1]]))
    assert (len(landscape), landscape.report["buildings_read"]) == (15, 16)
    assert "same outline" in v.notes(landscape, "dropped")


def test_feeding_points_become_places_with_unowned_dogs():
    points = v.layer([v.point(300, 2), v.point(300, 300), v.point(9000, 9000)], dogs=[12, 5, 1])
    landscape = ra.read_landscape(v.buildings(), roads=v.roads(), feeding_points=points.to_crs(4326))
    assert landscape.group[15:].tolist() == [1, 1]
    assert landscape.near_road[15:].tolist() == [1, 0]
    assert "dropped 1 row over 5 km" in v.notes(landscape)
    with_points, without = (
        draw_population(each, ra.Parameters(), 1).dogs_by_type
        for each in (landscape, ra.read_landscape(v.buildings(), roads=v.roads()))
    )
    assert with_points == without | {"unowned": without["unowned"] + 17}


def test_feeding_points_on_a_synthetic_town(cli):
    town = ra.example_landscape("town")
    lon, lat = town.lonlat(town.x[:3] + 10, town.y[:3])
    pd.DataFrame({"lon": lon, "lat": lat}).to_csv("fed.csv")
    found = cli("inspect", "town", "--feeding-points", "fed.csv", "--json").json
    assert found["groups"]["G2"] == town.group_counts["G2"] + 3
    assert found["landscape"].startswith("synthetic")
