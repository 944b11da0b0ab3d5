"""What the page draws once: a landscape's roads and buildings, and the dogs' places in them."""

import math
import os
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import Transformer

from rabies_agents.common.errors import InputError
from rabies_agents.engine.records import FENCED, SLOT_BITS
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.landscape import GROUP_NAMES
from rabies_agents.simulation.layout import Layout

_EARTH_RADIUS_M = 6_378_137  # of the Web Mercator sphere
_HIGHEST_LATITUDE = 89.9
_SIMPLIFY_M = 0.5
_MOST_BORDER_POINTS = 60_000
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_TILES_CREDIT = ("© OpenStreetMap contributors", "https://www.openstreetmap.org/copyright")


class Plane:
    """The page's coordinates: Web Mercator, to fit a basemap, in metres east and south of the middle."""

    def __init__(self, landscape: Landscape) -> None:
        self._to_degrees = Transformer.from_crs(landscape.crs, 4326, always_xy=True)
        west, south, east, north = landscape.bounds
        self.lon, self.lat = self._to_degrees.transform((west + east) / 2, (south + north) / 2)
        self.radius_m = _EARTH_RADIUS_M * math.cos(math.radians(self.lat))

    def points(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.float32]:
        """Positions in the landscape's metres, as rows of east and south."""
        lon, lat = (np.asarray(degrees) for degrees in self._to_degrees.transform(x, y))
        east = np.radians((lon - self.lon + 180) % 360 - 180)
        return (self.radius_m * np.column_stack([east, _northing(self.lat) - _northing(lat)])).astype("f4")

    def lines(self, shapes: Any) -> dict[str, NDArray[Any]]:
        """The points of some lines, end to end, and the number of points in each line."""
        parts = shapely.simplify(shapely.get_parts(shapes), _SIMPLIFY_M, preserve_topology=False)
        points = self.points(*shapely.get_coordinates(parts).T)
        return {"points": points, "sizes": shapely.get_num_coordinates(parts).astype(np.int32)}

    def areas(self, names: Sequence[str], shapes: Any) -> dict[str, Any]:
        """Named shapes as their rings, the area that each ring belongs to, and a point inside each."""
        tolerance_m, drawn = _SIMPLIFY_M, shapes
        while shapely.get_num_coordinates(drawn).sum() > _MOST_BORDER_POINTS and tolerance_m < 200:
            drawn = shapely.simplify(shapes, tolerance_m := 4 * tolerance_m)
        polygons, area = shapely.get_parts(drawn, return_index=True)
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        middles = shapely.centroid(shapes)
        middles = np.where(shapely.contains(shapes, middles), middles, shapely.point_on_surface(shapes))
        return {
            "names": list(names),
            "middles": self.points(*shapely.bounds(middles).T[:2]),
            "rings": self.lines(rings),
            "ringArea": area[polygon].astype(np.int32),
        }


@lru_cache(maxsize=4)
def plane_of(landscape: Landscape) -> Plane:
    """The plane that a landscape is drawn on."""
    return Plane(landscape)


@lru_cache(maxsize=4)
def scenery(landscape: Landscape) -> dict[str, Any]:
    """A landscape as the page draws it."""
    plane = plane_of(landscape)
    polygons = shapely.get_parts([] if landscape.boundary is None else landscape.boundary)
    return {
        "title": landscape.title,
        "credit": landscape.credit,
        "synthetic": landscape.synthetic,
        "globe": {"lon": plane.lon, "northing": float(_northing(plane.lat)), "radius": plane.radius_m},
        "points": plane.points(landscape.x, landscape.y),
        "group": landscape.group,
        "groupNames": list(GROUP_NAMES.values()),
        "roads": plane.lines(landscape.roads),
        "boundary": plane.lines(shapely.get_rings(polygons)),
        "areas": plane.areas(landscape.area_names, landscape.area_shapes),
        "corners": plane.points(*_corners(landscape)),
    }


def basemap() -> dict[str, str]:
    """Where the web basemap's tiles come from, and whom it credits."""
    text, link = _TILES_CREDIT
    if credit := os.environ.get("RABIES_AGENTS_TILES_CREDIT", "").strip():
        text, link = re.fullmatch(r"(?s)(.*?)\s*(https?://\S+)?", credit).groups("")  # type: ignore[union-attr]
    address = os.environ.get("RABIES_AGENTS_TILES", "").strip() or _TILES
    if not re.match("https?://", address) or not all(f"{{{axis}}}" in address for axis in "xyz"):
        raise InputError(f"RABIES_AGENTS_TILES is {address!r}. Give an address such as {_TILES}")
    return {"address": address, "credit": text or link, "link": link}


def _corners(landscape: Landscape) -> tuple[list[float], list[float]]:
    """The corners of the first view, which leaves out outlying buildings."""
    west, south, east, north = landscape.view_bounds
    return [west, west, east, east], [south, north, south, north]


def homes(layout: Layout) -> dict[str, NDArray[Any]]:
    """Each building's fence and road class, which of the dogs' places are its own, and their types."""
    first_place, places = _places(layout)
    return {
        "fenced": fences(layout),
        "nearRoad": layout.population.near_road,
        "dogType": as_drawn(layout, layout.dog_types, 0),
        "firstPlace": first_place.astype(np.int32),
        "places": places.astype(np.int32),
    }


def fences(layout: Layout) -> NDArray[np.bool_]:
    """The buildings that have a fence now."""
    return layout.homes["range_class"] & FENCED > 0


def as_drawn(layout: Layout, by_place: NDArray[Any], empty: int) -> NDArray[Any]:
    """A value for each place, with each building's together even after dogs were added or moved."""
    if not len(layout.loose):
        return by_place
    first_place, places = _places(layout)
    drawn = np.full(places.sum(), empty, by_place.dtype)
    drawn[first_place[layout.buildings] + layout.labels % (1 << SLOT_BITS)] = by_place
    return drawn


def _places(layout: Layout) -> tuple[NDArray[Any], NDArray[Any]]:
    """Where each building's places start, and how many it has. A dog that has moved leaves a gap."""
    places, loose = layout.population.places, layout.loose
    if not len(loose):
        return layout.first_place, places
    places = places.astype(np.int64)
    np.maximum.at(places, layout.buildings[loose], layout.labels[loose] % (1 << SLOT_BITS) + 1)
    return np.cumsum(places) - places, places


def _northing(lat: ArrayLike) -> Any:
    return np.arcsinh(np.tan(np.radians(np.clip(lat, -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))))
