"""Other people's maps give the values that were worked out for them independently, and run."""

import numpy as np

import rabies_agents as ra
from benchmarks import districts
from tests.landscape import village as v


def assert_runs(landscape):
    runs = ra.simulate(landscape, days=30, replicates=3, rng=1, workers=1)
    assert runs.dogs > len(landscape)
    assert len(runs.cases) >= 3


def test_legazpi(real_data):
    landscape = ra.read_landscape(real_data / "legazpi" / "legazpi.osm.pbf")
    assert landscape.report["buildings_read"] == 31_244
    assert round(landscape.road_distance_median_m, 1) == 16.3
    assert "dropped 83 features of roads not yet built" in v.notes(landscape)  # 80 proposed, 3 being built
    assert landscape.group_counts["G2"] > 100  # its schools are mapped only as grounds and points
    counts = {
        action: sum(n["count"] for n in landscape.report["notes"] if n["action"] == action)
        for action in ("added", "merged")
    }
    assert len(landscape) == 31_244 + counts["added"] - counts["merged"]
    assert_runs(landscape)
    clipped = ra.read_landscape(landscape, boundary=real_data / "legazpi" / "legazpi.poly")
    assert 0.99 * len(landscape) < len(clipped) <= len(landscape)


def test_tandale(real_data):
    folder = real_data / "tandale"
    landscape = ra.read_landscape(folder / "tandale-buildings.shp", roads=folder / "tandale-roads.shp")
    assert landscape.report["buildings_read"] == 8085
    assert round(landscape.road_distance_median_m, 1) == 7.3
    assert landscape.group_counts["G1"] > 7000
    assert_runs(landscape)


def test_chonburi(real_data):
    buildings, roads, civic = (
        real_data / "chonburi" / f"chonburi-{n}.geojson" for n in ("buildings", "roads", "civic")
    )
    landscape = ra.read_landscape(buildings, roads=roads, places=civic)
    assert landscape.report["buildings_read"] == 4979 + 9
    assert any(name and name.startswith("วัด") for name in landscape.building_names[landscape.group == 1])
    assert_runs(landscape)


def test_serengeti(serengeti):
    assert serengeti.dogs.sum() == 85_672
    assert len(np.unique(serengeti.building_names)) == 88
    assert ra.read_landscape(serengeti.save("s.gpkg")).crs == serengeti.crs  # which has no EPSG code
    assert districts.serengeti(month=1).dogs.sum() == 42_931
    assert_runs(serengeti)
