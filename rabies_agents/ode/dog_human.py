"""Rabies in dogs and people: equation (1) of Abdul Taib et al. 2019, doi:10.18517/ijaseit.9.5.10230."""

from collections.abc import Sequence
from typing import Any, ClassVar

from rabies_agents.common.settings import share
from rabies_agents.ode.model import CompartmentModel, amount, rate

_TABLE_1, _TABLE_2 = "Abdul Taib et al. 2019, Table I", "Abdul Taib et al. 2019, Table II"
_TEXT, _ASSUMED = "Abdul Taib et al. 2019", "assumed"
_MONTHLY = "a month"


class DogHuman(CompartmentModel):
    """Dogs infect dogs and people. Time is in months, and the defaults are Sarawak's from June 2017."""

    NAME = "dog-human"
    TIME_UNIT = "month"
    DURATION = 50
    LONG_RUN = 600
    STATES = (
        *("susceptible_dogs", "exposed_dogs", "rabid_dogs", "vaccinated_dogs"),
        *("susceptible_people", "exposed_people", "rabid_people", "treated_people"),
    )
    OUTCOME = "rabid_people"
    TALLY = "human_cases"
    SYMBOLS: ClassVar = {
        "A": "dog_births_per_month",
        "k": "vaccination_rate_per_month",
        "e": "culling_rate_per_month",
        "beta": "transmission_rate_per_month",
        "sigma": "incubation_rate_per_month",
        "gamma": "clinical_share",
        "mu": "rabies_death_rate_per_month",
        "m": "death_rate_per_month",
        "lambda_": "waning_rate_per_month",
        "B": "human_births_per_month",
        "k1": "human_treatment_rate_per_month",
        "beta1": "human_transmission_rate_per_month",
        "sigma1": "human_incubation_rate_per_month",
        "gamma1": "human_clinical_share",
        "mu1": "human_rabies_death_rate_per_month",
        "m1": "human_death_rate_per_month",
        "lambda1": "human_waning_rate_per_month",
        "S": "initial_susceptible_dogs",
        "E": "initial_exposed_dogs",
        "I": "initial_rabid_dogs",
        "R": "initial_vaccinated_dogs",
        "S1": "initial_susceptible_people",
        "E1": "initial_exposed_people",
        "I1": "initial_rabid_people",
        "R1": "initial_treated_people",
    }

    dog_births_per_month: float = amount(5600, "Pups born.", "dogs a month", _TABLE_1)
    vaccination_rate_per_month: float = rate(0.024, "Vaccination of dogs.", _MONTHLY, _TABLE_1)
    culling_rate_per_month: float = rate(0.0034, "Culling of unvaccinated dogs.", _MONTHLY, _TABLE_1)
    transmission_rate_per_month: float = rate(
        0.00014, "Infection of one dog by one rabid dog.", _MONTHLY, _TABLE_1
    )
    incubation_rate_per_month: float = rate(
        0.4, "1 / a dog's incubation period.", _MONTHLY, _TABLE_2, positive=True
    )
    clinical_share: float = share(0.4, "Share of exposed dogs that turn rabid.", source=_TABLE_2)
    rabies_death_rate_per_month: float = rate(1, "Death of rabid dogs.", _MONTHLY, _TABLE_2)
    death_rate_per_month: float = rate(0.08 / 12, "Natural death of dogs.", _MONTHLY, _TABLE_2, positive=True)
    waning_rate_per_month: float = rate(1 / 12, "Loss of a dog's immunity.", _MONTHLY, _TABLE_2)

    human_births_per_month: float = amount(3000, "People born.", "people a month", _TABLE_1)
    human_treatment_rate_per_month: float = rate(0.02, "Vaccination of exposed people.", _MONTHLY, _TABLE_1)
    human_transmission_rate_per_month: float = rate(
        1.8e-10, "Infection of one person by one rabid dog.", _MONTHLY, _TABLE_1
    )
    human_incubation_rate_per_month: float = rate(
        0.4, "1 / a person's incubation period.", _MONTHLY, _TABLE_1
    )
    human_clinical_share: float = share(0.4, "Share of exposed people who turn rabid.", source=_TABLE_2)
    human_rabies_death_rate_per_month: float = rate(0.94, "Death of rabid people.", _MONTHLY, _TABLE_1)
    human_death_rate_per_month: float = rate(
        0.0047 / 12, "Natural death of people.", _MONTHLY, _TABLE_1, positive=True
    )
    human_waning_rate_per_month: float = rate(1 / 12, "Loss of a person's immunity.", _MONTHLY, _TABLE_2)

    initial_susceptible_dogs: float = amount(150_000, "Susceptible dogs at the start.", "dogs", _TEXT)
    initial_exposed_dogs: float = amount(5000, "Exposed dogs at the start.", "dogs", _ASSUMED)
    initial_rabid_dogs: float = amount(1000, "Rabid dogs at the start.", "dogs", _ASSUMED)
    initial_vaccinated_dogs: float = amount(0, "Vaccinated dogs at the start.", "dogs", _ASSUMED)
    initial_susceptible_people: float = amount(2_740_000, "Susceptible people at the start.", "people", _TEXT)
    initial_exposed_people: float = amount(10, "Exposed people at the start.", "people", _ASSUMED)
    initial_rabid_people: float = amount(3, "Rabid people at the start.", "people", _TEXT)
    initial_treated_people: float = amount(0, "Treated people at the start.", "people", _ASSUMED)

    @staticmethod
    def equations(state: Any, p: Any) -> Sequence[Any]:
        """The paper's eight equations, and then the rate at which people turn rabid."""
        S, E, I, R, S1, E1, I1, R1 = state[:8]  # noqa: E741
        dogs_infected, people_infected = p.beta * S * I, p.beta1 * S1 * I
        human_onsets = p.sigma1 * p.gamma1 * E1
        return (
            p.A + p.lambda_ * R + p.sigma * (1 - p.gamma) * E - dogs_infected - (p.m + p.k + p.e) * S,
            dogs_infected - (p.m + p.sigma + p.k + p.e) * E,
            p.sigma * p.gamma * E - (p.m + p.mu + p.e) * I,
            p.k * (S + E) - (p.m + p.lambda_) * R,
            p.B + p.lambda1 * R1 + p.sigma1 * (1 - p.gamma1) * E1 - p.m1 * S1 - people_infected,
            people_infected - (p.m1 + p.sigma1 + p.k1) * E1,
            human_onsets - (p.m1 + p.mu1) * I1,
            p.k1 * E1 - (p.m1 + p.lambda1) * R1,
            human_onsets,
        )

    @staticmethod
    def _r0(p: Any) -> Any:
        turning_rabid = p.sigma * p.gamma / (p.m + p.sigma + p.k + p.e)
        return p.beta * p.A / _net_loss_rate(p) * turning_rabid / (p.m + p.mu + p.e)

    def _equilibria(self) -> dict[str, Sequence[float]]:
        p = self.symbols
        states = {"disease-free": _steady_state(p, p.A / _net_loss_rate(p), 0)}
        if self.r0 > 1:
            exposed = p.A * (1 - 1 / self.r0) / (_net_loss_rate(p) + p.sigma * p.gamma)
            states["endemic"] = _steady_state(p, p.A / _net_loss_rate(p) / self.r0, exposed)
        return states


def _net_loss_rate(p: Any) -> Any:
    """How fast an unvaccinated dog is lost for good, to death, culling or dying while still immune."""
    return p.m + p.e + p.k * p.m / (p.m + p.lambda_)


def _steady_state(p: Any, susceptible: float, exposed: float) -> Sequence[float]:
    """All eight states, from the two that settle the rest."""
    rabid = p.sigma * p.gamma * exposed / (p.m + p.mu + p.e)
    vaccinated = p.k * (susceptible + exposed) / (p.m + p.lambda_)
    # People, for each susceptible one; then as many as make deaths equal births.
    exposed_1 = p.beta1 * rabid / (p.m1 + p.sigma1 + p.k1)
    rabid_1 = p.sigma1 * p.gamma1 * exposed_1 / (p.m1 + p.mu1)
    treated_1 = p.k1 * exposed_1 / (p.m1 + p.lambda1)
    people = (1, exposed_1, rabid_1, treated_1)
    scale = p.B / (p.m1 * sum(people) + p.mu1 * rabid_1)
    return (susceptible, exposed, rabid, vaccinated, *(scale * part for part in people))
