"""Sums of the contact kernel over all buildings, at a cost in proportion to their number.

A Gaussian is the convolution of two narrower ones, and the trapezoid rule gives that integral to 0.07% on a
lattice whose spacing is three quarters of the standard deviation. So each building spreads its weight on
the nodes around it, and each reads its sum back from the nodes around it. Every pair of range classes has a
lattice of its own, which stores only the nodes near a building: neither ranges nor the map's size matter.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rabies_agents.engine.jit import compiled

Floats = NDArray[np.float64]

_SPACING = 0.75  # between nodes, in standard deviations
_PHASES = 2048  # positions that are told apart between two nodes
_NARROW, _WIDE = 8, 14  # nodes along the side of a building's stencil
_WIDE_ERROR = 4 * math.exp(-((_SPACING * _WIDE / 2) ** 2))  # the most of K that the wide stencil cuts off
_TAIL_TOLERANCE = 2e-3
_MOST_NODES = 2**30  # along a side, so that a node's number fits in 64 bits
_UNDERFLOW = 745  # exp(-745) is the smallest float
_PAIRS_AT_ONCE = 1_000_000


class Sites(NamedTuple):
    """Buildings, as the kernel sees them."""

    xy: Floats
    range_class: NDArray[np.uint8]

    def take(self, chosen: NDArray[np.intp]) -> "Sites":
        """Some of the sites."""
        return Sites(self.xy[chosen], self.range_class[chosen])

    def by_class(self) -> dict[int, NDArray[np.intp]]:
        """The sites of each range class that has any, with neighbours together for the processor's cache."""
        order = np.argsort(self.xy[:, 1].astype(np.float32))
        classes = self.range_class[order]
        return {int(code): order[classes == code] for code in np.unique(classes)}


class ContactMatrix:
    """K[j, i] from a rabid dog at site j to a healthy one at site i, for repeated products.

    Its rows and columns sum to within 0.1% of the truth, but entries below 0.001 are only roughly right.
    """

    def __init__(self, sites: Sites, variances: Floats) -> None:
        self._members = sites.by_class()
        xy = {code: sites.xy[members] for code, members in self._members.items()}
        self._lattices = {
            pair: _Lattice(xy[pair[0]], xy[pair[1]], variances[pair], _NARROW)
            for pair in product(self._members, repeat=2)
        }
        self.diagonal = np.empty(len(sites.xy))  # 1, but for the lattice's error
        for code, members in self._members.items():
            self.diagonal[members] = self._lattices[code, code].diagonal()

    def dot(self, weights: Floats, *, transposed: bool = False) -> Floats:
        """K @ weights, or K.T @ weights."""
        parts = {code: weights[members] for code, members in self._members.items()}
        sums = {code: np.zeros(len(members)) for code, members in self._members.items()}
        for pair, lattice in self._lattices.items():
            reader, spreader = reversed(pair) if transposed else pair
            sums[reader] += lattice.dot(parts[spreader], transposed=transposed)
        result = np.empty(len(weights))
        for code, members in self._members.items():
            result[members] = sums[code]
        return result


def kernel_sums(rabid: Sites, healthy: Sites, weights: Floats, variances: Floats) -> Floats:
    """For each rabid site j, the sum of K[j, i] * weights[i]: within 0.5%, however small it is."""
    healthy, weights = healthy.take(np.flatnonzero(weights)), weights[weights != 0]
    sources = [(code, healthy.xy[members], weights[members]) for code, members in healthy.by_class().items()]
    sums = np.zeros(len(rabid.xy))
    for code, members in rabid.by_class().items():
        xy = rabid.xy[members]
        sums[members] = sum(
            _Lattice(xy, others, variances[code, other], _WIDE).dot(amounts)
            for other, others, amounts in sources
        )
        remote = members[sums[members] * _TAIL_TOLERANCE < _WIDE_ERROR * weights.sum()]
        if len(remote):
            sums[remote] = sum(
                _direct_sums(rabid.xy[remote], others, amounts, variances[code, other])
                for other, others, amounts in sources
            )
    return sums


