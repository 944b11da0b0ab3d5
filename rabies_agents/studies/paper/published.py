"""The numbers that Sararat et al. (2022) print, beside the same numbers from our two districts."""

from collections.abc import Iterator, Sequence
from math import nan

import numpy as np
import pandas as pd

from rabies_agents.common.kinds import Group
from rabies_agents.studies.calibration.search import Search
from rabies_agents.studies.paper.district import SENSITIVITIES, District

REPORTED_CASES = 8.8  # a year in Hatyai, from 2016 to 2020

Row = tuple[str, tuple[float, float], float, str]  # quantity, published for Hatyai and Tepha, ours, note

_CHANCE = "Chance of a secondary infection"
_SENSITIVITY_FIGURES = dict(zip(SENSITIVITIES, ("S4", "S5", "S6", "S7"), strict=True))


def comparison(districts: Sequence[District], search: Search, reported_cases: float) -> pd.DataFrame:
    """`quantity`, `published`, `ours` and `note`. The first district stands for Hatyai, the second Tepha."""
    first = districts[0].title
    stand_in = f"Fitted to a straight line to {reported_cases:g} cases, which stands in for the reports."
    rows = [
        (f"Best transmission rate, a day: {first}", 1e-5, search.transmission_rate, stand_in),
        (f"R-squared of that fit: {first}", 0.9772, search.r_squared, stand_in),
    ]
    for pair in zip(*map(_rows, districts), strict=True):
        for position, (quantity, published, ours, note) in enumerate(pair):
            rows.append((f"{quantity}: {districts[position].title}", published[position], ours, note))
    return pd.DataFrame(rows, columns=["quantity", "published", "ours", "note"])


def _rows(district: District) -> Iterator[Row]:
    yield from _layout(district)
    yield from _baseline(district)
    yield from _levers(district)
    yield from _sensitivities(district)


def _layout(district: District) -> Iterator[Row]:
    landscape, dogs = district.population.landscape, district.population.dogs
    distances = pd.Series(district.geography.road_distances_m)
    built_in = "The synthetic districts are built to match this." if landscape.synthetic else ""
    yield "Buildings", (152_439, 33_652), len(landscape), built_in
    yield "Median distance to a road, m", (24, 30), distances.median(), built_in
    yield "Mean distance to a road, m", (53, 101), distances.mean(), built_in
    yield (
        "Dogs",
        (207_818, 48_142),
        int(dogs.sum()),
        "The paper's own building counts give 217,000 and 48,700.",
    )
    by_group = np.bincount(landscape.group, weights=dogs, minlength=len(Group))
    share = by_group[Group.G2] / (by_group[Group.G2 :].sum() or nan)
    yield "Unowned dogs that live at G2 buildings, %", (91, 99), 100 * share, ""


def _baseline(district: District) -> Iterator[Row]:
    landscape, year, chances = district.population.landscape, district.years[1.0], district.by_index_case
    tuned = landscape.synthetic and landscape.name == "Hatyai"
    note = "Tuned: this number set the size of the centre." if tuned else ""
    yield f"{_CHANCE}, index case anywhere", (0.18, 0.03), chances["any"], note
    mean, low, high = year.secondary_infection
    yield f"{_CHANCE}, simulated", (0.18, 0.03), mean, f"{low:.3f} to {high:.3f} in {year.replicates:,} runs."
    note = "The paper calls its baseline an unowned dog's, but its methods draw any building."
    yield f"{_CHANCE}, index case unowned", (0.18, 0.03), chances["unowned"], note
    yield f"{_CHANCE}, index case owned", (0.18, 0.02), chances["owned"], ""
    mean, low, high = district.curve("local").iloc[-1]
    note = f"{low:.3g} to {high:.3g}. The paper fits Hatyai's 8.8 reported cases, and finds under 1 in Tepha."
    yield "Local cases in a year", (REPORTED_CASES, nan), mean, note
    yield "Imported cases in a year", (nan, nan), district.curve("imported")["mean"].iloc[-1], ""


def _levers(district: District) -> Iterator[Row]:
    def drop(varied: str, value: float) -> float:
        chance = district.chance(varied)
        return 100 * (1 - chance[value] / (chance[0.0] or nan))

    for share, published in {0.2: (8, 7), 0.6: (nan, 67), 0.8: (50, 74)}.items():
        yield (
            f"Drop in the chance, {share:.0%} of dogs removed, %",
            published,
            drop("removed_share", share),
            "",
        )
    fenced = district.chance("fenced_share")
    yield f"{_CHANCE}, no home fenced", (0.33, 0.06), fenced[0.0], ""
    yield f"{_CHANCE}, 20% fenced", (0.28, 0.04), fenced[0.2], ""
    yield "Drop in the chance, 0 to 60% fenced, %", (62, 60), drop("fenced_share", 0.6), ""
    yield "Drop in the chance, 0 to 80% vaccinated, %", (57, 82), drop("vaccination_coverage", 0.8), ""


def _sensitivities(district: District) -> Iterator[Row]:
    for factor, ranges in ((0.5, "halved"), (2.0, "doubled")):
        note = "S2. The paper finds that it rises with the ranges."
        yield f"{_CHANCE}, ranges {ranges}", (nan, nan), district.chance("removed_share", factor)[0.0], note
        yield (
            f"Local cases, ranges {ranges}",
            (nan, nan),
            district.curve("local", factor)["mean"].iloc[-1],
            note,
        )
    for varied, figure in _SENSITIVITY_FIGURES.items():
        chance = district.chance(varied)
        quantity = f"Rise in the chance, {varied} {chance.index[0]:g} to {chance.index[-1]:g}, %"
        rise = 100 * (chance.iloc[-1] / (chance.iloc[0] or nan) - 1)
        yield quantity, (nan, nan), rise, f"{figure}. The paper finds little effect."
