"""Judging an observed curve against curves simulated under a null hypothesis."""

import numpy as np
from numpy.typing import NDArray


def global_p_value(curves: NDArray[np.float64]) -> float:
    """One two-sided p-value for the first row of `curves` among all rows, over all columns at once.

    This is the extreme rank length test (Myllymäki et al. 2017, doi:10.1111/rssb.12172). At each distance a
    curve is ranked from the nearer end. The more extreme of two curves has the lower lowest rank; if those
    tie, the lower second lowest, and so on. Full ties count against rejection.
    """
    from scipy.stats import rankdata

    from_below = rankdata(curves, axis=0)
    ranks = np.sort(np.minimum(from_below, len(curves) + 1 - from_below), axis=1)
    gaps = ranks - ranks[0]
    first_gap = gaps[np.arange(len(gaps)), np.argmax(gaps != 0, axis=1)]
    return float(np.mean(first_gap <= 0))


def stretches(radii: NDArray[np.float64], holds: NDArray[np.bool_]) -> list[tuple[float, float]]:
    """The first and last radius of each unbroken run of radii at which something holds."""
    turns = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [(float(radii[start]), float(radii[stop - 1])) for start, stop in turns.reshape(-1, 2)]
