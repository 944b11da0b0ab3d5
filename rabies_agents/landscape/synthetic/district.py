"""A synthetic district's outline, and where its people settle. Points are complex numbers, x + y j."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from rabies_agents.landscape.synthetic.plans import Plan

Points = NDArray[np.complex128]

_OUTLINE_CORNERS = 360
_GATES = 5
_CELL_M = 100.0
_RIBBON_SHARE = 0.2  # of the buildings outside the centre; they line country roads, between villages
_VILLAGE_PEAK_PER_KM2 = 600


@dataclass(frozen=True)
class District:
    """An outline, the places that main roads join, and the density of buildings that roads should serve."""

    boundary: shapely.Polygon
    places: Points  # the centre, the villages, then the gates where main roads leave
    corner: complex  # of the raster, in the south-west
    raster: NDArray[np.float64]  # buildings per km2, indexed by column and row; zero outside the boundary

    def density(self, points: Points) -> NDArray[np.float64]:
        """Buildings per square kilometre around points in or just outside the district."""
        cell = (points - self.corner) / _CELL_M
        return self.raster[cell.real.astype(int), cell.imag.astype(int)]

    def density_at(self, point: complex) -> float:
        """`density` for one point, without the cost of an array."""
        cell = (point - self.corner) / _CELL_M
        return self.raster.item(int(cell.real), int(cell.imag))


def coordinates(points: Points) -> NDArray[np.float64]:
    """Rows of x and y, to the centimetre."""
    return np.column_stack([points.real, points.imag]).round(2)


def draw_district(plan: Plan, rng: np.random.Generator) -> District:
    """An irregular outline of the planned area, with the centre near its middle and villages around."""
    outline = _draw_outline(plan, rng)
    boundary = shapely.Polygon(coordinates(outline))
    shapely.prepare(boundary)
    centre = plan.middle + _CELL_M * complex(*rng.random(2))
    villages = _scatter_villages(plan, outline, rng)
    gates = plan.middle + 0.99 * (outline[:: _OUTLINE_CORNERS // _GATES] - plan.middle)

    margin = 5 * _CELL_M * np.array([-1, -1, 1, 1])
    west, south, east, north = np.round(boundary.bounds) + margin + 0.001  # no road lies on a cell's edge
    x = np.arange(west + _CELL_M / 2, east, _CELL_M)[:, None]
    y = np.arange(south + _CELL_M / 2, north, _CELL_M)[None, :]
    raster = _settle(plan, centre, villages, x, y, rng) * shapely.contains_xy(boundary, x, y)
    return District(boundary, np.concatenate([[centre], villages, gates]), complex(west, south), raster)


def _draw_outline(plan: Plan, rng: np.random.Generator) -> Points:
    angle = np.arange(_OUTLINE_CORNERS) * (math.tau / _OUTLINE_CORNERS)
    lobes = np.arange(2, 40)[:, None]
    waves = np.cos(lobes * angle + math.tau * rng.random(lobes.shape)) * 0.3 / lobes**1.5
    shape = np.exp(waves.sum(axis=0) + 1j * angle)
    area = (shape.conj() * np.roll(shape, -1)).imag.sum() / 2
    return plan.middle + shape * math.sqrt(plan.area_km2 * 1e6 / area)


def _scatter_villages(plan: Plan, outline: Points, rng: np.random.Generator) -> Points:
    """Random sites that keep clear of the centre, the boundary and one another."""
    spacing_m = 0.6 * math.sqrt(plan.area_km2 * 1e6 / plan.villages)
    villages: list[complex] = []
    while len(villages) < plan.villages:
        direction, reach = rng.random(2)
        offset = (outline[int(direction * len(outline))] - plan.middle) * math.sqrt(reach)
        site = plan.middle + offset
        clear_of_edges = abs(offset) > 1.2 * plan.grid_radius_m + spacing_m
        clear_of_edges &= np.abs(outline - site).min() > spacing_m / 2
        if clear_of_edges and all(abs(site - other) > spacing_m for other in villages):
            villages.append(site)
    return np.array(villages)


def _settle(
    plan: Plan,
    centre: complex,
    villages: Points,
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    rng: np.random.Generator,
) -> NDArray[np.float64]:
    """Buildings per km2: a Gaussian for the centre and for each village, over an even background."""

    def gaussian(site: complex, buildings: float, radius_m: float) -> NDArray[np.float64]:
        across, up = (np.exp(-((offset / radius_m) ** 2) / 2) for offset in (x - site.real, y - site.imag))
        return buildings * 1e6 / (math.tau * radius_m**2) * across * up

    total = sum(plan.group_counts)
    rural = total * (1 - plan.centre_share)
    sizes = 6 ** rng.random(len(villages))  # the largest village is about six times the smallest
    sizes *= rural * (1 - _RIBBON_SHARE) / sizes.sum()
    raster = gaussian(centre, total * plan.centre_share, plan.centre_radius_m)
    for site, size in zip(villages, sizes, strict=True):
        raster += gaussian(site, size, math.sqrt(size * 1e6 / (math.tau * _VILLAGE_PEAK_PER_KM2)))
    return raster + rural * _RIBBON_SHARE / plan.area_km2
