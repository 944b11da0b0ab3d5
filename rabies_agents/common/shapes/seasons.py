"""A season, as a factor on transmission for each day of the year."""

import calendar
import datetime
from typing import Any

import numpy as np

from rabies_agents.common.shapes.text import Floats, height, listed, numbers_in, steps

_ADVICE = (
    "Give factors for equal parts of the year, such as its 12 months, or a function of the day of the year."
)
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_YEAR_DAYS = 365
_CALENDAR_YEAR_DAYS = 365.2425


def as_text(given: Any) -> str:
    """A factor for each part of the year. A function is taken at noon on each day."""
    if callable(given):
        given = [height(given, day + 0.5, "days") for day in range(_YEAR_DAYS)]
    return listed(given, _ADVICE)


def points_of(text: str) -> Floats:
    """The factor against the days since 1 January."""
    factors = numbers_in(text, 1, _ADVICE)[:, 0]
    months = np.cumsum([0.0, *_MONTH_DAYS])
    return steps(months if len(factors) == 12 else np.linspace(0, _YEAR_DAYS, len(factors) + 1), factors)


def place_in_year(start_date: str | None) -> tuple[float, float]:
    """The days from 1 January to day 0, and in a year. With no date, day 0 is 1 January and no year leaps."""
    if start_date is None:
        return 0, _YEAR_DAYS
    start = datetime.date.fromisoformat(start_date)
    days = (start - start.replace(month=1, day=1)).days
    return days - (calendar.isleap(start.year) and start.month > 2), _CALENDAR_YEAR_DAYS
