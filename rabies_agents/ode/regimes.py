"""Where street dogs end up, over the plane of transmission rate and clinical share (Figure 1)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from rabies_agents.common.errors import InputError
from rabies_agents.ode.model import require
from rabies_agents.ode.results import Panel, Result
from rabies_agents.ode.street_dogs import StreetDogs

# Oscillation can set in a hair's breadth short of extinction, so the search crowds towards that end.
_TOWARDS_EXTINCTION = 1 - np.geomspace(0.99, 1e-6, 14)


@dataclass(frozen=True, eq=False, repr=False)
class RegimeMap(Result):
    """For each clinical share, the transmission rate at which each regime begins. NaN if it never does."""

    ANALYSIS = "regimes"

    model: StreetDogs
    boundaries: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """The boundaries at clinical shares of 0.2, 0.3 and so on."""
        tenths = self.boundaries.index.to_series().mul(10).round(9) % 1 == 0
        return self.boundaries.loc[tenths, ["endemic", "oscillating", "extinct"]]

    def _panels(self) -> list[Panel]:
        from rabies_agents.ode.figures.street_dogs import plot_regimes, plot_sliver

        here = (self.model.transmission_rate_per_year, self.model.clinical_share)
        panels: list[Panel] = [partial(plot_regimes, self.boundaries, here=here)]
        oscillates = self.boundaries["oscillating"].notna().any()
        return [*panels, partial(plot_sliver, self.boundaries)] if oscillates else panels


def map_regimes(model: StreetDogs) -> RegimeMap:
    """Trace the boundaries between the four regimes, for clinical shares from 0.2 to 1."""
    require(model, StreetDogs, "map_regimes")
    if not model.extinction_r0:
        raise InputError(
            "Dogs are neutered at least as fast as they breed, so they die out all over the map. "
            "Set vaccination_rate_per_year (k) below growth_rate_per_year (r)."
        )
    shares = pd.Index(np.arange(40, 201) / 200, name="clinical_share")
    rows = [_boundaries(model.replace(clinical_share=share)) for share in shares]
    return RegimeMap(model, pd.DataFrame(rows, shares))


def _boundaries(model: StreetDogs) -> dict[str, float]:
    endemic = 1 / model.replace(beta=1).r0
    extinct = endemic * model.extinction_r0

    def growth_rate(beta: float) -> float:
        return model.model_copy(update={"transmission_rate_per_year": beta}).endemic_growth_rate()

    trials = endemic + (extinct - endemic) * _TOWARDS_EXTINCTION
    unstable = next((beta for beta in trials if growth_rate(beta) > 0), None)
    if unstable is None:
        oscillating = math.nan
    else:
        oscillating = endemic if unstable == trials[0] else brentq(growth_rate, trials[0], unstable)
    return {"endemic": endemic, "oscillating": oscillating, "extinct": extinct}
