"""The same forecast from earlier dates, each blind to what came after, scored beside a simple rule."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import betainc

from rabies_agents.common.errors import InputError
from rabies_agents.jobs.runner import Progress
from rabies_agents.studies.forecasting.areas import area_table
from rabies_agents.studies.forecasting.futures import run_forward
from rabies_agents.studies.forecasting.situation import Situation
from rabies_agents.studies.tracing.records import Records

_MONTH_DAYS = 365.25 / 12
_WARM_UP_MONTHS = 36  # or a third of the records, if that is less
_MOST_ORIGINS = 80
_RULE_DAYS, _RULE_SIZE = 90, 3  # the rule: a negative binomial, whose mean is the rate of the last days
_RULE_BY_DOGS = 0.5  # the weight of the dogs in its shares, which scores about best on Serengeti


def origins_of(records: Records, days: int) -> pd.DatetimeIndex:
    """First days of months, about a horizon apart, whose horizons end by `as_of`. The latest 80 at most."""
    dates = [*records.cases.table["date"][:1], *([] if records.start is None else [records.start])]
    first, last = min(dates, default=records.as_of), records.as_of - pd.Timedelta(days=days)
    warm_up = int(np.clip((records.as_of - first).days / _MONTH_DAYS / 3, 3, _WARM_UP_MONTHS))
    months = pd.date_range(first.replace(day=1) + pd.DateOffset(months=warm_up), last, freq="MS")
    step = max(round(days / _MONTH_DAYS), 1)
    on_calendar = months[(months.month - 1) % step == 0] if 12 % step == 0 else months[:0]
    origins = (on_calendar if len(on_calendar) else months[::step])[-_MOST_ORIGINS:]
    if not len(origins):
        raise InputError(
            f"The records are too short for --backtest, which needs three months and then {days} days."
        )
    return origins


def backtest(
    records: Records,
    origins: Iterable[pd.Timestamp],
    days: int,
    replicates: int,
    *,
    progress: Progress | None = None,
    **where: Any,
) -> pd.DataFrame:
    """A row for each origin: what was forecast, what came, and the scores of the model and of the rule.

    `where` is the workers or the cluster.
    """
    origins, rows = list(origins), []
    dates, zone = records.cases.table["date"], records.sightings.zone
    area = np.where(zone < len(records.landscape.area_names), zone, -1)
    for done, origin in enumerate(origins):
        then = records.on(origin)
        futures = run_forward(Situation(then), days, range(replicates), **where)
        forecast, table = futures.outcomes["detected_cases"].to_numpy(), area_table(then, futures)
        lag = (dates - origin).dt.days.to_numpy()
        came, before = area[(lag >= 0) & (lag < days)], area[(lag >= -_RULE_DAYS) & (lag < 0)]
        rule = len(before) * days / _RULE_DAYS

        dogs = _shares(table["dogs"].to_numpy(float))
        recent = np.bincount(before[before >= 0], minlength=len(table))
        blend = _RULE_BY_DOGS * dogs + (1 - _RULE_BY_DOGS) * (_shares(recent) if recent.any() else dogs)
        modelled = _shares(table["expected_rabid_dogs"].to_numpy()) if futures.row.size else dogs
        placed = came[came >= 0][dogs[came[came >= 0]] > 0]
        rows.append(
            {
                "origin": origin,
                "cases": len(came),
                **spread_of(forecast),
                "baseline": rule,
                "crps": crps(np.cumsum(np.bincount(forecast)) / len(forecast), len(came)),
                "baseline_crps": crps(_rule_distribution(rule), len(came)),
                "placed_cases": len(placed),
                "bits": np.log2(modelled[placed] / dogs[placed]).sum(),
                "baseline_bits": np.log2(blend[placed] / dogs[placed]).sum(),
            }
        )
        if progress is not None:
            progress((done + 1) * replicates, len(origins) * replicates)
    return pd.DataFrame(rows)


def scores(table: pd.DataFrame) -> dict[str, Any]:
    """The means over a backtest's rows. Bits are for each case that has a place, and NaN if none has."""
    placed = table["placed_cases"].sum() or math.nan
    gain = table["baseline_crps"] - table["crps"]
    return {
        "origins": len(table),
        "crps": float(table["crps"].mean()),
        "baseline_crps": float(table["baseline_crps"].mean()),
        "crps_difference_error": float(gain.sem()),
        "coverage": float(table["cases"].between(table["low"], table["high"]).mean()),
        "bits": float(table["bits"].sum() / placed),
        "baseline_bits": float(table["baseline_bits"].sum() / placed),
    }


def spread_of(values: Any) -> dict[str, float]:
    """The mean and median of the runs, and the range that holds 90% of them.

    It starts at the 5% point and ends as soon as it can, or ties among few cases would make it hold far more.
    """
    ordered = np.sort(np.asarray(values))
    low, median = np.quantile(ordered, [0.05, 0.5], method="inverted_cdf").tolist()
    high = ordered[np.searchsorted(ordered, low) + math.ceil(0.9 * len(ordered)) - 1].item()
    return {"mean": float(ordered.mean()), "median": median, "low": low, "high": high}


def crps(distribution: NDArray[np.float64], came: int) -> float:
    """The continuous ranked probability score of a forecast's chances of at most 0, 1, 2, ... cases."""
    filled = np.append(distribution, np.ones(max(came - len(distribution), 0)))
    return float(np.square(filled - (np.arange(len(filled)) >= came)).sum())


def _rule_distribution(mean: float) -> NDArray[np.float64]:
    return betainc(_RULE_SIZE, 1 + np.arange(int(10 * mean) + 30), _RULE_SIZE / (_RULE_SIZE + mean))


def _shares(amounts: NDArray[Any]) -> NDArray[np.float64]:
    return amounts / max(amounts.sum(), 1e-300)
