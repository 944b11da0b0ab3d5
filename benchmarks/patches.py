"""The patch model: `python -m benchmarks.patches`."""

import numpy as np
import pandas as pd

from benchmarks.measure import best_seconds, report
from rabies_agents import patches


def collar_fixes(groups: int, dogs: int, fixes: int) -> pd.DataFrame:
    """A month of synthetic GPS fixes, for groups of `dogs` that live 1 km apart."""
    rng = np.random.default_rng(1)
    dog = rng.integers(groups * dogs, size=fixes)
    group = np.where(rng.random(fixes) < 0.01, rng.integers(groups, size=fixes), dog // dogs)
    x, y = rng.normal(1000 * np.array(np.divmod(group, 10)), 80)
    return pd.DataFrame({"dog": dog, "day": rng.integers(30, size=fixes), "x": 6e5 + x, "y": 1.37e6 + y})


def main() -> None:
    patches.simulate(replicates=1)  # compiles
    for cores, workers in (("one core", 1), ("all cores", None)):
        seconds = best_seconds(lambda n=workers: patches.simulate(replicates=10_000, rng=1, workers=n))
        report(f"10,000 one-year Pranburi runs, {cores}", seconds, "s", at_most=5)
    seconds = best_seconds(lambda: patches.PatchModel(rng=1).run_until(365))
    report("One year of Pranburi as a Mesa model", 1000 * seconds, "ms")
    fixes = collar_fixes(groups=50, dogs=10, fixes=100_000)
    seconds = best_seconds(lambda: patches.patches_from_sightings(fixes, crs=32647), repeats=1)
    report("100,000 sightings to 50 patches", seconds, "s")


if __name__ == "__main__":
    main()
