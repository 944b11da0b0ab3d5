"""Small landscapes and statistical checks for the tests of the spatial model."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import rabies_agents as ra

HAMLET_FILE = Path(__file__).parent / "data" / "hamlet.csv"
UTM = "EPSG:32647"
EAST, NORTH = 660_000.0, 770_000.0

RABIES_ALONE = {"vaccination_coverage": 0, "birth_rate": 0, "importation_rate": 0}
EVERY_PROCESS = {
    "transmission_rate": 0.03,
    "vaccination_coverage": 0.4,
    "immunity_days": 40,
    "lifespan_days": 60,
    "importation_rate": 0.03,
}


@cache
def hamlet():
    return ra.read_landscape(HAMLET_FILE, crs=UTM)


def houses(x, y=0, **columns):
    """Buildings at offsets in metres; unless told otherwise, unfenced and near a road."""
    x = np.atleast_1d(x)
    columns = {"fenced": 0, "near_road": 1} | columns
    return ra.Landscape.from_arrays(EAST + x, NORTH + np.broadcast_to(y, x.shape), crs=UTM, **columns)


def assert_mean(sample, expected, *, expected_error=0.0):
    """The sample's mean is within four standard errors of a known value."""
    sample = np.asarray(sample, dtype=float)
    error = np.sqrt(sample.var(ddof=1) / len(sample) + expected_error**2)
    assert abs(sample.mean() - expected) <= 4 * error, (
        f"{sample.mean():.5g} ± {error:.2g}, not {expected:.5g}"
    )


def assert_same_cases(one, other):
    assert len(one) > 10, "too few cases to show anything"
    pd.testing.assert_frame_equal(
        pd.DataFrame(one).reset_index(drop=True), pd.DataFrame(other).reset_index(drop=True), check_exact=True
    )
