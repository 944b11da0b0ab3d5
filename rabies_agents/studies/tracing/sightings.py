"""A case list as numbers: days before a date, and places with their vagueness."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.landscape import Landscape
from rabies_agents.studies.tracing.ground import Floats, Ground, Numbers

NOWHERE = -1
"""In `Sightings.zone`: the list does not say."""

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Sightings:
    """Reported cases in order of date, one array entry each."""

    day: NDArray[np.int64]  # the last day of the records is -1
    day_error: Floats  # the most by which it may be out
    xy: Floats  # where there is no position, the middle of its zone's dogs, or of the map's
    vagueness: Floats  # and then their variance along an axis; otherwise 0
    located: NDArray[np.bool_]
    zone: Numbers

    @classmethod
    def of(cls, table: pd.DataFrame, end: pd.Timestamp, landscape: Landscape, ground: Ground) -> Self:
        """The rows of a `CaseList.table`, all of which are dated before `end`."""
        xy = table[["x", "y"]].to_numpy(float, copy=True)
        located = ~np.isnan(xy).any(axis=1)
        zone = pd.Index(landscape.area_names, dtype=object).get_indexer(pd.Index(table["area"], dtype=object))
        unnamed = located & (zone == NOWHERE)
        zone[unnamed] = ground.zone[ground.nearest_home(xy[unnamed])]
        middles, variances = ground.extents
        xy[~located] = middles[zone[~located]]
        day = (table["date"].to_numpy("datetime64[D]") - np.datetime64(end, "D")).astype(np.int64)
        error = np.nan_to_num(table["date_error_days"].to_numpy(float))
        return cls(day, error, xy, np.where(located, 0, variances[zone]), located, zone)

    def __len__(self) -> int:
        return len(self.day)

    def take(self, chosen: Any) -> Self:
        """Some of the cases."""
        return replace(self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    def spread_days(self) -> Floats:
        """Times spread evenly over what each date allows, so that cases dated by month make no spikes."""
        first, last = self.day - self.day_error, np.minimum(self.day + self.day_error + 1, 0)
        return first + (last - first) * ((0.5 + _GOLDEN * np.arange(len(self))) % 1)
