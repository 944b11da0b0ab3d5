"""Sums over pairs of points with Ripley's isotropic edge correction, exact in any polygon.

A pair at distance d weighs 1 over the share of the circle of radius d, around its first point, that lies
inside the window. Going anticlockwise, an arc inside begins where an edge leaves the circle and ends where
one enters it. So the angle inside is a signed sum of the crossings' bearings, whatever their order. Points
are complex numbers here, which makes that sum a product.

Compiled code here calls no other file's, since numba's cache would not notice a change to that file.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.ops import orient

from rabies_agents.engine.jit import allocating, internal

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

MAX_WEIGHT = 100.0  # as in spatstat: a circle that barely touches the window must not swamp the sum
_RINGS = 512  # neighbours are grouped by distance, so that an edge meets only those whose circle it may cut
_CHAIN_EDGES = 8  # edges are grouped too, so that far ones are passed over together
_ROUNDING = 1e-6


class Outline(NamedTuple):
    """A window's boundary, as short chains of edges with the inside on their left."""

    corners: Complexes  # a row for each chain; a ring's last chain repeats its end
    heading: Complexes  # of each edge, as a unit vector
    middle: Complexes  # of a circle around each chain
    radius: Floats
    hull: Complexes


class Neighbours(NamedTuple):
    """The points within reach of one centre, ring by ring outwards. Rings have equal areas."""

    point: NDArray[np.int64]
    squared: Floats  # distance
    ring_start: NDArray[np.int64]
    reach: float
    rings_per_m2: float


def outline_of(window: shapely.Geometry) -> Outline:
    """The boundary of a polygon or of several, holes included."""
    chains = []
    for polygon in shapely.get_parts(orient(shapely.remove_repeated_points(window))):
        for ring in map(_as_complex, shapely.get_rings(polygon)):
            numbers = np.arange(0, len(ring) - 1, _CHAIN_EDGES)[:, None] + np.arange(_CHAIN_EDGES + 1)
            chains.append(ring.take(numbers, mode="clip"))
    corners = np.concatenate(chains)
    middle = corners.mean(axis=1)
    radius = np.abs(corners - middle[:, None]).max(axis=1) + _ROUNDING
    return Outline(
        corners, np.exp(1j * np.angle(np.diff(corners))), middle, radius, _as_complex(window.convex_hull)
    )


def _as_complex(shape: shapely.Geometry) -> Complexes:
    return shapely.get_coordinates(shape) @ np.array([1, 1j])


@allocating
def pair_sums(centres: Floats, others: Floats, outline: Outline, radii: Floats) -> Floats:
    """The weight of the pairs from `centres` to `others` that each radius is the first to include."""
    sums, squared_radii = np.zeros(len(radii)), radii**2
    for i in range(len(centres)):
        centre = complex(centres[i, 0], centres[i, 1])
        near = _neighbours(centre, others, radii[-1])
        weights, first = _weights(centre, near, outline), 0
        for k in range(len(weights)):
            first = _first_to_include(squared_radii, near.squared[k], first)
            sums[first] += weights[k]
    return sums


@allocating
def labelled_pair_sums(
    points: Floats, labels: NDArray[np.uint8], outline: Outline, radii: Floats, start: int, stop: int
) -> Floats:
    """`pair_sums` from points labelled 1 to those labelled 0, for every column of `labels` at once.

    Only points `start` up to `stop` act as centres. A pair's weight is the same under every labelling.
    """
    sums, squared_radii = np.zeros((len(radii), labels.shape[1])), radii**2
    for i in range(start, stop):
        centre = complex(points[i, 0], points[i, 1])
        near = _neighbours(centre, points, radii[-1])
        weights, first = _weights(centre, near, outline), 0
        for k in range(len(weights)):
            first = _first_to_include(squared_radii, near.squared[k], first)
            _add_where_paired(sums[first], weights[k], labels[i], labels[near.point[k]])
    return sums


@internal
def _first_to_include(squared_radii: Floats, squared: float, guess: int) -> int:
    while squared_radii[guess] < squared:
        guess += 1
    while guess > 0 and squared_radii[guess - 1] >= squared:
        guess -= 1
    return guess


