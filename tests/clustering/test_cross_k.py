"""Cross-K against spatstat and against arcs measured by shapely; the size and power of its test."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import rabies_agents as ra
from rabies_agents.clustering import cross_k as module
from rabies_agents.clustering.envelopes import global_p_value, stretches
from rabies_agents.clustering.pair_sums import labelled_pair_sums, outline_of, pair_sums
from rabies_agents.clustering.reading import PointSets

CHECKS = Path(__file__).parents[1] / "data" / "cross-k"
SQUARE = shapely.box(0, 0, 1000, 1000)
# A notch, a round hole of many edges, an island in that hole, and a separate piece.
AWKWARD = shapely.union_all(
    [
        SQUARE - shapely.box(600, 700, 700, 1000) - shapely.Point(300, 300).buffer(180),
        shapely.box(260, 260, 340, 340),
        shapely.Polygon([(1100, 0), (1400, 100), (1150, 500)]),
    ]
)


def scatter(window, count, rng):
    points = rng.uniform(window.bounds[:2], window.bounds[2:], (20 * count, 2))
    return points[shapely.contains_xy(window, *points.T)][:count]


def weight_by_shapely(centre, other, window):
    circle = shapely.Point(centre).buffer(math.dist(centre, other), quad_segs=256).exterior
    inside = circle.intersection(window).length
    return min(circle.length / inside, 100) if inside else 100


@pytest.mark.parametrize("on_shapely_2_0", [False, True])
def test_the_triangles_tile_the_window(on_shapely_2_0, monkeypatch):
    if on_shapely_2_0:
        monkeypatch.delattr(shapely, "constrained_delaunay_triangles", raising=False)
    window = AWKWARD - shapely.box(20, 600, 580, 602) - shapely.box(250, 604, 300, 900)
    triangles = shapely.polygons(module._triangles(window)[0])
    assert shapely.area(triangles).sum() == pytest.approx(window.area)
    assert (shapely.union_all(triangles) ^ window).area < 1e-3


def test_k_is_within_a_millionth_of_spatstats():
    expected = pd.read_csv(CHECKS / "expected.csv")
    files = CHECKS / "cases.csv", CHECKS / "feeding-points.csv"
    result = ra.cross_k(*files, window=CHECKS / "window.geojson", radii=expected["r_m"], simulations=1)
    np.testing.assert_allclose(result.table[["k", "poisson"]], expected[["isotropic", "poisson"]], rtol=1e-6)


@given(st.integers(0, 10_000))
def test_weights_are_the_arcs_inside_holes_and_islands(seed):
    centres, others = np.split(scatter(AWKWARD, 10, np.random.default_rng(seed)), 2)
    radii = np.array([200.0, 500, 900, 2000])
    pairs = [(math.dist(a, b), weight_by_shapely(a, b, AWKWARD)) for a in centres for b in others]
    expected = [sum(weight for distance, weight in pairs if distance <= radius) for radius in radii]
    assert pair_sums(centres, others, outline_of(AWKWARD), radii).cumsum() == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize("window", [SQUARE, SQUARE - shapely.box(250, 250, 500, 500)])
def test_points_on_edges_and_circles_through_corners(window):
    grid = 250.0 * np.mgrid[:5, :5].reshape(2, -1).T
    outline, radii = outline_of(window), np.array([2000.0])
    for centre in grid:
        for other in grid[(grid != centre).any(axis=1)]:
            weight = pair_sums(centre[None], other[None], outline, radii)[0]
            assert weight == pytest.approx(weight_by_shapely(centre, other, window), rel=2e-3), (
                centre,
                other,
            )


def test_a_pair_at_one_place_weighs_one_and_a_radius_includes_its_own_distance():
    others = np.array([[500.0, 500], [500, 600]])
    sums = pair_sums(others[:1], others, outline_of(SQUARE), np.array([0.0, 99, 100]))
    assert sums.tolist() == [1, 0, 1]


def test_all_labellings_at_once_equal_each_alone():
    rng = np.random.default_rng(1)
    points, labels = scatter(AWKWARD, 60, rng), rng.integers(2, size=(60, 5), dtype=np.uint8)
    outline, radii = outline_of(AWKWARD), np.array([100.0, 300, 600])
    together = labelled_pair_sums(points, labels, outline, radii, 0, 60)
    for sums, label in zip(together.T, labels.T, strict=True):
        assert sums == pytest.approx(pair_sums(points[label == 1], points[label == 0], outline, radii))


def test_random_points_have_a_k_of_pi_r_squared_in_any_window():
    rng = np.random.default_rng(2)
    points = scatter(AWKWARD, 300, rng), scatter(AWKWARD, 3000, rng)
    table = ra.cross_k(*points, window=AWKWARD, radii=[100, 200, 400], simulations=49, rng=2).table
    np.testing.assert_allclose(table["expected"], table["poisson"], rtol=0.015)


@pytest.mark.parametrize("simulate", [module._scattered_sums, module._relabelled_sums])
def test_one_null_pattern_in_twenty_is_rejected(simulate):
    rng, trials, radii = np.random.default_rng(3), 600, np.arange(20.0, 301, 20)
    clumps = np.concatenate(
        [scatter(AWKWARD & shapely.Point(x, 600).buffer(200), 30, rng) for x in (200, 800)]
    )
    p_values = []
    for seed in range(trials):
        first, second = np.split(rng.permutation(clumps), [25])
        if simulate is module._scattered_sums:
            first = scatter(AWKWARD, 25, rng)
        sets = PointSets(("", ""), first, second, AWKWARD, None)
        p_values.append(
            global_p_value(simulate(sets, radii, 19, seed, workers=1, progress=None).cumsum(axis=1))
        )
    for level in (0.05, 0.5):
        low, high = binom.interval(0.999, trials, level)
        assert low <= np.sum(np.array(p_values) <= level) <= high


def test_the_most_extreme_curve_has_the_lowest_rank_for_longest():
    # Their sorted ranks from the nearer end are 112, 123, 112, 133 and 222.
    curves = np.array([[9, 9, 3], [0, 3, 2], [3, 0, 9], [2, 2, 0.0], [1, 1, 1]])
    assert [global_p_value(np.roll(curves, -row, axis=0)) for row in range(5)] == [0.4, 0.6, 0.4, 0.8, 1]
    assert global_p_value(np.zeros((20, 3))) == 1


def test_stretches_are_unbroken_runs():
    assert stretches(np.arange(6.0), np.array([1, 1, 0, 1, 0, 1], bool)) == [(0, 1), (3, 3), (5, 5)]


def test_clustering_shows_at_its_own_scale():
    rng = np.random.default_rng(4)
    food = 100.0 + 200 * np.mgrid[:5, :5].reshape(2, -1).T
    turn = np.exp(2j * np.pi * rng.random(40))
    cases = rng.choice(food, 40) + 30 * np.c_[turn.real, turn.imag]
    result = ra.cross_k(cases, food, window=SQUARE, radii=np.arange(5, 116, 10), rng=4)
    assert result.p_value == 0.001
    assert result.clustered_m[0][0] == 35
    assert result.clustered_m[0][1] >= 85
    assert "Clustered (K above every simulation) at 35 to" in repr(result)


def test_the_two_nulls_ask_different_questions():
    village = scatter(shapely.box(400, 400, 600, 600), 80, np.random.default_rng(5))
    settings = {"window": SQUARE, "simulations": 199, "rng": 5}
    assert ra.cross_k(village[:40], village[40:], **settings).p_value == 0.005
    assert ra.cross_k(village[:40], village[40:], null="labelling", **settings).p_value > 0.05
    west = village[:, 0] < 500
    apart = ra.cross_k(village[west], village[~west], null="labelling", **settings)
    assert (apart.p_value, apart.clustered_m, len(apart.dispersed_m)) == (0.005, [], 1)


@pytest.mark.parametrize("null", ["csr", "labelling"])
def test_workers_do_not_change_the_result(null):
    points = np.split(scatter(AWKWARD, 300, np.random.default_rng(6)), 2)
    one, three = (
        ra.cross_k(*points, window=AWKWARD, null=null, simulations=39, rng=6, workers=n) for n in (1, 3)
    )
    assert one.to_dict() == three.to_dict()


def test_serengeti_dogs_with_known_and_unknown_owners(real_data):
    folder = real_data / "serengeti"
    result = ra.cross_k(
        folder / "serengeti_rabid_dogs.csv",
        from_where={"Owner": "Known"},
        window=next(folder.glob("*.shp")),
        null="labelling",
        radii=[1000, 5000],
        rng=1,
    )
    assert len(result.from_points) + len(result.to_points) == 3362 - 15  # those lie outside the villages
    assert (result.p_value, result.dispersed_m) == (pytest.approx(0.001, abs=0.002), [(1000, 5000)])
