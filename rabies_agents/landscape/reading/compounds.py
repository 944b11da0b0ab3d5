"""Joining buildings with the grounds and points that say what they are, so that a compound is one place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rabies_agents.common.kinds import Group
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.landscape.landscape import UNKNOWN
from rabies_agents.landscape.reading.sites import centres, new_sites
from rabies_agents.landscape.reading.uses import GROUP_OF_USE, Use, Uses

_ON_BUILDING_M = 5.0  # a point this close to a building is that building
_SAME_COMPOUND_M = 30.0
_ON_MAP_M = 1000.0  # a place with no building this close lies where buildings were not mapped

Pairs = NDArray[np.intp]


@dataclass(frozen=True)
class Features:
    """Shapes in the landscape's metres, with their uses and names."""

    shapes: NDArray[np.object_]
    uses: Uses
    names: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.shapes)

    def __add__(self, other: "Features") -> "Features":
        return Features(*(np.concatenate(pair) for pair in zip(self._arrays, other._arrays, strict=True)))

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Features":
        return Features(*(array[rows] for array in self._arrays))

    @property
    def _arrays(self) -> tuple[NDArray, ...]:
        return self.shapes, self.uses, self.names


NO_FEATURES = Features(np.empty(0, dtype=object), np.empty(0, dtype=np.int8), np.empty(0, dtype=object))


def join_places(sites: pd.DataFrame, buildings: Features, places: Features) -> pd.DataFrame:
    """Sites with their groups, each compound as one row, and places with no building as new rows.

    A site whose group is given stays as it is.
    """
    given = sites["group"].to_numpy() != UNKNOWN
    xy, uses = sites[["x", "y"]].to_numpy(), buildings.uses.copy()
    if len(places) == 0 and (given.all() or (uses < Use.PLACE).all()):
        return sites.assign(group=np.where(given, sites["group"], GROUP_OF_USE[uses]))

    tree = shapely.STRtree(buildings.shapes)
    _, marked = _buildings_at(places.shapes[places.uses == Use.OTHER], tree, xy)
    marked = np.unique(marked[(uses[marked] == Use.UNSTATED) & ~given[marked]])
    uses[marked] = Use.OTHER
    if len(marked):
        text = (
            f"Classed {counted(len(marked), 'building')} as G3 by a shop, office or other use mapped there."
        )
        note("assumed", text, count=len(marked), routine=True)
    sites = sites.assign(group=np.where(given, sites["group"], GROUP_OF_USE[uses]))

    places = _on_map(places[places.uses >= Use.PLACE], xy)
    place, building = _buildings_at(places.shapes, tree, xy)
    known = given[building] & (sites["group"].to_numpy()[building] == Group.G2)
    links = [np.array([place + len(sites), building])[:, ~given[building] | known]]
    tagged = np.flatnonzero((uses >= Use.PLACE) & ~given & (shapely.get_dimensions(buildings.shapes) == 2))
    outer, inner = _buildings_at(buildings.shapes[tagged], tree, xy)
    links.append(np.array([tagged[outer], inner])[:, ~given[inner]])
    everything = buildings + places
    candidates = np.concatenate([tagged, len(sites) + np.arange(len(places))])
    links.append(_neighbours(everything, candidates, np.hstack(links), len(sites)))
    xy = centres(places.shapes)
    extra = new_sites(xy[:, 0], xy[:, 1], Group.G2.value, name=places.names)
    return _merged(pd.concat([sites, extra], ignore_index=True), np.hstack(links), len(sites))


def _buildings_at(shapes: NDArray[np.object_], tree: shapely.STRtree, xy: NDArray[np.float64]) -> Pairs:
    """Pairs of a shape and a building: all that stand in grounds, and the one that a point is on."""
    is_area = shapely.get_dimensions(shapes) == 2
    areas, points = np.flatnonzero(is_area), np.flatnonzero(~is_area)
    area, within = tree.query(shapes[areas])
    shapely.prepare(shapes[areas])
    inside = shapely.contains_xy(shapes[areas][area], *xy[within].T)
    point, under = tree.query_nearest(shapes[points], max_distance=_ON_BUILDING_M, all_matches=False)
    return np.hstack([[areas[area[inside]], within[inside]], [points[point], under]])


