"""Ripley's cross-K function: whether one kind of point gathers around another, and at what distances."""

import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from rabies_agents.clustering.envelopes import global_p_value
from rabies_agents.clustering.pair_sums import Floats, labelled_pair_sums, outline_of, pair_sums
from rabies_agents.clustering.reading import PointSets, Selection, read_point_sets
from rabies_agents.clustering.result import NULLS, CrossK
from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.runs import RandomSource, seed_from, whole_number
from rabies_agents.files.gis.layers import Source
from rabies_agents.jobs.runner import Progress, in_batches
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.synthetic import EXAMPLES, example_landscape

MAX_SIMULATIONS = 19_999
MAX_RADII = 1000

_PATTERNS_PER_BATCH = 10
_CENTRES_PER_BATCH = 100


def cross_k(
    from_points: Source | Floats,
    to_points: Source | Floats | None = None,
    *,
    window: Source | Landscape | None = None,
    radii: ArrayLike | None = None,
    null: str = "csr",
    simulations: int = 999,
    from_where: Mapping[str, Any] | None = None,
    to_where: Mapping[str, Any] | None = None,
    names: tuple[str, str] | None = None,
    crs: Any = None,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> CrossK:
    """K from one set of points, such as cases, to another, such as feeding points, with a Monte Carlo test.

    The sets are files, frames or arrays of x and y; the `window` is polygons or a landscape.
    `from_where={"Owner": "Known"}` picks rows, and with no `to_points` the second set comes from the other
    rows. `radii` are in metres.

    Under `null="csr"` the first set is scattered uniformly over the window while the second stays put; under
    `"labelling"` all points stay put and are dealt between the sets afresh. `names` label the sets in
    figures. `crs` and the `options` (`columns`, `encoding`, `decimal`) say how to read files.
    """
    if null not in NULLS:
        raise InputError(f"There is no null hypothesis '{null}'. {suggest(null, NULLS)}")
    simulations, seed = whole_number("simulations", simulations, 1, MAX_SIMULATIONS), seed_from(rng)
    first = Selection("from", from_points, from_where)
    second = Selection("to", from_points if to_points is None else to_points, to_where)
    sets = read_point_sets(first, second, _as_polygons(window), crs=crs, **options)
    r = _default_radii(sets.window) if radii is None else _checked_radii(radii)
    simulate = _scattered_sums if null == "csr" else _relabelled_sums
    sums = simulate(sets, r, simulations, seed, workers=workers, progress=progress)
    curves = sums.cumsum(axis=1) * sets.window.area / (len(sets.from_points) * len(sets.to_points))
    by_chance = curves[1:]
    table = {"r_m": r, "k": curves[0], "expected": by_chance.mean(axis=0)}
    table |= {"low": by_chance.min(axis=0), "high": by_chance.max(axis=0), "poisson": math.pi * r**2}
    return CrossK(
        table=pd.DataFrame(table),
        p_value=global_p_value(curves),
        null=null,
        simulations=simulations,
        seed=seed,
        names=names or sets.names,
        from_points=sets.from_points,
        to_points=sets.to_points,
        window=sets.window,
        crs=sets.crs,
    )


def _as_polygons(window: Source | Landscape | None) -> Source | None:
    """A landscape stands for its boundary, or else for the box around its buildings."""
    if isinstance(window, str) and window in EXAMPLES and not Path(window).is_file():
        window = example_landscape(window)
    if not isinstance(window, Landscape):
        return window
    return gpd.GeoSeries([window.boundary or shapely.box(*window.bounds)], crs=window.crs)


def _default_radii(window: shapely.Geometry) -> Floats:
    """Up to a quarter of the window's shorter side (Ripley's rule), in at most 200 round steps."""
    west, south, east, north = window.bounds
    reach = min(east - west, north - south) / 4
    power = 10.0 ** math.floor(math.log10(reach / 200))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= reach / 200)
    return step * np.arange(1, reach // step + 1)


def _checked_radii(radii: Any) -> Floats:
    try:
        values = np.unique(np.asarray(radii.split(",") if isinstance(radii, str) else radii, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if not (0 < len(values) <= MAX_RADII and values[0] >= 0 and 0 < values[-1] <= 1e7):
        raise InputError(
            f"The radii are not valid: give up to {MAX_RADII:,} distances in metres, none below 0, "
            "such as 250,500,1000."
        )
    return values


def _scattered_sums(sets: PointSets, radii: Floats, simulations: int, seed: int, **running: Any) -> Floats:
    """The observed pair sums, then a row for each uniform scattering of the first set."""
    sums_from = partial(pair_sums, others=sets.to_points, outline=outline_of(sets.window), radii=radii)
    scatter = partial(_points_in, _triangles(sets.window), len(sets.from_points))

    def batch(first: int, last: int) -> list[Floats]:
        return [sums_from(scatter(np.random.default_rng([seed, number]))) for number in range(first, last)]

    observed = sums_from(sets.from_points)
    return np.vstack([observed, *in_batches(batch, simulations, _PATTERNS_PER_BATCH, **running)])


def _relabelled_sums(sets: PointSets, radii: Floats, simulations: int, seed: int, **running: Any) -> Floats:
    """The observed pair sums, then a row for each random dealing of the points between the sets."""
    points = np.concatenate([sets.from_points, sets.to_points])
    labels = np.zeros((len(points), simulations + 1), np.uint8)
    labels[: len(sets.from_points)] = 1
    np.random.default_rng(seed).permuted(labels[:, 1:], axis=0, out=labels[:, 1:])
    batch = partial(labelled_pair_sums, points, labels, outline_of(sets.window), radii)
    return np.transpose(sum(in_batches(batch, len(points), _CENTRES_PER_BATCH, **running)))


def _triangles(window: shapely.Geometry) -> tuple[Floats, Floats]:
    """The corners of triangles that tile a window, and each one's share of its area."""
    if hasattr(shapely, "constrained_delaunay_triangles"):
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(window))
    else:  # Shapely 2.0. The boundary cuts the triangles between its corners into convex pieces.
        edges = shapely.delaunay_triangles(window, only_edges=True) | window.boundary
        pieces = shapely.get_parts(shapely.polygonize([edges]))
        inside = pieces[shapely.contains_xy(window, *shapely.get_coordinates(shapely.centroid(pieces)).T)]
        triangles = shapely.get_parts(shapely.delaunay_triangles(inside))
    areas = shapely.area(triangles)
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], areas / areas.sum()


def _points_in(triangles: tuple[Floats, Floats], count: int, rng: np.random.Generator) -> Floats:
    corners, shares = triangles
    chosen = corners[rng.choice(len(corners), count, p=shares)]
    return (rng.dirichlet(np.ones(3), count)[:, :, None] * chosen).sum(axis=1)
