"""What GIS files hold, and their layers as they stand."""

import codecs
import re
import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyarrow import parquet

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.failures import reading
from rabies_agents.files.notes import note
from rabies_agents.files.paths import check_file, count_in_large_file, first_bytes
from rabies_agents.files.tables.table import TABLE_SUFFIXES
from rabies_agents.files.text import codec_name, decode, guess_code_page, unicode_form

Format = Literal["table", "shapefile", "geojson", "parquet", "osm", "poly", "layers"]

_SHAPEFILE_PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")
_FORMATS: dict[str, Format] = {
    **dict.fromkeys((*TABLE_SUFFIXES, ".dat", ""), "table"),
    **dict.fromkeys(_SHAPEFILE_PARTS, "shapefile"),
    **dict.fromkeys((".geojson", ".json", ".geojsonl", ".geojsons", ".topojson"), "geojson"),
    **dict.fromkeys((".parquet", ".geoparquet", ".pq"), "parquet"),
    **dict.fromkeys((".osm", ".pbf"), "osm"),
    **dict.fromkeys((".gpkg", ".kml", ".gdb", ".fgb", ".gml", ".gpx", ".sqlite", ".tab", ".mif"), "layers"),
    ".poly": "poly",
}
# Shapely 2.0 cannot close a ring. It gives no shape, which is reported.
ON_INVALID: Any = "fix" if hasattr(shapely, "has_m") else "ignore"
_OSM_START = re.compile(rb'<osm[\s>]|^.{4}\n\tOSMHeader|"elements"\s*:\s*\[|"osm3s"', re.DOTALL)


@dataclass(frozen=True)
class Part:
    """One layer of a file, or one file of an archive."""

    name: str
    path: Path
    format: Format
    layer: str | None = None
    dimension: int | None = None  # 0 for points, 1 for lines, 2 for polygons; None if mixed or unknown


def list_parts(path: Path, source: str) -> list[Part]:
    """The layers in a file or an unpacked archive."""
    if not path.is_dir() or path.suffix.lower() == ".gdb":
        return _parts_of_file(path, source)
    files = [
        file
        for file in sorted([*path.glob("*"), *path.glob("*/*"), *path.glob("*/*/*"), *path.glob("*/*/*/*")])
        if file.suffix.lower() in _FORMATS.keys() - {"", ".txt", ".dat", *_SHAPEFILE_PARTS[1:]}
        and not file.name.startswith((".", "~"))
    ]
    if not files and (inner := next(path.rglob("*.zip"), None)):
        raise InputError(
            f"{source} holds other archives, such as {inner.name}. Unpack it, and give one of them."
        )
    if not files:
        raise InputError(
            f"{source} holds no map or table. A shapefile needs its .shp, .shx and .dbf together."
        )
    parts = [part for file in files for part in _parts_of_file(file, f"{source}:{file.name}")]
    names = [part.name for part in parts]
    return [
        replace(part, name=f"{part.path.relative_to(path).as_posix()}/{part.layer or ''}".rstrip("/"))
        if names.count(part.name) > 1
        else part
        for part in parts
    ]


def _parts_of_file(path: Path, source: str) -> list[Part]:
    kind = _format_of(path, source)
    if kind == "shapefile":
        path = _companion(path, ".shp") or path.with_suffix(".shp")
        check_file(path)
        shape_type = first_bytes(path, 33)[32:]
        return [Part(path.stem, path, kind, dimension={1: 0, 8: 0, 3: 1, 5: 2}.get(sum(shape_type) % 10))]
    if kind != "layers":
        return [Part(path.name.split(".")[0], path, kind)]
    with reading(source):
        layers = [
            (name, shape) for name, shape in pyogrio.list_layers(_for_gdal(path, source)) if shape is not None
        ]
    if not layers:
        raise InputError(
            f"{source} has no layer of points, lines or polygons. Check that it is the right file."
        )
    return [Part(name, path, kind, name, _dimension(shape)) for name, shape in layers]


def _format_of(path: Path, source: str) -> Format:
    start = b"" if path.is_dir() else first_bytes(path)
    if _OSM_START.search(start) or _OSM_START.search(start.replace(b"\0", b"")):
        return "osm"
    if re.match(rb"\s*<(!doctype html|html|table)", start, re.IGNORECASE) or b"<OGRVRT" in start:
        raise InputError(
            f"{source} is a web page or a link to data, not the data. Export it again; "
            "or if Excel opens it, save it from there as .xlsx."
        )
    if re.match(rb'\s*\{\s*"', start):  # some building footprints come as lines of GeoJSON named .csv
        return "geojson"
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"{source} is not a kind of file that can be read. Give a shapefile, GeoPackage, GeoJSON, "
            "GeoParquet, KML, OpenStreetMap extract, CSV or Excel file."
        )
    return _FORMATS[path.suffix.lower()]


def _dimension(shape: str) -> int | None:
    return next((rank for rank, word in enumerate(("Point", "Line", "Polygon")) if word in shape), None)


