"""OpenStreetMap's nodes, ways and relations, taken in any order and assembled into shapes."""

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.notes import counted, listed, note

KEY_TAGS = ("building", "amenity", "shop", "landuse", "highway")
TAGS = (*KEY_TAGS, "office", "tourism", "craft", "healthcare", "name")
RELATION_TAGS = ("type", "site")

_AREA_TAGS = {"building", "amenity", "shop", "landuse"}
_SITES = ("school", "kindergarten", "college", "university", "marketplace", "place_of_worship", "monastery")
_OUTLINE_ROLES = ("outer", "inner", "perimeter", "boundary")


def history_error(source: str) -> InputError:
    """A history holds every building that there ever was."""
    return InputError(
        f"{source} is an OpenStreetMap history file, with several versions of each feature. Download a plain "
        "extract, or make one with: osmium time-filter HISTORY -o district.osm.pbf"
    )


class _Member(NamedTuple):
    kind: str
    number: int
    role: str
    line: int  # for what the relation gives of its position


@dataclass(slots=True)
class _Element:
    kind: str
    number: int
    line: int = -1  # of a way: its place among the lines
    point: tuple[float, float] | None = None  # a node's position, or the centre that Overpass gives
    tags: dict[str, str] = field(default_factory=dict)
    members: list[_Member] = field(default_factory=list)

    @property
    def is_group(self) -> bool:
        """Whether it gathers things that are mapped themselves, as a site does, and has no outline."""
        return self.kind == "relation" and self.tags.get("type", "boundary") not in (
            "multipolygon",
            "boundary",
        )

    def own_tags(self) -> dict[str, str]:
        """A group is no further building or road. It only says what its members are for."""
        if not self.is_group:
            return self.tags
        tags = {key: value for key, value in self.tags.items() if key not in ("building", "highway")}
        if (use := self.tags.get("site", self.tags.get("building", ""))) in _SITES:
            tags.setdefault("amenity", use)
        return tags


class Elements:
    """Collects a file's elements as they are parsed. Untagged nodes, the bulk, go into flat arrays."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._node_numbers, self._node_positions = array("q"), array("d")
        self._refs = array("q")
        self._given_positions: dict[int, tuple[float, float]] = {}  # by place in `_refs`
        self._line_starts = array("q")
        self._line_of_way: dict[int, int] = {}
        self._tagged: dict[tuple[str, int], _Element] = {}
        self._relations: dict[int, _Element] = {}
        self._current: _Element | None = None
        self._last: tuple[str, int, Any] = ("", 0, None)  # kind, number and version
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
        last, self._last = self._last, (kind, number, version := attributes.get("version"))
        if last[1] == number and last[0] == kind and last[2] and version and last[2] != version:
            raise history_error(self.source)
        if attributes.get("action") == "delete" or attributes.get("visible") in ("false", False):
            self._tagged.pop((kind, number), None)
            self._current, self._deleted = None, self._deleted + 1
            return
        self._current = element = _Element(kind, number)
        if kind == "way":
            element.line = self._begin_line()
        elif kind == "relation":
            self._relations[number] = element
        elif "lon" in attributes:
            element.point = _position(attributes)
            self._node_numbers.append(number)
            self._node_positions.extend(element.point)

    def add_tag(self, key: str, value: str) -> None:
        """Keep a tag if it bears on buildings, places or roads."""
        if (element := self._current) and (key in TAGS or key in RELATION_TAGS):
            element.tags[key] = value
            if key in KEY_TAGS or key == "site":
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
        """Add a node, way or relation to the current relation."""
        if self._current:
            kind, role = attributes["type"], attributes.get("role", "")
            self._current.members.append(_Member(kind, int(attributes["ref"]), role, self._begin_line()))
            if kind == "node":
                self.add_vertex(attributes)

    def set_centre(self, attributes: Mapping[str, Any]) -> None:
        """Give the current way or relation a point to fall back on."""
        if self._current:
            self._current.point = _position(attributes)

    def features(self) -> gpd.GeoDataFrame:
        """The tagged elements, with no shape where the file lacks all their nodes."""
        source = self.source
        if self._deleted:
            text = f"{source}: dropped {counted(self._deleted, 'element')} marked as deleted."
            note("dropped", text, count=self._deleted, routine=True)
        elements = [e for e in self._tagged.values() if not e.own_tags().keys().isdisjoint(KEY_TAGS)]
        limits.check_rows(len(elements), source, "features")
        lines, closed, whole = self._lines()
        line = np.array(
            [self._line_of_way.get(e.number, -1) if e.kind == "way" else -1 for e in elements], dtype=int
        )
        shapes = lines[line]
        is_area = closed[line] & np.array([not _AREA_TAGS.isdisjoint(e.tags) for e in elements], dtype=bool)
        vertices, owner = shapely.get_coordinates(shapes[is_area], return_index=True)
        if is_area.any():
            shapes[is_area] = shapely.polygons(shapely.linearrings(vertices, indices=owner))
        relations = _Relations(self._relations, self._line_of_way, lines, closed, whole)
        for position in np.flatnonzero(shapely.is_missing(shapes)):
            shapes[position] = relations.shape(elements[position])
        if cut := [f"relation/{number}" for number in sorted(relations.cut)]:
            text = f"{source}: drew {counted(len(cut), 'relation')} without some members ({listed(cut)})"
            note("repaired", f"{text}, which are not in the file.", count=len(cut))
        names = [f"{element.kind}/{element.number}" for element in elements]
        tags = pd.DataFrame([e.own_tags() for e in elements], columns=TAGS, index=names, dtype="string")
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

    def _lines(self) -> tuple[NDArray[np.object_], NDArray[np.bool_], NDArray[np.bool_]]:
        """Each line's shape, whether it is a ring, and whether it is whole; followed by None for line -1."""
        count = len(self._line_starts) + 1
        positions, refs = self._positions(), np.asarray(self._refs)
        starts = np.array([*self._line_starts, len(refs), len(refs)])
        owner = np.repeat(np.arange(count), np.diff(starts))
        found = np.isfinite(positions).all(axis=1)
        sizes = np.bincount(owner[found], minlength=count)
        cut = (sizes > 0) & (sizes < np.diff(starts))
        if cut.any():
            text = f"{self.source}: drew {counted(int(cut.sum()), 'way')} without some nodes"
            note("repaired", f"{text}, which are not in the file.", count=int(cut.sum()))
        lines = np.full(count, None, dtype=object)
        for build, usable in ((shapely.linestrings, sizes > 1), (shapely.points, sizes == 1)):
            if (vertices := found & usable[owner]).any():
                build(positions[vertices], indices=owner[vertices], out=lines)
        closed = shapely.is_closed(lines) & (sizes > 3)
        for line in np.flatnonzero(cut & (sizes > 2)):
            closed[line] = refs[starts[line]] == refs[starts[line + 1] - 1] != 0
        return lines, closed, (sizes > 0) & ~cut


