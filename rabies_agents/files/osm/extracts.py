"""OpenStreetMap extracts as one layer of buildings, roads and amenities, indexed as "way/123"."""

import json
import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

import geopandas as gpd
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.failures import reading
from rabies_agents.files.osm.elements import TAGS, Elements, history_error
from rabies_agents.files.osm.pbf import read_pbf
from rabies_agents.files.paths import first_bytes
from rabies_agents.files.text import read_text, unicode_form

CREDIT = "© OpenStreetMap contributors (ODbL)"


def read_osm(path: Path, source: str) -> gpd.GeoDataFrame:
    """Read PBF, XML or Overpass JSON."""
    if ".osh" in map(str.lower, path.suffixes[-2:]):
        raise history_error(source)
    start = first_bytes(path)
    with reading(source):
        if b"OSMHeader" in start[:20]:
            frame = read_pbf(path, source).features()
        elif b"{" in start[:8]:
            return overpass_features(json.loads(read_text(path)), source)
        else:
            frame = _read_xml(path, source).features()
    return _as_extract(frame, source)


def overpass_features(document: Any, source: str) -> gpd.GeoDataFrame:
    """The features in an answer from Overpass, parsed from its JSON."""
    elements = Elements(source)
    try:
        check_remark(document.get("remark", ""), source)
        for element in document["elements"]:
            _add_element(elements, element)
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{source} is not an answer from Overpass. Export it again, as GeoJSON.") from None
    return _as_extract(elements.features(), source)


def _as_extract(frame: gpd.GeoDataFrame, source: str) -> gpd.GeoDataFrame:
    if frame.empty:
        raise InputError(
            f"{source} has no buildings or roads. Export the area again, with its nodes and ways."
        )
    # One order for every format and exporter, so that a seed gives the same dogs in the same buildings.
    frame = frame.sort_index()
    frame.attrs["osm"] = True
    return frame


def comes_from_osm(frame: pd.DataFrame) -> bool:
    """Whether a frame is an extract, or shows the marks of an export from one."""
    ids = frame["id"].head(1).astype(str) if "id" in frame else pd.Series(dtype=str)
    marked = {"osm_id", "osm_type", "osm_way_id", "osmid", "@id"} & {str(name).lower() for name in frame}
    return bool(frame.attrs.get("osm") or marked or ids.str.match(r"(node|way|relation)/").any())


def with_other_tags(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns for the tags that QGIS and ogr2ogr pack into `other_tags`, as "amenity"=>"school"."""
    if "other_tags" not in frame:
        return frame
    packed = frame["other_tags"].astype("string")
    found = {tag: packed.str.extract(f'(?:^|,)"{tag}"=>"([^"]*)"')[0] for tag in TAGS if tag not in frame}
    return frame.assign(**{tag: values for tag, values in found.items() if values.notna().any()})


def _read_xml(path: Path, source: str) -> Elements:
    """GDAL needs nodes before ways, which Overpass does not give, and keeps what JOSM marks as deleted."""
    elements = Elements(source)

    def start(name: str, attributes: dict[str, str]) -> None:
        if name == "nd":
            elements.add_vertex(attributes)
        elif name == "tag":
            elements.add_tag(attributes["k"], attributes["v"])
        elif name in ("node", "way", "relation"):
            elements.begin(name, attributes)
        elif name == "member":
            elements.add_member(attributes)
        elif name == "center":
            elements.set_centre(attributes)
        elif name == "remark":
            parser.CharacterDataHandler = lambda text: check_remark(text, source)

    def refuse_entities(*_: Any) -> None:
        raise InputError(
            f"{source} defines XML entities, which OpenStreetMap files never do. Export it again."
        )

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entities
    try:
        if _declares_its_encoding(path):
            with path.open("rb") as file:
                parser.ParseFile(file)
        else:
            parser.Parse(read_text(path).lstrip(), True)
    except (expat.ExpatError, KeyError) as error:
        cause = f"an element has no {error}" if isinstance(error, KeyError) else expat.ErrorString(error.code)
        raise InputError(
            f"{source}, line {parser.CurrentLineNumber}: not valid OpenStreetMap XML ({cause}). "
            "It may be cut short: export or download it again."
        ) from None
    return elements


def _declares_its_encoding(path: Path) -> bool:
    """Whether the file opens as XML should, and was not since saved in another form of Unicode."""
    start = first_bytes(path, 100)
    return unicode_form(start) == "utf-8" and bool(re.match(rb"<\?xml[^>]*encoding", start))


def _add_element(elements: Elements, element: dict[str, Any]) -> None:
    elements.begin(element["type"], element)
    for vertex in element.get("geometry") or [{"ref": ref} for ref in element.get("nodes", ())]:
        elements.add_vertex(vertex or {})
    for member in element.get("members", ()):
        elements.add_member(member)
        for vertex in member.get("geometry", ()):
            elements.add_vertex(vertex or {})
    for key, value in element.get("tags", {}).items():
        elements.add_tag(key, value)
    if "center" in element:
        elements.set_centre(element["center"])


def check_remark(remark: str, source: str) -> None:
    """Refuse an answer that Overpass cut short, which it admits only in a remark."""
    if "runtime error" in remark:
        raise InputError(
            f"{source} is incomplete: Overpass said '{remark.strip()}'. Download a smaller area."
        )
