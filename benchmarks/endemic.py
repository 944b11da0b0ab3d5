"""The endemic preset against 21 years of Serengeti District: its immunity, and the course of its cases.

`--fit` searches a grid for R0, importation and detection, on 2002 to 2015 alone. `--figure FILE` draws.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import rabies_agents as ra
from benchmarks import bites
from benchmarks.districts import CAMPAIGNS, SERENGETI, growing_serengeti, serengeti
from benchmarks.measure import report
from rabies_agents.common import style

YEAR = 365.25
FITTED = {"r0": 1.4, "importation_rate": 14 / YEAR, "detection_probability": 0.9}
MONTHS = pd.date_range("2002-01-01", "2023-01-01", freq="MS")
EDGES = (MONTHS - MONTHS[0]).days.to_numpy()
FITTED_MONTHS = 168
RECORDS = {"preset": "endemic", "start_date": "2002-01-01"}


def every_dose() -> pd.DataFrame:
    """The authors' doses by village and month, which cover more years than the programme's own table."""
    table = pd.read_csv(
        SERENGETI / "dogsVaccinatedByVillageMonth_Jan2000_Dec2040.csv", header=None, index_col=0
    )
    middles = pd.date_range("2000-01", "2022-12", freq="MS") + pd.Timedelta(days=14)
    doses = table.iloc[:, : len(middles)].set_axis(middles, axis=1).stack().rename_axis(["area", "date"])
    return doses[doses > 0].reset_index(name="doses")


def reported() -> np.ndarray:
    name = "Serengeti_monthly_rabid_dogs_2002-01-01_2022-12-31.csv"
    return pd.read_csv(SERENGETI / name, header=None)[0].to_numpy()


def monthly(
    district: ra.Landscape, months: int, replicates: int, column: str, **settings: float
) -> np.ndarray:
    """The cases of each run in each month, by the day in one column."""
    cases = ra.simulate(
        district,
        days=int(EDGES[months]),
        replicates=replicates,
        vaccinations=every_dose(),
        detection_delay_days=0,
        **RECORDS,
        **settings,
    ).cases
    return np.histogram2d(
        cases["replicate"], cases[column], [np.arange(replicates + 1), EDGES[: months + 1]]
    )[0].astype(int)


def crps(runs: np.ndarray, seen: np.ndarray) -> float:
    """The continuous ranked probability score, averaged over the months."""
    ranks = 2 * np.arange(len(runs)) + 1 - len(runs)
    return float(np.abs(runs - seen).mean() - (ranks @ np.sort(runs, axis=0)).mean() / len(runs) ** 2)


def fit(district: ra.Landscape) -> None:
    seen, thinning, scores = reported()[:FITTED_MONTHS], np.random.default_rng(0), {}
    for r0, imports in product((1.3, 1.35, 1.4, 1.45, 1.5, 1.55), (4, 7, 10, 14)):
        runs = monthly(
            district, FITTED_MONTHS, 50, "onset_day", r0=r0, importation_rate=imports / YEAR, rng=0
        )
        for detection in (0.6, 0.7, 0.8, 0.9):  # the range of contact tracing
            scores[r0, imports, detection] = crps(thinning.binomial(runs, detection), seen)
    print(pd.Series(scores).rename_axis(["r0", "imports a year", "detection"]).nsmallest(12).to_string())


def check_course(district: ra.Landscape) -> np.ndarray:
    """On a seed that the fit did not use."""
    runs, seen = monthly(district, len(EDGES) - 1, 200, "detection_day", rng=1, **FITTED), reported()
    low, high = np.percentile(runs, [5, 95], axis=0)
    inside = 100 * ((low <= seen) & (seen <= high))
    early, late = slice(FITTED_MONTHS), slice(FITTED_MONTHS, None)
    report("2002-2015, fitted: CRPS", crps(runs[:, early], seen[early]), at_most=8)
    report("  months inside the 90% band", inside[early].mean(), "%", at_least=85)
    report(
        f"  worst month of the median run (reported: {seen[early].max()})",
        np.median(runs[:, early].max(axis=1)),
        at_least=45,
        at_most=105,
    )
    report("  imports a year", FITTED["importation_rate"] * YEAR, at_least=3, at_most=15)
    report("2016-2022, not fitted: CRPS", crps(runs[:, late], seen[late]))
    report("  months inside the 90% band", inside[late].mean(), "%")
    report(f"  cases a month (reported: {seen[late].mean():.1f})", runs[:, late].mean())
    return runs


def check_immunity(district: ra.Landscape) -> tuple[np.ndarray, np.ndarray]:
    """The dogs of one run, counted at each month's end, beside the authors' estimate."""
    theirs = pd.read_csv(SERENGETI / "immunityByVillageMonth_Jan2002_Dec2022.csv", header=None, index_col=0)
    theirs = theirs.to_numpy()[np.argsort(district.find_areas(theirs.index))]
    for what, campaigns, months in (
        ("the programme's own table, 2004-2019", CAMPAIGNS, slice(24, 216)),
        ("every recorded dose, 2002-2022", every_dose(), slice(None)),
    ):
        model, ours = ra.RabiesModel(district, vaccinations=campaigns, rng=1, r0=0, **RECORDS), []
        for day in EDGES[1:] - 0.5:
            model.run_until(day)
            dogs = model.dogs
            area, size = district.area[dogs.building], len(theirs)
            ours.append(
                np.bincount(area, dogs.state == ra.State.VACCINATED, size)
                / np.bincount(area, None, size).clip(1)
            )
        gap = np.abs(np.transpose(ours) - theirs)[:, months].mean()
        report(f"Immunity by village and month, from {what}: off by", gap, at_most=0.05)
    return np.transpose(ours), theirs


def draw(path: Path, runs: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 6.4), layout="constrained")
    axes = figure.subplot_mosaic([["course", "course"], ["bites", "immunity"]])
    ax, months = axes["course"], MONTHS[:-1]
    for share, opacity in ((90, 0.18), (50, 0.35)):
        band = np.percentile(runs, [50 - share / 2, 50 + share / 2], axis=0)
        ax.fill_between(
            months, *band, color=style.VERMILION, alpha=opacity, linewidth=0, label=f"middle {share}% of runs"
        )
    ax.plot(months, reported(), color=style.INK, linewidth=1.2, label="reported")
    ax.axvline(months[FITTED_MONTHS], color=style.GREY, linestyle=":")
    for text, side in (("fitted  ", "right"), ("  not fitted", "left")):
        ax.text(months[FITTED_MONTHS], 0.95, text, transform=ax.get_xaxis_transform(), ha=side, va="top")
    ax.set(
        title="Serengeti District under the endemic preset",
        ylabel="Rabid dogs detected a month",
        xlim=months[[0, -1]],
        ylim=(0, 1.3 * ax.get_ylim()[1]),
    )

    ax, metres = axes["bites"], np.geomspace(20, 15_000, 200)
    for label, sample, colour in (
        ("traced", bites.traced_metres(), style.INK),
        ("simulated (fitted)", bites.simulated_metres(serengeti(84)), style.VERMILION),
    ):
        ax.semilogx(
            metres, 100 * np.searchsorted(np.sort(sample), metres) / len(sample), color=colour, label=label
        )
    ax.set(xlabel="Metres from the biter's home", ylabel="Bites within that distance, %", ylim=(0, 102))
    ax.xaxis.set_major_formatter("{x:,.0f}")

    ax = axes["immunity"]
    ax.plot(months, 100 * theirs.mean(axis=0), color=style.INK, label="Ferguson et al. 2025")
    ax.plot(months, 100 * ours.mean(axis=0), color=style.VERMILION, label="simulated (not fitted)")
    ax.set(ylabel="Immune, mean of the villages, %", ylim=(0, 50))
    for name, ax in axes.items():
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(frameon=False, fontsize="small", loc="lower right" if name == "bites" else "upper left")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--figure", type=Path, metavar="FILE")
    asked, district = parser.parse_args(), growing_serengeti()
    if asked.fit:
        fit(district)
    else:
        found = check_course(district), *check_immunity(district)
        if asked.figure:
            draw(asked.figure, *found)
