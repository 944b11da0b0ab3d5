"""How much it matters that we hold the paper's vaccination and death rates at their means."""

from pathlib import Path

import pandas as pd

import rabies_agents as ra
from rabies_agents.common.estimates import Estimate

HAMLET = Path(__file__).parents[1] / "tests" / "data" / "hamlet.csv"
REPLICATES = 10_000

if __name__ == "__main__":
    hamlet = ra.read_landscape(HAMLET, crs="EPSG:32647")
    for state_dependent in (False, True):
        cases = ra.simulate_reference(
            hamlet, replicates=REPLICATES, rng=1, state_dependent=state_dependent, transmission_rate=0.02
        )
        outcomes = {
            "local cases": (cases["origin"] == "local") & cases["onset_day"].notna(),
            "secondary infection probability": cases["source"].fillna(-1) == 0,
        }
        runs = pd.DataFrame(outcomes).groupby(cases["replicate"])
        for name, values in runs.agg(dict(zip(outcomes, ("sum", "max"), strict=True))).items():
            mean, low, high = Estimate.of_mean(values)
            print(f"{state_dependent=!s:<6}{name:<34}{mean:.3f} ({low:.3f} to {high:.3f})", flush=True)
