"""The map that dogs live on."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Group
from rabies_agents.common.views import view_bounds
from rabies_agents.files.notes import counted
from rabies_agents.files.saving.kinds import opener
from rabies_agents.landscape.areas import OUTSIDE, DogCounts, Labels, find_areas, rounded
from rabies_agents.landscape.case_list import CaseList
from rabies_agents.landscape.geopackage import DETAILS, write_landscape

if TYPE_CHECKING:
    import geopandas as gpd
    from matplotlib.axes import Axes
    from shapely import Geometry

UNKNOWN = -1
"""In `near_road`, `fenced` and `dogs`: the map does not say, so the value is drawn for each seed."""

GROUP_NAMES = {"G1": "homes", "G2": "temples, schools, markets", "G3": "other buildings"}

_POINT_MARGIN_M = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class Landscape:
    """Buildings as points in a local metric CRS, one array entry each, with the roads between them.

    Get one from `read_landscape` or `example_landscape`. It never changes, so models can share it.
    """

    name: str
    crs: CRS
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    group: NDArray[np.int8]
    near_road: NDArray[np.int8]
    fenced: NDArray[np.int8]
    dogs: NDArray[np.int32]
    road_distance_m: NDArray[np.float64]  # NaN where unknown
    building_names: NDArray[np.object_] | None = None
    roads: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, dtype=object))  # shapely lines
    boundary: "Geometry | None" = None
    synthetic: bool = False
    credit: str = ""
    defaults: Mapping[str, Any] = field(default_factory=dict)  # parameters that suit this landscape
    report: Mapping[str, Any] = field(default_factory=dict)  # what reading found, repaired and dropped
    area: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, dtype=np.int32))  # into `area_names`
    area_names: tuple[str, ...] = ()
    area_shapes: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, dtype=object))
    area_labels: Labels = field(default_factory=dict)  # what else tables may call the areas
    counts: DogCounts | None = None  # if the dogs change over time; `dogs` then holds each area's most
    vaccinations: pd.DataFrame | None = None  # campaigns: area, date, doses, coverage
    cases: CaseList | None = None

    def __post_init__(self) -> None:
        if not self.area_names:
            object.__setattr__(self, "area", np.full(len(self), OUTSIDE, dtype=np.int32))

    @classmethod
    def from_arrays(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        *,
        crs: Any,
        name: str = "landscape",
        group: ArrayLike = Group.G1,
        near_road: ArrayLike = UNKNOWN,
        fenced: ArrayLike = UNKNOWN,
        dogs: ArrayLike = UNKNOWN,
        road_distance_m: ArrayLike = math.nan,
        area: ArrayLike = OUTSIDE,
        **details: Any,
    ) -> "Landscape":
        """A landscape from clean coordinates in metres. A single value stands for every building."""

        def column(values: ArrayLike, dtype: type) -> Any:
            array: NDArray[Any] = np.array(np.broadcast_to(values, np.shape(x)), dtype=dtype, order="C")
            array.flags.writeable = False
            return array

        return cls(
            name=name,
            crs=CRS.from_user_input(crs),
            x=column(x, np.float64),
            y=column(y, np.float64),
            group=column(group, np.int8),
            near_road=column(near_road, np.int8),
            fenced=column(fenced, np.int8),
            dogs=column(dogs, np.int32),
            road_distance_m=column(road_distance_m, np.float64),
            area=column(area, np.int32),
            **details,
        )

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        groups = ", ".join(f"{count:,} {group}" for group, count in self.group_counts.items())
        return f"<Landscape {self.title}: {counted(len(self), 'building')} ({groups})>"

    def _repr_html_(self) -> str:
        west, south, east, north = self.bounds
        rows = {f"{group} {GROUP_NAMES[group]}": f"{count:,}" for group, count in self.group_counts.items()}
        rows["extent"] = f"{(east - west) / 1000:,.1f} × {(north - south) / 1000:,.1f} km"
        if (median := self.road_distance_median_m) is not None:
            rows["median distance to a road"] = f"{median:,.1f} m"
        if self.area_names:
            rows["areas"] = f"{len(self.area_names):,}"
        rows["CRS"] = self.crs.name
        cells = "".join(f"<tr><th>{name}</th><td>{escape(value)}</td></tr>" for name, value in rows.items())
        heading = f"<b>{escape(self.title)}</b>: {counted(len(self), 'building')}"
        return f"<div>{heading}<table>{cells}</table><small>{escape(self.credit)}</small></div>"

    @property
    def title(self) -> str:
        """The name to show people, which says so when the landscape is generated."""
        return f"synthetic {self.name}" if self.synthetic else self.name

    @property
    def group_counts(self) -> dict[str, int]:
        """The number of buildings in G1, G2 and G3."""
        return dict(zip(Group.labels(), np.bincount(self.group, minlength=len(Group)).tolist(), strict=True))

    @property
    def road_distance_median_m(self) -> float | None:
        """The median over the buildings as read, before compounds were merged. None with no roads."""
        if np.isnan(self.road_distance_m).all():
            return None
        return self.report.get("road_distance_median_m", float(np.nanmedian(self.road_distance_m)))

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The buildings' west, south, east and north limits, in metres."""
        return float(self.x.min()), float(self.y.min()), float(self.x.max()), float(self.y.max())

    @cached_property
    def view_bounds(self) -> tuple[float, float, float, float]:
        """The `bounds` that a map should show, without a few buildings far from all the rest."""
        return view_bounds(self.x, self.y)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a simulation depends on, with positions to the millimetre."""
        digest = hashlib.sha256()
        millimetres = [np.rint(axis * 1000).astype("<i8") for axis in (self.x, self.y)]
        for array in (*millimetres, self.group, self.near_road, self.fenced, self.dogs):
            digest.update(array.tobytes())
        if self.counts is not None:
            for array in (self.area, self.counts.dates, np.rint(self.counts.dogs * 1000)):
                digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()[:16]

    @property
    def buildings(self) -> "gpd.GeoDataFrame":
        """A table of the buildings. Values that are drawn for each seed are missing."""
        import geopandas as gpd

        def known(values: NDArray[Any], dtype: str) -> pd.Series:
            return pd.Series(values, dtype="Int32").mask(values == UNKNOWN).astype(dtype)

        columns = {
            "group": pd.Categorical.from_codes(self.group, Group.labels()),
            "road_distance_m": self.road_distance_m,
            "near_road": known(self.near_road, "boolean"),
            "fenced": known(self.fenced, "boolean"),
            "dogs": known(self.dogs, "Int32"),
        }
        if self.building_names is not None:
            columns["name"] = self.building_names
        if self.area_names:
            columns["area"] = np.array([*self.area_names, None], dtype=object)[self.area]
        table = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(self.x, self.y), crs=self.crs)
        return table.rename_axis("building")

    @property
    def areas(self) -> "gpd.GeoDataFrame":
        """A table of the villages or wards, with their latest dogs: missing where drawn for each seed."""
        import geopandas as gpd

        known = np.where(self.dogs == UNKNOWN, np.nan, self.dogs)
        dogs = np.bincount(self.area + 1, known, minlength=len(self.area_names) + 1)[1:]
        columns = {
            "name": pd.Series(self.area_names, dtype=object),
            "geometry": gpd.GeoSeries(self.area_shapes, crs=self.crs),
            "dogs": pd.array(dogs if self.counts is None else rounded(self.counts.dogs[:, -1]), "Int64"),
        }
        return gpd.GeoDataFrame(columns).rename_axis("area")

    def find_areas(self, names: str | Iterable[str]) -> NDArray[np.intp]:
        """The numbers of some areas, from their names or codes in any case and punctuation."""
        wanted = [names] if isinstance(names, str) else names
        return find_areas(wanted, self.area_names, self.area_labels, self.title)

    def record_tables(self) -> dict[str, pd.DataFrame]:
        """The counts, vaccinations and cases that it carries, as tables that can be read again."""
        tables = {}
        if self.counts is not None:
            rows = pd.MultiIndex.from_product([self.area_names, self.counts.dates], names=["area", "date"])
            tables["counts"] = pd.DataFrame({"dogs": self.counts.dogs.ravel()}, rows).reset_index()
        if self.vaccinations is not None:
            tables["vaccinations"] = self.vaccinations
        if self.cases is not None:
            tables["cases"] = self.cases.table
        return {
            name: table.assign(date=table["date"].to_numpy("datetime64[D]").astype(str))
            for name, table in tables.items()
        }

    def save(self, path: str | Path, *, overwrite: bool = False) -> Path:
        """Write one GeoPackage, which QGIS opens and `read_landscape` takes back as it is."""
        import geopandas as gpd

        buildings = self.buildings
        layers = {"buildings": buildings.assign(group=buildings["group"].astype(str))}
        for name, shapes in (("roads", self.roads), ("boundary", [self.boundary])):
            if len(shapes) and shapes[0] is not None:
                layers[name] = gpd.GeoDataFrame(geometry=shapes, crs=self.crs)
        details = {name: getattr(self, name) for name in DETAILS}
        if self.area_names:
            layers["areas"] = self.areas
            details["area_labels"] = {"names": self.area_names, "labels": self.area_labels}
        if self.cases is not None:
            layers["cases_left_out"] = self.cases.left_out
        write_landscape(Path(path), layers | self.record_tables(), details, overwrite=overwrite)
        return Path(path)

    @classmethod
    def load(cls, folder: str | Path) -> "Landscape":
        """The landscape in a folder that `rabies-agents inspect` wrote."""
        return opener("landscape")(folder)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the map. The axes are in the landscape's metres, so cases can be drawn on top."""
        from rabies_agents.common.maps import draw_landscape

        return draw_landscape(
            self.x,
            self.y,
            self.group,
            roads=self.roads,
            boundary=self.boundary,
            areas=self.area_shapes,
            title=self.title,
            credit=self.credit,
            ax=ax,
        )

    def lonlat(self, x: ArrayLike, y: ArrayLike) -> tuple[Any, Any]:
        """Longitude and latitude of positions in the landscape's metres."""
        return Transformer.from_crs(self.crs, 4326, always_xy=True).transform(x, y)

    def project(self, point: tuple[float, float]) -> tuple[float, float]:
        """A user's point in the landscape's metres. It may be x, y in that CRS, or longitude, latitude."""
        if self._is_close(*point):
            return point
        if abs(point[0]) <= 180 and abs(point[1]) <= 90:
            x, y = Transformer.from_crs(4326, self.crs, always_xy=True).transform(*point)
            if self._is_close(x, y):
                return x, y
        x, y = float(np.median(self.x)), float(np.median(self.y))
        lon, lat = self.lonlat(x, y)
        raise InputError(
            f"The point {point[0]:.10g}, {point[1]:.10g} lies nowhere near {self.title}. Give longitude, "
            f"latitude (its middle is {lon:.4f}, {lat:.4f}) or x, y in {self.crs.name} ({x:.0f}, {y:.0f})."
        )

    def nearest_building(self, point: tuple[float, float]) -> int:
        """The number of the building nearest a point, given as for `project`."""
        x, y = self.project(point)
        return int(np.argmin((self.x - x) ** 2 + (self.y - y) ** 2))

    def _is_close(self, x: float, y: float) -> bool:
        west, south, east, north = self.bounds
        return max(west - x, x - east, south - y, y - north) <= _POINT_MARGIN_M
