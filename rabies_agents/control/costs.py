"""What rabid dogs and control cost, in human lives and in money."""

from collections.abc import Mapping
from typing import Any

from rabies_agents.common.parameters import Parameters


def discount(parameters: Parameters, days: Any) -> Any:
    """What a cost or a death on some day of a run counts for on day 0."""
    return (1 + parameters.discount_rate) ** (-days / 365.25)


def people_and_money(parameters: Parameters, cases: Any, effort: Mapping[str, Any]) -> dict[str, Any]:
    """Expected bites, treatments, deaths and costs, given the rabid dogs and control of each run.

    They are expectations rather than draws, so that comparisons carry only the outbreak's own noise.
    """
    bitten = parameters.people_bitten_per_case * cases
    treated = parameters.treated_share * bitten
    unprotected = bitten - parameters.treatment_efficacy * treated
    control_cost = (
        parameters.dose_cost * effort["doses"]
        + parameters.removal_cost * effort["dogs_removed"]
        + parameters.sterilization_cost * effort["dogs_sterilized"]
        + parameters.confinement_cost * effort["dogs_confined"]
        + parameters.closure_cost * effort["places_closed"]
    )
    treatment_cost = parameters.treatment_cost * treated
    return {
        "people_bitten": bitten,
        "people_treated": treated,
        "human_deaths": parameters.untreated_death_probability * unprotected,
        "cost_of_control": control_cost,
        "cost_of_treatment": treatment_cost,
        "cost": control_cost + treatment_cost,
    }
