"""Tables of buildings as people save them. Each gives the clean file's result, or says what settles it."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import rabies_agents as ra
from rabies_agents.landscape.landscape import UNKNOWN
from tests.landscape import village as v

SURVEY = v.survey()
DEGREES, METRES = SURVEY.drop(columns=["x", "y"]), SURVEY.drop(columns=["lon", "lat"])
REST = DEGREES.drop(columns=["lon", "lat"])


def csv(table=DEGREES, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **options})


def read(data, name="t.csv", **options):
    Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
    return ra.read_landscape(name, **options)


def assert_is_survey(landscape):
    v.assert_is_village(landscape, with_roads=False)
    assert landscape.dogs.tolist() == SURVEY["dogs"].tolist()
    assert landscape.fenced.tolist() == [1, 0, 0] * 5
    assert landscape.building_names[-1] == v.TEMPLE


def sexagesimal(degrees, side):
    minutes, seconds = divmod(degrees * 3600, 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.4f}\"{side}"


IN_DEGREES = {
    "clean": csv(),
    "byte-order mark": csv().encode("utf-8-sig"),
    "UTF-16 with tabs": csv(sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": csv().encode("utf-16-be"),
    "Thai code page": csv().encode("cp874"),
    "old Mac lines": csv(lineterminator="\r"),
    "semicolons and decimal commas": csv(sep=";", decimal=","),
    "quoted decimal commas": csv(decimal=","),
    "declared separator": "sep=|\n" + csv(sep="|"),
    "title rows": "Dog survey, 2024\n\nDistrict:,Hat Yai\n" + csv(),
    "empty rows": csv().replace("\n", "\n,,,,,\n\n"),
    "empty columns": csv().replace("\n", "," * 1500 + "\n"),
    "row numbers": csv(index=True),
    "spaces": csv().replace(",", " , "),
    "a remark below": csv() + "\nSource: a made-up survey\n",
    "a total": csv() + ",,,,30,Total\n",
    "a total under lon": csv() + "Total,,,,30,\n",
    "values as formulas": csv(DEGREES.assign(dogs=[f'="{dogs}"' for dogs in SURVEY.dogs])),
    "fenced in words": csv(DEGREES.assign(fenced=["Fenced", "unfenced", "no"] * 5)),
    "PostGIS": csv(
        REST.assign(
            geom=shapely.to_wkb(
                shapely.set_srid(v.buildings().geometry.array, v.UTM), hex=True, include_srid=True
            )
        )
    ),
    "headings again": csv(DEGREES[:7]) + csv(DEGREES[7:]),
    "capitals": csv(DEGREES.rename(columns=str.upper)),
    "Latitude, lng": csv(DEGREES.rename(columns={"lat": "Latitude", "lon": "lng", "dogs": "No. of dogs"})),
    "a survey app": csv(DEGREES.rename(columns={"lat": "_home_latitude", "lon": "_home_longitude"})),
    "x and y in degrees": csv(DEGREES.rename(columns={"lat": "Y", "lon": "X"})),
    "swapped": csv(DEGREES.rename(columns={"lat": "lon", "lon": "lat"})),
    "one cell": csv(REST.assign(gps=[f"{row.lat} {row.lon} 12.0 4.9" for row in DEGREES.itertuples()])),
    "minutes and seconds": csv(
        REST.assign(
            lon=[sexagesimal(x, "E") for x in DEGREES.lon], lat=[sexagesimal(y, "N") for y in DEGREES.lat]
        )
    ),
    "WKT": csv(REST.assign(WKT=v.buildings().to_crs(4326).geometry.to_wkt(rounding_precision=9))),
    "WKT with its CRS": csv(REST.assign(geom="SRID=32647;" + v.buildings().geometry.to_wkt())),
    "1 and 0": csv(DEGREES.assign(fenced=[1, 0, 0] * 5, group=np.add(v.GROUPS, 1), dogs=SURVEY.dogs * 1.0)),
    "TRUE and N": csv(DEGREES.assign(fenced=["TRUE", "N", "ไม่มี"] * 5, group=SURVEY.group.str.lower())),
    "a stray at 0, 0": csv() + "0,0,G1,no,1,\n",
    "no position": csv() + "NA,,G1,no,1,\n",
}
IN_METRES = {
    "clean": csv(METRES),
    "both": csv(SURVEY),
    "UTM.Easting": csv(METRES.rename(columns={"x": "UTM.Easting", "y": "UTM.Northing"})),
    "units": csv(METRES.rename(columns={"x": "X (m)", "y": "Y (m)"})),
    "under lon and lat": csv(METRES.rename(columns={"x": "lon", "y": "lat"})),
    "thousands": csv(METRES, float_format="{:,.0f}".format),
    "thousands and decimals": csv(METRES, float_format="{:,.2f}".format),
    "European thousands": csv(METRES, sep=";", float_format=lambda x: f"{x:,.0f},0".replace(",", ".", 1)),
    "exponents": csv(METRES, float_format="%.6E"),
    "a stray at 0, 0": csv(METRES) + "0,0,G1,no,1,\n",
}


@pytest.mark.parametrize("form", IN_DEGREES)
def test_tables_in_degrees(form):
    assert_is_survey(read(IN_DEGREES[form]))


@pytest.mark.parametrize("form", IN_METRES)
def test_tables_in_metres(form):
    assert_is_survey(read(IN_METRES[form], crs="EPSG:32647"))


def test_other_containers():
    assert_is_survey(read(csv(sep="\t"), "t.tsv"))
    assert_is_survey(read(csv(sep="\t"), "really-text.xls"))
    assert_is_survey(read(gzip.compress(csv().encode()), "t.csv.gz"))
    assert_is_survey(read(DEGREES.to_parquet(), "t.parquet"))
    assert_is_survey(
        read(REST.assign(geometry=v.buildings().geometry.to_wkb()).to_parquet(), "t.parquet", crs=v.UTM)
    )
    assert_is_survey(ra.read_landscape(DEGREES))


def test_a_misspelt_heading_is_pointed_out():
    assert 'columns={"fenced": "Fencd"}' in v.notes(read(csv(DEGREES.rename(columns={"fenced": "Fencd"}))))
    assert "not used" not in v.notes(read(csv()))


def test_a_western_code_page():
    landscape = read(csv(DEGREES.replace(v.TEMPLE, "Église São José"), sep=";", decimal=",").encode("cp1252"))
    assert landscape.building_names[-1] == "Église São José"
    assert "read as cp1252" in v.notes(landscape, "assumed")


def test_utf8_with_one_letter_from_a_code_page():
    landscape = read(csv().encode().replace(b",no,1,", b",no,1,Caf\xe9", 1))
    assert_is_survey(landscape)
    assert "1 letter, from line 3 on" in v.notes(landscape, "repaired")


def test_a_workbook_with_several_sheets():
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame({"About": ["A survey"], "By": ["the district"]}).to_excel(book, sheet_name="Notes")
        DEGREES.assign(fenced=[True, False, False] * 5).to_excel(
            book, sheet_name="2024", startrow=3, startcol=1
        )
        book.sheets["2024"]["A1"] = "Dog survey"
        book.sheets["2024"]["AMJ1048576"].number_format = "0.0"  # formatted, but empty
    assert_is_survey(ra.read_landscape("t.xlsx"))
    with pd.ExcelWriter("t.xlsx") as book:
        DEGREES[:4].to_excel(book, sheet_name="2023")
        DEGREES.to_excel(book, sheet_name="2024")
    with pytest.raises(ra.InputError, match=r"2023, 2024.*sheet="):
        ra.read_landscape("t.xlsx")
    assert_is_survey(ra.read_landscape("t.xlsx", sheet="2024"))
    assert len(ra.read_landscape("t.xlsx:2023")) == 4


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("a stray at 0, 0", "dropped 1 row at (0, 0), far from all the others (row 17)"),
        ("no position", "dropped 1 row with no position or an empty shape (row 17)"),
        ("swapped", "latitude and longitude were swapped"),
        ("title rows", "skipped 2 title rows"),
        ("clean", "There are no roads, so 15 buildings will be near or far from one at random"),
    ],
)
def test_nothing_is_changed_in_silence(form, said, caplog):
    assert said in v.notes(read(IN_DEGREES[form]))
    assert said in caplog.text or form == "title rows"


def test_swapped_eastings_and_northings_south_of_the_equator():
    landscape = read(csv(METRES.assign(x=METRES.y + 8.5e6, y=METRES.x)), crs=32737)
    assert landscape.x.tolist() == METRES.x.tolist()
    assert "swapped" in v.notes(landscape, "repaired")


def test_a_sites_own_grid_keeps_its_origin():
    assert read("x,y\n0,0\n30,40\n100,0\n", crs=v.UTM).x.tolist() == [0, 30, 100]
    assert read("x,y\n0,0\n1.5,0.5\n", crs=v.UTM).x.tolist() == [0, 1.5]
    with pytest.raises(ra.InputError, match="crs="):
        read("x,y\n10,0\n30,40\n100,20\n60,80\n")


def test_what_is_given_is_kept_and_the_rest_left_open():
    text = "x,y,group,fenced,near_road,road_distance,dogs\n662000,775000,G3,yes,no,1,7\n"
    landscape = read(text + "662010,775000,,,,2,\n662020,775000,G2,,,30,0\n662021,775000,G2,,,,\n", crs=v.UTM)
    assert landscape.group.tolist() == [2, 0, 1, 1]
    assert landscape.fenced.tolist() == [1, UNKNOWN, UNKNOWN, UNKNOWN]
    assert landscape.near_road.tolist() == [0, 0, 0, UNKNOWN]
    assert landscape.dogs.tolist() == [7, UNKNOWN, 0, UNKNOWN]


@pytest.mark.parametrize("numbers", [range(1, 61), [f"H{n}" for n in range(60)]])
def test_households_numbers_are_not_counts(numbers):
    table = pd.DataFrame(
        {"hh": numbers, "village": "Na Mom", "x": v.EAST + np.arange(60), "y": v.NORTH, "dogs": 2}
    )
    assert len(ra.read_landscape(table, crs=v.UTM)) == 60


def test_your_own_headings():
    text = csv(METRES.rename(columns={"x": "E47", "y": "N47", "dogs": "chiens"}))
    with pytest.raises(ra.InputError, match=r"no coordinates.*E47, N47.*columns="):
        read(text, crs=v.UTM)
    assert_is_survey(read(text, crs=v.UTM, columns={"x": "E47", "y": "N47", "dogs": "chiens"}))
    with pytest.raises(ra.InputError, match="Did you mean 'chiens'"):
        read(text, crs=v.UTM, columns={"x": "E47", "y": "N47", "dogs": "chien"})


def test_an_ambiguous_number_is_settled_by_decimal():
    text = csv(METRES, sep=";", float_format=lambda x: f"{x / 1000:.3f}")
    with pytest.raises(ra.InputError, match=r"row 2: x '662.023' could be 662.023 or 662023.*decimal="):
        read(text, crs=v.UTM)
    assert_is_survey(read(text, crs=v.UTM, decimal="comma"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("100.47,7.01,G4,no,1,", "row 17: group 'G4' is not G1, G2 or G3"),
        ("100.47,7.01,G1,maybe,1,", "row 17: fenced 'maybe' is neither yes nor no"),
        ("100.47,7.01,G1,no,-1,", "row 17: dogs '-1' is too low"),
        ("100.47,7.01,G1,no,1.5,", "row 17: dogs '1.5' is not a whole number"),
        ("100.47,7.01,G1,no,two,", "row 17: dogs 'two' is not a number"),
        ("100.47,7.01,G1,no,1e12,", "row 17: dogs '1e12' is too high"),
        ("7.01,100.47,G1,no,1,", "row 17: .* swapped in this row"),
        ("10.047,7.01,G1,no,1,", "row 17 lies so far from the others"),
        ("100.47,inf,G1,no,1,", "row 17: lat 'inf' is not a number"),
        ("100,47,7,01,G1,no,1,x", "row 17: there are more cells"),
        ('100.47,7.01,G1,no,1,"open\n100.47,7.01,G1,no,1,', "line 17: a quotation mark"),
    ],
)
def test_a_bad_row_is_named(row, message):
    with pytest.raises(ra.InputError, match=rf"t\.csv, {message}"):
        read(f"{csv()}{row}\n")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (csv(METRES), {}, "look like metres, but no CRS.*crs="),
        (csv(METRES), {"crs": 4326}, "look like metres, but is labelled as degrees"),
        (IN_DEGREES["x and y in degrees"], {"crs": v.UTM}, 'look like degrees.*crs="EPSG:4326"'),
        ("lon,lat\n", {}, "no rows"),
        ("lon,lat\n0,0\n0,0\n", {}, r"\(0, 0\)"),
        (csv(DEGREES.assign(Dogs=1)), {}, "'dogs' and 'Dogs', which differ"),
        (csv(REST.assign(wkt="POLYGON ((100 7, 100")), {}, "row 2: wkt .* is not a shape"),
        (csv(), {"encoding": "klingon"}, "not an encoding"),
    ],
    ids=range(8),
)
def test_a_bad_table_says_what_to_do(text, options, message):
    with pytest.raises(ra.InputError, match=message):
        read(text, **options)
