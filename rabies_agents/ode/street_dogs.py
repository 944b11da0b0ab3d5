"""Rabies in street dogs: equations (1) to (8) of Masud et al. 2020, doi:10.3390/pr8111513."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rabies_agents.common.errors import InputError
from rabies_agents.common.settings import setting, share
from rabies_agents.ode.model import CompartmentModel, amount, rate
from rabies_agents.ode.numerics import integrate

_TABLE, _TEXT = "Masud et al. 2020, Table 1", "Masud et al. 2020"
_INFERRED = "inferred for Dhaka in 2016, at R0 = 1.1"
_YEARLY = "a year"
_PAPERS_HIGHEST_VACCINATION_RATE = 0.3
_MAX_PULSES = 10_000
_ALMOST_NO_DOGS = 1e-200  # keeps I / N defined once the population has died out
_FEWEST_BREEDING = 1e-50  # or the solver's rounding error would repopulate an extinct city


class StreetDogs(CompartmentModel):
    """Dogs that breed up to a carrying capacity. Time is in years, and the defaults are Dhaka's in 2016."""

    NAME = "street-dogs"
    TIME_UNIT = "year"
    DURATION = 5
    LONG_RUN = 100
    STATES = ("susceptible_dogs", "exposed_dogs", "rabid_dogs", "vaccinated_dogs")
    OUTCOME = "rabid_dogs"
    TALLY = "rabid_dog_years"
    SYMBOLS: ClassVar = {
        "r": "growth_rate_per_year",
        "D": "carrying_capacity_dogs",
        "beta": "transmission_rate_per_year",
        "sigma": "incubation_rate_per_year",
        "gamma": "clinical_share",
        "mu": "rabies_death_rate_per_year",
        "m": "death_rate_per_year",
        "k": "vaccination_rate_per_year",
        "S": "initial_susceptible_dogs",
        "E": "initial_exposed_dogs",
        "I": "initial_rabid_dogs",
        "R": "initial_vaccinated_dogs",
        "theta": "pulse_interval_years",
        "rho": "waste_effect",
        "u1": "max_waste_effort",
        "u2": "max_vaccination_rate_per_year",
        "C": "rabid_dog_cost",
        "B1": "waste_cost",
        "B2": "vaccination_cost",
    }

    growth_rate_per_year: float = rate(
        0.6555, "Net growth of a sparse population.", _YEARLY, _TABLE, positive=True
    )
    carrying_capacity_dogs: float = amount(75_085, "Dogs that the city can feed.", "dogs", _INFERRED, least=1)
    transmission_rate_per_year: float = rate(
        1.1 * (64 + 0.33) * (6 + 0.33) / (6 * 0.4), "Infectious contacts of a rabid dog.", _YEARLY, "R0 = 1.1"
    )
    incubation_rate_per_year: float = rate(6, "1 / the incubation period.", _YEARLY, _TABLE, positive=True)
    clinical_share: float = share(0.4, "Share of exposed dogs that turn rabid.", source=_TABLE)
    rabies_death_rate_per_year: float = rate(64, "Death of rabid dogs.", _YEARLY, _TABLE)
    death_rate_per_year: float = rate(0.33, "Natural death.", _YEARLY, _TABLE, positive=True)
    vaccination_rate_per_year: float = rate(0, "Vaccination and neutering, for life.", _YEARLY, _TABLE)

    initial_susceptible_dogs: float = amount(34_351.18, "Susceptible dogs at the start.", "dogs", _INFERRED)
    initial_exposed_dogs: float = amount(174.75, "Exposed dogs at the start.", "dogs", _INFERRED)
    initial_rabid_dogs: float = amount(6.508, "Rabid dogs at the start.", "dogs", _INFERRED)
    initial_vaccinated_dogs: float = amount(2476.56, "Vaccinated dogs at the start.", "dogs", _INFERRED)
    campaign_coverage: float = share(
        (0.26 + 0.13) / 2, "Share of susceptible dogs vaccinated at the start.", source=_TEXT
    )

    pulse_interval_years: float = setting(
        1, "Time between vaccination pulses.", unit="years", source=_TEXT, ge=0.001, le=1000
    )
    waste_effect: float = setting(10, "Crowding added by full waste management.", source=_TEXT, ge=0, le=1000)
    max_waste_effort: float = share(0.8, "Bound on waste management.", source=_TEXT)
    max_vaccination_rate_per_year: float | None = rate(
        None, "Bound on vaccination in every strategy. Unset, it is k, or 0.3 if k is 0.", _YEARLY, _TEXT
    )
    rabid_dog_cost: float = amount(1, "Cost of one rabid dog for a year.", "", _TEXT)
    waste_cost: float = amount(10, "Twice the yearly cost of full waste management.", "", _TEXT)
    vaccination_cost: float = amount(10, "Twice the yearly cost of vaccinating at rate 1.", "", _TEXT)

    first_census_dogs: float = amount(18_585, "Dogs at the first census.", "dogs", _TEXT, least=1)
    second_census_dogs: float = amount(37_009, "Dogs at the second census.", "dogs", _TEXT, least=1)
    census_interval_years: float = setting(
        3, "Time between the censuses.", unit="years", source=_TEXT, ge=0.01, le=100
    )
    census_vaccinated_dogs: float = amount(6665, "Dogs vaccinated by the first census.", "dogs", _TEXT)

    @staticmethod
    def equations(state: Any, p: Any) -> Sequence[Any]:
        """Equation (5), which is (1) when nobody vaccinates, and then the rabid dogs as a rate."""
        return controlled_equations(state, p, 0, p.k)

    @staticmethod
    def _r0(p: Any) -> Any:
        unvaccinated = p.m / (p.m + p.k)
        return p.beta * unvaccinated * p.sigma * p.gamma / ((p.mu + p.m) * (p.sigma + p.m))

    @property
    def extinction_r0(self) -> float:
        """The R0 above which rabies kills dogs faster than they breed; 0 if neutering alone does."""
        p = self.symbols
        if p.k >= p.r:
            return 0.0
        return 1 + (p.r - p.k) * p.m / ((p.m + p.k) * _exposed_share(p) * (p.m + p.sigma * p.gamma))

    @property
    def regime(self) -> str:
        """Where the dogs end up: "disease-free", "endemic", "oscillating" or "extinct".

        Oscillating means that the endemic state repels. The swings may settle, or grow until no dog is left.
        """
        if self.r0 >= self.extinction_r0:
            return "extinct"
        if self.r0 <= 1:
            return "disease-free"
        return "endemic" if self.endemic_growth_rate() < 0 else "oscillating"

    def endemic_growth_rate(self) -> float:
        """How fast a small disturbance of the endemic state grows, a year; NaN if there is no such state."""
        state = self._equilibria().get("endemic")
        return math.nan if state is None else self._growth_rate(state)

    @property
    def vaccination_bound(self) -> float:
        """The yearly rate that constant and pulse strategies use, and optimal ones may not exceed."""
        if self.max_vaccination_rate_per_year is not None:
            return self.max_vaccination_rate_per_year
        return self.vaccination_rate_per_year or _PAPERS_HIGHEST_VACCINATION_RATE

    @property
    def start(self) -> list[float]:
        """The states at time 0, just after the opening campaign."""
        return _vaccinate(super().start, self.campaign_coverage)

    def steady_shares(self) -> np.ndarray:
        """The share of all dogs in each state at the endemic equilibrium, or without rabies if R0 < 1."""
        p = self.symbols
        infected = 1 - 1 / max(self.r0, 1)
        healthy = (1 - infected) / (p.m + p.k)
        exposed = infected * _exposed_share(p)
        return np.array([healthy * p.m, exposed, infected - exposed, healthy * p.k])

    def _equilibria(self) -> dict[str, Sequence[float]]:
        p = self.symbols
        states: dict[str, Sequence[float]] = {}
        if p.k < p.r:
            dogs = p.D * (1 - p.k / p.r)
            states["disease-free"] = [dogs * p.m / (p.m + p.k), 0, 0, dogs * p.k / (p.m + p.k)]
            if 1 < self.r0 < self.extinction_r0:
                surviving = (self.extinction_r0 - self.r0) / (self.extinction_r0 - 1)
                states["endemic"] = (dogs * surviving * self.steady_shares()).tolist()
        return {**states, "extinct": [0, 0, 0, 0]}

    def _is_stable(self, state: Sequence[float]) -> bool:
        # I / N has no derivative where there are no dogs, so eigenvalues cannot decide that case.
        return super()._is_stable(state) if any(state) else self.r0 >= self.extinction_r0

    def solve_pulsed(
        self, times: ArrayLike | None = None, *, months: float | None = None, years: float | None = None
    ) -> pd.DataFrame:
        """As `solve`, but a share k × theta of susceptible dogs is vaccinated at 0, theta, 2 theta...

        This is equation (7). A row at the very time of a pulse shows the state just after it.
        """
        wanted, interval = self._times(times, months, years), self.pulse_interval_years
        pulse_before = np.floor(wanted / interval + 1e-9).astype(int)
        coverage = self._pulse_coverage(pulses=pulse_before[-1] + 1)
        rates = partial(controlled_equations, p=self.symbols, waste_effort=0, vaccination_rate=0)
        state, rows = [*self.start, 0], []
        for pulse in range(pulse_before[-1] + 1):
            since = (wanted[pulse_before == pulse] - pulse * interval).round(12).clip(0)
            stretch = integrate(rates, _vaccinate(state, coverage), [0, *since, interval])
            rows.append(stretch[1:-1])
            state = stretch[-1].tolist()
        return self._frame(wanted, np.vstack(rows))

    def _pulse_coverage(self, *, pulses: int) -> float:
        coverage = self.vaccination_rate_per_year * self.pulse_interval_years
        if coverage > 1 and not math.isclose(coverage, 1):
            raise InputError(
                f"Pulses {self.pulse_interval_years:g} years apart at a rate of "
                f"{self.vaccination_rate_per_year:g} a year would each reach {coverage:.0%} of dogs. "
                f"Set pulse_interval_years (theta) to at most {1 / self.vaccination_rate_per_year:g}."
            )
        if pulses > _MAX_PULSES:
            raise InputError(
                f"That is {pulses:,} pulses, and the limit is {_MAX_PULSES:,}. "
                "Shorten the run, or raise pulse_interval_years (theta)."
            )
        return min(coverage, 1)


def controlled_equations(state: Any, p: Any, waste_effort: Any, vaccination_rate: Any) -> Sequence[Any]:
    """Equation (8), and then the rabid dogs as a rate."""
    S, E, I, R = state[:4]  # noqa: E741
    N = S + E + I + R + _ALMOST_NO_DOGS
    growth = p.r * S * (1 - N / p.D * (1 + p.rho * waste_effort)) * (N.real > _FEWEST_BREEDING)
    infected = p.beta * S * (I / N)
    return (
        growth - infected + p.sigma * (1 - p.gamma) * E - vaccination_rate * S,
        infected - (p.sigma + p.m) * E,
        p.sigma * p.gamma * E - (p.mu + p.m) * I,
        vaccination_rate * S - p.m * R,
        I,
    )


def _exposed_share(p: Any) -> float:
    """Of the infected dogs at equilibrium, the share that are not yet rabid."""
    return (p.mu + p.m) / (p.sigma * p.gamma + p.mu + p.m)


def _vaccinate(state: Sequence[float], coverage: float) -> list[float]:
    susceptible, exposed, rabid, vaccinated, *tally = state
    return [susceptible * (1 - coverage), exposed, rabid, vaccinated + susceptible * coverage, *tally]
