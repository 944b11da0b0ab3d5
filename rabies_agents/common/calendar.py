"""Dates, and the days of a run that they stand for. Day 0 begins at midnight on `start_date`."""

import datetime
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray


def is_date(value: Any) -> bool:
    """Whether a value is meant as a date, rather than as a number of days."""
    written = isinstance(value, str) and re.search(r"\d[-/]\d|\d\.\d+\.\d", value) is not None
    return written or isinstance(value, datetime.date) or type(value).__name__ == "datetime64"


def iso_date(value: Any) -> str:
    """A date, or its text with the year first, as YYYY-MM-DD. Anything else raises ValueError."""
    parts = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([T ].*)?", str(value).strip())
    try:
        date = datetime.date(*map(int, parts.groups()[:3])) if parts else None
    except ValueError:
        date = None
    if date is None or not 1700 <= date.year <= 2200:
        raise ValueError(f"{str(value)!r} is not a date. Write the year, month and day, as in 2024-06-30.")
    return date.isoformat()


def days_of(dates: Any, start_date: str) -> "NDArray[Any]":
    """The day of a run on which each date begins."""
    import numpy as np

    return (np.asarray(dates, "datetime64[D]") - np.datetime64(start_date, "D")).astype(float)


def dates_of(days: Any, start_date: str) -> "NDArray[Any]":
    """The date on which each day of a run falls; NaT for NaN."""
    import numpy as np

    whole = np.floor(np.asarray(days, float))
    dates = np.datetime64(start_date, "D") + np.nan_to_num(whole).astype("timedelta64[D]")
    return np.where(np.isnan(whole), np.datetime64("NaT", "D"), dates).astype("datetime64[s]")


def label_dates(ax: "Axes", start_date: Any) -> None:
    """Label an x axis that is in days of a run with their dates. What is drawn on it stays in days."""
    from matplotlib import dates

    first = dates.datestr2num(iso_date(start_date))
    low, high = (first + day for day in ax.get_xlim())
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    ticks = [tick for tick in locator.tick_values(*dates.num2date([low, high])) if low <= tick <= high]
    days = [dates.num2date(tick) for tick in ticks]
    months = all(day.day == 1 for day in days)
    form = "%Y" if months and all(day.month == 1 for day in days) else "%b\n%Y" if months else "%d %b\n%Y"
    ax.set_xticks([tick - first for tick in ticks], [day.strftime(form) for day in days])
    ax.set_xlabel("")
