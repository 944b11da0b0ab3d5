"""From a survey of where each dog was seen to patches and a movement table."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.patches.network import PatchNetwork, name_of, quiet_day, read_patches
from rabies_agents.patches.reading import TableSource, sighting_rows


def patches_from_sightings(
    sightings: TableSource, *, radius_m: float = 300, name: str | None = None, crs: Any = None, **options: Any
) -> PatchNetwork:
    """A network from a table of `dog`, `time` and position, with one row for each time a dog was seen.

    Patches are centred where sightings gather within `radius_m`, and each sighting belongs to the nearest.
    A dog's home is where it was seen most. Each day that it was seen elsewhere is a move. `crs` and the
    `options` (`columns`, `date_order`, `encoding`, `decimal`) say how to read files.
    """
    from rabies_agents.patches.grouping import gathering_places

    if not (isinstance(radius_m, Real) and 1 <= radius_m <= 1e6):
        raise InputError(f"The patch radius {radius_m!r} is not valid: it must be from 1 to 1,000,000 m.")
    seen = sighting_rows(sightings, crs=crs, **options)
    points = seen.get_coordinates().to_numpy()
    centres, seen["place"] = gathering_places(points, pd.factorize(seen["dog"])[0], radius_m)
    homes = _most_seen(seen, ["dog"]).set_index("dog")["place"].sort_index()
    seen["home"] = seen["dog"].map(homes)
    visits = _most_seen(seen[seen["place"] != seen["home"]], ["day", "home", "dog"])
    patches = _patch_table(centres, homes, visits["place"], seen.crs)
    named = patches["patch"]
    moves = visits.assign(origin=visits["home"].map(named), destination=visits["place"].map(named))
    movements = moves.groupby(["day", "origin", "destination"]).size().reset_index(name="dogs")
    if seen["day"].max() not in movements["day"].to_numpy():
        movements = pd.concat([movements, quiet_day(seen["day"].max(), "1")])
    network = read_patches(patches, movements, name=name or name_of(sightings))
    return replace(network, homes=homes.map(named).astype(str).reset_index(name="patch"))


def _most_seen(seen: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The `place` with most sightings in each group. Ties go to the earliest day, then the busier place."""
    tally = seen.groupby([*keys, "place"])["day"].agg(times="size", since="min").reset_index()
    return tally.sort_values(["times", "since", "place"], ascending=[False, True, True]).drop_duplicates(keys)


def _patch_table(
    centres: NDArray[np.float64], homes: pd.Series, visited: pd.Series, crs: Any
) -> pd.DataFrame:
    """The places that dogs live at or go to, indexed by place, and numbered from the largest down."""
    from pyproj import Transformer

    x, y = centres.T
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(x.tolist(), y.tolist())
    columns = {"dogs": np.bincount(homes, minlength=len(centres)), "x": x, "y": y, "lon": lon, "lat": lat}
    table = pd.DataFrame(columns).round({"x": 1, "y": 1, "lon": 6, "lat": 6}).iloc[np.union1d(homes, visited)]
    return table.sort_values(["dogs", "x"], ascending=[False, True]).assign(patch=range(1, len(table) + 1))
