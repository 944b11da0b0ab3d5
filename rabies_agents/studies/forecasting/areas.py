"""What the runs of a forecast say of each area."""

import numpy as np
import pandas as pd

from rabies_agents.studies.forecasting.futures import Futures
from rabies_agents.studies.tracing.records import Records

_CASES_BY_CHANCE = 0.5  # for each area, shared out by dogs, so that no luck of the runs makes a share zero


def area_table(records: Records, futures: Futures) -> pd.DataFrame:
    """For each area, the mean cases to be reported, the chance of any, and the mean of all rabid dogs."""
    landscape, outcomes = records.landscape, futures.outcomes
    count, area = len(landscape.area_names), landscape.area[futures.building]
    dogs = np.bincount(landscape.area + 1, records.world.population.dogs, count + 1)[1:]
    cells, rabid = np.unique((futures.row.astype(np.int64) * count + area)[area >= 0], return_counts=True)

    # Every rabid dog tells where reports will be, whether or not its own run reported it.
    by_chance = _CASES_BY_CHANCE * count * dogs / max(dogs.sum(), 1)
    shares = (np.bincount(cells % count, rabid, count) + by_chance) / (len(area) + _CASES_BY_CHANCE * count)
    expected = shares * outcomes["detected_cases"].mean()
    detection = records.parameters.detection_probability
    some = np.bincount(cells % count, 1 - (1 - detection) ** rabid, count) + detection * by_chance
    columns = {
        "name": pd.Series(landscape.area_names, dtype=object),
        "dogs": np.rint(dogs).astype(np.int64),
        "expected_cases": expected,
        "case_probability": np.minimum(some / (len(outcomes) + detection * by_chance), expected),
        "expected_rabid_dogs": shares * outcomes["total_cases"].mean(),
    }
    return pd.DataFrame(columns)
