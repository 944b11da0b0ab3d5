"""`forecast` and `trace` on Serengeti's records: how good they are, and how fast.

The design was settled on the forecasts before 2014, so the later ones are the fairer test.
"""

import argparse
import logging
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import rabies_agents as ra
from benchmarks import districts
from benchmarks.measure import best_seconds, report
from rabies_agents.landscape.case_list import CaseList
from rabies_agents.landscape.records.cases import read_cases
from rabies_agents.studies.forecasting.backtest import scores

RECORDS = {"vaccinations": districts.CAMPAIGNS, "detection_probability": 0.6, "rng": 1}


def report_backtest(what: str, table: pd.DataFrame, *, targets: bool = False) -> None:
    """The scores of some rows of a backtest."""
    found = scores(table)
    print(f"{what}: {found['origins']} forecasts, {table['cases'].sum():,} cases")
    report("  CRPS", found["crps"], at_most=8.5 if targets else None)
    report("  CRPS of the rule", found["baseline_crps"])
    report("  Standard error of their difference", found["crps_difference_error"])
    report("  Inside the 90% interval", 100 * found["coverage"], "%", at_least=85 if targets else None)
    if targets:
        report("  The same", 100 * found["coverage"], "%", at_most=95)
    report("  Bits a case", found["bits"], at_least=0.5 if targets else None)
    report("  Bits of the rule", found["baseline_bits"])


def backtests(landscape: ra.Landscape, cases: CaseList) -> None:
    """Every quarter from 2005 to 2022."""
    table = ra.forecast(landscape, cases, as_of="2023-01-01", backtest=True, **RECORDS).backtest
    report_backtest("Serengeti, 2005 to 2022", table, targets=True)
    report_backtest("Before 2014", table[table["origin"] < "2014"])
    report_backtest("From 2014", table[table["origin"] >= "2014"])


def sparse_backtest(landscape: ra.Landscape, cases: CaseList) -> None:
    """A place with a few cases a year and years with none: the northernmost villages, as if alone."""
    north = landscape.areas.assign(y=lambda areas: areas.centroid.y).nlargest(6, "y")["name"]
    inside = np.isin(landscape.area, landscape.find_areas(north))
    place = ra.Landscape.from_arrays(
        landscape.x[inside], landscape.y[inside], crs=landscape.crs, dogs=landscape.dogs[inside]
    )
    own = cases.table[cases.table["area"].isin(north)]
    yearly = own["date"].dt.year.value_counts().reindex(range(2002, 2023), fill_value=0)
    print(f"Six northern villages, with no areas or campaigns. Cases each year: {yearly.tolist()}")
    given = {"detection_probability": 0.6, "start_date": "2002-01-01", "as_of": "2023-01-01", "rng": 1}
    report_backtest("  There", ra.forecast(place, own[["date", "x", "y"]], backtest=True, **given).backtest)


def shares_named(landscape: ra.Landscape, cases: CaseList) -> tuple[float, float, float]:
    """With the traced sources hidden: the share that `trace` names, the rule's, and what `trace` expects."""
    table = cases.table.set_index("id", drop=False)
    traced = table[table["source"].isin(table["id"])]
    hidden = replace(cases, table=cases.table.assign(source=None))
    named = ra.trace(landscape, hidden, **RECORDS).cases.set_index("id").loc[traced["id"]]

    def nearest(case: Any) -> str | None:
        before = table[(case.date - table["date"]).dt.days.between(0, 60) & (table["id"] != case.id)]
        return np.hypot(before["x"] - case.x, before["y"] - case.y).idxmin() if len(before) else None

    rule = np.mean([nearest(case) == case.source for case in traced.itertuples()])
    return np.mean(named["source"] == traced["source"]), rule, named["source_probability"].fillna(0).mean()


def biters(landscape: ra.Landscape, cases: CaseList) -> None:
    """How often each method names the traced biter."""
    named, rule, said = (100 * share for share in shares_named(landscape, cases))
    print(f"Of {cases.table['source'].isin(cases.table['id']).sum():,} traced biters")
    report("  the nearest case in the last 60 days is the biter", rule, "%")
    report("  trace names it", named, "%", at_least=round(rule, 1))
    report("  trace's mean chance for the one that it names", said, "%")


def commands(released: str | None) -> None:
    """Whole commands, from the start of Python to the last file."""
    files = [districts._VILLAGES, "--counts", districts._DOGS, "--cases", districts.CASES]
    files += ["--vaccinations", districts.CAMPAIGNS, "--detection-probability", "0.6"]
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: Any, cwd: str | None = None) -> None:
            words = [*map(str, arguments), "--out", f"{folder}/{arguments[0]}", "--overwrite", "--seed", "1"]
            subprocess.run(
                [sys.executable, "-m", "rabies_agents", *words], check=True, capture_output=True, cwd=cwd
            )

        peer = best_seconds(partial(run, "run", cwd=released))
        report("rabies-agents run", peer, "s")
        for command in (["forecast", *files, "--as-of", "2012-01-01"], ["trace", *files]):
            report(
                f"rabies-agents {command[0]} on Serengeti, over that",
                best_seconds(partial(run, *command)) / peer,
                at_most=1,
            )


def scaling(landscape: ra.Landscape, cases: CaseList) -> None:
    """Ten copies of each case, moved a little, in the same villages and years: a hundred times the pairs."""
    many = pd.concat([cases.table] * 10, ignore_index=True).assign(
        id=lambda t: t.index.astype(str), source=None
    )
    rng = np.random.default_rng(1)
    many[["x", "y"]] += rng.normal(0, 500, (len(many), 2))
    many["date"] += pd.to_timedelta(rng.integers(-15, 15, len(many)), unit="D")
    for name, study in (
        ("forecast", partial(ra.forecast, as_of="2012-01-01", workers=1)),
        ("trace", ra.trace),
    ):
        few, more = (
            _cost(partial(study, landscape, each, **RECORDS)) for each in (cases, replace(cases, table=many))
        )
        report(f"ra.{name} on Serengeti, in processor time", few[0], "s")
        report("  with ten times the cases: time, over that", more[0] / few[0], at_most=12)
        report("  peak memory, over that", more[1] / few[1], at_most=12)


def _cost(job: Callable[[], Any]) -> tuple[float, float]:
    tracemalloc.start()
    job()  # which also fills the caches
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    start = time.process_time()
    job()
    return time.process_time() - start, peak


if __name__ == "__main__":
    parts = {"backtest": backtests, "sparse": sparse_backtest, "biters": biters, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=[*parts, "commands"], action="append")
    parser.add_argument("--released", metavar="FOLDER", help="a checkout whose `run` is the peer for speed")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    serengeti = districts.growing_serengeti()
    for name in arguments.only or [*parts, "commands"]:
        if name == "commands":
            commands(arguments.released)
        else:
            parts[name](serengeti, read_cases(districts.CASES, serengeti))
