"""The spatial index: upper bounds on the kernel, from which a rabid dog's contacts are proposed.

Places are sorted along a Z-order curve, so that a square cell of any power-of-two size is one run of
places. Between two cells the kernel is at most a weight for the columns between them times a weight for
the rows. Beyond `reach` cells, all places share one small bound: they are pooled, never cut off.
A user's kernel never rises with distance, so its square root serves as the weight along each axis.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.engine.jit import compiled, internal, prefetch
from rabies_agents.engine.records import CELL, FENCED, GRID, NOBODY, Index, Record

_unsigned = np.uint64  # such a position needs no check for counting from the end
_LEVELS = 16  # the finest cell is 2 ** -16 of the map's width
_CELLS_PER_RANGE = 3  # at least; finer cells give tighter bounds but longer searches
_POOLED_DOGS = 0.02  # the distant pool weighs no more than this many dogs next door
_MOST_CELLS_IN_REACH = 48  # for a user's kernel, whose tail may be long


class Frame:
    """The square that holds a map, and the order of its buildings along the curve."""

    def __init__(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> None:
        self.west, self.south = x.min(), y.min()
        self.width, self.height = x.max() - self.west, y.max() - self.south
        # A power of two divides exactly, so a point falls in the same cell however the cell is computed.
        self.finest_m = 2.0 ** (math.ceil(math.log2(max(self.width, self.height) + 1)) - _LEVELS)
        column, row = (x - self.west) / self.finest_m, (y - self.south) / self.finest_m
        self.order = np.argsort(_spread_bits(column) | _spread_bits(row) << 1, kind="stable")

    def shape(self, cell_m: float) -> tuple[int, int]:
        """The rows and columns of cells that cover the map."""
        return int(self.height / cell_m) + 1, int(self.width / cell_m) + 1

    def cell_m(self, wanted_m: float, max_cells: int) -> float:
        """The largest cell within `wanted_m`, or else the smallest that `max_cells` allows."""
        cell_m = self.finest_m * 2**_LEVELS
        while cell_m > max(wanted_m, self.finest_m) and math.prod(self.shape(cell_m / 2)) <= max_cells:
            cell_m /= 2
        return cell_m


def _spread_bits(values: NDArray[np.float64]) -> NDArray[np.uint32]:
    bits: NDArray[Any] = values.astype(np.uint32)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        bits = (bits | bits << shift) & mask
    return bits


def build_index(
    frame: Frame, sites: NDArray[Any], variances: NDArray[np.float64], scales: Sequence[float] = (1.0,)
) -> Index:
    """Bounds for `sites`, which are in the frame's order. They hold whatever is later confined or emptied.

    There is a grid for each range class at the first of the range `scales`, then at the second, and so on.
    """
    classes = np.arange(len(variances))
    widest = np.maximum(variances, variances[classes | FENCED])
    widest = np.maximum(widest, widest[:, classes | FENCED])
    present = np.bincount(sites["range_class"], minlength=len(classes)) > 0
    ranges_m = np.sqrt(widest.max(axis=1, where=present, initial=widest.min()))
    ranges_m = np.outer(scales, ranges_m).ravel()
    ranges_in_reach = math.sqrt(2 * math.log(max(len(sites) / _POOLED_DOGS, 1)))

    def gaussians(gaps_m: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.exp(-((gaps_m / ranges_m[:, None]) ** 2) / 2)

    cells_m, reaches_m = ranges_m / _CELLS_PER_RANGE, ranges_in_reach * ranges_m
    return _build(frame, sites, cells_m, reaches_m, gaussians, gaussians)


def build_index_for_kernel(frame: Frame, sites: NDArray[Any], points: NDArray[np.float64]) -> Index:
    """The same for a user's kernel, given as rows of metres and K. All range classes have the same bounds."""
    metres, values = points.T

    def kernel(gaps_m: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.interp(gaps_m, metres, values)

    def falls_to(share: float) -> float:
        at_m = np.interp(-share * values[0], -values, metres)
        return min(float(at_m), max(frame.width, frame.height))

    reaches_m = np.full(2 * FENCED, falls_to(_POOLED_DOGS / max(len(sites), 1)))
    cells_m = np.maximum(falls_to(0.6) / _CELLS_PER_RANGE, 2 * reaches_m / _MOST_CELLS_IN_REACH)
    return _build(frame, sites, cells_m, reaches_m, kernel, lambda gaps_m: np.sqrt(kernel(gaps_m)))


def _build(
    frame: Frame,
    sites: NDArray[Any],
    cells_m: NDArray[np.float64],
    reaches_m: NDArray[np.float64],
    kernel: Callable[[NDArray[np.float64]], NDArray[np.float64]],
    weight: Callable[[NDArray[np.float64]], NDArray[np.float64]],
) -> Index:
    """One grid for each wanted cell and reach. `kernel` and `weight` take metres as [grid, gap]."""
    most_cells = max(2**16, 2 * len(sites) // len(cells_m))
    grids, cell_count = np.zeros(len(cells_m), GRID), 0
    for source, (wanted_m, reach_m) in enumerate(zip(cells_m, reaches_m, strict=True)):
        cell_m = frame.cell_m(wanted_m, most_cells)
        rows, columns = frame.shape(cell_m)
        reach = min(math.ceil(reach_m / cell_m), max(rows, columns))
        grids[source] = frame.west, frame.south, 1 / cell_m, 0, columns, rows, reach, cell_count, len(sites)
        cell_count += rows * columns

    pooled = grids["reach"] < np.maximum(grids["rows"], grids["columns"])
    grids["distant_bound"] = pooled * kernel((grids["reach"] / grids["cells_per_m"])[:, None])[:, 0]
    gaps_m = np.outer(1 / grids["cells_per_m"], np.maximum(np.arange(grids["reach"].max() + 1) - 1, 0))
    index = Index(grids, np.zeros(cell_count, CELL), np.zeros(cell_count), weight(gaps_m))
    _fill(index, sites)
    return index


@compiled
def _fill(index: Index, sites: NDArray[Any]) -> None:
    for source in range(len(index.grids)):
        grid, weights = index.grids[source], index.weights[source]
        for place in range(len(sites) - 1, -1, -1):
            row, column = cell_of(grid, sites[place])
            cell = _cell(index, grid, row, column)
            cell.first_place = place
            cell.places += 1
        for row in range(grid.rows):
            for column in range(grid.columns):
                total = 0.0
                for other in range(max(column - grid.reach, 0), min(column + grid.reach + 1, grid.columns)):
                    total += weights[abs(other - column)] * _cell(index, grid, row, other).places
                index.row_totals[_by_column(grid, row, column)] = total
        for column in range(grid.columns):
            for row in range(grid.rows):
                total = grid.distant_bound * len(sites)
                for other in range(max(row - grid.reach, 0), min(row + grid.reach + 1, grid.rows)):
                    total += weights[abs(other - row)] * index.row_totals[_by_column(grid, other, column)]
                _cell(index, grid, row, column).total = total


@internal
def grids_from(index: Index, first: int) -> Index:
    """The same index without its first few grids, so that a range class finds a later one."""
    return Index(index.grids[first:], index.cells, index.row_totals, index.weights[first:])


@internal
def total_bound(index: Index, source: Record) -> float:
    """The sum, over all places, of the bound on the kernel from a rabid dog."""
    grid = index.grids[source.range_class]
    row, column = cell_of(grid, source)
    return _cell(index, grid, row, column).total


@internal
def prefetch_bounds(index: Index, source: Record) -> None:
    """Start loading the cells nearest a rabid dog, where most of its searches end."""
    grid = index.grids[source.range_class]
    row, column = cell_of(grid, source)
    for step in range(-2, 3):
        prefetch(index.cells, grid.first_cell + (row + step) * grid.columns + column)
    for step in (-3, 3):
        prefetch(index.row_totals, _by_column(grid, row + step, column))


@internal
def propose(index: Index, sites: NDArray[Any], source: Record, mass: float) -> tuple[int, float]:
    """The place at which the running sum of bounds passes `mass`, and its bound. It may be NOBODY.

    With `mass` uniform up to `total_bound`, each place comes up in proportion to its bound.
    """
    grid, weights = index.grids[source.range_class], index.weights[source.range_class]
    row, column = cell_of(grid, source)
    if mass < grid.distant_bound * grid.places:
        place = min(int(mass / grid.distant_bound), grid.places - 1)
        place_row, place_column = cell_of(grid, sites[place])
        distant = max(abs(place_row - row), abs(place_column - column)) > grid.reach
        return (place if distant else NOBODY), grid.distant_bound
    mass -= grid.distant_bound * grid.places

    for turn in range(2 * grid.reach + 1):
        other, weight = _outwards(row, turn), weights[_unsigned((turn + 1) >> 1)]
        if 0 <= other < grid.rows:
            share = weight * index.row_totals[_unsigned(_by_column(grid, other, column))]
            if mass < share:
                place, bound = _propose_in_row(index, grid, weights, other, column, mass / weight)
                return place, weight * bound
            mass -= share
    return NOBODY, 0.0  # only by rounding


@internal
def _propose_in_row(
    index: Index, grid: Record, weights: NDArray[np.float64], row: int, column: int, mass: float
) -> tuple[int, float]:
    for turn in range(2 * grid.reach + 1):
        other, weight = _outwards(column, turn), weights[_unsigned((turn + 1) >> 1)]
        if 0 <= other < grid.columns:
            cell = _cell(index, grid, row, other)
            if mass < weight * cell.places:
                return cell.first_place + min(int(mass / weight), cell.places - 1), weight
            mass -= weight * cell.places
    return NOBODY, 0.0  # only by rounding


@internal
def cell_of(grid: Record, site: Record) -> tuple[int, int]:
    """The row and column of the cell that holds a site."""
    return int((site.y - grid.south) * grid.cells_per_m), int((site.x - grid.west) * grid.cells_per_m)


@internal
def _cell(index: Index, grid: Record, row: int, column: int) -> Record:
    return index.cells[_unsigned(grid.first_cell + row * grid.columns + column)]


@internal
def _by_column(grid: Record, row: int, column: int) -> int:
    return grid.first_cell + column * grid.rows + row


@internal
def _outwards(centre: int, turn: int) -> int:
    """Visit centre, centre + 1, centre - 1, centre + 2, ..., so that searches end early."""
    return centre + ((turn + 1) >> 1 if turn & 1 else -(turn >> 1))