def _direct_sums(xy: Floats, others: Floats, weights: Floats, variance: float) -> Floats:
    """The same sums term by term, from the nearest site outwards until the rest cannot matter."""
    tree, sums = KDTree(others, balanced_tree=False), np.zeros(len(xy))
    padded, reach = np.append(weights, 0), math.sqrt(2 * _UNDERFLOW * variance)
    unsettled, count = np.arange(len(xy)), 4
    while len(unsettled):
        doubtful = []
        for batch in np.array_split(unsettled, 1 + len(unsettled) * count // _PAIRS_AT_ONCE):
            distance, neighbour = tree.query(xy[batch], k=count, distance_upper_bound=reach)
            kernel = np.exp(-(distance**2) / (2 * variance))
            sums[batch] = (kernel * padded[neighbour]).sum(axis=1)
            doubtful.append(batch[kernel[:, -1] * weights.sum() > _TAIL_TOLERANCE * sums[batch]])
        unsettled, count = np.concatenate(doubtful), 4 * count
    return sums


class _Stencils(NamedTuple):
    """Where some sites lie on a lattice."""

    cell: NDArray[np.uint32]
    phase: NDArray[np.uint16]  # the position within the cell, along x and y


class _Lattice:
    """One Gaussian, between the sites of the matrix's rows and those of its columns."""

    def __init__(self, rows: Floats, columns: Floats, variance: float, width: int) -> None:
        both = [rows] if rows is columns else [rows, columns]
        x, y = (np.concatenate([sites[:, axis] for sites in both]) for axis in (0, 1))
        spacing = max(_SPACING * math.sqrt(variance), max(np.ptp(x), np.ptp(y)) / _MOST_NODES, 1e-9)
        across, up = (((axis - axis.min()) * (_PHASES / spacing)).astype(np.int64) for axis in (x, y))
        row_length = across.max() // _PHASES + width
        cells, cell = _numbered(up // _PHASES * row_length + across // _PHASES)
        phase = np.column_stack([axis.astype(np.uint16) for axis in (across, up)]) & (_PHASES - 1)
        self._rows, self._columns = (
            _Stencils(cell[part].astype(np.uint32), phase[part])
            for part in (slice(len(rows)), slice(len(x) - len(columns), None))
        )
        # Nodes are stored row by row, with the gaps closed up, so each row of a stencil is one run.
        firsts = np.add.outer(row_length * np.arange(width), cells).ravel()
        order = np.argsort(firsts, kind="stable")
        stored_at = np.cumsum(np.minimum(np.diff(firsts[order], prepend=firsts[0]), width))
        runs = np.empty(len(firsts), np.min_scalar_type(max(stored_at[-1], 2**31)))
        runs[order] = stored_at
        self._runs, self._size = np.ascontiguousarray(runs.reshape(width, -1).T), stored_at[-1] + width
        self._profiles = _profiles(width)
        self._side = (0,) * width  # numba knows a tuple's length, and so unrolls the loops

    def dot(self, weights: Floats, *, transposed: bool = False) -> Floats:
        """The product with a vector."""
        readers, spreaders = (self._columns, self._rows) if transposed else (self._rows, self._columns)
        nodes, sums = np.zeros(self._size), np.empty(len(readers.cell))
        _spread(weights, *spreaders, self._runs, self._profiles, self._side, nodes)
        _read(nodes, *readers, self._runs, self._profiles, self._side, sums)
        return sums

    def diagonal(self) -> Floats:
        """The entry between each row's site and itself."""
        return np.square(self._profiles).sum(axis=1)[self._rows.phase].prod(axis=1)


def _numbered(cells: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The distinct cells in order, and each one's position among them. A crowded map needs no sorting."""
    if cells.max() > 4 * len(cells):
        return np.unique(cells, return_inverse=True)
    used = np.bincount(cells) > 0
    return np.flatnonzero(used), (np.cumsum(used) - 1)[cells]


@cache
def _profiles(width: int) -> Floats:
    """For each phase, the narrower Gaussian at a stencil's nodes along one axis."""
    offsets = np.arange(width) - (width // 2 - 1) - (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
    return np.exp(-((_SPACING * offsets) ** 2)) * math.sqrt(_SPACING * math.sqrt(2 / math.pi))


@compiled
def _spread(
    weights: Floats,
    cell: NDArray[np.uint32],
    phase: NDArray[np.uint16],
    runs: NDArray[np.uint32],
    profiles: Floats,
    side: tuple[int, ...],
    nodes: Floats,
) -> None:
    for site in range(len(cell)):
        across, up, starts = profiles[phase[site, 0]], profiles[phase[site, 1]], runs[cell[site]]
        for row in range(len(side)):
            start, weight = starts[row], weights[site] * up[row]
            for column in range(len(side)):
                nodes[start + np.uint64(column)] += weight * across[column]


@compiled
def _read(
    nodes: Floats,
    cell: NDArray[np.uint32],
    phase: NDArray[np.uint16],
    runs: NDArray[np.uint32],
    profiles: Floats,
    side: tuple[int, ...],
    sums: Floats,
) -> None:
    for site in range(len(cell)):
        across, up, starts = profiles[phase[site, 0]], profiles[phase[site, 1]], runs[cell[site]]
        total = 0.0
        for row in range(len(side)):
            start, along_row = starts[row], 0.0
            for column in range(len(side)):
                along_row += nodes[start + np.uint64(column)] * across[column]
            total += along_row * up[row]
        sums[site] = total
