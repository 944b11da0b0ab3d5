"""How well new runs from a posterior match the reports, and what should make a user doubt a fit."""

import numpy as np
import pandas as pd

from rabies_agents.studies.calibration.posterior import FEATURES, Floats, features
from rabies_agents.studies.calibration.priors import FITTED, Priors
from rabies_agents.studies.calibration.runs import Counts
from rabies_agents.studies.calibration.search import Search

QUANTILES = {"median": 0.5, "low": 0.05, "high": 0.95}

_RARE = 0.01
_FEW_DRAWS = 50
_EDGE = 0.05  # of a prior's range, at either end
_CROWDED = 0.25  # of the posterior


def band_table(periods: pd.DataFrame, runs: Counts, searched: Floats) -> pd.DataFrame:
    """The reports beside the median and middle 90% of some runs, by period and cumulatively."""

    def band(counts: Counts, prefix: str = "") -> dict[str, Counts]:
        return {
            prefix + name: np.quantile(counts, share, axis=0, method="inverted_cdf").astype(int)
            for name, share in QUANTILES.items()
        }

    return periods.assign(
        **band(runs),
        cumulative_cases=periods["cases"].cumsum(),
        **band(runs.cumsum(axis=1), "cumulative_"),
        cumulative_search=searched,
    )


def doubts(
    observed: Counts, runs: Counts, values: Floats, weights: Floats, priors: Priors, search: Search
) -> list[str]:
    """A sentence for each reason not to take a fit at face value."""
    found = []
    beyond = features(runs) - features(observed[None])
    tails = np.minimum((beyond >= -1e-9).mean(axis=0), (beyond <= 1e-9).mean(axis=0))
    if missed := [name for name, tail in zip(FEATURES, tails, strict=True) if tail < _RARE]:
        found.append(
            f"The fit is poor: fewer than {_RARE:.0%} of the fitted model's runs go as far as the reports in "
            f"these features: {', '.join(missed)}. The intervals assume that the model is right."
        )
    if _share_straying_as_far(observed, runs) < _RARE:
        found.append(
            f"The fit is poor: fewer than {_RARE:.0%} of the fitted model's runs stray as far from its usual "
            "course as the reports do. Look at the figure for the periods that it misses."
        )
    for at in priors.free:
        along = np.log(values[:, at] / priors.low[at]) / np.log(priors.high[at] / priors.low[at])
        for end, near in (("lower", along < _EDGE), ("upper", along > 1 - _EDGE)):
            if weights[near].sum() > _CROWDED:
                found.append(f"The posterior of {FITTED[at]} crowds the {end} end of its prior. Widen that.")
    if (effective := 1 / np.square(weights).sum()) < _FEW_DRAWS:
        found.append(f"The posterior rests on about {effective:.0f} runs. Ask for more simulations.")
    if search.transmission_rate == search.table["transmission_rate"].max():
        found.append("The search ended at its highest rate, where R0 is above 20, with too few cases still.")
    return found


def _share_straying_as_far(observed: Counts, runs: Counts) -> float:
    """By squared z-scores, summed over the periods. The reports count as one more run."""
    roots = np.sqrt(np.vstack([observed, runs]))
    strays = (np.square(roots - roots.mean(axis=0)) / np.maximum(roots.var(axis=0), 1e-9)).sum(axis=1)
    return float(np.mean(strays[1:] >= strays[0]))
