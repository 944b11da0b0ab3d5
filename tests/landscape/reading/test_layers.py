"""GIS layers in every format, CRS and state of repair."""

import json
import re
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import pdist

import rabies_agents as ra
from rabies_agents.files.gis.formats import ON_INVALID
from tests.landscape import village as v

DRIVERS = {"shp": "ESRI Shapefile", "gpkg": "GPKG", "geojson": "GeoJSON", "geojsonl": "GeoJSONSeq"}
DRIVERS |= {"kml": "LIBKML", "fgb": "FlatGeobuf", "gml": "GML"}
FEET = "+proj=tmerc +lat_0=7 +lon_0=100.4 +x_0=100000 +y_0=100000 +datum=WGS84 +units=us-ft"


def write(frame, name, **options):
    if name.endswith("parquet"):
        frame.to_parquet(name)
    else:
        frame.to_file(name, driver=DRIVERS[Path(name).suffix[1:]], **options)
    return name


def zipped(name, pattern, inside=""):
    with zipfile.ZipFile(name, "w") as archive:
        for path in Path().glob(pattern):
            archive.write(path, inside + path.name)
            archive.writestr(f"__MACOSX/{inside}._{path.name}", b"\0\5")
    return name


@pytest.mark.parametrize("suffix", [*DRIVERS, "parquet"])
def test_every_format_gives_the_village(suffix):
    buildings = write(v.buildings().to_crs(4326), f"b.{suffix}")
    landscape = ra.read_landscape(buildings, roads=write(v.roads().to_crs(4326), f"r.{suffix}"))
    v.assert_is_village(landscape)
    assert v.TEMPLE in landscape.building_names


@pytest.mark.parametrize("crs", [4326, 3857, v.UTM, 32648, 24047, FEET, 4979], ids=str)
def test_distances_are_the_same_in_every_crs(crs):
    landscape = ra.read_landscape(write(v.buildings().to_crs(crs), "b.shp"), roads=v.roads().to_crs(3857))
    np.testing.assert_allclose(pdist(np.c_[landscape.x, landscape.y]), pdist(np.c_[v.X, v.Y]), rtol=1.5e-3)
    np.testing.assert_allclose(landscape.road_distance_m, v.ROAD_DISTANCES, rtol=1.5e-3, atol=0.02)
    assert landscape.near_road.tolist() == (np.median(v.ROAD_DISTANCES) > v.ROAD_DISTANCES).tolist()


def test_web_mercator_far_from_the_equator_and_a_town_across_the_date_line():
    north = v.buildings().set_geometry(v.buildings().translate(0, 6e6)).to_crs(3857)
    fiji = (
        v.buildings()
        .set_crs("+proj=tmerc +lat_0=-24 +lon_0=180 +x_0=662050", allow_override=True)
        .to_crs(4326)
    )
    assert np.ptp(fiji.bounds["minx"]) > 359
    for frame in (north, fiji):
        landscape = ra.read_landscape(frame)
        np.testing.assert_allclose(
            pdist(np.c_[landscape.x, landscape.y]), pdist(np.c_[v.X, v.Y]), rtol=1.5e-3
        )


@pytest.mark.parametrize("inside", ["", "แผนที่ 2567/GIS/"])
def test_a_zip_of_shapefiles_gives_buildings_and_roads(inside):
    write(v.buildings(), "x_buildings.shp")
    write(v.roads(), "x_roads.shp")
    v.assert_is_village(ra.read_landscape(zipped("district.zip", "x_*", inside)))


@pytest.mark.parametrize(
    "folder", ["My maps (2024)", "new!", "a#b;c", "50% done", "แผนที่", "it's [1]", "v1.zip files"]
)
@pytest.mark.parametrize("name", ["b.shp", "b.gpkg"])
def test_awkward_folder_names(folder, name):
    Path("plain").mkdir()
    write(v.buildings(), f"plain/{name}")
    folder = Path("plain").rename(folder)
    landscape = ra.read_landscape(folder / name)
    v.assert_is_village(landscape, with_roads=False)
    assert ra.read_landscape(landscape.save(folder / "saved.gpkg")).fingerprint == landscape.fingerprint


