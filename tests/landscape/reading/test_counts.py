"""Counts by area as censuses keep them, and areas over a map of buildings."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import rabies_agents as ra
from rabies_agents.files import limits
from rabies_agents.files.notes import keep_account
from tests.landscape import village as v
from tests.landscape import wards as w

DATA = Path(__file__).parents[2] / "data"
EXPORTS = DATA / "exports"
LONG = "code,year,dogs / V1,2020,100 / V1,2022,300 / V2,2020,80 / V2,2021,70 / V2,2022,40"
COURSE = [[100, 200, 300], [80, 70, 40]]


def read(text, **options):
    return ra.read_landscape(w.villages(), counts=w.written(text), **options)


def dogs_of(landscape):
    return dict(zip(landscape.area_names, landscape.areas["dogs"], strict=True))


def exported(name, **options):
    return ra.read_landscape(EXPORTS / "wards.geojson", counts=EXPORTS / f"counts-{name}.csv", **options)


def test_wards_of_one_name_are_told_apart_by_their_district():
    wards = exported("same-name")
    assert wards.areas["dogs"].tolist() == [100, 200, 300, 400, 500, 600]
    assert wards.find_areas(["mji mpya (south)", "W1", "KILIMA"]).tolist() == [3, 0, 1]
    assert shapely.contains_xy(wards.area_shapes[wards.area], wards.x, wards.y).all()
    with pytest.raises(ra.InputError, match=r"'Mji Mpya \(North\)', 'Mji Mpya \(South\)'"):
        wards.find_areas("Mji Mpya")
    with pytest.raises(ra.InputError, match="Did you mean 'Ziwani'"):
        wards.find_areas("Ziwany")


def test_a_row_for_each_household_is_added_up():
    wards = exported("by-household")
    assert (wards.dogs.sum(), len(wards)) == (36, 24)
    assert "row for each household" in v.notes(wards)


def test_owned_and_stray_columns_set_the_types():
    wards = exported("owned-and-stray")
    assert (wards.dogs.sum(), wards.dogs[wards.group != 0].sum()) == (2100, 300)


def test_people_need_a_ratio():
    with pytest.raises(ra.InputError, match=r"people.per.dog"):
        exported("people")
    assert exported("people", people_per_dog=8).areas["dogs"].tolist() == [100, 200, 300, 400, 500, 600]


@pytest.mark.parametrize(
    ("text", "dogs", "unowned", "said"),
    [
        ("village,hamlet,dogs / Kilima,Upper,30 / Kilima,Lower,50", [80], 0, "differ in hamlet"),
        ("code,dogs / V1,30 / V2,50 / V1,30", [30, 50], 0, "an earlier one repeats"),
        ("code,dogs / V1,30 / V2,50 / Total,80", [30, 50], 0, "of totals"),
        ("ward,village,dogs / South,Mji Mpya,30 / North,Kilima,5", [5, 30], 0, "no row for Mji Mpya (North)"),
        ("ward,village,dogs / North,Kilima,30 / East,Kilima,50", [30], 0, "(50 dogs, row 3"),
        ("ward,village,dogs / North,Kilima,9 / North,X,1 / South,Y,1", [9], 0, "'X' (1 dog, row 3"),
        ("code,Total dogs,Owned,Strays / V1,30,20,10", [30], 10, ""),
        ("code,dogs,Stray dogs / V1,30,10", [30], 10, "as a part of dogs"),
        ("code,No. of owned dogs,Un-owned dogs,Stray cats / V1,30,10,7", [40], 10, ""),
        ("code,Chiens domestiques,Chiens errants / V1,30,10", [40], 10, ""),
        ("code,Perros con dueño,Perros sin dueño / V1,30,10", [40], 10, ""),
        ("code,Cães domiciliados,Cães de rua / V1,30,10", [40], 10, ""),
        ("code,Mbwa wanaofugwa,Mbwa wanaozurura / V1,30,10", [40], 10, ""),
        ("code,Owned dogs,Community dogs,Stray dogs / V1,30,10,5", [45], 15, "plus 'Stray dogs'"),
        ("code,Owned confined dogs,Owned roaming dogs,Unowned dogs / V1,30,10,5", [45], 5, "plus"),
        ("code,Adult male dogs,Adult female dogs,Puppies / V1,30,10,5", [45], 0, "plus 'Puppies'"),
        ("code,Dogs,Puppies / V1,30,10", [30], 0, "did not use 'Puppies'"),
        ("code,Dogs,,Cats, / ,Owned,Stray,Owned,Stray / V1,30,10,7,2 / V2,5,0,1,1", [40, 5], 10, ""),
        ("code,species,number / V1,cat,7 / V1,dog,30 / V2,dog,50", [30, 50], 0, ""),
        ("code,Data,Period,Value / V1,Dog population,2023,30 / V1,Dogs vaccinated,2023,9", [30], 0, ""),
        ("code,Data,Value / V1,Dog\xa0count,30 / V2,Dog count,50", [30, 50], 0, ""),
        (
            "code,dogs / V1,30 / V2,9999 / V3,no data / V4,-99",
            [30, 0, 0, 0],
            0,
            "to mean not known, in 3 rows",
        ),
        ("code,dogs,dogs vaccinated,population / V1,30,10,700", [30], 0, ""),
        ("code,date,dogs / V1,soon,30 / V2,2021-03-01,50", [30, 50], 0, ""),
        ("village,dogs / Kilima,1 / Kilima,1 / Kilima,0 / Kilima,999 / Kilima,2 / Kilima,1", [5], 0, "999"),
        (
            "code,date,owner,dogs / V1,2021-12-30,A,1 / V1,2021-12-31,B,3 / V1,2022-01-02,C,2",
            [6],
            0,
            "household",
        ),
    ],
)
def test_tables_of_one_date(text, dogs, unowned, said):
    landscape = read(text)
    assert (landscape.areas["dogs"].tolist(), landscape.counts) == (dogs, None)
    assert landscape.dogs[landscape.group != 0].sum() == unowned
    assert said in v.notes(landscape)


@pytest.mark.parametrize(
    "text",
    [
        "code,Both Sexes,Male,Female,Sex Ratio / V1,800,390,410,95",
        "code,Male population,Female population / V1,390,410",
        "code,Population,, / ,Male,Female,Total / V1,390,410,800",
    ],
)
def test_people_counted_by_sex(text):
    assert read(text, people_per_dog=8).areas["dogs"].tolist() == [100]


def test_a_columns_number_is_not_looked_for_among_the_cells():
    assert read("v,a,b / Kilima,40,3 / Ngombe Se,30,4", columns={"dogs": "3"}).dogs.sum() == 7


def test_namesakes_that_nothing_tells_apart_share_their_counts():
    landscape = read("village,dogs / Mji Mpya,300 / Mji Mpya,500")
    assert landscape.area_names == w.NAMES[1:3]
    assert landscape.dogs.sum() == 800
    assert "tells them apart" in v.notes(landscape)


def test_counts_by_ward_keep_the_villages():
    landscape = read("ward,2020,2021 / North,100,200 / South,50,50")
    assert landscape.area_names == w.NAMES
    np.testing.assert_allclose(landscape.counts.dogs.reshape(2, 2, 2).sum(axis=1), [[100, 200], [50, 50]])


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        LONG.replace("year", "Census date").replace("2020", "2020-01-01").replace("2021", "1 Jan 2021"),
        "code,2020,2021,2022 / V1,100,,300 / V2,80,70,40",
        "code,X2022,X2021,X2020 / V1,300,NA,100 / V2,40,70,80",
        "code,Jan 2020,Jan 2021,Jan 2022 / V1,100,,300 / V2,80,70,40",
        "code,dogs_2020,cats_2020,dogs_2021,cats_2021,dogs_2022 / V1,100,1,,2,300 / V2,80,3,70,4,40",
        "code,Year,Month,Dogs / V1,2020,January,100 / V1,2022,1,300"
        " / V2,2020,1,80 / V2,2021,1,70 / V2,2022,1,40",
    ],
)
def test_counts_over_time_long_or_wide(text):
    landscape = read(text)
    assert landscape.counts.dates.astype(str).tolist() == ["2020-01-01", "2021-01-01", "2022-01-01"]
    np.testing.assert_allclose(landscape.counts.dogs, COURSE, atol=0.2)
    assert np.bincount(landscape.area, landscape.dogs).tolist() == [300, 80]
    assert landscape.areas["dogs"].tolist() == [300, 40]


def test_years_in_a_maps_own_columns_or_a_files_name():
    own = ra.read_landscape(w.villages(dogs_2020=w.DOGS, dogs_2021=50))
    np.testing.assert_allclose(own.counts.dogs.T, [w.DOGS, [50] * 4], atol=1e-5)
    named = ra.read_landscape(
        w.villages(), counts=w.written("V1,100,200,300 / V2,80,70,40", "dogs_2020-2022.csv")
    )
    np.testing.assert_allclose(named.counts.dogs, COURSE)
    people = read("code,pop 2012,pop 2022 / V1,800,1600", people_per_dog=8)
    assert people.counts.dogs.tolist() == [[100, 200]]


@pytest.mark.parametrize("form", w.FORMS)
def test_the_same_counts_however_they_are_saved(form):
    text = "village,ward,2020,2021 / Ng'ombe Sé,South,10.5,20 / Mji Mpya,North,30,45 / Mji Mpya,South,1,2"
    landscape = ra.read_landscape(w.villages(), counts=w.saved_as(form, text))
    assert landscape.area_names == w.NAMES[1:]
    np.testing.assert_allclose(landscape.counts.dogs, [[30, 45], [1, 2], [10.5, 20]])


def test_an_unmatched_name_is_offered_its_nearest_match():
    text = "village,dogs / Kilimo,30 / Ngombe Se,50"
    with keep_account() as account:
        assert dogs_of(read(text)) == {"Ng'ombe Sé": 50}
    [entry] = account.unmatched["table.csv"]
    assert entry == {"name": "Kilimo", "nearest": "Kilima", "choices": [], "rows": [2], "dogs": 30}
    assert dogs_of(read(text, aliases={"Kilimo": "Kilima"})) == {"Kilima": 30, "Ng'ombe Sé": 50}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG + " / V1,2022-13,5", {}, "row 7: '2022-13' is not a date"),
        (LONG + " / V1,2022,5", {}, "row 7: code 'V1' is there twice"),
        ("code,2020,2021 / V1,5,many", {}, r"row 2 \(2021\): dogs 'many' is not a number"),
        (LONG, {"people_per_dog": 8}, "no column of people"),
        (LONG, {"people_per_dog": 0}, "not valid"),
        (LONG, {"aliases": {"V9": "Kilimo"}}, "Did you mean 'Kilima'"),
        (LONG, {"columns": {"date": "when"}}, "no column 'when'"),
    ],
)
def test_bad_counts(text, options, message):
    with pytest.raises(ra.InputError, match=message):
        read(text, **options)


def test_too_many_counts_by_date_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BUILDINGS", 5)
    with pytest.raises(ra.InputError, match="6 counts by date or more"):
        read("code,2020,2021,2022 / V1,1,1,1 / V2,1,1,2")


def halves(**columns):
    """The village's 12 homes lie in the east, and its two shops and its temple in the west."""
    return v.layer([v.square(200, 0, 200), v.square(-200, 0, 200), v.square(900, 0, 200)], **columns).assign(
        name=["East", "West", "Empty"]
    )


