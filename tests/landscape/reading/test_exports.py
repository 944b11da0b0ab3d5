"""Surveys and maps as KoboToolbox, ODK, Overture and Open Buildings export them."""

import json

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from tests.landscape import village as v
from tests.landscape.exports import FOLDER, SAVINGS, saved

DOGS = [2, 0, 1, 3, 0, 1, 4, 2, 0, 1, 1, 2]
HOMES = v.survey()[["lon", "lat"]].head(4)


def survey(answers, **options):
    return ra.read_landscape(HOMES.assign(**answers), **options)


@pytest.mark.parametrize("how", SAVINGS)
@pytest.mark.parametrize("name", ["survey-kobo.csv", "survey-odk.csv"])
def test_a_forms_dogs(name, how, caplog):
    assert ra.read_landscape(saved(name, how)).dogs.tolist() == DOGS
    assert "for the number of dogs" in caplog.text


@pytest.mark.parametrize(("how", "rows"), [*zip(SAVINGS, ("5, 9", "5, 9", "7, 11"), strict=True)])
def test_a_code_for_not_known(how, rows, caplog):
    dogs = ra.read_landscape(saved("survey-999.csv", how)).dogs
    assert dogs.tolist() == [-1 if row in (3, 7) else count for row, count in enumerate(DOGS)]
    assert f"(row {rows})" in caplog.text


@pytest.mark.parametrize("how", SAVINGS)
def test_footprints_with_no_headings(how):
    assert len(ra.read_landscape(saved("footprints-no-header.csv", how))) == 12


@pytest.mark.parametrize(
    "heading",
    [
        *("Q12. How many dogs does this household own?", "Combien de chiens avez-vous ?", "Idadi ya mbwa"),
        *("¿Cuántos perros tiene?", "jumlah_anjing", "จำนวนสุนัขทั้งหมด", "dogsOwned", "hh_dogs"),
        *("Dogs in the compound", "How many dogs, including puppies?", "Number of dogs per household"),
    ],
)
def test_dogs_under_any_question(heading):
    others = {"Do you own dogs?": [1, 0, 1, 1], "Dogs vaccinated last year": 0, "How many cats?": 5}
    assert survey({**others, heading: [2, 0, 1, 3]}).dogs.tolist() == [2, 0, 1, 3]


@pytest.mark.parametrize(
    ("columns", "dogs"),
    [
        ({"Any dogs?": ["yes", "no", "yes", "yes"], "How many dogs?": [2, None, None, 3]}, [2, 0, -1, 3]),
        ({"Adult dogs": [1, 0, 1, 2], "Puppies": [1, 0, 0, 1]}, [2, 0, 1, 3]),
        ({"n_male_dogs": [1, 0, 1, 2], "n_female_dogs": [1, 0, 0, 1]}, [2, 0, 1, 3]),
        ({"cats/number": 4, "dogs/number": [2, 0, 1, 3], "dogs/vaccinated": 0, "_index": 1}, [2, 0, 1, 3]),
        ({"dogs": ["2", "don't know", "-99", "99"]}, [2, -1, -1, -1]),
        ({"dogs": [2, 40, 60, 99]}, [2, 40, 60, 99]),
        ({"animals": ["dog", "cat", "dog", "dog"], "animals/dogs": [1, 0, 1, 1], "_index": 1}, [-1] * 4),
    ],
)
def test_answers_about_dogs(columns, dogs):
    assert survey(columns, scatter=False).dogs.tolist() == dogs


def test_several_candidates_are_asked_about_and_none_is_passed_over(caplog):
    both = {"How many dogs live here?": 1, "How many dogs sleep inside?": 2}
    with pytest.raises(ra.InputError, match="several columns of dogs"):
        survey(both)
    assert survey(both, columns={"dogs": "How many dogs live here?"}).dogs.sum() == 4
    for columns in ({"Dogs vaccinated": 2}, {"HHDOGSN": 2}, {"dogs": 1, "Stray dogs": 2}, {"animal": "dog"}):
        survey(columns)
        assert f"did not use '{[*columns][-1]}'" in caplog.text


def test_a_saved_landscape_keeps_its_99_dogs():
    x, y = v.EAST + v.X[:4], v.NORTH + v.Y[:4]
    ra.Landscape.from_arrays(x, y, crs=v.UTM, dogs=[1, 0, 99, 2]).save("saved.gpkg")
    assert ra.read_landscape("saved.gpkg").dogs.tolist() == [1, 0, 99, 2]


def test_a_form_with_one_cell_for_its_position_a_fence_and_a_use():
    form = pd.DataFrame(
        {
            "start-geopoint": "7.1 100.1 12.0 30.0",
            "home/Record the location": HOMES["lat"].astype(str)
            + " "
            + HOMES["lon"].astype(str)
            + " 9.0 4.5",
            "home/Is the compound fenced?": ["Yes", "No", "Don't know", "No"],
            "home/Roof type": "Other",
            "home/What is the building used for?": ["Residential", "Shop", "Primary school", "Nyumba"],
            "respondent/age-group": "18-25",
        }
    )
    buildings = ra.read_landscape(form).buildings.to_crs(v.UTM)
    buildings = buildings.iloc[
        [buildings.distance(v.point(*xy)).argmin() for xy in zip(v.X[:4], v.Y[:4], strict=True)]
    ]
    assert buildings["group"].tolist() == ["G1", "G3", "G2", "G1"]
    assert buildings["fenced"].iloc[[0, 1, 3]].tolist() == [True, False, False]


def test_a_column_of_uses_that_is_not_understood_is_pointed_out(caplog):
    survey({"USE_CODE": [1000, 6200, 1000, 3100]})
    assert "'USE_CODE' (1000, 6200, 3100) is not used" in caplog.text


@pytest.mark.parametrize("suffix", ["geojson", "parquet", "csv"])
def test_overtures_buildings(suffix):
    import geopandas as gpd

    features = json.loads((FOLDER / "overture.geojson").read_text())["features"]
    frame = gpd.GeoDataFrame.from_features(features, crs=4326)
    if suffix != "geojson":
        part = frame.head(1).assign(type="building_part", geometry=frame.head(1).translate(1e-5))
        getattr(pd.concat([frame, part]), f"to_{suffix}")(f"overture.{suffix}", index=False)
    landscape = ra.read_landscape(
        FOLDER / "overture.geojson" if suffix == "geojson" else f"overture.{suffix}"
    )
    assert np.bincount(landscape.group).tolist() == [7, 3, 2]
    assert "Hill School" in landscape.building_names


def test_overtures_segments_and_places():
    closed = [{"values": ["is_under_construction"], "between": None}]
    others = v.layer([v.line((20, -400), (20, 400))] * 3, subtype=["rail", "water", "road"])
    segments = pd.concat(
        [v.roads().drop(columns="highway").assign(subtype="road"), others], ignore_index=True
    )
    segments = segments.assign(type="segment", road_flags=[None] * 4 + [closed])
    v.assert_is_village(ra.read_landscape(v.buildings(), roads=segments))

    kinds = ["elementary_school", "driving_school", "catholic_church", "school_supply_store", None]
    places = v.layer([v.point(300, 80 * n) for n in range(5)], type="place")
    places["categories"] = [kind and {"primary": kind, "alternate": ["school"]} for kind in kinds]
    assert (ra.read_landscape(v.buildings(), places=places).group == 1).sum() == 1 + 2
