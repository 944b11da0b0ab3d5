"""The parameters behind a report, in words for its reader."""

from typing import Any

from rabies_agents.common.parameters import PRESETS, Parameters
from rabies_agents.landscape import Landscape

_PLAINER = {
    "r0": "Dogs that a rabid dog infects when none is vaccinated (R0).",
    "lifespan_days": "Mean natural lifespan of a dog.",
    "treatment_efficacy": "Chance that treatment protects a bitten person.",
    "treatment_cost": "Cost of treating a bitten person.",
}
_ASSUMPTIONS = (
    "r0", "transmission_rate", "vaccination_coverage", "owned_coverage", "free_roaming_coverage",
    "unowned_coverage", "immunity_days", "lifespan_days", "importation_rate", "detection_probability",
    "detection_delay_days", "people_bitten_per_case", "treated_share", "untreated_death_probability",
    "treatment_efficacy", "treatment_cost", "dose_cost", "removal_cost", "sterilization_cost",
    "confinement_cost", "closure_cost",
)  # fmt: skip


def assumptions(parameters: Parameters, landscape: Landscape) -> list[tuple[str, str, str, str]]:
    """The meaning, name, value and source of each number that a reader should check against local ones."""
    values, rows = parameters.to_keywords(), {row["name"]: row for row in Parameters.describe()}

    def source(name: str) -> str:
        if values[name] == rows[name]["default"]:
            return rows[name]["source"] or "assumed"
        if values[name] == PRESETS["field"].get(name):
            return "the field preset"
        return "set for this map" if values[name] == landscape.defaults.get(name) else "set in the scenarios"

    return [
        (meaning(name), name, f"{shown(values[name])} {rows[name]['unit']}", source(name))
        for name in _ASSUMPTIONS
        if name in values
    ]


def meaning(name: str) -> str:
    """What a parameter is."""
    return _PLAINER.get(name) or str(Parameters.model_fields[name].description)


def shown(value: Any) -> str:
    """A parameter's value."""
    return "unset" if value is None else f"{value:,.6g}" if isinstance(value, float) else str(value)
