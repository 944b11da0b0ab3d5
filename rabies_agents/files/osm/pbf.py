"""OpenStreetMap's binary format, decoded into `Elements`.

GDAL reads it too, but passes in silence over a file that is cut short, over ways that lack their nodes, and
over ways that carry their own positions. pyosmium takes a fifth longer over a city's extract when it draws
the shapes itself, and then loses ways that come before their nodes or have an editor's negative numbers;
feeding `Elements` from it takes three times as long. The numbers here are the format's field numbers.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
from numpy.typing import NDArray

from rabies_agents.files import limits
from rabies_agents.files.osm.elements import RELATION_TAGS, TAGS, Elements, history_error

_LARGEST_BLOCK = 32 * 2**20
_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes", b"LocationsOnWays"}
_CODECS = {6: "lz4_raw", 7: "zstd"}
_KINDS = ("node", "way", "relation")

Integers = NDArray[np.int64]


def read_pbf(path: Path, source: str) -> Elements:
    """All of a file's elements. Raises ValueError if it is damaged."""
    elements, unpacked = Elements(source), 0
    try:
        for kind, data in _blocks(path):
            limits.check_unpacked(unpacked := unpacked + len(data), source)
            if kind == b"OSMData":
                _Block(data, elements).read()
                limits.check_rows(len(elements), source, "features")
            elif needed := {value for number, value in _fields(data) if number == 4} - _FEATURES:
                if b"HistoricalInformation" in needed:
                    raise history_error(source)
                raise ValueError(f"it needs {needed.pop().decode()}, which a plain extract does not")
    except (LookupError, TypeError, OverflowError, zlib.error, struct.error):
        raise ValueError("it is not a whole OpenStreetMap PBF file") from None
    return elements


def _blocks(path: Path) -> Iterator[tuple[bytes, bytes]]:
    def take(size: int) -> bytes:
        if size > _LARGEST_BLOCK or len(data := file.read(size)) < size:
            raise ValueError("it is cut short")
        return data

    with path.open("rb") as file:
        while start := file.read(4):
            header = dict(_fields(take(struct.unpack(">I", start)[0])))
            blob = dict(_fields(take(header[3])))
            if 1 in blob:
                yield header[1], blob[1]
            elif 3 in blob:
                yield header[1], (stream := zlib.decompressobj()).decompress(blob[3], _LARGEST_BLOCK)
                if not stream.eof:
                    raise ValueError("it is cut short")
            else:
                field = max(blob)
                size = min(blob[2], _LARGEST_BLOCK)
                yield header[1], pyarrow.decompress(blob[field], size, _CODECS[field], asbytes=True)


