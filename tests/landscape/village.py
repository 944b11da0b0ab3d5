"""A made-up village whose right answers are known, and writers of the formats that GDAL cannot write."""

import json
import struct
import zlib
from xml.sax.saxutils import quoteattr

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

UTM = 32647
EAST, NORTH = 662_000, 775_000
TEMPLE = "วัดโคกนาว"

# x, y from the crossroads, and tags. Twelve homes, then two shops and a temple.
_HOMES = [(23 + 37 * i + 3 * j, 11 + 29 * j + 2 * i, "house") for i in range(4) for j in range(3)]
_OTHERS = [(-45, 17, "retail"), (-83, 31, "warehouse"), (-150, -127, "temple")]
X, Y = (np.array([row[axis] for row in _HOMES + _OTHERS], dtype=float) for axis in (0, 1))
GROUPS = [0] * 12 + [2, 2, 1]
ROAD_DISTANCES = np.minimum(abs(X), abs(Y))  # the roads are the two axes


def square(x, y, half=4):
    return shapely.box(EAST + x - half, NORTH + y - half, EAST + x + half, NORTH + y + half)


def point(x, y):
    return shapely.Point(EAST + x, NORTH + y)


def line(*points):
    return shapely.LineString([(EAST + x, NORTH + y) for x, y in points])


def layer(shapes, **columns):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=UTM).assign(**columns)


def buildings():
    uses = [row[2] for row in _HOMES + _OTHERS]
    return layer(map(square, X, Y), building=uses, name=[None] * 14 + [TEMPLE])


def roads():
    return layer([line((-400, 0), (400, 0)), line((0, -400), (0, 400))], highway=["primary", "footway"])


def survey():
    """The buildings as a clean table, in both degrees and metres."""
    degrees = buildings().centroid.to_crs(4326)
    return pd.DataFrame(
        {
            "lon": degrees.x.round(8),
            "lat": degrees.y.round(8),
            "x": EAST + X,
            "y": NORTH + Y,
            "group": [f"G{group + 1}" for group in GROUPS],
            "fenced": ["yes", "no", "no"] * 5,
            "dogs": [0, 1, 2, 3, 4] * 3,
            "name": buildings()["name"],
        }
    )


def assert_is_village(landscape, *, with_roads=True, tolerance_m=0.05):
    """Whatever the order of its buildings, and whichever CRS it works in."""
    found = landscape.buildings.to_crs(UTM)
    found = found.iloc[[found.distance(point(x, y)).argmin() for x, y in zip(X, Y, strict=True)]]
    assert len(landscape) == len(X)
    np.testing.assert_allclose(found.geometry.x - EAST, X, atol=tolerance_m)
    np.testing.assert_allclose(found.geometry.y - NORTH, Y, atol=tolerance_m)
    assert found["group"].cat.codes.tolist() == GROUPS
    if with_roads:
        np.testing.assert_allclose(found["road_distance_m"], ROAD_DISTANCES, atol=tolerance_m, rtol=1e-3)


def notes(landscape, action=None):
    return " ".join(note["text"] for note in landscape.report["notes"] if action in (None, note["action"]))


def osm_elements(*layers, sign=1):
    """Layers as nodes and then ways, shaped like Overpass's JSON. With no layers, the village."""
    nodes, ways = [], []

    def node(lon, lat):
        nodes.append(
            {"type": "node", "id": sign * (len(nodes) + 1), "lat": round(lat, 7), "lon": round(lon, 7)}
        )
        return nodes[-1]

    for frame in layers or (buildings(), roads()):
        for _, row in frame.to_crs(4326).iterrows():
            tags, vertices = (
                row.drop("geometry").dropna().to_dict(),
                shapely.get_coordinates(row.geometry).tolist(),
            )
            if row.geometry.geom_type == "Point":
                node(*vertices[0])["tags"] = tags
                continue
            is_ring = vertices[0] == vertices[-1]
            refs = [node(*vertex)["id"] for vertex in vertices[: -1 if is_ring else None]]
            ways.append(
                {"type": "way", "id": sign * (len(ways) + 1), "nodes": refs + refs[:is_ring], "tags": tags}
            )
    return nodes + ways