def test_areas_over_buildings_leave_the_dogs_alone():
    plain, named = (ra.read_landscape(v.buildings(), areas=areas) for areas in (None, halves().to_crs(4326)))
    assert (plain.area_names, plain.area.tolist(), len(plain.areas)) == ((), [-1] * 15, 0)
    assert (named.area_names, named.area.tolist()) == (("East", "West"), [0] * 12 + [1] * 3)
    assert named.fingerprint == plain.fingerprint
    assert named.areas["dogs"].isna().all()


def test_counts_set_the_dogs_of_each_areas_buildings():
    counts = w.written("name,owned dogs,stray dogs / East,20,4 / West,0,9 / Empty,5,0")
    landscape = ra.read_landscape(v.buildings(), areas=halves(), counts=counts)
    assert dogs_of(landscape) == {"East": 24, "West": 9}
    assert landscape.dogs[landscape.group == 0].sum() == 20
    assert "Empty (5 dogs), with no building" in v.notes(landscape, "dropped")
    assert dogs_of(ra.read_landscape(v.buildings(), areas=halves(dogs=[7, 8, 9]))) == {"East": 7, "West": 8}


def test_surveyed_dogs_are_kept_if_they_fit_the_count():
    survey = v.buildings().assign(dogs=[5] + [None] * 14)
    for total, first in ((9, 5), (1, None)):
        landscape = ra.read_landscape(survey, areas=halves(), counts=w.written(f"name,dogs / East,{total}"))
        assert landscape.dogs[:12].sum() == total
        assert landscape.dogs[0] == first or "replace the dogs" in v.notes(landscape)


