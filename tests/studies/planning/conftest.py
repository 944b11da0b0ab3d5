"""One small district with records, planned once for all the tests."""

import pandas as pd
import pytest

import rabies_agents as ra
from benchmarks.plan import TODAY, villages
from rabies_agents.studies.planning.planner import Planner


@pytest.fixture(scope="session")
def eight():
    """Eight villages, with an outbreak in the sixth and a few cases in the first."""
    dates = pd.date_range(end="2024-12-30", periods=16, freq="9D")
    cases = pd.DataFrame({"date": dates, "area": 4 * ["village 6", "village 6", "village 1", "village 6"]})
    return ra.read_landscape(villages(8, 3), cases=cases)


@pytest.fixture(scope="session")
def asked():
    return {"as_of": TODAY, "detection_probability": 0.6, "rng": 1, "workers": 1}


@pytest.fixture(scope="session")
def planner(eight, asked):
    return Planner(eight, visit_cost=200, replicates=200, **asked)


@pytest.fixture(scope="session")
def best(planner):
    return planner.settle(3000)