def with_positions(elements):
    """As Overpass's `out geom` gives them: ways that carry their own coordinates, and no bare nodes."""
    at = {e["id"]: {"lat": e["lat"], "lon": e["lon"]} for e in elements if e["type"] == "node"}
    tagged = [element for element in elements if element.get("tags")]
    return [{**e, "geometry": [at[ref] for ref in e["nodes"]]} if "nodes" in e else e for e in tagged]


def osm_json(elements):
    return json.dumps({"version": 0.6, "generator": "Overpass API", "osm3s": {}, "elements": elements})


def osm_xml(elements):
    def attributes(values):
        return "".join(
            f" {k}={quoteattr(str(v))}" for k, v in values.items() if isinstance(v, int | float | str)
        )

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for element in elements:
        refs = element.get("nodes", [])
        places = element.get("geometry", [{}] * len(refs))
        lines.append(f"<{element['type']}{attributes({**element, 'type': None})}>")
        lines += [f"<nd{attributes({'ref': ref, **at})}/>" for ref, at in zip(refs, places, strict=True)]
        lines += [f"<member{attributes(member)}/>" for member in element.get("members", ())]
        lines += [f"<center{attributes(element['center'])}/>"] if "center" in element else []
        lines += [f"<tag{attributes({'k': k, 'v': v})}/>" for k, v in element.get("tags", {}).items()]
        lines.append(f"</{element['type']}>")
    return "\n".join([*lines, "</osm>"])


def _varint(number):
    number %= 2**64
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + _varint(number >> 7)


def _zigzag(number):
    return 2 * number if number >= 0 else -2 * number - 1


def _field(number, value):
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    data = b"".join(map(_varint, value)) if isinstance(value, list) else value
    return _varint(number << 3 | 2) + _varint(len(data)) + data


def _deltas(numbers):
    return [_zigzag(step) for step in np.diff([0, *numbers]).tolist()]


def _block(kind, data, compress):
    blob = _field(2, len(data)) + _field(3, zlib.compress(data)) if compress else _field(1, data)
    header = _field(1, kind) + _field(3, len(blob))
    return struct.pack(">I", len(header)) + header + blob


def osm_pbf(elements, *, dense=True, compress=True, needs=b"DenseNodes"):
    """OpenStreetMap's binary format, with a block for each element."""
    features = _field(4, b"OsmSchema-V0.6") + _field(4, needs)
    features += _field(5, b"LocationsOnWays") * any("geometry" in element for element in elements)
    blocks = [_block(b"OSMHeader", features, compress)]
    for element in elements:
        tags, members = element.get("tags", {}), element.get("members", [])
        texts = ["", *(text for pair in tags.items() for text in pair), *(m["role"] for m in members)]
        pairs = list(range(1, 1 + 2 * len(tags)))
        tagging = _field(2, pairs[::2]) + _field(3, pairs[1::2]) if tags else b""
        tagging += _field(4, _field(1, element["version"])) if "version" in element else b""
        if element["type"] == "node":
            values = {1: element["id"], 8: round(element["lat"] * 1e7), 9: round(element["lon"] * 1e7)}
            node = b"".join(_field(k, [_zigzag(v)] if dense else _zigzag(v)) for k, v in values.items())
            group = _field(2, node + _field(10, [*pairs, 0])) if dense else _field(1, node + tagging)
        elif element["type"] == "way":
            way = _field(1, element["id"]) + tagging + _field(8, _deltas(element["nodes"]))
            for number, axis in ((9, "lat"), (10, "lon")) if "geometry" in element else ():
                way += _field(number, _deltas([round(at[axis] * 1e7) for at in element["geometry"]]))
            group = _field(3, way)
        else:
            roles = _field(8, list(range(len(texts) - len(members), len(texts))))
            kinds = [["node", "way", "relation"].index(member["type"]) for member in members]
            ways = _field(9, _deltas([member["ref"] for member in members])) + _field(10, kinds)
            group = _field(4, _field(1, element["id"]) + tagging + roles + ways)
        strings = b"".join(_field(1, text.encode()) for text in texts)
        blocks.append(_block(b"OSMData", _field(1, strings) + _field(2, group), compress))
    return b"".join(blocks)