def test_an_area_with_no_count_keeps_steady_dogs_beside_changing_ones():
    landscape = ra.read_landscape(
        v.buildings(), areas=halves(), counts=w.written("name,2020,2021 / East,10,30")
    )
    np.testing.assert_allclose(landscape.counts.dogs, [[10, 30], [9, 9]])  # 0.9 x 10 and twice 0.1


def test_a_clipped_landscape_keeps_its_share_of_the_counts():
    whole = read("code,2020,2021 / V1,500,1000 / V4,10,20")
    part = ra.read_landscape(whole, boundary=v.layer([v.square(1000, 0, 1000)]))
    assert part.area_names == ("Kilima",)
    assert 400 < part.dogs.sum() < 600
    np.testing.assert_allclose(part.counts.dogs, [[part.dogs.sum() / 2, part.dogs.sum()]])


def format_of(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT format_version FROM rabies_agents").fetchone()[0]


def test_only_changing_counts_need_the_newer_format():
    assert format_of(w.landscape().save("steady.gpkg")) == 1
    assert format_of(read(LONG).save("changing.gpkg")) == 2
    again = ra.read_landscape("changing.gpkg")
    assert again.fingerprint == read(LONG).fingerprint != read(LONG.replace("80", "80.1")).fingerprint
    assert again.find_areas("V2").tolist() == [1]


def test_a_frozen_landscape_opens_with_its_areas_and_records():
    landscape = ra.read_landscape(shutil.copy(DATA / "format-2" / "landscape.gpkg", "."))
    assert landscape.area_names == w.NAMES[:2]
    np.testing.assert_allclose(landscape.counts.dogs, [[10, 30], [8, 4]])
    assert landscape.vaccinations.iloc[0].tolist()[:3] == ["Kilima", pd.Timestamp("2021-06-01"), 9]
    assert landscape.cases.table[["id", "area", "source"]].to_numpy().tolist() == [
        ["a", "Kilima", None],
        ["b", "Mji Mpya (North)", "a"],
    ]
    assert landscape.cases.left_out.to_numpy().tolist() == [[4, "no date"]]


def test_serengetis_months_are_read_from_the_files_name(serengeti):
    from benchmarks import districts

    growing = districts.growing_serengeti()
    assert growing.counts.dates[[0, -1]].astype(str).tolist() == ["2002-01-01", "2022-12-01"]
    assert growing.counts.dogs.sum(axis=0)[[0, -1]].round().tolist() == [42_931, 85_672]
    assert serengeti.fingerprint == "d0e1998c24cd6e54"  # as before it had areas
