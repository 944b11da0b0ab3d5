"""Files that visitors send: which is which, their doubts, and the district that they make."""

import io
import json
import re
import tempfile
import zipfile

import geopandas as gpd
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.common.wording import speaking_to
from rabies_agents.viz.intake import reading, uploads
from rabies_agents.viz.intake.choices import with_choice
from rabies_agents.viz.intake.reading import Reader
from rabies_agents.viz.intake.uploads import Drop, Uploads
from tests.checks import HAMLET_FILE, hamlet
from tests.viz.files import CAMPAIGNS, CASES, COUNTS, MARKUP, NAMES, VILLAGES, write_files

HAMLET = HAMLET_FILE.read_bytes()
MAP = {
    "villages.geojson": VILLAGES.to_crs(4326).to_json().encode(),
    "dogs.csv": COUNTS.to_csv(index=False).encode(),
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The server's temporary folder, which must be left empty."""
    (folder := tmp_path / "server").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.iterdir()) == []


class Visitor:
    """Drops files and makes choices, and has them read after each."""

    def __init__(self, files, given=None):
        self.uploads, self.reader = Uploads(), Reader(given)
        self.drop(files)

    def drop(self, files):
        drop = Drop()
        for name, contents in files.items():
            for start in range(0, len(contents) or 1, 1000):
                drop.add(name, contents[start : start + 1000])
        return self.read(drop.onto(self.uploads))

    def choose(self, key, option, value, name=None):
        choices = with_choice(self.uploads.choices.get(key, {}), option, value, name)
        return self.read(self.uploads.choosing(key, choices))

    def settle(self, key, value):
        """Answer a file's problem with the control that comes with it."""
        control = self.cards[key]["problem"]["control"]
        return self.choose(key, control["option"], value, control.get("name"))

    def read(self, uploads):
        with speaking_to("page"):
            found = self.reader.read(uploads)
        self.uploads, self.landscape = uploads, found.landscape
        self.cards = {card["key"]: card for card in found.cards}
        self.roles = {key: card["role"] for key, card in self.cards.items()}
        said = json.dumps([found.cards, found.landscape and found.landscape.report["notes"]])
        assert "server" not in said
        assert not re.findall(r".{40}--\w+", said)
        return self


def contents(paths):
    return {path.name: path.read_bytes() for path in paths}


def workbook(**sheets):
    with pd.ExcelWriter(file := io.BytesIO()) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return file.getvalue()


def test_four_files_are_told_apart_and_make_the_commands_district(tmp_path):
    visitor = Visitor(contents(write_files(folder := tmp_path / "files")))
    assert visitor.roles == {"a.shp": "map", "b.csv": "counts", "c.csv": "vaccinations", "d.csv": "cases"}
    assert visitor.landscape is None
    assert "“Date order: day first”" in visitor.cards["c.csv"]["problem"]["text"]

    card = visitor.settle("c.csv", "dmy").cards["c.csv"]
    assert card["unmatched"] == [{"name": "Murenja", "nearest": "Murenga", "size": "1 row, 90 doses"}]
    assert card["rows"][0] == [NAMES[1], "03/04/2023", "90"]
    taken = {
        key: {each["name"]: each["value"] for each in card["columns"]} for key, card in visitor.cards.items()
    }
    assert (taken["a.shp"]["name"], taken["c.csv"]["doses"]) == ("VILLAGE", "Dogs vaccinated")

    made = visitor.choose("c.csv", "aliases", "Murenga", "Murenja").landscape
    records = {"counts": folder / "b.csv", "vaccinations": folder / "c.csv", "cases": folder / "d.csv"}
    read = ra.read_landscape(folder / "a.shp", **records, date_order="dmy", aliases={"Murenja": "Murenga"})
    assert (made.fingerprint, made.area_names[0], len(made.cases)) == (read.fingerprint, MARKUP, 44)
    pd.testing.assert_frame_equal(made.vaccinations, read.vaccinations)
    pd.testing.assert_frame_equal(made.cases.table, read.cases.table)
    assert len(visitor.choose("d.csv", "species", ["dog", "cat"]).landscape.cases) == 45


def test_a_choice_about_the_records_does_not_read_the_map_again(monkeypatch):
    visitor = Visitor({**MAP, "campaigns.csv": CAMPAIGNS.to_csv(index=False).encode()})
    monkeypatch.setattr(reading._Steps, "_read_map", None)
    assert visitor.settle("campaigns.csv", "mdy").landscape.vaccinations["date"][0].month == 3


@pytest.mark.parametrize(
    ("name", "file", "option", "value", "dogs"),
    [
        ("dogs.csv", f"Village;Dogs\n{NAMES[1]};1,200\n".encode(), "decimal", "point", 1200),
        ("dogs.csv", f"Village,Dogs A,Dogs B\n{NAMES[1]},7,9\n".encode(), "columns", "Dogs B", 9),
        ("dogs.csv", f"Village,Population\n{NAMES[1]},800\n".encode(), "people_per_dog", "8", 100),
        ("dogs.xlsx", workbook(old=COUNTS, new=COUNTS.assign(Dogs=5)), "sheet", "new", 5),
    ],
    ids=["decimal", "column", "people", "sheet"],
)
def test_a_doubt_comes_with_the_control_that_settles_it(name, file, option, value, dogs):
    visitor = Visitor({"villages.geojson": MAP["villages.geojson"], name: file})
    assert visitor.cards[name]["problem"]["control"]["option"] == option
    assert visitor.settle(name, value).landscape.areas.set_index("name")["dogs"][NAMES[1]] == dogs


