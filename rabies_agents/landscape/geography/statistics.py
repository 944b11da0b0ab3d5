"""How buildings and roads are laid out: the statistics of Figure 3 in Sararat et al. (2022)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rabies_agents.files.gis.crs import crs_label
from rabies_agents.landscape import Landscape

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANKS = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000])
_SAMPLE = 3000
_CELL_SIDES_M = (50, 100, 200, 250, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000)
_MOST_CELLS_ACROSS = 80

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Geography:
    """A landscape's building density and spacing. Make one with `geography`."""

    landscape: Landscape
    x_edges: Floats
    y_edges: Floats
    buildings_per_km2: Floats  # in square cells, by column and then by row
    closeness: pd.Series  # by rank k: the median distance in metres from a building to its kth nearest

    @property
    def road_distances_m(self) -> Floats:
        """Each building's distance to a road, where it is known."""
        return self.landscape.road_distance_m[~np.isnan(self.landscape.road_distance_m)]

    @property
    def cell_m(self) -> float:
        """The side of the cells in which density is measured."""
        return float(self.x_edges[1] - self.x_edges[0])

    def to_dict(self) -> dict[str, Any]:
        """The landscape in figures. Those of roads are None where it has none."""
        landscape, distances = self.landscape, self.road_distances_m
        west, south, east, north = landscape.bounds
        lon, lat = landscape.lonlat(np.median(landscape.x), np.median(landscape.y))
        return {
            "landscape": landscape.title,
            "credit": landscape.credit,
            "crs": crs_label(landscape.crs),
            "middle": {"lon": lon, "lat": lat},
            "extent_km": [(east - west) / 1000, (north - south) / 1000],
            "buildings_read": landscape.report.get("buildings_read", len(landscape)),
            "buildings": len(landscape),
            "groups": landscape.group_counts,
            "roads_km": shapely.length(landscape.roads).sum() / 1000,
            "road_distance_median_m": landscape.road_distance_median_m,
            "prepared_road_distance_median_m": np.median(distances) if len(distances) else None,
            "road_distance_mean_m": distances.mean() if len(distances) else None,
            "density_cell_m": self.cell_m,
            "highest_buildings_per_km2": self.buildings_per_km2.max(),
            "median_distance_m_by_rank": self.closeness.to_dict(),
        }


def geography(landscape: Landscape) -> Geography:
    """Measure a landscape. On a large one, closeness is the median over a fixed sample of 3,000 buildings."""
    west, south, east, north = landscape.bounds
    span = max(east - west, north - south)
    side = next((side for side in _CELL_SIDES_M if span < side * _MOST_CELLS_ACROSS), _CELL_SIDES_M[-1])
    x_edges, y_edges = (
        side * np.arange(low // side, high // side + 2) for low, high in ((west, east), (south, north))
    )
    counts = np.histogram2d(landscape.x, landscape.y, bins=(x_edges, y_edges))[0]
    return Geography(landscape, x_edges, y_edges, counts / (side / 1000) ** 2, _closeness(landscape))


def _closeness(landscape: Landscape) -> pd.Series:
    points = np.column_stack([landscape.x, landscape.y])
    ranks = _RANKS[len(points) > _RANKS]
    sample = points[np.argsort(np.random.Generator(np.random.PCG64(0)).random(len(points)))[:_SAMPLE]]
    # The nearest building to each is itself.
    distances = KDTree(points, balanced_tree=False).query(sample, k=[1, *(ranks + 1)])[0][:, 1:]
    return pd.Series(np.median(distances, axis=0), pd.Index(ranks, name="rank"), name="median_distance_m")


def geography_figure(*geographies: Geography, figure: "Figure | None" = None) -> "Figure":
    """Figure 3 in four panels. Two landscapes get a density map each; one gets its density and its map.

    With no `figure` it draws on a new one that needs no display.
    """
    from rabies_agents.landscape.geography import figures as drawings

    if len(geographies) not in (1, 2):
        raise ValueError("The figure shows one landscape, or two side by side.")
    figure, (*maps, closeness, roads) = drawings.four_panels(figure)
    if len(geographies) == 1:
        geographies[0].landscape.plot(maps.pop(0))
    for each, ax in zip(geographies, maps, strict=True):
        landscape = each.landscape
        drawings.draw_density(
            each.x_edges,
            each.y_edges,
            each.buildings_per_km2,
            centroid=(landscape.x.mean(), landscape.y.mean()),
            view=landscape.view_bounds,
            boundary=landscape.boundary,
            title=landscape.title if len(geographies) == 2 else "Building density",
            credit=landscape.credit,
            ax=ax,
        )
    drawings.draw_closeness([(each.landscape.title, each.closeness) for each in geographies], ax=closeness)
    distances = [(each.landscape.title, each.road_distances_m) for each in geographies]
    drawings.draw_road_distances(distances, ax=roads)
    return figure
