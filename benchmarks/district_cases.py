"""Simulate the synthetic district's list of cases, and with --write replace the one that is shipped.

python -m benchmarks.district_cases
"""

import sys

import numpy as np
import pandas as pd

import rabies_agents as ra
from rabies_agents.landscape.synthetic.programme import CASES_FILE

START, FIRST_RECORD, END = "2017-01-01", "2018-01-01", "2025-01-01"
IMPORTS_A_YEAR = 8
LAST_MONTH_CASES, LAST_MONTH_VILLAGES = 8, 4  # at least, so that rabies is still about
TRACED, WITHOUT_POSITION, ROUGHLY_DATED = 0.35, 0.1, 0.25  # shares of the reports


def reported_cases() -> pd.DataFrame:
    """The detected cases of the first run that ends with rabies circulating."""
    runs = ra.simulate(
        "district",
        start_date=START,
        days=(pd.Timestamp(END) - pd.Timestamp(START)).days,
        importation_rate=IMPORTS_A_YEAR / 365.25,
        initial_cases=6,
        index_case="none",
        replicates=100,
        rng=1,
        workers=1,
    )
    cases = runs.cases[runs.cases["detection_day"].notna() & (runs.cases["onset_date"] >= FIRST_RECORD)]
    late = cases[cases["onset_date"] >= pd.Timestamp(END) - pd.Timedelta(days=31)].groupby("replicate")[
        "area"
    ]
    circulating = (late.size() >= LAST_MONTH_CASES) & (late.nunique() >= LAST_MONTH_VILLAGES)
    return cases[cases["replicate"] == circulating.index[circulating][0]].sort_values("onset_day")


def as_recorded(cases: pd.DataFrame) -> pd.DataFrame:
    """What a vet would have written down: not every position, day or biter is known."""
    traced, unplaced, rough, slip = np.random.default_rng(1).random((4, len(cases)))
    ids = pd.Series([f"R{number + 1:03}" for number in range(len(cases))], cases["case"].to_numpy())
    error_days = np.where(rough < ROUGHLY_DATED, 7, 0)
    slip_days = pd.to_timedelta(np.rint((2 * slip - 1) * error_days), unit="D")
    table = {
        "id": ids.to_numpy(),
        "date": (cases["onset_date"] + slip_days).clip(upper=pd.Timestamp(END) - pd.Timedelta(days=1)),
        "date_error_days": error_days,
        **{axis: cases[axis].round().astype("Int64").where(unplaced >= WITHOUT_POSITION) for axis in "xy"},
        "area": cases["area"],
        "source": cases["source"].map(ids).where(traced < TRACED),
    }
    return pd.DataFrame(table).sort_values("date", kind="stable")


if __name__ == "__main__":
    recorded = as_recorded(reported_cases())
    print(recorded.groupby(recorded["date"].dt.year).size().rename("cases").to_string())
    if "--write" in sys.argv:
        recorded.to_csv(CASES_FILE, index=False, lineterminator="\n")
