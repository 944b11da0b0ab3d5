"""What rabid dogs and control cost, in human lives and in money."""

from collections.abc import Mapping
from typing import Any

from rabies_agents.common.parameters import Parameters
from rabies_agents.simulation.outbreak import Outbreak

_PRICES = {
    "doses": "dose_cost",
    "dogs_removed": "removal_cost",
    "dogs_sterilized": "sterilization_cost",
    "dogs_confined": "confinement_cost",
    "places_closed": "closure_cost",
}


def discount(parameters: Parameters, days: Any) -> Any:
    """What a cost or a death on some day of a run counts for on day 0."""
    return (1 + parameters.discount_rate) ** (-days / 365.25)


class Ledger(dict[str, int]):
    """An outbreak's effort, which also adds up what was `spent` on it, each part discounted from its day."""

    def __init__(self, outbreak: Outbreak) -> None:
        super().__init__(outbreak.effort)
        self._outbreak, self.spent = outbreak, 0.0

    def __setitem__(self, name: str, total: int) -> None:
        parameters = self._outbreak.world.parameters
        price = getattr(parameters, _PRICES[name]) * discount(parameters, self._outbreak.time)
        self.spent += price * (total - self[name])
        super().__setitem__(name, total)


def people_and_money(
    parameters: Parameters, cases: Any, effort: Mapping[str, Any], discounted: tuple[Any, Any] | None = None
) -> dict[str, Any]:
    """Expected bites, treatments, deaths and costs, given the rabid dogs and control of each run.

    They are expectations rather than draws, so that comparisons carry only the outbreak's own noise. With a
    discount rate, deaths and costs follow from the `discounted` cases and spending.
    """
    counted, control_cost = (
        cases,
        sum(getattr(parameters, price) * effort[name] for name, price in _PRICES.items()),
    )
    if parameters.discount_rate and discounted is not None:
        counted, control_cost = discounted
    bitten = parameters.people_bitten_per_case * counted
    treated = parameters.treated_share * bitten
    unprotected = bitten - parameters.treatment_efficacy * treated
    treatment_cost = parameters.treatment_cost * treated
    return {
        "people_bitten": parameters.people_bitten_per_case * cases,
        "people_treated": parameters.treated_share * (parameters.people_bitten_per_case * cases),
        "human_deaths": parameters.untreated_death_probability * unprotected,
        "cost_of_control": control_cost,
        "cost_of_treatment": treatment_cost,
        "cost": control_cost + treatment_cost,
    }
