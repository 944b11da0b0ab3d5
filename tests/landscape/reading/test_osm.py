"""OpenStreetMap files, as each exporter and editor writes them."""

import bz2
import gzip
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
import shapely

import rabies_agents as ra
from rabies_agents.files.osm.extracts import read_osm
from tests.landscape import village as v


def nodes_last(elements):
    return sorted(elements, key=lambda element: element["type"] == "node")


def centres_only(elements):
    """Overpass's `out center` for the buildings."""
    shaped = v.with_positions(elements)
    for element in shaped[:15]:
        element["center"] = pd.DataFrame(element.pop("geometry")[:4]).mean().to_dict()
    return shaped


FORMS = {
    "api.osm": lambda e: v.osm_xml(e).encode(),
    "map": lambda e: v.osm_xml(e).encode(),
    "export.xml": lambda e: v.osm_xml(e).encode(),
    "overpass.osm": lambda e: v.osm_xml(nodes_last(e)).encode(),
    "twice.osm": lambda e: v.osm_xml(e + e).encode(),
    "geom.osm": lambda e: v.osm_xml(v.with_positions(e)).encode(),
    "center.osm": lambda e: v.osm_xml(centres_only(e)).encode(),
    "josm.osm": lambda _: v.osm_xml(v.osm_elements(sign=-1)).replace('"', "'").encode(),
    "notepad.osm": lambda e: v.osm_xml(e).replace("\n", "\r\n").encode("utf-16"),
    "bom.osm": lambda e: v.osm_xml(e).encode("utf-8-sig"),
    "one-line.osm": lambda e: "".join(v.osm_xml(e).splitlines()[1:]).encode(),
    "planet.osm.gz": lambda e: gzip.compress(v.osm_xml(e).encode()),
    "planet.osm.bz2": lambda e: bz2.compress(v.osm_xml(e).encode()),
    "overpass.json": lambda e: v.osm_json(nodes_last(e)).encode(),
    "geom.json": lambda e: v.osm_json(v.with_positions(e)).encode(),
    "dense.osm.pbf": v.osm_pbf,
    "sparse.pbf": lambda e: v.osm_pbf(e, dense=False),
    "raw.osm.pbf": lambda e: v.osm_pbf(e, compress=False),
    "negative.osm.pbf": lambda _: v.osm_pbf(v.osm_elements(sign=-1)),
    "unsorted.osm.pbf": lambda e: v.osm_pbf(nodes_last(e)),
    "locations.osm.pbf": lambda e: v.osm_pbf(v.with_positions(e)),
}
WRITERS = {"a.osm": FORMS["api.osm"], "a.osm.pbf": v.osm_pbf, "a.json": FORMS["overpass.json"]}


@pytest.fixture(scope="module")
def elements():
    return v.osm_elements()


def read(name, data):
    Path(name).write_bytes(data)
    return ra.read_landscape(name)


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_village(name, elements):
    landscape = read(name, FORMS[name](elements))
    v.assert_is_village(landscape)
    assert landscape.report["buildings_read"] == 15
    assert v.TEMPLE in landscape.building_names
    assert "OpenStreetMap" in landscape.credit


def test_formats_put_the_buildings_in_one_order(elements):
    assert len({read(name, write(elements)).fingerprint for name, write in WRITERS.items()}) == 1


@pytest.mark.parametrize("name", WRITERS)
def test_relations_grounds_and_unbuilt_roads(name):
    rings = v.layer([v.square(300, 200, 20), v.square(300, 200, 5)])
    school = v.layer([v.square(200, -200), v.square(240, -200)], building="yes")
    grounds = v.layer([v.square(220, -210, 50)], amenity="school")
    noise = v.layer([v.line((0, 12), (200, 12)), v.point(23, 12)], highway=["proposed", "bus_stop"])
    plaza = v.layer([v.square(300, 260, 10)], highway="pedestrian", area="yes")
    elements = v.osm_elements(rings, v.buildings(), v.roads(), school, grounds, noise, plaza)
    members = [{"type": "way", "ref": 1, "role": "outer"}, {"type": "way", "ref": 2, "role": "inner"}]
    tags = {"type": "multipolygon", "building": "apartments", "name": "court"}
    elements.append({"type": "relation", "id": 1, "members": members, "tags": tags})

    landscape = read(name, WRITERS[name](elements))
    assert landscape.report["buildings_read"] == 18
    assert landscape.group_counts == {"G1": 13, "G2": 2, "G3": 2}
    distances = landscape.buildings.set_index("name")["road_distance_m"]
    assert distances["court"] == pytest.approx(50, abs=0.05)  # to the plaza's edge
    assert distances.min() == pytest.approx(11, abs=0.05)
    assert "not yet built" in v.notes(landscape, "dropped")