@dataclass
class _Relations:
    """Draws relations from the lines of their members."""

    relations: dict[int, _Element]
    line_of_way: dict[int, int]
    lines: NDArray[np.object_]
    closed: NDArray[np.bool_]
    whole: NDArray[np.bool_]
    cut: set[int] = field(default_factory=set)  # those drawn from only some of their members

    def shape(self, element: _Element) -> shapely.Geometry | None:
        """A relation's area, or as much as the file says of where an element is."""
        members = [m for m in element.members if element.is_group or m.kind == "way"]
        if element.is_group:
            outline = [m for m in members if m.kind == "way" and m.role in _OUTLINE_ROLES]
            others = [self._part(m) for m in members if m.kind != "way" or m.role not in _OUTLINE_ROLES]
            shape = shapely.union_all([self._outlined(outline), *others])
        else:
            shape = self._outlined(members)
        if shape.is_empty:
            return shapely.Point(element.point) if element.point else None
        if not all(self.whole[self._line(m)] for m in members if m.kind != "relation"):
            self.cut.add(element.number)
        if shape.geom_type == "GeometryCollection" and shape.area:
            return shapely.MultiPolygon([part for part in shape.geoms if part.area])
        return shape if shape.area else shape.centroid

    def _line(self, member: _Member) -> int:
        return self.line_of_way.get(member.number, member.line) if member.kind == "way" else member.line

    def _way(self, member: _Member) -> shapely.Geometry | None:
        """A member's line, with a ring that lost its first node closed again."""
        line = self._line(member)
        if self.closed[line] and not self.whole[line]:
            return shapely.LineString(shapely.LinearRing(self.lines[line].coords))
        return self.lines[line]

    def _outlined(self, members: list[_Member]) -> shapely.Geometry:
        """The area that ways enclose, or else the ways. A hole counts only inside an outer ring."""
        ways = shapely.union_all([self._way(member) for member in members])
        area = shapely.build_area(ways)
        if not all(self.whole[self._line(member)] for member in members):
            ways = shapely.union_all([self._way(member) for member in members if member.role != "inner"])
            area = (area & shapely.union_all(shapely.polygonize([ways]).geoms)).buffer(0)
        return ways if area.is_empty else area

    def _part(self, member: _Member) -> shapely.Geometry | None:
        """One of the things in a group. The ground between them may be anyone's."""
        if member.kind != "relation":
            return self._outlined([member])
        inner = self.relations.get(member.number)
        return self.shape(inner) if inner and not inner.is_group else None


def _position(attributes: Mapping[str, Any]) -> tuple[float, float]:
    return float(attributes["lon"]), float(attributes["lat"])
