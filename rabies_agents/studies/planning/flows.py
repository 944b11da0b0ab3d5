"""The next generation by area: where the dogs that a rabid dog infects live."""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from rabies_agents.common.parameters import Parameters
from rabies_agents.landscape.population import Population
from rabies_agents.spread.sums import Floats

_BITERS, _FEWEST_BITERS = 8000, 16  # at which the sums are taken: on the map, and in an area
_REACH = 3.5  # standard deviations
_ENTRIES, _FEWEST_ENTRIES = 30_000, 16  # that are kept: in the matrix, and in a row
_POWER_STEPS = 200


def area_of_buildings(population: Population) -> NDArray[np.intp]:
    """Each building's area. All that lies in none is one more, the last."""
    landscape = population.landscape
    return (landscape.area % (len(landscape.area_names) + 1)).astype(np.intp)


def flows(population: Population, parameters: Parameters) -> sparse.csr_array:
    """[area, area]: the infections from a rabid dog of the first in the second, for an R0 of 1."""
    area, size = area_of_buildings(population), len(population.landscape.area_names) + 1
    dogs = np.bincount(area, population.dogs, size).astype(float)
    biters = _biters(population, area, dogs)
    share = 1 / np.bincount(area[biters])[area[biters]]
    mean = sparse.csr_array((share, (area[biters], np.arange(len(biters)))), shape=(size, len(biters)))
    if parameters.law == "density":
        matrix = mean @ _within_reach(population, parameters, area, biters, 1.0)
        return _thinned(matrix / max(leading_root(matrix), 1e-300))

    (at_home, _), *away = parameters.bite_components
    mates = np.maximum(population.dogs - 1, 0)
    bitten = np.bincount(area, population.dogs * mates / (parameters.half_biting_dogs + mates), size)
    matrix = _diagonal(at_home * bitten / np.maximum(dogs, 1))
    for weight, scale in away:
        near = _within_reach(population, parameters, area, biters, scale)
        matrix = matrix + mean @ _diagonal(weight / (parameters.half_biting_dogs + near.sum(axis=1))) @ near
    return _thinned(matrix / max(np.average(matrix.sum(axis=1), weights=dogs), 1e-300))


def leading_root(matrix: sparse.csr_array) -> float:
    """The largest eigenvalue of a matrix that has no negative entry and a heavy diagonal."""
    vector, root = np.ones(matrix.shape[0]), 0.0
    for _ in range(_POWER_STEPS):
        vector = matrix @ vector
        if (root := float(np.sqrt(np.square(vector).sum()))) == 0:
            break
        vector /= root
    return root


def _biters(population: Population, area: NDArray[np.intp], dogs: Floats) -> NDArray[np.intp]:
    """The homes of dogs that are evenly spaced through each area, from west to east."""
    order = np.lexsort((population.landscape.x, population.range_class, area))
    count = max(_BITERS // len(dogs), _FEWEST_BITERS)
    ranks = (np.cumsum(dogs) - dogs)[:, None] + np.outer(dogs, (np.arange(count) + 0.5) / count)
    return order[np.searchsorted(np.cumsum(population.dogs[order]), ranks[dogs > 0].ravel(), side="right")]


def _within_reach(
    population: Population,
    parameters: Parameters,
    area: NDArray[np.intp],
    biters: NDArray[np.intp],
    scale: float,
) -> sparse.csr_array:
    """[biter, area]: the sum of the kernel over the other dogs, gathered into cells as wide as it is."""
    landscape, classes = population.landscape, population.range_class
    xy, shape = np.column_stack([landscape.x, landscape.y]), (len(biters), len(landscape.area_names) + 1)
    sums = sparse.csr_array((-np.ones(len(biters)), (np.arange(len(biters)), area[biters])), shape=shape)
    for rabid, healthy in product(np.unique(classes[biters]), np.unique(classes[population.dogs > 0])):
        spread_m = scale * np.hypot(parameters.rabid_ranges_m[rabid], parameters.healthy_ranges_m[healthy])
        rows = np.flatnonzero(classes[biters] == rabid)
        homes = np.flatnonzero((classes == healthy) & (population.dogs > 0))
        across, up = ((xy[homes] - xy.min(axis=0)) // max(spread_m, 1)).astype(np.int64).T
        keys = (across * (up.max() + 1) + up) * shape[1] + area[homes]
        cells, cell = np.unique(keys, return_inverse=True)
        dogs = np.bincount(cell, population.dogs[homes])
        middles = np.column_stack(
            [np.bincount(cell, population.dogs[homes] * axis) / dogs for axis in xy[homes].T]
        )
        pairs = KDTree(xy[biters[rows]]).sparse_distance_matrix(
            KDTree(middles, balanced_tree=False), _REACH * spread_m, output_type="ndarray"
        )
        kernel = dogs[pairs["j"]] * np.exp(-np.square(pairs["v"] / spread_m) / 2)
        sums = sums + sparse.csr_array(
            (kernel, (rows[pairs["i"]], cells[pairs["j"]] % shape[1])), shape=shape
        )
    return sums.maximum(0)


def _diagonal(values: Floats) -> sparse.csr_array:
    return sparse.diags_array(values, format="csr")


def _thinned(matrix: sparse.csr_array) -> sparse.csr_array:
    """Each row's largest entries, with its total, so that the search's work is in proportion to the areas."""
    matrix = sparse.csr_array(matrix)
    totals, most = matrix.sum(axis=1), max(_ENTRIES // matrix.shape[0], _FEWEST_ENTRIES)
    for row in np.split(matrix.data, matrix.indptr[1:-1]):
        row[np.argsort(-row, kind="stable")[most:]] = 0
    matrix.eliminate_zeros()
    return sparse.csr_array(_diagonal(totals / np.maximum(matrix.sum(axis=1), 1e-300)) @ matrix)