def test_a_semicolon_in_a_files_name():
    write(v.buildings(), "b.gpkg")
    with zipfile.ZipFile("b.zip", "w") as archive:
        archive.write("b.gpkg", "a;b!.gpkg")
    for path in (Path("b.gpkg").rename("a;b.gpkg"), "b.zip"):
        v.assert_is_village(ra.read_landscape(path), with_roads=False)


def test_a_shapefile_with_upper_case_names_and_headings():
    write(v.buildings().rename(columns={"building": "BUILDING"}), "b.shp")
    for path in list(Path().glob("b.*")):
        path.rename(path.name.upper())
    v.assert_is_village(ra.read_landscape("B.SHP"), with_roads=False)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp874", v.TEMPLE), ("cp1252", "Église São José"), ("utf-8", v.TEMPLE)]
)
@pytest.mark.parametrize("cpg", [None, "right", "UTF-8"])
def test_a_shapefile_in_a_legacy_code_page(encoding, name, cpg):
    write(v.buildings().replace(v.TEMPLE, name), "b.shp", encoding=encoding)
    if cpg is None:
        Path("b.cpg").unlink()
    elif cpg != "right":
        Path("b.cpg").write_text(cpg)
    assert ra.read_landscape(zipped("z.zip", "b.*")).building_names[-1] == name


def test_an_encoding_can_be_given():
    write(v.buildings().replace(v.TEMPLE, "Храм"), "b.shp", encoding="cp1251")
    Path("b.cpg").unlink()
    assert ra.read_landscape("b.shp", encoding="cp1251").building_names[-1] == "Храм"


def test_a_shapefile_with_parts_missing():
    write(v.buildings(), "b.shp")
    Path("b.prj").unlink()
    with pytest.raises(ra.InputError, match=r"look like metres, but no CRS.*crs="):
        ra.read_landscape("b.shp")
    v.assert_is_village(ra.read_landscape("b.shp", crs=v.UTM), with_roads=False)
    Path("b.dbf").unlink()
    assert "no attributes" in v.notes(ra.read_landscape("b.shp", crs=v.UTM))
    Path("b.shp").write_bytes(Path("b.shp").read_bytes()[:-200])
    with pytest.raises(ra.InputError, match="cut short"):
        ra.read_landscape("b.shp", crs=v.UTM)
    Path("b.shx").unlink()
    with pytest.raises(ra.InputError, match=r"needs b\.shx"):
        ra.read_landscape("b.shp", crs=v.UTM)


def test_a_geopackage_of_several_layers_in_different_crss():
    write(v.layer([v.square(0, 0, 500)]), "d.gpkg", layer="boundary")
    write(v.roads().to_crs(3857), "d.gpkg", layer="Streets")
    write(v.buildings().to_crs(4326), "d.gpkg", layer="Buildings")
    landscape = ra.read_landscape("d.gpkg")
    v.assert_is_village(landscape)
    assert "also has boundary" in v.notes(landscape)
    assert ra.read_landscape("d.gpkg", boundary="d.gpkg").boundary.area == pytest.approx(1e6)


def test_a_zip_laid_out_as_geofabrik_does():
    layers = {
        "buildings_a": v.buildings()
        .rename(columns={"building": "type"})
        .assign(fclass="building")
        .replace("temple", None),
        "roads": v.roads().rename(columns={"highway": "fclass"}),
        "waterways": v.layer([v.line((0, 12), (200, 12))], fclass="stream"),
        "places": v.layer([v.point(300, 300)], fclass="village"),
        "pofw": v.layer([v.point(-150, -127)], fclass="buddhist"),
        "pois": v.layer(
            [v.point(300, -300), v.point(-300, 300), v.point(-300, -300)], fclass=["bank", "cafe", "tower"]
        ),
    }
    for name, layer in layers.items():
        write(layer.assign(osm_id="1"), f"gis_osm_{name}_free_1.shp")
    v.assert_is_village(ra.read_landscape(zipped("free.shp.zip", "gis_*")))


