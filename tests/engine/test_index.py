"""Thinning is exact only if every bound is above its kernel, and proposals follow the bounds."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rabies_agents as ra
from rabies_agents.engine.index import propose, total_bound
from rabies_agents.engine.records import FENCED, NOBODY
from rabies_agents.simulation.layout import Layout
from tests.checks import houses


@numba.njit
def proposals(index, sites, homes, building, shares):
    total = total_bound(index, homes[building])
    places, bounds = np.empty(len(shares), np.int64), np.empty(len(shares))
    for i in range(len(shares)):
        places[i], bounds[i] = propose(index, sites, homes[building], total * shares[i])
    return total, places, bounds


def scattered(seed, width_m, buildings, **parameters):
    rng = np.random.default_rng(seed)
    x, y = rng.random((2, buildings)) ** 2 * width_m
    fenced, near_road = rng.integers(2, size=(2, buildings))
    landscape = houses(x, y, fenced=fenced, near_road=near_road, dogs=rng.integers(1, 4, buildings))
    return Layout(landscape, ra.Parameters(**parameters), seed)


def widest_kernel(layout, building):
    """The largest kernel to each place, whichever of the two homes is confined."""
    home, sites = layout.homes[building], layout.sites
    squared = (sites["x"] - home["x"]) ** 2 + (sites["y"] - home["y"]) ** 2
    variances = [
        layout.variances[home["range_class"] | rabid, sites["range_class"] | healthy]
        for rabid in (0, FENCED)
        for healthy in (0, FENCED)
    ]
    return np.exp(-squared / (2 * np.max(variances, axis=0)))


@given(
    seed=st.integers(0, 1000),
    width_m=st.sampled_from([1, 300, 5000, 200_000]),
    range_scale=st.sampled_from([0.01, 0.3, 1, 100]),
    rabid_fenced_near_m=st.sampled_from([100, 20_000]),
)
def test_each_place_is_proposed_in_proportion_to_a_bound_above_its_kernel(
    seed, width_m, range_scale, rabid_fenced_near_m
):
    layout = scattered(seed, width_m, 80, range_scale=range_scale, rabid_fenced_near_m=rabid_fenced_near_m)
    shares = (np.arange(100_000) + 0.5) / 100_000
    total, places, bounds = proposals(layout.index, layout.sites, layout.homes, 0, shares)
    kernel, step = widest_kernel(layout, 0), total / len(shares)
    places, bounds = places[places != NOBODY], bounds[places != NOBODY]

    assert (bounds >= kernel[places] * (1 - 1e-12)).all()
    accepted = np.bincount(places, kernel[places] / bounds, minlength=len(kernel)) * step
    np.testing.assert_allclose(accepted, kernel, atol=1.01 * step)


def test_there_is_no_cut_off_radius():
    layout = scattered(1, 200_000, 200, range_scale=0.05)
    grid = layout.index.grids[layout.homes["range_class"][0]]
    total, _, _ = proposals(layout.index, layout.sites, layout.homes, 0, np.zeros(1))
    pool = grid["distant_bound"] * len(layout.sites) / total
    _, places, bounds = proposals(
        layout.index, layout.sites, layout.homes, 0, pool * np.arange(0.5, 5000) / 5000
    )

    home = layout.homes[0]
    far = np.hypot(layout.sites["x"] - home["x"], layout.sites["y"] - home["y"]) > 20_000
    assert set(np.flatnonzero(far)) <= set(places)
    assert bounds == pytest.approx(grid["distant_bound"])
    assert (widest_kernel(layout, 0)[places[places != NOBODY]] <= grid["distant_bound"]).all()
