"""A landscape's villages or wards: their names, the points in them, and their dogs over time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import listed
from rabies_agents.files.tables.words import name_key

OUTSIDE = -1
"""In `Landscape.area`: the building lies in no area."""

Labels: TypeAlias = Mapping[str, Sequence[str | None]]
"""The text columns of a map of areas, such as village, ward and code, with an entry for each area."""


@dataclass(frozen=True, eq=False)
class DogCounts:
    """Each area's dogs on some dates. They change linearly between the dates, and are flat outside them."""

    dates: NDArray[np.datetime64]
    dogs: NDArray[np.float64]  # [area, date]

    def on(self, dates: ArrayLike) -> NDArray[np.float64]:
        """The dogs as [area, date]."""
        days = np.atleast_1d(np.asarray(dates, dtype="datetime64[D]")).astype(float)
        return np.array([np.interp(days, self.dates.astype(float), dogs) for dogs in self.dogs])


def area_key(name: object) -> str:
    """A name without its case and punctuation, or a code without its leading zeros."""
    key = name_key(name)
    return key.lstrip("0") or key[:1]


def by_key(names: Iterable[str | None]) -> dict[str, tuple[int, ...]]:
    """The positions of the names that share each `area_key`."""
    found = defaultdict(list)
    for position, name in enumerate(names):
        if name is not None and (key := area_key(name)):
            found[key].append(position)
    return {key: tuple(positions) for key, positions in found.items()}


def nearest_name(name: object, names: Sequence[str | None]) -> str | None:
    """The one of some names that is spelt most like another."""
    spelt = {area_key(known): known for known in names if known is not None}
    searches = (get_close_matches(area_key(name), spelt, n=1, cutoff=cutoff) for cutoff in (0.7, 0))
    return next((spelt[close[0]] for close in searches if close), None)


def find_areas(wanted: Iterable[Any], names: Sequence[str], labels: Labels, title: str) -> NDArray[np.intp]:
    """The positions of areas that are given by their names, or by any label that only one of them has."""
    exact = {name: position for position, name in enumerate(names)}
    columns = [by_key(column) for column in (names, *labels.values())]

    def find(name: Any) -> int:
        if not names:
            raise InputError(f"{title} has no areas, so none is called '{name}'. Give it a map of areas.")
        if name in exact:
            return exact[name]
        key = area_key(name)
        found = min((column[key] for column in columns if key in column), key=len, default=())
        if not found:
            raise InputError(f"{title} has no area '{name}'. Did you mean '{nearest_name(name, names)}'?")
        if len(found) > 1:
            choices = listed([f"'{names[position]}'" for position in found], 12)
            raise InputError(f"'{name}' stands for {len(found)} areas of {title}. Choose from: {choices}.")
        return found[0]

    return np.array([find(name) for name in wanted], dtype=np.intp)


def locate(shapes: NDArray[np.object_], x: ArrayLike, y: ArrayLike) -> NDArray[np.int32]:
    """The area that each point lies in: the smallest of any that overlap, or else `OUTSIDE`."""
    import shapely

    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    area = np.full(len(x), OUTSIDE, dtype=np.int32)
    eastwards, bounds = np.argsort(x), shapely.bounds(shapes)
    starts = np.searchsorted(x[eastwards], bounds[:, 0])
    ends = np.searchsorted(x[eastwards], bounds[:, 2], side="right")
    shapely.prepare(shapes)
    for position in np.argsort(-shapely.area(shapes), kind="stable"):
        near = eastwards[starts[position] : ends[position]]
        area[near[shapely.intersects_xy(shapes[position], x[near], y[near])]] = position
    return area


def rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Estimates rounded up or down, the largest fractions up, so that their total is kept."""
    whole, fractions = np.floor(values), np.nan_to_num(values % 1)
    whole[np.argsort(-fractions, kind="stable")[: round(fractions.sum())]] += 1
    return whole
