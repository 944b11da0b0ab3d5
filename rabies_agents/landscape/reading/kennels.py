"""Counted dogs, housed in the buildings of their areas."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import coo_array

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Group
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.landscape.areas import OUTSIDE, DogCounts, rounded
from rabies_agents.landscape.housing import MEAN_DOGS, USUAL_DOGS, house_dogs, share_out
from rabies_agents.landscape.landscape import UNKNOWN
from rabies_agents.landscape.reading.villages import Counted, Villages

_CROWDED = 10  # dogs for each building


@dataclass(frozen=True, eq=False)
class Course:
    """How each count changes, as shares of the dogs that were housed for it. Sites name their `count`."""

    dates: NDArray[np.datetime64]
    shares: NDArray[np.float64]  # [count, date]

    @classmethod
    def of(cls, counts: DogCounts | None, housed: NDArray[np.float64]) -> "Course | None":
        if counts is None:
            return None
        shares = counts.dogs / np.where(housed > 0, housed, np.nan)[:, None]
        return cls(counts.dates, np.nan_to_num(shares, nan=1.0))

    def by_area(self, sites: pd.DataFrame, areas: int) -> DogCounts:
        """Each area's dogs over time. Those that no count speaks of stay as they are."""
        sites = sites[sites["area"] != OUTSIDE]
        shares = np.vstack([self.shares, np.ones(len(self.dates))])
        count = sites["count"].to_numpy(int) % len(shares)
        housed = coo_array((sites["dogs"].to_numpy(float), (sites["area"], count)), (areas, len(shares)))
        return DogCounts(self.dates, (housed.tocsr() @ shares).round(6))


def with_counted_dogs(sites: pd.DataFrame, villages: Villages, counts: Counted) -> pd.DataFrame:
    """Sites whose dogs add up to their areas' counts. Dogs that the map gives are kept, if they fit."""
    tally, rng = counts.tally, np.random.Generator(np.random.PCG64(0))
    count_of_area = np.full(villages.area.max() + 2, OUTSIDE)
    for count, shapes in enumerate(counts.shapes):
        count_of_area[villages.area[list(shapes)]] = count
    totals = tally.dogs
    if (estimated := np.isnan(totals) & ~np.isnan(tally.households)).any():
        totals = np.where(estimated, rounded(tally.households * USUAL_DOGS[Group.G1]), totals)
        text = f"took {USUAL_DOGS[Group.G1]:.2f} dogs a household in {counted(estimated.sum(), 'area')}"
        note("assumed", f"{tally.source}: {text} with no count of dogs.")
    sites = sites.assign(count=count_of_area[sites["area"]])
    dogs, group = sites["dogs"].to_numpy(int, copy=True), sites["group"].to_numpy(np.int8)
    rows_of = sites.groupby("count").indices
    empty, replaced, crowded, added = [], [], [], []
    for count in np.flatnonzero(~np.isnan(totals)).tolist():
        name, total, unowned = counts.names[count], totals[count], tally.unowned[count]
        if (rows := rows_of.get(count)) is None:
            empty += [f"{name} ({counted(int(total), 'dog')})"] * bool(total)
            continue
        crowded += [name] * bool(total > _CROWDED * len(rows))
        at_home = group[rows] == Group.G1
        parts = [(rows, total)]
        if tally.has_types and at_home.any():
            parts = [(rows[at_home], total - unowned), (rows[~at_home], unowned)]
            if at_home.all() and unowned:
                beside = np.resize(
                    rows[np.argsort(rng.random(len(rows)))], math.ceil(unowned / MEAN_DOGS[Group.G3])
                )
                haunts = sites.iloc[beside].assign(group=Group.G3.value, fenced=0, name=None)
                added.append(haunts.assign(dogs=share_out(unowned, len(beside), MEAN_DOGS[Group.G3], rng)))
        for part, number in parts:
            free = part[dogs[part] == UNKNOWN]
            rest = number - dogs[part].clip(min=0).sum()
            if len(part) and (rest < 0 or (rest > 0 and len(free) == 0)):
                free, rest = part, number
                replaced.append(name)
            dogs[free] = house_dogs(rest, group[free], rng)
    if len(empty) == np.count_nonzero(np.nan_to_num(totals)):
        raise InputError(f"{tally.source} counts no dogs in any area that has buildings. Check both files.")
    for action, names, what in (
        ("dropped", empty, "left out the counts of {}, with no building on the map"),
        ("assumed", list(dict.fromkeys(replaced)), "the counts of {} replace the dogs that the map gives"),
        (
            "read",
            crowded,
            f"{{}} would have over {_CROWDED} dogs for each building. Check that all is mapped",
        ),
    ):
        if names:
            note(action, f"{tally.source}: {what.format(listed(names))}.", count=len(names))  # type: ignore[arg-type]
    if haunts_added := sum(map(len, added)):
        text = f"Added {counted(haunts_added, 'place')} for unowned dogs, in areas with only homes."
        note("added", text, count=haunts_added, routine=True)
    return pd.concat([sites.assign(dogs=dogs), *added], ignore_index=True)


def with_settled_dogs(sites: pd.DataFrame) -> pd.DataFrame:
    """Sites with no dogs left to be drawn in any area, since dogs that follow counts must be known."""
    unsettled = ((sites["dogs"] == UNKNOWN) & (sites["area"] != OUTSIDE)).to_numpy()
    if not unsettled.any():
        return sites
    dogs, group = sites["dogs"].to_numpy(int, copy=True), sites["group"].to_numpy(np.int8)[unsettled]
    dogs[unsettled] = house_dogs(
        round(USUAL_DOGS[group].sum()), group, np.random.Generator(np.random.PCG64(1))
    )
    text = f"Gave {counted(len(group), 'building')} that no count covers their usual dogs, once and for all."
    note("assumed", text, count=len(group))
    return sites.assign(dogs=dogs)
