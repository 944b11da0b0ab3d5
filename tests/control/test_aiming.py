"""Where and when interventions act, on the grid, where it can be counted."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import rabies_agents as ra
from rabies_agents import State

STILL = {"immunity_days": 1e9, "birth_rate": 0, "infectious_days": 1e9}
MIDDLE = (661_500, 771_500)
TRIANGLE = [(659_990, 769_990), (661_030, 769_990), (659_990, 771_030)]


def vaccinated_homes(model, day):
    model.run_until(day)
    dogs = model.dogs
    return set(dogs[dogs.state == State.VACCINATED].building.tolist())


def within(grid, point, radius_m):
    return set(np.flatnonzero(np.hypot(grid.x - point[0], grid.y - point[1]) <= radius_m).tolist())


def test_types_a_radius_and_a_polygon_narrow_the_aim_together(grid, quiet):
    aimed = ra.VaccinationCampaign(
        coverage=1,
        dog_types=["free_roaming", "unowned"],
        area=TRIANGLE,
        centre=(660_000, 770_000),
        radius_m=800,
    )
    expected = {b for b in within(grid, (660_000, 770_000), 800) if b % 3 and sum(divmod(b, 60)) <= 20}
    assert vaccinated_homes(quiet(aimed, **STILL), 1) == expected


def test_a_centre_may_be_in_degrees(grid, quiet):
    aimed = ra.VaccinationCampaign(coverage=1, centre=grid.lonlat(*MIDDLE), radius_m=310)
    assert vaccinated_homes(quiet(aimed, **STILL), 1) == within(grid, MIDDLE, 310)


@pytest.mark.parametrize(
    "form", ["corners", "degrees", "shape", "wkt", "frame", "a.geojson", "a.gpkg", "a.shp"]
)
def test_every_form_of_a_polygon_aims_at_the_same_homes(grid, quiet, tmp_path, form):
    shape = shapely.Polygon(TRIANGLE)
    frame = gpd.GeoDataFrame(geometry=[shape], crs=32647)
    degrees = [grid.lonlat(*corner) for corner in TRIANGLE]
    area = {"corners": TRIANGLE, "degrees": degrees, "shape": shape, "wkt": shape.wkt, "frame": frame}.get(
        form
    )
    if area is None:
        frame.to_crs(4326 if form == "a.geojson" else 3857).to_file(area := tmp_path / form)
    model = quiet(ra.VaccinationCampaign(coverage=1, area=area), **STILL)
    assert vaccinated_homes(model, 1) == {b for b in range(3600) if sum(divmod(b, 60)) <= 20}


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_polygon_file_in_unknown_metres_is_refused(tmp_path):
    gpd.GeoDataFrame(geometry=[shapely.Polygon(TRIANGLE)]).to_file(tmp_path / "ward.shp")
    with pytest.raises(ra.InputError, match=r"ward\.shp does not state a CRS"):
        ra.Cull(coverage=1, area=tmp_path / "ward.shp")


def test_an_aim_off_the_map_is_refused(quiet):
    with pytest.raises(ra.InputError, match="holds none of the buildings"):
        quiet(ra.Cull(coverage=1, area=[(10, 10), (11, 10), (10, 11)]))
    with pytest.raises(ra.InputError, match="nowhere near"):
        quiet(ra.Cull(coverage=1, centre=(10, 10), radius_m=500))


def test_a_ring_follows_the_report_and_its_own_delay(grid, quiet):
    ring = ra.RingVaccination(radius_m=400, delay_days=3, coverage=1)
    model = quiet(ring, index_case=MIDDLE, detection_delay_days=2, **STILL)
    assert vaccinated_homes(model, 4.99) == set()
    assert vaccinated_homes(model, 5) == within(grid, MIDDLE, 400)
    assert model.rings.to_numpy().tolist() == [["ring_vaccination", 5, *MIDDLE, 400]]


def test_a_ring_reaches_its_coverage(grid, quiet, binomial):
    model = quiet(ra.RingVaccination(radius_m=1000, coverage=0.6, efficacy=0.5), index_case=MIDDLE, **STILL)
    model.run_until(1)
    dogs = 10 * len(within(grid, MIDDLE, 1000))
    assert model.effort["doses"] == binomial(dogs, 0.6)
    assert model.counts["vaccinated"] == binomial(dogs, 0.3)


@pytest.mark.parametrize(
    ("fields", "parameters"),
    [({}, {"detection_probability": 0}), ({"day": 1}, {}), ({"until_day": 1}, {"detection_delay_days": 2})],
)
def test_no_ring_without_a_report_in_its_season(quiet, fields, parameters):
    model = quiet(ra.RingVaccination(**fields), index_case=MIDDLE, **parameters, **STILL)
    assert vaccinated_homes(model, 10) == set()


def test_daily_capacity_works_outwards_and_is_shared_between_rings(grid, quiet):
    model = quiet(
        ra.RingVaccination(radius_m=200, coverage=1, daily_capacity=100), index_case=MIDDLE, **STILL
    )
    model.release((660_500, 770_500))
    assert within(grid, MIDDLE, 75) <= vaccinated_homes(model, 0.5) <= within(grid, MIDDLE, 100)
    dogs = 2 * (10 * len(within(grid, MIDDLE, 200)) + 1)  # each ring holds its rabid dog too
    for day in range(12):
        model.run_until(day + 0.5)
        assert model.effort["doses"] == min(100 * (day + 1), dogs)


def test_a_ring_skips_homes_that_were_covered_lately(grid, quiet):
    model = quiet(ra.RingVaccination(radius_m=200, coverage=1, revisit_days=10), **STILL)
    doses = []
    for day in (0, 5, 10):
        model.run_until(day)
        model.release(MIDDLE)
        model.run_until(day + 1)
        doses.append(model.effort["doses"])
    residents = 10 * len(within(grid, MIDDLE, 200))
    assert doses == [residents + 1, residents + 1, 2 * residents + 4]


def test_a_detection_sets_off_a_cull_or_confinement(grid, quiet):
    around = {"on_detection": True, "radius_m": 300, "delay_days": 1, "coverage": 1}
    ring = within(grid, MIDDLE, 300)
    culled = quiet(ra.Cull(**around), index_case=MIDDLE, **STILL)
    confined = quiet(ra.Confinement(**around), index_case=MIDDLE, **STILL)
    for model in (culled, confined):
        model.run_until(2)
    assert set(culled.dogs.building.tolist()) == set(range(3600)) - ring
    assert culled.effort["dogs_removed"] == 10 * len(ring) + 1
    assert confined.effort["dogs_confined"] == 10 * sum(building % 3 == 1 for building in ring)


def test_dogs_that_die_while_they_wait_use_no_capacity(quiet):
    slow = ra.VaccinationCampaign(coverage=1, daily_capacity=1000)
    model = quiet(slow, ra.Cull(day=0.5, coverage=0.5), **STILL)
    model.run_until(5.5)
    assert model.effort["doses"] == 6000


def test_a_yearly_round_is_not_paid_for_as_the_run_ends(grid):
    yearly = ra.VaccinationCampaign(every_days=365, doses=100)
    runs = ra.simulate(grid, days=730, replicates=1, rng=1, interventions=yearly)
    assert runs.estimates["doses"].mean == 200
