"""The main table of a comparison, as the terminal, a notebook and the report all word it."""

import math
from collections.abc import Callable, Mapping

from rabies_agents.common.estimates import Estimate

Cell = tuple[str, str]
"""A mean, and its interval in brackets or a remark."""

_ROWS = {
    "total_cases": "Rabid dogs",
    "detected_cases": "Rabid dogs detected",
    "cases_averted": "Cases averted",
    "people_bitten": "People bitten",
    "human_deaths": "Human deaths",
    "deaths_averted": "Human deaths averted",
    "extra_doses": "Extra vaccine doses",
    "dogs_removed": "Dogs culled",
    "dogs_sterilized": "Dogs sterilized",
    "dogs_confined": "Dogs confined",
    "places_closed": "Places for unowned dogs closed",
    "cost_of_control": "Spent on interventions, US$",
    "extra_cost": "Extra cost overall, US$",
    "cost_per_death_averted": "Cost per death averted, US$",
    "elimination_probability": "Chance of elimination",
    "elimination_day": "Days to elimination, if reached",
}
_ONLY_IF_ANY = ("dogs_removed", "dogs_sterilized", "dogs_confined", "places_closed")
_AGAINST_BASELINE = ("cases_averted", "deaths_averted", "extra_doses", "extra_cost", "cost_per_death_averted")
_NOTHING = ("-", "")


def headline_rows(estimates: Mapping[str, Mapping[str, Estimate]]) -> dict[str, list[Cell]]:
    """For each outcome that matters here, its label and a cell for each scenario, the baseline's first."""
    scenarios = list(estimates.values())
    left_out = {name for name in _ONLY_IF_ANY if not any(each[name].mean for each in scenarios)}
    if all(each["detected_cases"] == each["total_cases"] for each in scenarios):
        left_out.add("detected_cases")
    return {
        label: [
            _NOTHING if position == 0 and name in _AGAINST_BASELINE else _cell(name, each[name])
            for position, each in enumerate(scenarios)
        ]
        for name, label in _ROWS.items()
        if name not in left_out
    }


def rounded(value: float) -> str:
    """Three significant figures at most, or whole numbers from 100 up, and never an exponent."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    digits = 2 - math.floor(math.log10(abs(value))) if value else 0
    text = f"{value:.{min(digits, 4)}f}"
    return "0" if float(text) == 0 else text.rstrip("0").rstrip(".") if "." in text else text


def _cell(name: str, estimate: Estimate) -> Cell:
    if name == "cost_per_death_averted":
        if math.isnan(estimate.mean):
            return "none averted", ""
        if estimate.mean < 0:
            return "saves money", "" if estimate.high < 0 else "(not certain)"
    if math.isnan(estimate.mean):
        return _NOTHING
    show: Callable[[float], str] = "{:.1%}".format if name.endswith("probability") else rounded
    mean, low, high = estimate
    if math.isnan(low) or (math.isfinite(high - low) and show(low) == show(high)):
        return show(mean), ""
    if math.isinf(low):
        return show(mean), "(not known well)"
    return show(mean), f"({show(low)} or more)" if math.isinf(high) else f"({show(low)} to {show(high)})"