def relation(number, members, **tags):
    members = [dict(zip(("type", "ref", "role"), member, strict=True)) for member in members]
    return {"type": "relation", "id": number, "members": members, "tags": tags}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    "tags",
    [
        {"type": "site", "amenity": "school"},
        {"type": "site", "site": "school"},
        {"type": "building", "building": "yes", "amenity": "school"},
    ],
)
def test_a_school_mapped_as_a_site_is_one_place_and_spares_the_home_between(name, tags):
    halls = v.layer([v.square(x, -200) for x in (200, 280, 240)], building="yes")
    elements = v.osm_elements(halls, v.layer([v.square(320, -200)]), v.buildings(), v.roads())
    elements.append(relation(1, [("way", 4, "outer")], type="multipolygon", building="yes"))
    members = [("way", 1, ""), ("way", 2, ""), ("relation", 1, ""), ("node", 1, "entrance")]
    landscape = read(name, WRITERS[name]([*elements, relation(2, members, name="Ban Na School", **tags)]))
    assert landscape.group_counts == {"G1": 13, "G2": 2, "G3": 2}
    school = landscape.buildings.to_crs(v.UTM).set_index("name").geometry["Ban Na School"]
    assert school.distance(v.point((200 + 280 + 320) / 3, -200)) < 0.1


@pytest.mark.parametrize("name", WRITERS)
def test_a_site_may_be_a_perimeter_in_pieces_or_a_point(name):
    fence = [v.line((190, -180), (190, -220), (260, -220)), v.line((260, -220), (260, -180), (190, -180))]
    halls = v.layer([v.square(200, -200), v.square(240, -200)], building="yes")
    elements = v.osm_elements(v.layer([v.point(-200, 200), *fence]), halls, v.buildings(), v.roads())
    elements += [
        relation(1, [("way", 1, "perimeter"), ("way", 2, "perimeter")], type="site", amenity="school"),
        relation(2, [("node", 1, "label")], type="site", amenity="marketplace"),
        relation(3, [("way", 9999, "")], type="site", amenity="school"),
    ]
    landscape = read(name, WRITERS[name](elements))
    assert landscape.group_counts == {"G1": 12, "G2": 3, "G3": 2}
    assert "relation/3" in v.notes(landscape, "dropped")


@pytest.mark.parametrize("name", WRITERS)
def test_grounds_whose_outer_way_is_cut_off_do_not_become_their_hole(name):
    elements = v.osm_elements(v.layer([v.square(80, 40, 80)]), v.buildings(), v.roads())  # around the homes
    members = [("way", 9999, "outer"), ("way", 1, "inner")]
    landscape = read(
        name, WRITERS[name]([*elements, relation(1, members, type="multipolygon", amenity="school")])
    )
    v.assert_is_village(landscape)
    assert "relation/1" in v.notes(landscape, "dropped")


@pytest.mark.parametrize(
    ("outer", "lost_nodes", "square_m"),
    [
        ([1, 2], 0, 2 * (1600 - 4)),
        ([1, 9999], 0, 1600 - 4),
        ([1, 2], 1, 800 - 4 + 1600 - 4),
        ([1, 2], 4, 1600 - 4),
    ],
)
def test_what_is_left_of_a_multipolygon_keeps_its_holes(outer, lost_nodes, square_m, caplog):
    rings = [v.square(0, 0, 20), v.square(100, 0, 20), v.square(-10, 10, 1), v.square(100, 0, 1)]
    members = [*(("way", way, "outer") for way in outer), ("way", 3, "inner"), ("way", 4, "inner")]
    elements = [*v.osm_elements(v.layer(rings)), relation(1, members, type="multipolygon", building="yes")]
    Path("a.osm").write_text(v.osm_xml(elements[lost_nodes:]), encoding="utf-8")
    shape = read_osm(Path("a.osm"), "a.osm").to_crs(v.UTM).geometry.iloc[0]
    assert shape.area == pytest.approx(square_m, abs=1)
    assert not shapely.intersects(shape, [v.point(-10, 10), v.point(100, 0)]).any()
    assert ("without some members (relation/1)" in caplog.text) == (square_m < 3000)