def read_part(part: Part, source: str, encoding: str | None) -> pd.DataFrame:
    """A layer with its features numbered from 1. Only plain Parquet comes without geometry."""
    with reading(source):
        if part.format == "shapefile":
            frame = _read_shapefile(part.path, source, encoding)
        elif part.format == "parquet":
            frame = _read_parquet(part.path, source)
        elif part.format == "poly":
            frame = _read_poly(decode(first_bytes(part.path, -1), source))
        elif part.format == "geojson":
            frame = _read_geojson(part.path, source, encoding)
        else:
            file = _for_gdal(part.path, source)
            limits.check_rows(pyogrio.read_info(file, layer=part.layer)["features"], source, "features")
            frame = pyogrio.read_dataframe(file, layer=part.layer, on_invalid=ON_INVALID)
    limits.check_rows(len(frame), source, "features")
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _for_gdal(path: Path, source: str) -> Path | bytes:
    """The file; or for KML in another encoding than UTF-8, which GDAL refuses, its text in UTF-8."""
    if path.suffix.lower() != ".kml" or unicode_form(data := first_bytes(path, -1)) == "utf-8":
        return path
    declared = re.match(rb"<\?xml[^>]*encoding=.(?!utf)([\w-]+)", data, re.IGNORECASE)
    text = decode(data, source, encoding=declared[1].decode() if declared else None)
    return re.sub(r"^\s*<\?xml[^>]*>", "", text).encode()


def _read_geojson(path: Path, source: str, encoding: str | None) -> gpd.GeoDataFrame:
    limits.check_rows(count_in_large_file(path, b'"Feature"'), source, "features")
    data = first_bytes(path, -1)
    if unicode_form(data) != "utf-8":
        data = decode(data, source, encoding=encoding).encode()
    return pyogrio.read_dataframe(data, on_invalid=ON_INVALID, DATE_AS_STRING="YES")


def _read_parquet(path: Path, source: str) -> pd.DataFrame:
    metadata = parquet.read_metadata(path)
    limits.check_rows(metadata.num_rows, source)
    limits.check_unpacked(
        sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)), source
    )
    return gpd.read_parquet(path) if b"geo" in (metadata.metadata or {}) else pd.read_parquet(path)


def _read_poly(text: str) -> gpd.GeoDataFrame:
    """The outline that comes with an OpenStreetMap extract: named rings, of which those with ! are holes."""
    rings: dict[bool, list[shapely.Polygon]] = {False: [], True: []}
    for section in re.split(r"(?m)^\s*END\s*$", text.partition("\n")[2]):
        if words := section.split():
            numbers = [float(word) for word in words[1:]]
            ring = shapely.Polygon(zip(numbers[::2], numbers[1::2], strict=True))
            rings[words[0].startswith("!")].append(shapely.make_valid(ring))
    return gpd.GeoDataFrame(
        geometry=[shapely.union_all(rings[False]) - shapely.union_all(rings[True])], crs=4326
    )


def _companion(path: Path, suffix: str) -> Path | None:
    candidates = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def _read_shapefile(path: Path, source: str, encoding: str | None) -> gpd.GeoDataFrame:
    index, attributes = _companion(path, ".shx"), _companion(path, ".dbf")
    if index is None:
        raise InputError(
            f"{source} needs {path.stem}.shx beside it. Copy all of the shapefile's files together."
        )
    limits.check_rows((index.stat().st_size - 100) // 8, source, "features")
    if 2 * struct.unpack(">24xi", first_bytes(path, 28))[0] > path.stat().st_size:
        raise InputError(f"{source} is cut short. Copy or download it again.")
    if attributes is None:
        note("assumed", f"{source} has no {path.stem}.dbf beside it, so its shapes have no attributes.")
    else:
        check_file(attributes)
    # Latin-1 keeps every byte, so that the text can be decoded once all of it has been seen.
    frame = pyogrio.read_dataframe(path, encoding="ISO-8859-1", on_invalid=ON_INVALID)
    if len(frame) < (index.stat().st_size - 100) // 8:
        note(
            "dropped",
            f"{source}: some features are deleted from its .dbf, or missing. {len(frame):,} remain.",
        )
    return _recoded(frame, path, source, encoding)


def _recoded(frame: gpd.GeoDataFrame, path: Path, source: str, encoding: str | None) -> gpd.GeoDataFrame:
    texts = {
        column: [
            text for text in frame[column].dropna().unique() if isinstance(text, str) and not text.isascii()
        ]
        for column in frame.select_dtypes(["object", "string"])
    }
    foreign = [text for found in texts.values() for text in found] + [
        name for name in frame if not name.isascii()
    ]
    if not foreign:
        return frame
    raw = {text: text.encode("latin-1") for text in foreign}
    codec = _shapefile_codec(list(raw.values()), path, source, encoding)
    # A field of fixed width may end half way through a letter, which an incremental decoder leaves off.
    decoded = {
        text: codecs.getincrementaldecoder(codec)("replace").decode(data) for text, data in raw.items()
    }
    for column in (column for column, found in texts.items() if found):
        frame[column] = frame[column].map(lambda text: decoded.get(text, text))
    return frame.rename(columns=decoded)


def _shapefile_codec(texts: list[bytes], path: Path, source: str, encoding: str | None) -> str:
    try:
        if not "".join(codecs.getincrementaldecoder("utf-8")().decode(text) for text in texts).isascii():
            return "utf-8"
    except UnicodeDecodeError:
        pass
    if encoding:
        return codec_name(encoding)
    if code_page := _companion(path, ".cpg"):
        with suppress(InputError):
            if (declared := codec_name(first_bytes(code_page).decode("latin-1"))) != "utf-8":
                return declared
    return guess_code_page(b" ".join(texts), source)
