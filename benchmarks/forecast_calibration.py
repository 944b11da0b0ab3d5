"""Forecasts and traces of epidemics that the engine made, against what truly happened in them.

Each epidemic has its own R0, importation and length of records, none of which the forecast is told.
"""

import argparse
import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import rabies_agents as ra
from benchmarks.measure import report
from rabies_agents.landscape.case_list import CASE_COLUMNS, LEFT_OUT_COLUMNS, CaseList, typed
from rabies_agents.simulation.cases import case_table
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.setting import parameters_on
from rabies_agents.simulation.world import World
from rabies_agents.studies.forecasting.areas import area_table
from rabies_agents.studies.forecasting.backtest import spread_of
from rabies_agents.studies.forecasting.futures import run_forward
from rabies_agents.studies.forecasting.situation import Situation
from rabies_agents.studies.tracing.records import Records
from rabies_agents.studies.tracing.trace import trace

AS_OF, DAYS, SEED = pd.Timestamp("2020-01-01"), 90, 1
BINS = [0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1]


def epidemics(
    landscape: ra.Landscape, count: int, seed: int
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """The settings of each epidemic, and its infected dogs, with days counted from `AS_OF`."""
    rng = np.random.default_rng(seed)
    for replicate in range(count):
        past = int(rng.uniform(1.5, 4) * 365)
        truth = {
            "start_date": str((AS_OF - pd.Timedelta(days=past)).date()),
            "r0": rng.uniform(1.0, 1.5),
            "importation_rate": np.exp(rng.uniform(np.log(1), np.log(15))) / 365,
            "initial_cases": rng.choice([0, 10]),
        }
        parameters = parameters_on(landscape, {"preset": "endemic", "index_case": "none", **truth})
        outbreak = Outbreak(World(landscape, parameters, SEED), 1_000_000 * seed + replicate)
        outbreak.scheduler.run_until(past + DAYS)
        dogs = case_table(outbreak.records, landscape).assign(luck=rng.random(len(outbreak.records)))
        dogs[["infection_day", "onset_day", "end_day"]] -= past
        outbreak.close()
        yield truth, dogs


def listed(dogs: pd.DataFrame, landscape: ra.Landscape) -> CaseList:
    """Some rabid dogs as a programme would list them, with no sources."""
    table = dogs.assign(
        id=dogs["case"].astype(str),
        row=dogs["case"],
        date=AS_OF + pd.to_timedelta(np.floor(dogs["onset_day"]), unit="D"),
        date_error_days=0.0,
        area=np.array([*landscape.area_names, None], object)[landscape.area[dogs["building"]]],
        source=None,
    )
    return CaseList(
        typed(table, CASE_COLUMNS), typed(pd.DataFrame(columns=["row", "reason"]), LEFT_OUT_COLUMNS)
    )


def try_forecast(
    landscape: ra.Landscape, truth: dict[str, Any], dogs: pd.DataFrame, detection: float
) -> tuple:
    """What was forecast and what came: in all, and by area."""
    seen = dogs[dogs["luck"] < detection]
    given = {"detection_probability": detection, "start_date": truth["start_date"]}
    records = Records.read(
        landscape, listed(seen[seen["onset_day"] < 0], landscape), given, seed=SEED, as_of=AS_OF
    )
    situation, coming = Situation(records), seen[seen["onset_day"] >= 0]
    first = int(1e6 * dogs["luck"].sum()) % 10**8  # so that no two forecasts share their luck
    futures = run_forward(situation, DAYS, range(first, first + 200), workers=1)
    runs, areas = futures.outcomes["detected_cases"], area_table(records, futures)
    row = {
        **spread_of(runs),
        "came": len(coming),
        "below": np.mean(runs < len(coming)),
        "tied": np.mean(runs == len(coming)),
        "freedom": situation.freedom_probability,
        "free": not ((dogs["infection_day"] < 0) & ~(dogs["end_day"] < 0)).any(),
        "incubating": situation.belief.incubating,
        "truly_incubating": (
            (dogs["infection_day"] < 0) & ~(dogs["onset_day"] < 0) & ~(dogs["end_day"] < 0)
        ).sum(),
        **{
            f"{name}_ratio": futures.outcomes[name].mean() / truth[name]
            for name in ("r0", "importation_rate")
        },
    }
    hit = np.isin(np.arange(len(areas)), records.landscape.area[coming["building"]])
    return row, pd.DataFrame({"said": areas["case_probability"], "true": hit})


def try_trace(landscape: ra.Landscape, truth: dict[str, Any], dogs: pd.DataFrame, detection: float) -> tuple:
    """The chances that a trace gives to links and to introductions, and which of them were so."""
    seen = dogs[(dogs["luck"] < detection) & (dogs["onset_day"] < 0)].sort_values("onset_day")
    if len(seen) < 2:
        return None, None
    given = {"detection_probability": detection, "start_date": truth["start_date"]}
    traced = trace(landscape, listed(seen, landscape), as_of=AS_OF, rng=SEED, **given)
    source, root = dogs["source"].fillna(-1).to_numpy(int), np.arange(len(dogs))
    for case in np.flatnonzero(source >= 0):
        root[case] = root[source[case]]
    firsts = seen["case"][~pd.Series(root[seen["case"]], seen.index).duplicated()]
    links, cases = traced.links, traced.cases
    bitten = source[links["case"].astype(int)] == links["source"].astype(int)
    return (
        pd.DataFrame({"said": links["probability"], "true": bitten}),
        pd.DataFrame({"said": cases["introduction_probability"], "true": cases["row"].isin(firsts)}),
    )


def print_reliability(what: str, table: pd.DataFrame) -> None:
    """In each band of the chances that were given: their mean, the share that came true, and how many."""
    bands = table.groupby(pd.cut(table["said"], BINS, include_lowest=True), observed=True)
    cells = (f"{band['said'].mean():.2f}/{band['true'].mean():.2f} ({len(band)})" for _, band in bands)
    print(f"  {what}, said/true: {'  '.join(cells)}", flush=True)


def measure(landscape: ra.Landscape, count: int, seed: int) -> pd.DataFrame:
    """Print every figure, for each share of cases that is reported."""
    made, tables = list(epidemics(landscape, count, seed)), {}
    for detection in (0.1, 0.6, 1.0):
        rows, areas = zip(*(try_forecast(landscape, *each, detection) for each in made), strict=True)
        table = tables[detection] = pd.DataFrame(rows)
        print(f"Detection {detection}: {count} epidemics, with {table['came'].mean():.1f} reports to come")
        inside = 100 * table["came"].between(table["low"], table["high"]).mean()
        report("  Inside the 90% interval", inside, "%", at_least=85)
        report("  The same", inside, "%", at_most=95)
        # Whole numbers make an interval hold more than its share. This counts a tie at an end in part.
        overlap = np.minimum(table["below"] + table["tied"], 0.95) - np.maximum(table["below"], 0.05)
        untied = np.where(table["tied"], overlap.clip(0) / table["tied"].clip(1e-9), overlap >= 0)
        report("  The same, with ties at its ends shared out", 100 * untied.mean(), "%")
        report("  Cases forecast, over those that came", table["mean"].sum() / table["came"].sum())
        report(
            "  Dogs thought incubating, over the truth",
            table["incubating"].sum() / table["truly_incubating"].sum(),
        )
        for name in ("r0", "importation_rate"):
            report(f"  Estimate of {name} over the truth, median", table[f"{name}_ratio"].median())
        print_reliability("Freedom", table.rename(columns={"freedom": "said", "free": "true"}))
        print_reliability("A case in an area", pd.concat(areas))
        links, introductions = zip(
            *(try_trace(landscape, *each, detection) for each in made[::3]), strict=True
        )
        print_reliability("Biter", pd.concat(links))
        print_reliability("Introduction", pd.concat(introductions))
    return pd.concat(tables)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--landscape", default="district", help="a synthetic one, or a file")
    parser.add_argument("--epidemics", type=int, default=1500)
    parser.add_argument("--seed", type=int, default=3)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    measure(ra.landscape.as_landscape(arguments.landscape), arguments.epidemics, arguments.seed)
