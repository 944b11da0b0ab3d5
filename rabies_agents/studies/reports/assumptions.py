"""The parameters behind a report, in words for its reader."""

import io
from typing import Any

import pandas as pd

from rabies_agents.common.parameters import SHAPES, Parameters, briefly
from rabies_agents.common.presets import PRESETS
from rabies_agents.files.notes import counted
from rabies_agents.landscape import Landscape

_LAWS = {
    "density": "A rabid dog infects in proportion to the dogs around it.",
    "bites": "A rabid dog bites a few dogs, mostly very near, almost whatever their number.",
}
_RATES = {
    "density": "Rate at which a rabid dog infects a susceptible one at the same home.",
    "bites": "Rate at which a rabid dog tries an infectious bite.",
}
_PLAINER = {
    "start_date": "The date of day 0.",
    "vaccinations": "Campaigns by area and date. Those before the start set the starting immunity.",
    "vaccination_coverage": "Share of dogs kept immune by routine vaccination, besides any campaigns.",
    "r0": "Dogs that a rabid dog infects when none is vaccinated (R0).",
    "lifespan_days": "Mean natural lifespan of a dog.",
    "treatment_efficacy": "Chance that treatment protects a bitten person.",
    "treatment_cost": "Cost of treating a bitten person.",
}
_ASSUMPTIONS = (
    "law", "r0", "transmission_rate", "half_biting_dogs", "start_date", "initial_cases", "vaccinations",
    "vaccination_coverage", "owned_coverage", "free_roaming_coverage", "unowned_coverage", "immunity_days",
    "lifespan_days", "importation_rate", "detection_probability", "detection_delay_days",
    "people_bitten_per_case", "treated_share", "untreated_death_probability", "treatment_efficacy",
    "treatment_cost", "dose_cost", "removal_cost", "sterilization_cost", "confinement_cost", "closure_cost",
    "discount_rate", *SHAPES, "barrier_crossing",
)  # fmt: skip


def assumptions(parameters: Parameters, landscape: Landscape) -> list[tuple[str, str, str, str]]:
    """The meaning, name, value and source of each number that a reader should check against local ones."""
    values, rows = parameters.to_keywords(), {row["name"]: row for row in Parameters.describe()}
    preset = "endemic" if parameters.law == "bites" else "field"
    for name in ("initial_cases", "discount_rate"):
        if not values[name]:
            del values[name]

    def source(name: str) -> str:
        if name == "vaccinations":
            return "the table of campaigns"
        if name == "law" and parameters.law == "density":
            return "Sararat et al. 2022"
        if name == "transmission_rate" and parameters.law == "bites":  # the default is the other law's
            return "set for this run"
        if values[name] == rows[name]["default"]:
            return rows[name]["source"] or "assumed"
        if values[name] == PRESETS[preset].get(name):
            return f"the {preset} preset"
        return "set for this map" if values[name] == landscape.defaults.get(name) else "set for this run"

    return [
        (meaning(name, parameters), name, f"{shown(values[name], name)} {rows[name]['unit']}", source(name))
        for name in _ASSUMPTIONS
        if name in values
    ]


def meaning(name: str, parameters: Parameters) -> str:
    """What a parameter is, under the law in force."""
    plainer = {**_PLAINER, "law": _LAWS[parameters.law], "transmission_rate": _RATES[parameters.law]}
    return plainer.get(name) or str(Parameters.model_fields[name].description)


def shown(value: Any, name: str = "") -> str:
    """A parameter's value. Campaigns are counted, not listed."""
    if name == "vaccinations":
        dates = pd.read_csv(io.StringIO(value), dtype=str)["date"] if value else ()
        span = " to ".join(sorted({min(dates), max(dates)})) if len(dates) else ""
        return f"{counted(len(dates), 'campaign')} ({span})" if span else "no campaigns"
    return (
        "unset"
        if value is None
        else f"{value:,.6g}"
        if isinstance(value, float)
        else str(briefly(name, value))
    )