def test_layers_that_cannot_be_told_apart_are_named():
    write(v.buildings()[:3], "d.gpkg", layer="survey_2019")
    write(v.buildings(), "d.gpkg", layer="survey_2024")
    with pytest.raises(ra.InputError, match=r"survey_2019, survey_2024.*layer="):
        ra.read_landscape("d.gpkg")
    assert len(ra.read_landscape("d.gpkg:survey_2019")) == 3
    assert len(ra.read_landscape("d.gpkg", layer="SURVEY_2024")) == 15
    with pytest.raises(ra.InputError, match="Did you mean 'survey_2024'"):
        ra.read_landscape("d.gpkg:survey2024")


def test_google_earths_folders_are_read_together():
    def folder(name, rows):
        marks = (
            f"<Placemark><Point><coordinates>{r.lon},{r.lat},0</coordinates></Point></Placemark>"
            for r in rows
        )
        return f"<Folder><name>{name}</name>{''.join(marks)}</Folder>"

    rows = list(v.survey().itertuples())
    document = folder("North", rows[:6]) + folder("South", rows[6:])
    with zipfile.ZipFile("walk.kmz", "w") as archive:
        archive.writestr(
            "doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{document}</Document></kml>'
        )
    assert len(ra.read_landscape("walk.kmz")) == 15


@pytest.mark.parametrize("name", ["b.gpkg", "b.geojson", "b.parquet"])
def test_mixed_raised_empty_and_broken_shapes(name):
    shapes = list(v.buildings().geometry)
    shapes[0] = shapes[0].centroid
    shapes[1] = shapely.force_3d(shapes[1], 12)
    shapes[2] = shapely.MultiPolygon([v.square(v.X[2] + dx, v.Y[2], 2) for dx in (-3, 3)])
    shapes[3] = shapely.Polygon(shapely.get_coordinates(shapes[3])[[0, 2, 1, 3]])  # a bow tie
    shapes[4] = shapely.GeometryCollection([shapes[4], v.point(0, 0)])
    shapes[5] = shapely.LineString(shapes[5].exterior)
    shapes[6] = shapely.Polygon([shapes[6].centroid] * 4)
    frame = pd.concat([v.buildings().set_geometry(shapes, crs=v.UTM), v.layer([None, shapely.Polygon()])])
    landscape = ra.read_landscape(write(frame.reset_index(drop=True), name), roads=v.roads())
    v.assert_is_village(landscape)
    assert "dropped 2 features with no position or an empty shape (feature 16, 17)" in v.notes(landscape)
    assert "(feature 4, 7)" in v.notes(landscape, "repaired")
    assert landscape.report["buildings_read"] == 17


def test_a_dissolved_layer_is_taken_apart():
    landscape = ra.read_landscape(v.buildings().dissolve("building").reset_index(), roads=v.roads())
    v.assert_is_village(landscape)
    assert "making each part a building" in v.notes(landscape, "repaired")


@pytest.mark.parametrize(
    ("encoding", "declared"), [("cp874", "TIS-620"), ("cp874", "utf-8"), ("utf-16", "UTF-16")]
)
def test_kml_in_another_encoding(encoding, declared):
    text = Path(write(v.buildings().to_crs(4326), "b.kml")).read_text(encoding="utf-8")
    Path("b.kml").write_text(re.sub("(?i)utf-8", declared, text), encoding=encoding)
    assert v.TEMPLE in ra.read_landscape("b.kml").building_names


def test_geojson_with_untidy_properties():
    document = json.loads(v.buildings().to_crs(4326).to_json())
    for number, feature in enumerate(document["features"]):
        feature["id"] = 1
        feature["properties"] |= {"tags": {"a": [1]}, "type": ["x", "y"], "levels": [2, "two"][number % 2]}
    document["features"][0]["properties"] |= {"Name": "a slip", "Building": "yes"}
    document["features"][1]["properties"] = None
    if ON_INVALID == "fix":
        document["features"][2]["geometry"]["coordinates"][0].pop()  # a ring left open
    Path("b.json").write_text(json.dumps(document), encoding="utf-16")
    v.assert_is_village(ra.read_landscape("b.json"), with_roads=False)


