"""Lists of rabid dogs as people keep them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.files import limits
from rabies_agents.landscape.reading.carrying import kind_of_table
from rabies_agents.landscape.records.cases import read_cases
from tests.landscape import village as v
from tests.landscape import wards as w

KILIMA, NORTH, SOUTH, FAR = w.NAMES
X, Y = v.EAST + 2100, v.NORTH + 50  # in the northern Mji Mpya
LON, LAT = v.layer([v.point(2100, 50)]).to_crs(4326).get_coordinates().round(7).iloc[0]
REGISTER = (
    "Lab no,Species,Result,Date of onset,Date reported,Village,Ward,X,Y,Biter ID"
    f" / 1,Dog,Positive,2021-03-05,2021-03-09,Mji Mpya,North,{X},{Y},0"
    " / 2,Dog,Positive,,2021-03-01,Ng'ombe Sé,South,,,1"
    " / 3,Cat,Positive,2021-04-01,,Kilima,North,,,"
    " / 4,Dog,Negative,2021-04-01,,Kilima,North,,,"
    f" / 1,Dog,Positive,2021-03-05,2021-03-09,Mji Mpya,North,{X},{Y},0"
    " / 5,Dog,Positive,,,Kilima,North,,,"
    " / 6,Dog,Positive,2021-02-30,,Kilima,North,,,"
    " / 7,Dog,Positive,2021-05-01,,Kilimo,North,,,"
    f" / 8,Dog,Positive,2021-05-02,,,,{X + 50_000},{Y},"
    " / 9,Dog,Positive,2121-05-01,,Kilima,North,,,"
    " / 10,Dog,Positive,2021-06-01,,,,,,77"
)


def read(text, **options):
    return read_cases(w.written(text), w.landscape(), **options)


@pytest.mark.parametrize("form", w.FORMS)
def test_a_register_says_what_became_of_each_row_however_it_is_saved(form):
    cases = read_cases(w.saved_as(form, REGISTER), w.landscape())
    assert cases.table[["id", "area", "source", "date_error_days"]].to_numpy().tolist() == [
        ["2", FAR, "1", 7],
        ["1", NORTH, None, 0],
        ["10", None, "77", 0],
    ]
    np.testing.assert_array_equal(cases.table["x"], [np.nan, X, np.nan])
    first = cases.table["row"][1]
    assert (cases.left_out["row"] - first).tolist() == list(range(2, 10))
    reasons = [
        "cat",
        "negative",
        f"repeats row {first}",
        "no date",
        "not a date",
        "kilimo",
        "off the",
        "future",
    ]
    for found, expected in zip(cases.left_out["reason"], reasons, strict=True):
        assert expected in found.lower()


def test_the_user_may_count_other_rows():
    cases = read(REGISTER, species="all", results="all", aliases={"Kilimo": KILIMA})
    assert sorted(cases.table["id"]) == ["1", "10", "2", "3", "4", "7"]


@pytest.mark.parametrize(
    ("headings", "cells", "options"),
    [
        ("x,y", f"{X},{Y}", {}),
        ("Easting,Northing", f"{Y},{X}", {}),
        ("lon,lat", f"{LON},{LAT}", {}),
        ("x,y", f"{LON},{LAT}", {}),
        ("longitude,latitude", f"{LAT},{LON}", {}),
        ("gps", f"{LAT} {LON} 30 5", {}),
        ("E,N", f"{X},{Y}", {"columns": {"x": "E", "y": "N"}}),
        ("x,y", f"{X},{Y + 10_000_000}", {"crs": 32747}),
    ],
)
def test_positions_in_any_form(headings, cells, options):
    [case] = read(f"date,{headings} / 2021-03-05,{cells}", **options).table.itertuples()
    assert (case.x, case.y, case.area) == (pytest.approx(X, abs=0.1), pytest.approx(Y, abs=0.1), NORTH)


def test_positions_may_be_mixed_missing_or_in_a_layer():
    text = f"date,lon,lat,x,y,village / 2021-01-01,{LON},{LAT},,, / 2021-01-02,,,{X},{Y},"
    text += " / 2021-01-03,0,0,,,Kilima"
    assert (
        read(text + " / 2021-01-04,unknown,unknown,,,Kilima").table["area"].tolist()
        == [NORTH] * 2 + [KILIMA] * 2
    )
    layer = v.layer([v.point(2100, 50), None], onset=["2021-01-01", "2021-01-02"], village=[None, KILIMA])
    layer.to_crs(4326).to_file("cases.geojson")
    for source in (layer, "cases.geojson"):
        assert read_cases(source, w.landscape()).table["area"].tolist() == [NORTH, KILIMA]


def test_positions_may_be_in_the_crs_that_the_map_came_in():
    landscape = ra.read_landscape(w.villages(dogs=w.DOGS).to_crs(3857))
    x, y = v.layer([v.point(2100, 50)]).to_crs(3857).get_coordinates().iloc[0]
    cases = read_cases(pd.DataFrame({"date": ["2021-01-01"], "x": x, "y": y}), landscape)
    assert cases.table["x"][0] == pytest.approx(X)


def test_the_named_area_holds_unless_the_position_is_far_from_it():
    text = f"date,code,x,y / 2021-01-01,V1,{X},{Y} / 2021-01-02,V4,{X},{Y} / 2021-01-03,V4,1,1000"
    assert read(text).table["area"].tolist() == [KILIMA, NORTH, FAR]


@pytest.mark.parametrize(
    ("headings", "cells", "error_days"),
    [
        ("Date.bitten,Symptoms.started,Symptoms.started.accuracy", "2021-05-01,2021-06-15,+/- 2 weeks", 14),
        ("Date bitten,Date bitten uncertainty,Date of death", "2021-05-01,28,2021-06-15", 0),
        ("Date of bite,GPS accuracy", "2021-06-15,30", 0),
        ("month", "June 2021", 15),
        ("Year,Month,Day", "2021,6,15", 0),
        ("Year,Month,Day", "2021,6,", 15),
        ("Tarehe", "15 Juni 2021", 0),
    ],
)
def test_dates_and_how_well_they_are_known(headings, cells, error_days):
    [case] = read(f"village,{headings} / Kilima,{cells}").table.itertuples()
    assert (case.date, case.date_error_days) == (pd.Timestamp("2021-06-15"), error_days)


def test_rows_that_look_alike_may_be_different_dogs():
    assert len(read("date,village / 2021-01-01,Kilima / 2021-01-01,Kilima")) == 2
    assert len(read(f"date,x,y / 2021-01-01,{X},{Y} / 2021-01-01,{X},{Y}")) == 1
    yearly = read("id,date,village / 1,2022-01-01,Kilima / 1,2021-01-01,Kilima")
    assert yearly.table[["id", "row"]].to_numpy().tolist() == [["1", 3], ["1 (2)", 2]]


@pytest.mark.parametrize(
    "text",
    [
        "code,month,cases / V1,2021-01,2 / V4,2021-01,0 / V4,2021-02,1",
        "code,2021-01,2021-02 / V1,2,0 / V4,,1",
        "code,Year,Jan,Feb,Mar / V1,2021,2,0,0 / V4,2021,,1,",
        "code,Year,Q1,Q2 / V1,2021,2,0 / V4,2021,,1",
        "code,quarter,cases / V1,2021Q1,2 / V4,2021Q2,1",
        "code,date,Number of animals / V1,2021-01-05,2 / V4,2021-02-05,1",
        "2021-01-05,V1 / 2021-01-09,V1 / 2021-02-05,V4",
    ],
)
def test_counts_of_cases_become_cases(text):
    table = read(text).table
    assert table["area"].tolist() == [KILIMA, KILIMA, FAR]
    assert table["id"].is_unique


@pytest.mark.parametrize(
    "text", ["date,x,y", "Village,Date", "date,village,result / 2021-01-01,Kilima,Negative"]
)
def test_a_list_may_hold_no_cases(text):
    assert read(text).table.dtypes.equals(read(REGISTER).table.dtypes)
    assert len(read(text)) == 0


def test_later_rows_do_not_bear_on_earlier_ones():
    early = "id,date,species,result,place,village,x,y / 1,2021-01-01,,,V1,,, / 2,2021-02-01,Dog,,V4,,,"
    late = " / 1,2021-02-02,Dog,Positive,,Mji Mpya,soon,5" * 9
    expected = read(early).table
    assert len(expected) == 1 + 1 - len(read(early).left_out) > 0
    pd.testing.assert_frame_equal(read(early + late, until="2021-02-01").table, expected)
    assert len(read_cases(read(REGISTER), w.landscape(), until="2021-03-05")) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("village,age / Kilima,3", "does not say when"),
        ("date,x,y / 2021-01-01,500000,9000000", "no case on .* crs"),
        ("date,village / 2021-01-01,Kilimo", "nothing but .*'Kilimo'"),
        ("onset date,date of first signs,village / 2021-01-01,2021-01-02,Kilima", "several columns of dates"),
        (
            f"date,village,cases / 2021-01-01,Kilima,{limits.MAX_BUILDINGS + 1}",
            "cases or more, and the limit",
        ),
    ],
)
def test_bad_lists(text, message):
    with pytest.raises(ra.InputError, match=message):
        read(text)


def test_serengetis_cases_are_read_as_they_are(serengeti, real_data):
    path = real_data / "serengeti" / "serengeti_rabid_dogs.csv"
    cases, rows = read_cases(path, serengeti), pd.read_csv(path)
    rows = rows.iloc[cases.table["row"] - 2]
    assert (len(cases), cases.left_out["reason"].tolist()) == (3294, ["no date"] * 68)
    assert cases.table["date"].dt.strftime("%Y-%m-%d").tolist() == rows["Symptoms.started"].tolist()
    assert cases.table["x"].tolist() == pytest.approx(rows["UTM.Easting"].tolist(), abs=0.01)
    assert cases.table["source"].fillna("0").astype(int).tolist() == rows["Biter.ID"].tolist()
    assert cases.table["date_error_days"].value_counts()[[7, 28]].tolist() == [1244, 231]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (REGISTER, "cases"),
        ("date,x,y", "cases"),
        ("village,date,vaccinated / Kilima,2021-01-01,no", "cases"),
        ("village,month,cases / Kilima,2021-01,3", "cases"),
        ("area,date,doses", "vaccinations"),
        ("Village,Vaccination date,Dogs / Kilima,2021-01-01,30", "vaccinations"),
        ("village,coverage 2020,coverage 2021 / Kilima,0.5,0.6", "vaccinations"),
        ("area,date,dogs / Kilima,2021-01-01,30", "counts"),
        ("village,Population / Kilima,300", "counts"),
        ("village,dogs,dogs vaccinated / Kilima,300,20", "counts"),
        ("lon,lat,dogs / 100.1,7.1,3", "map"),
        ("village,2020,2021 / Kilima,30,40", None),
    ],
)
def test_which_table_is_which(text, kind):
    assert kind_of_table(w.written(text)) == kind


def test_inspect_writes_tables_that_make_the_same_district_again(cli):
    district = ra.example_landscape("district")
    summary = cli("inspect", "district", "--out", "example", "--json").json
    assert (summary["areas"], summary["cases"]["cases"]) == (24, len(district.cases))
    campaigns = (
        Path("example/vaccinations.csv").read_text().replace("Dovesa", "Dovessa").replace("doses", "N")
    )
    options = ["--counts", "example/counts.csv", "--cases", "example/cases.csv", "--alias", "Dovessa=Dovesa"]
    options += ["--vaccinations", w.written(campaigns), "--column", "doses=N", "--out", "district"]
    assert cli("inspect", "example/landscape.gpkg:areas", *options, "--json").json["dogs"] == 16_268
    again = ra.landscape.as_landscape("district")  # now the user's own folder
    assert not again.synthetic
    np.testing.assert_allclose(again.counts.dogs, district.counts.dogs)
    pd.testing.assert_frame_equal(again.vaccinations, district.vaccinations)
    pd.testing.assert_frame_equal(again.cases.table, district.cases.table)


def test_a_list_that_is_all_later_but_for_an_undated_row_holds_no_cases():
    cases = read("date,code / 2021-05-01,V1 / ,V2", until="2020-12-31")
    assert (len(cases), cases.left_out["reason"].tolist()) == (0, ["after 2020-12-31", "no date"])


def test_sources_that_cannot_be_are_kept_and_pointed_out(caplog):
    rows = "A,2021-01-01,V1,B / B,2021-03-01,V1, / C,2021-03-20,V1,B / D,2021-04-01,V1,E / E,2021-04-01,V1,D"
    assert read(f"id,date,code,source / {rows}").table["source"].count() == 4
    assert (
        "3 rows whose source is a later case, or names it in turn, which may be a slip (row 2, 5, 6)"
        in caplog.text
    )


def test_a_name_that_two_areas_share_is_not_called_unknown(caplog):
    table = read("date,area / 2021-01-01,Mji Mpya (North) / 2021-01-02,Kilima / 2021-01-03,Mji Mpya").table
    assert table["area"].isna().tolist() == [False, False, True]
    assert "1 row that name several areas" in caplog.text
