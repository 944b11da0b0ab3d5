"""Maps that visitors send."""

import tempfile
from pathlib import Path

import geopandas as gpd
import pytest

import rabies_agents as ra
from rabies_agents.viz import uploads

HAMLET = Path(__file__).parents[1] / "data" / "hamlet.csv"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The server's temporary folder, which must be left empty."""
    (folder := tmp_path / "server").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.iterdir()) == []


def send(files, epsg=None):
    upload = uploads.Upload()
    for name, contents in files.items():
        for start in range(0, len(contents) or 1, 1000):
            upload.add(name, contents[start : start + 1000])
    return upload.read(epsg)


@pytest.mark.parametrize("epsg", ["32647", " epsg:32647 "])
def test_a_table_in_pieces_is_the_same_landscape(epsg):
    sent = send({"hamlet.csv": HAMLET.read_bytes()}, epsg)
    assert (sent.title, sent.fingerprint) == ("hamlet", ra.read_landscape(HAMLET, crs=32647).fingerprint)


def test_a_shapefiles_parts_and_its_roads_go_together(tmp_path):
    town = ra.example_landscape("town")
    town.buildings[["geometry"]].iloc[:200].to_file(tmp_path / "buildings.shp", index=False)
    gpd.GeoDataFrame(geometry=town.roads, crs=town.crs).to_file(tmp_path / "roads.shp")
    sent = send({path.name: path.read_bytes() for path in sorted(tmp_path.glob("*.*"))})
    assert (sent.title, len(sent)) == ("buildings", 200)
    assert len(sent.roads) > 0


@pytest.mark.parametrize(
    "name", ["../up.csv", "..\\up.csv", "C:up.csv", "nul.csv", "...csv", "x" * 300 + ".csv"]
)
def test_a_name_is_never_a_path(name):
    assert len(send({name: HAMLET.read_bytes()}, 32647)) == 60


@pytest.mark.parametrize(
    ("files", "epsg", "message"),
    [
        ({"hamlet.csv": HAMLET.read_bytes()}, "", "type the EPSG code"),
        ({"hamlet.csv": HAMLET.read_bytes()}, "+init=folder/file", "not an EPSG code"),
        ({"hamlet.csv": HAMLET.read_bytes()}, "999999", "999999"),
        ({"empty.csv": b""}, "", "^empty.csv is empty"),
        ({"broken.gpkg": b"not a database"}, "", "broken.gpkg"),
        ({"broken.zip": b"PK"}, "", "Cannot unpack broken.zip"),
        ({"link.vrt": b"<OGRVRTDataSource/>"}, "", "link.vrt is not a kind of file"),
        ({}, "", "No file"),
    ],
)
def test_a_bad_upload_is_explained_without_the_servers_folders(files, epsg, message, scratch):
    with pytest.raises(ra.InputError, match=message) as raised:
        send(files, epsg)
    assert scratch.name not in str(raised.value)


def test_an_upload_has_a_limit(monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 1500)
    with pytest.raises(ra.InputError, match="rabies-agents serve FILE"):
        send({"a.csv": bytes(1000), "b.csv": bytes(1000)})