def test_wrong_labels_are_caught_and_crs_settles_them():
    write(v.buildings().to_crs(4326).set_crs(v.UTM, allow_override=True), "degrees.gpkg")
    write(v.buildings().set_crs(4326, allow_override=True), "metres.geojson")
    for name, message, crs in (
        ("degrees.gpkg", "look like degrees", 4326),
        ("metres.geojson", "look like metres", v.UTM),
    ):
        with pytest.raises(ra.InputError, match=f"{message}.*crs="):
            ra.read_landscape(name)
        v.assert_is_village(ra.read_landscape(name, crs=crs), with_roads=False)
    with pytest.raises(ra.InputError, match="not the CRS of a map"):
        ra.read_landscape("metres.geojson", crs="UTM")


@pytest.mark.parametrize("option", ["roads", "boundary", "places", "feeding_points"])
def test_a_layer_nowhere_near_the_buildings_is_refused(option):
    layer = v.roads() if option == "roads" else v.layer([v.square(0, 0, 500)])
    with pytest.raises(ra.InputError, match="nowhere near the buildings"):
        ra.read_landscape(v.buildings(), **{option: layer.set_crs(32648, allow_override=True)})


def test_roads_show_a_swap_that_the_numbers_cannot():
    buildings, roads = (
        frame.set_crs(32737, allow_override=True).to_crs(4326) for frame in (v.buildings(), v.roads())
    )
    table = pd.DataFrame({"lon": buildings.bounds["miny"], "lat": buildings.bounds["minx"]})
    with pytest.raises(ra.InputError, match="swapped"):
        ra.read_landscape(table, roads=roads)
    assert len(ra.read_landscape(table, roads=roads, columns={"lon": "lat", "lat": "lon"})) == 15


def test_roads_and_buildings_given_the_wrong_way_round():
    with pytest.raises(ra.InputError, match="looks like roads"):
        ra.read_landscape(v.roads())
    with pytest.raises(ra.InputError, match="only lines"):
        ra.read_landscape(v.buildings(), places=v.roads())
    with pytest.raises(ra.InputError, match="has no roads"):
        ra.read_landscape(v.buildings(), roads=v.layer([v.point(0, 0)]))
    with pytest.raises(ra.InputError, match="has no roads"):
        ra.read_landscape(v.buildings(), roads=v.buildings())


def test_a_boundary_clips_and_its_holes_too():
    boundary = v.layer([v.square(100, 100, 100) - v.square(23, 11)]).to_crs(4326)
    landscape = ra.read_landscape(v.buildings(), roads=v.roads(), boundary=write(boundary, "b.kml"))
    assert landscape.group_counts == {"G1": 11, "G2": 0, "G3": 0}
    assert "dropped 4 rows outside the boundary" in v.notes(landscape)
    assert landscape.road_distance_median_m == pytest.approx(np.median(v.ROAD_DISTANCES[1:12]))
    with pytest.raises(ra.InputError, match="no building inside"):
        ra.read_landscape(v.buildings(), boundary=v.layer([v.square(900, 900)]))


def test_road_distances_match_shapelys():
    rng = np.random.default_rng(1)
    roads = v.layer([v.line(*rng.uniform(0, 3000, (4, 2))) for _ in range(12)])
    homes = gpd.GeoSeries([v.point(*xy) for xy in rng.uniform(-4000, 7000, (400, 2))], crs=v.UTM)
    landscape = ra.read_landscape(homes, roads=roads.dissolve())
    np.testing.assert_allclose(landscape.road_distance_m, homes.distance(roads.union_all()), atol=1e-6)
    assert landscape.near_road.sum() == 200


@pytest.mark.parametrize(
    "name", ["a.shp", "a.gpkg", "a.geojson", "a.parquet", "a.kml", "a.zip", "a.xlsx", "a.pdf", "a.csv.gz"]
)
@pytest.mark.parametrize(
    "data",
    [b"", b"PK\3\4" + bytes(range(256)), b'{"type": "FeatureCollection", "features": []}'],
    ids=["empty", "binary", "json"],
)
def test_files_that_are_not_maps_get_one_message(name, data):
    Path(name).write_bytes(data)
    with pytest.raises(ra.InputError, match=name):
        ra.read_landscape(name)


def test_a_misspelt_file_gets_the_nearest_name():
    write(v.buildings(), "buildings.gpkg")
    with pytest.raises(ra.InputError, match=r"Did you mean buildings\.gpkg"):
        ra.read_landscape("bulidings.gpkg")
