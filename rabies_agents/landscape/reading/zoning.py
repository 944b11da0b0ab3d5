"""The step that gives a landscape its areas, and has its dogs follow their counts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.layers import filled_outlines
from rabies_agents.files.notes import counted, note
from rabies_agents.files.tables.table import Table
from rabies_agents.landscape.areas import OUTSIDE, locate
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.reading.kennels import Course, with_settled_dogs
from rabies_agents.landscape.reading.sites import projected
from rabies_agents.landscape.reading.villages import Villages


@dataclass(frozen=True, eq=False)
class Zoning:
    """The areas of a landscape in preparation. Its sites have the columns `area` and `count`."""

    villages: Villages
    course: Course | None = None
    listed: NDArray[np.intp] | None = None  # areas that are kept even with no building

    @classmethod
    def of(cls, landscape: Landscape) -> "Zoning":
        """The areas that a landscape has, each being a count of its own."""
        areas = len(landscape.area_names)
        housed = np.bincount(landscape.area + 1, landscape.dogs, minlength=areas + 1)[1:].astype(float)
        return cls(Villages.of(landscape), Course.of(landscape.counts, housed), np.arange(areas))

    def placed(self, sites: pd.DataFrame) -> pd.DataFrame:
        """Sites of which those with no `area` yet have the one that they stand in."""
        area, count = (
            sites[name].to_numpy(float, copy=True) if name in sites else np.full(len(sites), np.nan)
            for name in ("area", "count")
        )
        new = np.isnan(area)
        shape = locate(self.villages.shapes, sites["x"][new], sites["y"][new])
        area[new] = np.append(self.villages.area, OUTSIDE)[shape]
        return sites.assign(area=area.astype(int), count=np.nan_to_num(count, nan=OUTSIDE).astype(int))

    def finish(self, sites: pd.DataFrame, *, clipped: bool) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The sites and the areas, as `Landscape.from_arrays` takes them."""
        sites, source = self.placed(sites), self.villages.gazetteer.source
        inside = sites["area"].to_numpy() != OUTSIDE
        if not inside.any():
            raise InputError(f"{source} has no building inside it. Check that it is the right district.")
        kept = np.union1d(sites["area"][inside], [] if clipped or self.listed is None else self.listed)
        kept = kept.astype(np.intp)
        if outside := int((~inside).sum()):
            text = (
                f"{counted(outside, 'building')} in no area of {source}: no count or campaign reaches there."
            )
            note("read", text, count=outside, routine=outside < len(sites) / 100)
        if self.listed is None and (empty := self.villages.area.max() + 1 - len(kept)):
            text = f"{source}: dropped {counted(empty, 'area')} with no building."
            note("dropped", text, count=int(empty), routine=True)
        sites = sites.assign(area=np.where(inside, np.searchsorted(kept, sites["area"]), OUTSIDE))
        fields = self.villages.fields(kept)
        if self.course is not None:
            sites = with_settled_dogs(sites)
            fields["counts"] = self.course.by_area(sites, len(kept))
        return sites.drop(columns="count"), fields


def polygons_of(table: Table, crs: CRS) -> tuple[Table, NDArray[np.object_]]:
    """The rows of a layer of areas that have an outline, and those outlines."""
    shapes = filled_outlines(projected(table, crs))
    is_area = shapely.get_dimensions(shapes) == 2
    if not is_area.any():
        raise InputError(f"{table.source} has no polygons. Give --areas the outlines of villages or wards.")
    table = table.drop(~is_area, "with a point or line in place of an area")
    on_map = np.isfinite(shapely.bounds(shapes[is_area])).all(axis=1)
    return table.select(on_map), shapes[is_area][on_map]