@internal
def _add_where_paired(sums: Floats, weight: float, own: NDArray[np.uint8], other: NDArray[np.uint8]) -> None:
    for column in range(len(sums)):
        sums[column] += weight * (own[column] > other[column])


@allocating
def _neighbours(centre: complex, points: Floats, reach: float) -> Neighbours:
    within, squared, count = np.empty(len(points), np.int64), np.empty(len(points)), 0
    for j in range(len(points)):
        within[count], squared[count] = j, _squared(complex(points[j, 0], points[j, 1]) - centre)
        count += squared[count] <= reach * reach
    starts, rings_per_m2 = np.zeros(_RINGS + 1, np.int64), (_RINGS - 1) / max(reach * reach, _ROUNDING)
    near = Neighbours(np.empty(count, np.int64), np.empty(count), starts, reach, rings_per_m2)
    for k in range(count):
        starts[_ring(near, squared[k])] += 1
    for ring in range(_RINGS):
        starts[ring + 1] += starts[ring]  # each ring's end, which filling it backwards turns into its start
    for k in range(count):
        ring = _ring(near, squared[k])
        starts[ring] -= 1
        near.point[starts[ring]], near.squared[starts[ring]] = within[k], squared[k]
    return near


@allocating
def _weights(centre: complex, near: Neighbours, outline: Outline) -> Floats:
    arcs = np.ones(len(near.point), np.complex128)
    for chain in range(len(outline.middle)):
        squared, radius = _squared(outline.middle[chain] - centre), outline.radius[chain]
        if squared <= (near.reach + radius) ** 2:
            distance = math.sqrt(squared)
            start, stop = _between(near, max(distance - radius, 0.0) ** 2, (distance + radius) ** 2)
            for edge in range(_CHAIN_EDGES if start < stop else 0):
                tail, head = outline.corners[chain, edge] - centre, outline.corners[chain, edge + 1] - centre
                _cross(tail, head, outline.heading[chain, edge], near, arcs)
    farthest = 0.0
    for corner in outline.hull:
        farthest = max(farthest, _squared(corner - centre))
    weights = np.empty(len(arcs))
    for k in range(len(arcs)):
        encloses_window = near.squared[k] >= farthest * (1 - _ROUNDING)
        weights[k] = MAX_WEIGHT if encloses_window else _weight(arcs[k])
    return weights


@internal
def _cross(tail: complex, head: complex, heading: complex, near: Neighbours, arcs: Complexes) -> None:
    """Turn each neighbour's arc by the bearings at which one edge, seen from the centre, cuts its circle."""
    along = tail * heading.conjugate()  # the edge runs along the real axis of this frame
    passes_by = along.real < 0 < (head * heading.conjugate()).real
    at_tail, at_head = _squared(tail), _squared(head)
    nearest = min(at_tail, at_head, along.imag**2 if passes_by else math.inf)
    start, stop = _between(near, nearest, max(at_tail, at_head))
    for k in range(start, stop):
        squared = near.squared[k]
        if nearest < squared <= max(at_tail, at_head):
            half_chord = math.sqrt(max(squared - along.imag**2, 0.0))
            scale = 1 / math.sqrt(squared)
            if at_tail >= squared:
                arcs[k] *= heading * complex(-half_chord * scale, along.imag * scale)
            if at_head >= squared:
                arcs[k] *= (heading * complex(half_chord * scale, along.imag * scale)).conjugate()


@internal
def _weight(arc: complex) -> float:
    """A circle passes through a point of the window, so one that crosses no edge lies wholly inside."""
    if arc.real > 0 and abs(arc.imag) < _ROUNDING:
        return 1.0
    return min(math.tau / (math.pi + math.atan2(-arc.imag, -arc.real)), MAX_WEIGHT)


@internal
def _between(near: Neighbours, low: float, high: float) -> tuple[int, int]:
    """A range of neighbours that has all those whose squared distance is from `low` to `high`."""
    return near.ring_start[_ring(near, low)], near.ring_start[_ring(near, high) + 1]


@internal
def _ring(near: Neighbours, squared: float) -> int:
    return int(min(squared * near.rings_per_m2, _RINGS - 1))


@internal
def _squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag
