"""Values that are well formed and cannot be meant: codes for "not known", and dates far from the rest."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_CODES = (77, 88, 98, 99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999)
_TIMES_THE_USUAL = 10
_RARE = 0.01
_YEAR_DAYS = 365.25


def unknown_codes(numbers: pd.Series) -> NDArray[np.bool_]:
    """Where a number such as 99, 999 or -99 stands far from nearly all of the others, with none near it."""
    others = numbers[~numbers.abs().isin(_CODES)].dropna()
    codes = [-9, *(-code for code in _CODES)]
    if len(others):
        least = _TIMES_THE_USUAL * max(others.quantile(0.9, interpolation="lower"), 1)
        codes += [code for code in _CODES if code >= least and not others.between(code / 3, 3 * code).any()]
    return numbers.isin(codes).to_numpy()


def years_apart(days: pd.Series) -> NDArray[np.float64]:
    """For a few dates that lie years from all the others, how many years. For the others, 0.

    A gap counts only if dates as dense as the others would hardly ever leave it, so a sparse list has none.
    """
    years = ((days - pd.Timestamp("2000")).dt.days / _YEAR_DAYS).to_numpy(float, na_value=np.nan)
    known = np.sort(years[~np.isnan(years)])
    main = max(np.split(known, np.flatnonzero(np.diff(known) > 2) + 1), key=len)
    strays = len(known) - len(main)
    if not 0 < strays <= min(len(main) / 3, max(2, len(known) / 10)):
        return np.zeros(len(days))
    gaps = np.nan_to_num(np.maximum(main[0] - years, years - main[-1])).clip(0)
    span = max(main[-1] - main[0], 1 / 12)
    return np.where((gaps > span / 2) & ((span / (span + gaps)) ** (len(main) - 1) < _RARE), gaps, 0)
