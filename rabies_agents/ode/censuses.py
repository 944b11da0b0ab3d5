"""The pairs of R0 and carrying capacity that explain two censuses and a campaign (Figure 2)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from rabies_agents.common.errors import InputError
from rabies_agents.ode.model import require
from rabies_agents.ode.numerics import integrate
from rabies_agents.ode.results import Panel, Result
from rabies_agents.ode.street_dogs import StreetDogs

_POINTS = 25
_MARGIN = 1e-4  # the curve stops this far short of R0 = 1 and of extinction
_LARGEST_CAPACITY = 1e12


@dataclass(frozen=True, eq=False, repr=False)
class Inference(Result):
    """The carrying capacity for each R0. `model` is the city at the second census, for the chosen R0."""

    ANALYSIS = "inference"

    model: StreetDogs
    curve: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Every fourth point of the curve, with the dogs at the second census."""
        return self.curve.iloc[::4][["carrying_capacity_dogs", *self.model.STATES]]

    def _panels(self) -> list[Panel]:
        from rabies_agents.ode.figures.street_dogs import plot_capacity

        chosen = (self.model.replace(k=0).r0, self.model.carrying_capacity_dogs)
        return [partial(plot_capacity, self.curve["carrying_capacity_dogs"], chosen=chosen)]


def infer_capacity(model: StreetDogs, *, r0: float | None = None) -> Inference:
    """Find the carrying capacity that leads from the model's first census to its second, for each R0.

    Two censuses cannot tell the pairs apart, so `r0` (without vaccination) chooses one; by default the
    model's own. The curve has NaN where no carrying capacity will do.
    """
    require(model, StreetDogs, "infer_capacity")
    unvaccinated = model.replace(k=0)
    r0 = unvaccinated.r0 if r0 is None else r0
    _check_r0(unvaccinated, r0)
    span = unvaccinated.extinction_r0 - 1
    margin = min(_MARGIN, span / 100)
    values = pd.Index(np.linspace(1 + margin, 1 + span - margin, _POINTS), name="r0")
    curve = pd.DataFrame([_explain(unvaccinated, value) for value in values], values)
    curve = curve.rename(columns=lambda name: name.removeprefix("initial_"))
    return Inference(city_at(model, r0, curve=curve), curve)


def city_at(model: StreetDogs, r0: float, *, curve: pd.DataFrame | None = None) -> StreetDogs:
    """The model with the transmission rate, carrying capacity and dogs that the censuses imply at `r0`."""
    unvaccinated = model.replace(k=0)
    _check_r0(unvaccinated, r0)
    if model.census_vaccinated_dogs > model.first_census_dogs:
        raise InputError(
            f"census_vaccinated_dogs ({model.census_vaccinated_dogs:,.0f}) is more than first_census_dogs "
            f"({model.first_census_dogs:,.0f}). The first census must count the vaccinated dogs too."
        )
    if values := _explain(unvaccinated, r0):
        return model.replace(**values)
    possible = [] if curve is None else curve.dropna(how="all").index
    advice = "Check the two counts, census_vaccinated_dogs, census_interval_years and growth_rate_per_year."
    if len(possible):
        advice = f"Choose an R0 from {possible[0]:.4f} to {possible[-1]:.4f}."
    raise InputError(
        f"At R0 = {r0:g}, no carrying capacity takes {model.first_census_dogs:,.0f} dogs, "
        f"{model.census_vaccinated_dogs:,.0f} of them vaccinated, to {model.second_census_dogs:,.0f} "
        f"in {model.census_interval_years:g} years. {advice}"
    )


def _check_r0(model: StreetDogs, r0: float) -> None:
    if model.clinical_share == 0:
        raise InputError("With clinical_share (gamma) at 0 no dog turns rabid. Set it above 0.")
    if not 1 <= r0 <= model.extinction_r0:
        raise InputError(
            f"The censuses cannot be explained at R0 = {r0:g}: rabies and dogs live side by side only from "
            f"1 to {model.extinction_r0:.5g}. Choose an R0 in that range with --r0."
        )


def _explain(model: StreetDogs, r0: float) -> dict[str, float]:
    """The paper's three steps: equilibrium at the first census, the campaign, then the capacity to fit."""
    model = model.replace(beta=r0 / model.replace(beta=1).r0)
    start = model.first_census_dogs * model.steady_shares()
    start += model.census_vaccinated_dogs * np.array([-1, 0, 0, 1])
    p = model.symbols

    def second_census(inverse_capacity: float) -> np.ndarray:
        p.D = 1 / inverse_capacity
        return integrate(partial(model.equations, p=p), [*start, 0], [0, model.census_interval_years])[-1, :4]

    def shortfall(inverse_capacity: float) -> float:
        # In logistic growth 1 / N is a straight line in 1 / D, so the root takes few steps.
        return model.second_census_dogs / (second_census(inverse_capacity).sum() + 1e-9) - 1

    roomy, cramped = 1 / _LARGEST_CAPACITY, min(1, 20 / model.second_census_dogs)
    if start[0] < 0 or not shortfall(roomy) < 0 < shortfall(cramped):
        return {}
    inverse_capacity = brentq(shortfall, roomy, cramped, xtol=1e-20, rtol=1e-8)
    dogs = zip(model.STATES, second_census(inverse_capacity), strict=True)
    return {
        "transmission_rate_per_year": p.beta,
        "carrying_capacity_dogs": 1 / inverse_capacity,
        **{f"initial_{state}": number for state, number in dogs},
    }