class _Block:
    """Some thousands of elements that share a table of strings and a grid of coordinates."""

    def __init__(self, data: bytes, elements: Elements) -> None:
        fields = list(_fields(data))
        values = dict(fields)
        self.elements, self.groups = elements, [value for number, value in fields if number == 2]
        self.strings = [text for _, text in _fields(values[1])]
        wanted = {tag.encode(): tag for tag in (*TAGS, *RELATION_TAGS)}
        self.keys = {number: wanted[text] for number, text in enumerate(self.strings) if text in wanted}
        self.step, self.origin = values.get(17, 100), [_signed(values.get(field, 0)) for field in (20, 19)]

    def read(self) -> None:
        for group in self.groups:
            messages: dict[int, list[dict[int, Any]]] = {1: [], 2: [], 3: [], 4: []}
            for number, message in _fields(group):
                messages.setdefault(number, []).append(dict(_fields(message)))
            for node in messages[1]:
                number, lon, lat = _unzigzag(np.array([node[1], node[9], node[8]], dtype=np.uint64))
                self._begin_node(number, self._degrees(lon, lat)[0])
                self._add_tags(node)
            for nodes in messages[2]:
                self._add_dense_nodes(nodes)
            self._add_ways(messages[3])
            for relation in messages[4]:
                self._add_relation(relation)

    def _degrees(self, lon: Any, lat: Any) -> NDArray[np.float64]:
        return (self.origin + self.step * np.column_stack([lon, lat])) / 1e9

    def _begin_node(self, number: int, position: NDArray[np.float64]) -> None:
        self.elements.begin("node", {"id": number, "lon": position[0], "lat": position[1]})

    def _add_tag(self, key: int, value: int) -> None:
        self.elements.add_tag(self.keys[key], self.strings[value].decode(errors="replace"))

    def _add_tags(self, element: dict[int, Any]) -> None:
        for key, value in zip(_few(element.get(2, b"")), _few(element.get(3, b"")), strict=True):
            if key in self.keys:
                self._add_tag(key, value)

    def _add_dense_nodes(self, nodes: dict[int, Any]) -> None:
        numbers, lat, lon = (_running([nodes.get(field, b"")])[0] for field in (1, 8, 9))
        positions = self._degrees(lon, lat)
        self.elements.add_nodes(numbers, positions)
        if (repeated := np.diff(numbers) == 0).any():
            versions = _many(dict(_fields(nodes.get(5, b""))).get(1, b""))
            if len(versions) and np.diff(versions)[repeated].any():
                raise history_error(self.elements.source)
        node, begun, tags = 0, -1, iter(_many(nodes.get(10, b"")).tolist())
        for key in tags:  # each node's keys and values in turn, and then a 0
            if key == 0:
                node += 1
                continue
            value = next(tags, 0)
            if key in self.keys:
                if begun != node:
                    self._begin_node(numbers[begun := node], positions[node])
                self._add_tag(key, value)

    def _add_ways(self, ways: list[dict[int, Any]]) -> None:
        refs, lats, lons = (_running([way.get(field, b"") for way in ways]) for field in (8, 9, 10))
        for way, nodes, lat, lon in zip(ways, refs, lats, lons, strict=True):
            self.elements.begin("way", {"id": _signed(way[1]), "version": way.get(4)})
            self.elements.add_vertices(nodes, self._degrees(lon, lat) if len(lat) else None)
            self._add_tags(way)

    def _add_relation(self, relation: dict[int, Any]) -> None:
        self.elements.begin("relation", {"id": _signed(relation[1]), "version": relation.get(4)})
        members = _running([relation.get(9, b"")])[0].tolist()
        for member, role, kind in zip(members, *(_few(relation.get(n, b"")) for n in (8, 10)), strict=True):
            text = self.strings[role].decode(errors="replace")
            self.elements.add_member({"type": _KINDS[kind], "ref": member, "role": text})
        self._add_tags(relation)


def _fields(message: bytes) -> Iterator[tuple[int, Any]]:
    """The number and value of each field in a protocol buffer. Values are integers or bytes."""
    at, end = 0, len(message)
    while at < end:
        key, value = message[at], message[at + 1]
        if key | value < 128:  # nearly always, and twice as fast
            at += 2
        else:
            key, at = _varint(message, at)
            value, at = _varint(message, at)
        if key & 7 == 0:
            yield key >> 3, value
        elif key & 7 == 2 and at + value <= end:
            yield key >> 3, message[at : at + value]
            at += value
        else:
            raise LookupError


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The integer that starts at a place, seven bits to a byte, and the place after it."""
    if (byte := data[at]) < 128:
        return byte, at + 1
    value = 0
    for length, byte in enumerate(data[at : at + 10]):
        value |= (byte & 127) << 7 * length
        if byte < 128:
            return value, at + length + 1
    raise LookupError


def _few(packed: bytes) -> bytes | list[int]:
    """A short run of integers."""
    if packed.isascii():
        return packed
    values, at = [], 0
    while at < len(packed):
        value, at = _varint(packed, at)
        values.append(value)
    return values


def _many(packed: bytes) -> NDArray[np.uint64]:
    """A long run of integers."""
    data = np.frombuffer(packed, dtype=np.uint8)
    lengths = np.diff(np.flatnonzero(data < 128), prepend=-1)
    starts = np.cumsum(lengths) - lengths
    shifts = 7 * (np.arange(len(data)) - np.repeat(starts, lengths))
    return np.add.reduceat((data & 127).astype(np.uint64) << shifts.astype(np.uint64), starts)


def _running(runs: list[bytes]) -> list[Integers]:
    """Runs of signed differences, each turned into its running totals."""
    packed = b"".join(runs)
    counts = np.cumsum(np.frombuffer(b"\xff" + packed, dtype=np.uint8) < 128)
    edges = counts[np.cumsum([0, *map(len, runs)])]
    totals = np.concatenate([[0], np.cumsum(_unzigzag(_many(packed)))])
    totals = totals[1:] - np.repeat(totals[edges[:-1]], np.diff(edges))
    return [totals[start:end] for start, end in pairwise(edges.tolist())]


def _unzigzag(values: NDArray[np.uint64]) -> Integers:
    return (values >> np.uint64(1)).astype(np.int64) ^ -(values & np.uint64(1)).astype(np.int64)


def _signed(value: int) -> int:
    return value - 2**64 if value >= 2**63 else value
