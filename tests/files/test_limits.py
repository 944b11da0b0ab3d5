"""Input past a limit is refused before memory is spent on it."""

import gzip
import tracemalloc
import zipfile

import geopandas as gpd
import openpyxl
import pytest

import rabies_agents as ra
from rabies_agents.files import limits


def test_too_many_rows_are_counted_without_holding_the_file(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"x,y\n" + b"1,2\n" * (limits.MAX_BUILDINGS + 1))
    with pytest.raises(ra.InputError):
        ra.read_landscape(tmp_path / "absent.csv")  # so that imports are not measured
    tracemalloc.start()
    try:
        with pytest.raises(ra.InputError, match="limit is 10,000,000"):
            ra.read_landscape(tmp_path / "t.csv")
        assert tracemalloc.get_traced_memory()[1] < (tmp_path / "t.csv").stat().st_size / 3
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["b.shp", "b.gpkg", "b.geojson", "b.parquet"])
def test_too_many_features(tmp_path, monkeypatch, name):
    frame = gpd.GeoDataFrame(geometry=gpd.points_from_xy([100.1] * 6, [7.1] * 6), crs=4326)
    (frame.to_parquet if name.endswith("parquet") else frame.to_file)(tmp_path / name)
    monkeypatch.setattr(limits, "MAX_BUILDINGS", 5)
    with pytest.raises(ra.InputError, match="the limit is 5"):
        ra.read_landscape(tmp_path / name)


def test_files_and_archives_that_are_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2_000_000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 4_000_000)
    (tmp_path / "t.csv").write_bytes(bytes(3_000_000))
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(bytes(3_000_000)))
    with zipfile.ZipFile(tmp_path / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(5):
            archive.writestr(f"{number}.csv", bytes(1_000_000))
    for name, message in (
        ("t.csv", "is 3 MB"),
        ("t.csv.gz", "unpacks to 3 MB"),
        ("t.zip", "unpacks to 5 MB"),
    ):
        with pytest.raises(ra.InputError, match=f"{message}.*the limit is"):
            ra.read_landscape(tmp_path / name)


def test_a_stray_cell_in_the_far_corner_of_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "lon", 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(ra.InputError, match="reaches cell XFD1048576"):
        ra.read_landscape(tmp_path / "t.xlsx")


@pytest.mark.parametrize("option", ["--days", "--replicates"])
def test_a_run_that_is_too_long(cli, option):
    done = cli("run", "town", option, 10**9)
    assert done.code == 2
    assert "from 1 to" in done.err
