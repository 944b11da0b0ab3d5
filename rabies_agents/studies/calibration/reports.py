"""Users' reports made ready for fitting, and the paper's rule for the importation rate."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import MAX_DAYS, Parameters
from rabies_agents.files.notes import counted, note
from rabies_agents.files.tables.dates import parse_date
from rabies_agents.files.tables.series import Reports
from rabies_agents.files.tables.timing import DAYS_IN
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.case_counts import read_case_counts
from rabies_agents.landscape.case_list import CaseList
from rabies_agents.studies.calibration.runs import UNREPORTED, Ledger

_FEWEST_PERIODS = 3
_PERIODS_WANTED = 12
_FIRST_DAYS = 90
_QUANTILES = (np.arange(2000) + 0.5) / 2000


def reports_of(cases: Any, landscape: Landscape, **reading: Any) -> Reports:
    """The counts of a file, a table or a list of cases that has been read; or else of the landscape's own."""
    if cases is None and (cases := landscape.cases) is None:
        raise InputError(f"{landscape.title} has no cases of its own. Give the reports with --cases FILE.")
    return read_case_counts(cases.table[["date"]] if isinstance(cases, CaseList) else cases, "dog", **reading)


def incubating_at_first(reports: Reports, parameters: Parameters) -> int:
    """The dogs that must be incubating on day 0 for cases to come as fast as the first reports did."""
    edges, counts = reports.edges_days, reports.counts.to_numpy(float)
    known = np.flatnonzero(~np.isnan(counts))
    first = known[edges[known] < edges[known[0]] + _FIRST_DAYS]
    each_day = counts[first].sum() / np.diff(edges)[first].sum() / parameters.detection_probability
    return round(each_day * parameters.mean_days("incubation"))


def between(reports: Reports, start: Any, end: Any) -> Reports:
    """The reports from one date to another. A list of cases has none on the days that this adds."""
    if start is None and end is None:
        return reports
    if not reports.dated:
        raise InputError(f"{reports.source} has no dates, so leave out start and end.")
    index = reports.counts.index
    first = index[0] if start is None else pd.Period(_day("start", start), index.freq)
    last = index[-1] if end is None else pd.Period(_day("end", end), index.freq)
    if not 0 <= (last.start_time - first.start_time).days < MAX_DAYS:
        raise InputError(f"The reports cannot run from {first} to {last}. Check start and end.")
    if not reports.line_list:
        first, last = max(first, index[0]), min(last, index[-1])
    counts = reports.counts.reindex(pd.period_range(first, last, freq=index.freq), fill_value=0)
    if left_out := round(reports.counts.sum() - counts.sum()):
        note("dropped", f"{reports.source}: left out {counted(left_out, 'case')} beyond start and end.")
    return replace(reports, counts=counts)


def grouped(reports: Reports) -> tuple[Ledger, pd.DataFrame]:
    """The periods in which runs are compared with reports, and a row for each that has any report.

    Days and weeks are added up, to four weeks at most, for as long as that leaves a dozen periods.
    """
    if reports.counts.count() < _FEWEST_PERIODS:
        raise InputError(
            f"{reports.source} covers {counted(reports.counts.count(), reports.period or 'period')}, and a "
            f"fit needs at least {_FEWEST_PERIODS}. For a list of cases, --start and --end say when "
            "surveillance began and ended."
        )
    edges, counts = reports.edges_days, reports.counts.to_numpy(float)
    if edges[-1] > MAX_DAYS:
        raise InputError(f"{reports.source} covers over {MAX_DAYS:,} days. Check its first and last rows.")
    widths = [days for days in (7, 14, 28) if days * _PERIODS_WANTED <= edges[-1]]
    size = max(int(max(widths, default=1) // DAYS_IN[str(reports.period)]), 1)
    rows = pd.DataFrame({"from_day": edges[:-1], "to_day": edges[1:], "cases": counts}).dropna()
    groups = rows.groupby(rows.index // size)
    table = groups.agg({"from_day": "min", "to_day": "max", "cases": "sum"}).astype({"cases": int})
    table.insert(2, "days_reported", groups["to_day"].sum() - groups["from_day"].sum())
    if reports.dated:
        table.insert(0, "date", reports.counts.index[0].start_time + pd.to_timedelta(table["from_day"], "D"))
    periods = groups.ngroup().reindex(range(len(counts)), fill_value=UNREPORTED).to_numpy()
    changes = np.flatnonzero(np.append(True, np.diff(periods) != 0))
    ledger = Ledger(
        tuple(np.append(edges[changes], edges[-1]).tolist()), tuple(periods[changes].tolist()), "detected"
    )
    return ledger, table.reset_index(drop=True)


def imports_per_day(reports: Reports, gap_days: float) -> float:
    """The rate of cases that come more than `gap_days` after the one before, the first case included.

    Where only a week, month or year is known, it is the expectation with each case anywhere in its period.
    Time that was not reported is left out.
    """
    known = reports.counts.notna().to_numpy()
    counts, widths = reports.counts.to_numpy(float)[known], np.diff(reports.edges_days)[known]
    days, ends = widths.sum(), widths.cumsum()[counts > 0]
    counts, widths = counts[counts > 0], widths[counts > 0]
    if len(counts) == 0:
        return 0.0
    if reports.period == "day":
        return float((1 + np.count_nonzero(np.diff(ends) > gap_days)) / days)

    def chance_of_none_within(length: Any, period: Any) -> Any:
        return np.clip(1 - length / widths[period], 0, 1) ** counts[period]

    imports = 1 + np.sum((counts - 1) * chance_of_none_within(gap_days, slice(None)))
    for later in range(1, len(counts)):
        empty_days = ends[later] - widths[later] - ends[later - 1]
        since_last = widths[later - 1] * (1 - _QUANTILES ** (1 / counts[later - 1])) + empty_days
        imports += chance_of_none_within(gap_days - since_last, later).mean()
    return float(imports / days)


def _day(name: str, value: Any) -> pd.Timestamp:
    try:
        day = pd.Timestamp(parse_date(str(value), None))
        return day + pd.offsets.MonthEnd(0) if name == "end" and len(str(value)) <= len("2024-01") else day
    except ValueError:
        raise InputError(f"{name} = {value!r} is not a date. Write it as 2024-01-31.") from None