def test_an_encoding_can_be_chosen():
    visitor = Visitor({"homes.csv": "lon,lat,name\n100.5,7,Дом\n100.501,7,Сад\n".encode("cp1251")})
    assert list(visitor.choose("homes.csv", "encoding", "cp1251").landscape.building_names) == ["Дом", "Сад"]


@pytest.mark.parametrize("epsg", ["32647", " epsg:32647 "])
def test_a_table_in_pieces_is_the_same_landscape_once_it_has_a_crs(epsg):
    sent = Visitor({"hamlet.csv": HAMLET}).settle("hamlet.csv", epsg).landscape
    assert (sent.title, sent.fingerprint) == ("hamlet", hamlet().fingerprint)


@pytest.mark.parametrize("packed", ["workbook", "zip"])
def test_one_file_can_hold_several_tables(packed):
    tables = {"one": COUNTS, "two": CAMPAIGNS.assign(Date="2023-04-03"), "three": CASES}
    if packed == "workbook":
        files = {"villages.geojson": MAP["villages.geojson"], "all.xlsx": workbook(**tables)}
    else:
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            archive.writestr("in/villages.geojson", MAP["villages.geojson"])
            for name, table in tables.items():
                archive.writestr(f"in/{name}.csv", table.to_csv(index=False))
        files = {"all.zip": file.getvalue()}
    made = Visitor(files).landscape
    assert (made.areas["dogs"].sum(), len(made.vaccinations), len(made.cases)) == (
        COUNTS["Dogs"].sum(),
        3,
        44,
    )


def test_buildings_go_with_their_roads_and_villages(tmp_path):
    district = ra.example_landscape("district")
    district.buildings[["geometry"]].iloc[::50].to_file(tmp_path / "a.shp", index=False)
    gpd.GeoDataFrame(geometry=district.roads[:200], crs=district.crs).to_file(tmp_path / "b.shp")
    district.areas[["name", "geometry"]].to_file(tmp_path / "c.gpkg", index=False)
    visitor = Visitor({**contents(sorted(tmp_path.glob("*.*"))), "README.txt": b"a,b\nc,d,e"})
    assert visitor.roles == {"a.shp": "map", "b.shp": "roads", "c.gpkg": "areas", "README.txt": "unused"}
    assert (len(visitor.landscape), visitor.landscape.area_names) == (200, district.area_names)
    assert len(visitor.landscape.roads) > 0


def test_records_wait_for_a_map_or_go_on_the_one_that_was_served():
    cases = {"cases.csv": CASES.to_csv(index=False).encode()}
    visitor = Visitor(cases)
    assert (visitor.landscape, visitor.cards["cases.csv"]["problem"]) == (None, None)
    assert len(visitor.drop(MAP).landscape.cases) == 44
    assert len(Visitor(cases, given=Visitor(MAP).landscape).landscape.cases) == 44


def test_a_new_map_sets_the_old_one_and_its_records_aside():
    visitor = Visitor(MAP).drop({"homes.csv": b"lon,lat\n100.5,7\n100.501,7\n"})
    assert visitor.choose("villages.geojson", "role", "map").roles["homes.csv"] == "unused"
    visitor = Visitor({"old.csv": b"lon,lat\n100.5,7\n", "dogs.csv": MAP["dogs.csv"]})
    visitor.drop({"new.csv": b"lon,lat\n101.5,7\n101.501,7\n"})
    assert visitor.roles == {"new.csv": "map", "old.csv": "unused", "dogs.csv": "unused"}
    assert len(visitor.landscape) == 2


@pytest.mark.parametrize(
    "name", ["../up.csv", "..\\up.csv", "C:up.csv", "nul.csv", "...csv", "x" * 300 + ".csv"]
)
def test_a_name_is_never_a_path(name):
    assert len(Visitor({name: b"lon,lat\n100.5,7\n100.501,7\n"}).landscape) == 2


def test_no_choice_can_name_a_file():
    visitor = Visitor({"hamlet.csv": HAMLET})
    for option, value in [("crs", "+init=folder/file"), ("groups", "groups.toml"), ("role", "groups")]:
        with pytest.raises(ra.InputError):
            visitor.choose("hamlet.csv", option, value)
    assert (
        len(visitor.choose("hamlet.csv", "sheet", "../other.csv").settle("hamlet.csv", "32647").landscape)
        == 60
    )


@pytest.mark.parametrize(
    ("name", "file", "message"),
    [
        ("empty.csv", b"", "empty.csv is empty"),
        ("broken.gpkg", b"not a database", "broken.gpkg"),
        ("broken.zip", b"PK", "Cannot unpack broken.zip"),
        ("alone.dbf", b"1", "alone.shp"),
    ],
)
def test_a_bad_file_is_explained_and_does_not_hold_up_a_later_map(name, file, message):
    visitor = Visitor({name: file})
    [card] = visitor.cards.values()
    assert message in card["problem"]["text"]
    assert visitor.drop(MAP).landscape is not None


def test_a_tab_has_a_limit_over_all_its_drops(monkeypatch):
    with pytest.raises(ra.InputError, match=r"link\.vrt is not a kind of file"):
        Visitor({"link.vrt": b"<OGRVRTDataSource/>"})
    monkeypatch.setattr(uploads, "MOST_BYTES", 1500)
    visitor = Visitor({"a.csv": b"a" * 1000})
    with pytest.raises(ra.InputError, match="rabies-agents serve FILE"):
        visitor.drop({"b.csv": bytes(1000)})
    assert list(visitor.drop({"A.csv": b"a" * 1200}).cards) == ["A.csv"]