@pytest.mark.parametrize("lat", ["nan", "inf"])
def test_a_node_whose_position_is_no_number_counts_as_missing(lat):
    elements = v.osm_elements(v.layer([v.square(200, -200, 30)]), v.buildings(), v.roads())
    elements[1]["lat"] = lat
    school = relation(1, [("way", 1, "outer")], type="multipolygon", amenity="school")
    landscape = read("a.osm", v.osm_xml([*elements, school]).encode())
    assert landscape.group_counts == {"G1": 12, "G2": 2, "G3": 2}
    assert "without some nodes" in v.notes(landscape)


def history(elements):
    """The last road is later untagged."""
    return [*elements[:-1], elements[-1] | {"version": 1}, elements[-1] | {"version": 2, "tags": {}}]


@pytest.mark.parametrize(
    ("name", "write"),
    [
        *((name, lambda e, write=write: write(history(e))) for name, write in WRITERS.items()),
        ("a.osh", FORMS["api.osm"]),
        ("a.osh.bz2", FORMS["planet.osm.bz2"]),
        ("a.osh.pbf", v.osm_pbf),
        ("renamed.pbf", lambda e: v.osm_pbf(e, needs=b"HistoricalInformation")),
    ],
)
def test_a_history_file_is_refused_as_one(name, write, elements):
    with pytest.raises(ra.InputError, match=f"{name}.* is an OpenStreetMap history file.*time-filter"):
        read(name, write(elements))


def test_what_an_editor_deleted_is_left_out():
    elements = v.osm_elements(
        v.buildings(), v.roads(), v.layer([v.square(9, 9), v.square(90, 9)], building="yes")
    )
    elements[-1]["action"], elements[-2]["visible"] = "delete", "false"
    landscape = read("edited.osm", v.osm_xml(elements).encode())
    v.assert_is_village(landscape)
    assert "2 elements marked as deleted" in v.notes(landscape)


@pytest.mark.parametrize("name", WRITERS)
def test_buildings_whose_nodes_are_missing_are_reported(name, elements):
    landscape = read(name, WRITERS[name](elements[5:]))  # all of the first building, a corner of the second
    assert len(landscape) == 14
    assert "way/1" in v.notes(landscape, "dropped")


def test_an_extract_converted_by_gdal(elements):
    market = v.osm_elements(v.layer([v.point(-45, 17)], amenity="marketplace"))[0] | {"id": 9999}
    power = {"type": "way", "id": 999, "nodes": [1, 9], "tags": {"power": "line"}}
    Path("a.osm").write_text(v.osm_xml([*elements[:-17], market, *elements[-17:], power]), encoding="utf-8")
    for layer in ("points", "lines", "multipolygons"):
        pyogrio.read_dataframe("a.osm", layer=layer).to_file("a.gpkg", layer=layer)
    landscape = ra.read_landscape("a.gpkg")
    assert landscape.group_counts == {"G1": 12, "G2": 2, "G3": 1}
    assert len(landscape.roads) == 2


def test_an_export_of_everything_in_one_geojson():
    extras = v.layer([v.point(300, 300), v.square(-300, 300, 40)], amenity=["atm", "parking"])
    everything = pd.concat([v.buildings(), v.roads(), extras], ignore_index=True)
    everything["@id"] = [f"way/{number}" for number in everything.index]
    everything.to_crs(4326).to_file("export.geojson")
    v.assert_is_village(ra.read_landscape("export.geojson"))


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("a.osm", lambda e: v.osm_xml(e).encode()[:3000], "cut short"),
        ("a.osm.pbf", lambda e: v.osm_pbf(e)[:-300], "damaged|cut short"),
        ("a.osm", lambda e: v.osm_xml(e[-17:]).encode(), "no feature with a position"),
        ("a.osm", lambda e: v.osm_xml(e[:-17] + e[-2:]).encode(), "no buildings"),
        ("a.osm", lambda _: b"<osm><remark> runtime error: Query timed out </remark></osm>", "incomplete"),
        ("a.osm", lambda _: b"<!DOCTYPE html><html>Too many requests</html>", "web page"),
        ("a.osm", lambda _: b'<!DOCTYPE osm [<!ENTITY a "b">]><osm></osm>', "entities"),
        ("a.osm.pbf", lambda _: b"version https://git-lfs\noid sha256:0\n", "a.osm.pbf"),
    ],
)
def test_bad_extracts_are_refused(name, spoil, message, elements):
    with pytest.raises(ra.InputError, match=message):
        read(name, spoil(elements))