def _on_map(places: Features, xy: NDArray[np.float64]) -> Features:
    if len(places) == 0:
        return places
    points = np.nan_to_num(centres(places.shapes), nan=1e9, posinf=1e9, neginf=-1e9)
    reach = _ON_MAP_M + np.sqrt(np.nan_to_num(shapely.area(places.shapes), posinf=0))
    far = KDTree(xy, balanced_tree=False).query(points)[0] > reach
    if far.any():
        examples = (
            f", such as {listed(named[:3])}" if (named := list(filter(None, places.names[far]))) else ""
        )
        text = f"Dropped {counted(int(far.sum()), 'place')} over {_ON_MAP_M / 1000:g} km from any building"
        note("dropped", f"{text}{examples}.", count=int(far.sum()), routine=not far.all())
    return places[~far]


def _neighbours(features: Features, candidates: Pairs, links: Pairs, first_place: int) -> Pairs:
    """Pairs of one kind that stand close together, unless their names or their grounds tell them apart."""
    shapes = features.shapes[candidates]
    a, b = candidates[shapely.STRtree(shapes).query(shapes, "dwithin", distance=_SAME_COMPOUND_M)]
    is_area = shapely.get_dimensions(features.shapes) == 2
    grounds = is_area & (np.arange(len(features)) >= first_place)
    in_grounds = grounds.copy()
    in_grounds[links[1][grounds[links[0]]]] = True
    unnamed = pd.isna(features.names)
    alike = (features.uses[a] == features.uses[b]) & ~(in_grounds[a] & in_grounds[b])
    alike &= (unnamed[a] | unnamed[b] | (features.names[a] == features.names[b])) & (is_area[a] | is_area[b])
    enclosed = grounds[a] & (b >= first_place)
    enclosed[enclosed] = shapely.covers(features.shapes[a[enclosed]], features.shapes[b[enclosed]])
    return np.array([a, b])[:, alike | enclosed]


def _merged(sites: pd.DataFrame, links: Pairs, buildings: int) -> pd.DataFrame:
    """One row for each linked set: at the centroid of its buildings, in the place of the first."""
    graph = coo_array((np.ones(links.shape[1], dtype=bool), tuple(links)), shape=(len(sites),) * 2)
    compound = connected_components(graph, directed=False)[1]
    is_member = np.bincount(compound)[compound] > 1
    is_building = np.arange(len(sites)) < buildings
    has_buildings = np.bincount(compound, weights=is_building) > 0
    members = sites[is_member].assign(compound=compound[is_member])
    standing = members[(is_building | ~has_buildings[compound])[is_member]]
    by_compound = standing.groupby("compound")
    first = standing.index[~standing["compound"].duplicated()]
    labels = compound[first]

    sites.loc[first, ["x", "y"]] = by_compound[["x", "y"]].mean().loc[labels].to_numpy()
    sites.loc[first, "group"] = Group.G2.value
    dogs = standing["dogs"].where(standing["dogs"] != UNKNOWN).groupby(standing["compound"]).sum(min_count=1)
    sites.loc[first, "dogs"] = dogs.fillna(UNKNOWN).loc[labels].to_numpy(int)
    sites["name"] = sites["name"].astype(object)
    sites.loc[first, "name"] = members[::-1].groupby("compound")["name"].first().loc[labels].to_numpy(object)
    keep = ~is_member
    keep[first] = True

    sizes = np.bincount(compound, weights=is_building).astype(int)
    if len(large := sizes[sizes > 1]):
        text = f"Merged {large.sum():,} buildings of temples, schools and markets into "
        text += f"{counted(len(large), 'place')}: a compound is one place."
        note("merged", text, count=int((large - 1).sum()), routine=True)
    if added := int(keep[buildings:].sum()):
        text = f"Added {counted(added, 'place')} (temples, schools, markets) with no building on the map."
        note("added", text, count=added, routine=True)
    return sites[keep].reset_index(drop=True)
