"""OpenStreetMap's nodes, ways and relations, taken in any order and assembled into shapes."""

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from rabies_agents.files import limits
from rabies_agents.files.notes import counted, note

KEY_TAGS = ("building", "amenity", "shop", "landuse", "highway")
TAGS = (*KEY_TAGS, "office", "tourism", "craft", "healthcare", "name")

_AREA_TAGS = {"building", "amenity", "shop", "landuse"}


@dataclass(slots=True)
class _Element:
    kind: str
    number: int
    line: int = -1  # of a way: its place among the lines
    point: tuple[float, float] | None = None  # a node's position, or the centre that Overpass gives
    tags: dict[str, str] = field(default_factory=dict)
    members: list[tuple[int, int]] = field(default_factory=list)  # way number, and the line given in place


class Elements:
    """Collects a file's elements as they are parsed. Untagged nodes, the bulk, go into flat arrays."""

    def __init__(self) -> None:
        self._node_numbers, self._node_positions = array("q"), array("d")
        self._refs = array("q")
        self._given_positions: dict[int, tuple[float, float]] = {}  # by place in `_refs`
        self._line_starts = array("q")
        self._line_of_way: dict[int, int] = {}
        self._tagged: dict[tuple[str, int], _Element] = {}
        self._current: _Element | None = None
        self._deleted = 0

    def __len__(self) -> int:
        return len(self._tagged)

    def add_nodes(self, numbers: NDArray[np.int64], positions: NDArray[np.float64]) -> None:
        """Add many nodes at once, with rows of longitude and latitude."""
        self._node_numbers.frombytes(numbers.tobytes())
        self._node_positions.frombytes(positions.tobytes())

    def add_vertices(self, refs: NDArray[np.int64], positions: NDArray[np.float64] | None) -> None:
        """Give the current way all of its nodes at once, and their positions if it carries them."""
        if self._current and len(refs):
            self._line_of_way[self._current.number] = self._current.line
            self._refs.frombytes(refs.tobytes())
        if positions is not None:
            known = np.abs(positions[:, 1]) <= 90  # osmium marks a missing node with an impossible position
            self.add_nodes(refs[known], positions[known])

    def begin(self, kind: str, attributes: Mapping[str, Any]) -> None:
        """Start a node, way or relation. What is added next belongs to it."""
        number = int(attributes["id"])
        if attributes.get("action") == "delete" or attributes.get("visible") == "false":
            self._tagged.pop((kind, number), None)
            self._current, self._deleted = None, self._deleted + 1
            return
        self._current = element = _Element(kind, number)
        if kind == "way":
            element.line = self._begin_line()
        elif kind == "node" and "lon" in attributes:
            element.point = _position(attributes)
            self._node_numbers.append(number)
            self._node_positions.extend(element.point)

    def add_tag(self, key: str, value: str) -> None:
        """Keep a tag if it bears on buildings, places or roads."""
        if (element := self._current) and (key in TAGS or key == "type"):
            element.tags[key] = value
            if key in KEY_TAGS:
                self._tagged[element.kind, element.number] = element

    def add_vertex(self, attributes: Mapping[str, Any]) -> None:
        """Extend the current line by a node's number, or by a position given in place."""
        if self._current and self._line_starts:
            if self._current.kind == "way":
                self._line_of_way[self._current.number] = self._current.line
            if "lon" in attributes:
                self._given_positions[len(self._refs)] = _position(attributes)
            self._refs.append(int(attributes.get("ref", 0)))

    def add_member(self, attributes: Mapping[str, Any]) -> None:
        """Add a way to the current relation."""
        if self._current and attributes["type"] == "way":
            self._current.members.append((int(attributes["ref"]), self._begin_line()))

    def set_centre(self, attributes: Mapping[str, Any]) -> None:
        """Give the current way or relation a point to fall back on."""
        if self._current:
            self._current.point = _position(attributes)

    def features(self, source: str) -> gpd.GeoDataFrame:
        """The tagged elements, with no shape where the file lacks all their nodes."""
        if self._deleted:
            text = f"{source}: dropped {counted(self._deleted, 'element')} marked as deleted."
            note("dropped", text, count=self._deleted, routine=True)
        # A relation of type "building" only groups an outline with its parts, which are tagged themselves.
        elements = [
            element
            for element in self._tagged.values()
            if element.kind != "relation"
            or element.tags.get("type", "multipolygon") in ("multipolygon", "boundary")
        ]
        limits.check_rows(len(elements), source, "features")
        lines, closed = self._lines(source)
        line = np.array(
            [self._line_of_way.get(e.number, -1) if e.kind == "way" else -1 for e in elements], dtype=int
        )
        shapes = lines[line]
        is_area = closed[line] & np.array([not _AREA_TAGS.isdisjoint(e.tags) for e in elements], dtype=bool)
        vertices, owner = shapely.get_coordinates(shapes[is_area], return_index=True)
        if is_area.any():
            shapes[is_area] = shapely.polygons(shapely.linearrings(vertices, indices=owner))
        for position in np.flatnonzero(shapely.is_missing(shapes)):
            shapes[position] = self._other_shape(elements[position], lines)
        names = [f"{element.kind}/{element.number}" for element in elements]
        tags = pd.DataFrame([element.tags for element in elements], columns=TAGS, index=names, dtype="string")
        return gpd.GeoDataFrame(tags, geometry=shapes, crs=4326)

    def _begin_line(self) -> int:
        self._line_starts.append(len(self._refs))
        return len(self._line_starts) - 1

    def _positions(self) -> NDArray[np.float64]:
        """The position of every vertex of every line, NaN where its node is not in the file."""
        nodes = pd.DataFrame(np.reshape(self._node_positions, (-1, 2)), index=np.asarray(self._node_numbers))
        positions = (
            nodes[~nodes.index.duplicated(keep="last")].reindex(np.asarray(self._refs)).to_numpy(copy=True)
        )
        if self._given_positions:
            positions[list(self._given_positions)] = list(self._given_positions.values())
        return positions

    def _lines(self, source: str) -> tuple[NDArray[np.object_], NDArray[np.bool_]]:
        """Each line's shape and whether it is a ring, followed by None for line -1."""
        count = len(self._line_starts) + 1
        positions, refs = self._positions(), np.asarray(self._refs)
        starts = np.array([*self._line_starts, len(refs), len(refs)])
        owner = np.repeat(np.arange(count), np.diff(starts))
        found = ~np.isnan(positions[:, 0])
        sizes = np.bincount(owner[found], minlength=count)
        cut = (sizes > 0) & (sizes < np.diff(starts))
        if cut.any():
            text = f"{source}: drew {counted(int(cut.sum()), 'way')} without some nodes"
            note("repaired", f"{text}, which are not in the file.", count=int(cut.sum()))
        lines = np.full(count, None, dtype=object)
        for build, usable in ((shapely.linestrings, sizes > 1), (shapely.points, sizes == 1)):
            if (vertices := found & usable[owner]).any():
                build(positions[vertices], indices=owner[vertices], out=lines)
        closed = shapely.is_closed(lines) & (sizes > 3)
        for line in np.flatnonzero(cut & (sizes > 2)):
            closed[line] = refs[starts[line]] == refs[starts[line + 1] - 1] != 0
        return lines, closed

    def _other_shape(self, element: _Element, lines: NDArray[np.object_]) -> shapely.Geometry | None:
        """A relation's area, or as much as the file says of where an element is."""
        ways = [lines[self._line_of_way.get(number, given)] for number, given in element.members]
        if ways := [way for way in ways if way is not None]:
            outline = shapely.union_all(ways)
            area = shapely.build_area(outline)
            return outline.centroid if area.is_empty else area
        return shapely.Point(element.point) if element.point else None


def _position(attributes: Mapping[str, Any]) -> tuple[float, float]:
    return float(attributes["lon"]), float(attributes["lat"])
