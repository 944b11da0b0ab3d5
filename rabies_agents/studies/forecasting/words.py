"""A forecast's findings, as `Forecast.to_dict` gives them, in words for a reader who is not a modeller."""

import math
from collections.abc import Mapping
from typing import Any

from rabies_agents.files.notes import counted

Found = Mapping[str, Any]

_FEW_CASES = 20
_FEW_ORIGINS = 8
_SAME_BITS = 0.02


def outlook(found: Found) -> str:
    """How many cases to expect."""
    reported, total = found["detected_cases"], found["total_cases"]
    days = counted(found["days"], "day")
    text = f"Expect {_about(reported, 'reported case')} in the {days} from {found['as_of']}."
    if found["detection_probability"] < 1:
        text += f" With those that go unreported, expect {_about(total, 'rabid dog')}."
    return text


def effect(found: Found) -> str:
    """What the interventions change."""
    mean, low, high = found["cases_averted"]
    interval = "" if math.isnan(low) else f" (95% interval {_number(low)} to {_number(high)})"
    without = _about(found["baseline"]["detected_cases"], "reported case")
    return (
        f"The forecast includes the interventions. Without them, expect {without}. "
        f"On average they prevent {_number(mean)} rabid dogs{interval}."
    )


def rates(found: Found) -> str:
    """R and the arrivals, with the ranges that hold 90% of the runs."""
    r, r0 = ("{mean:.2f} ({low:.2f} to {high:.2f})".format(**found[name]) for name in ("effective_r", "r0"))
    mean, low, high = (_number(365.25 * found["importation_rate"][key]) for key in ("mean", "low", "high"))
    r0 = r0 if "r0" in found["estimated"] else f"{found['r0']['mean']:.2f}, as set"
    spread = f" ({low} to {high})" if "importation_rate" in found["estimated"] else ", as set"
    return f"Each rabid dog now infects {r}. R0 is {r0}. Infected dogs that arrive in a year: {mean}{spread}."


def freedom(found: Found) -> str:
    """Whether rabies is gone, and what it would take to be sure."""
    text = (
        f"The chance that no dog is infected on {found['as_of']} is {chance(found['freedom_probability'])}."
    )
    wait, closed = found["silence_days"], found["silence_days_without_imports"]
    if wait == 0:
        return text
    if wait is not None:
        return f"{text} It would reach 95% after {_period(wait)} more with no reported case."
    if closed is None:
        return f"{text} So few cases are reported that five more years with none would not bring it to 95%."
    return (
        f"{text} While infected dogs keep arriving from outside, no length of silence is likely to bring it "
        f"to 95%. If none arrived, {_period(closed)} more with no reported case would."
    )


def verdict(scores: Found) -> str:
    """Whether the model did better than the rule."""
    gain, count = scores["baseline_crps"] - scores["crps"], scores["origins"]
    how = "better than" if gain > 0 else "worse than" if gain < 0 else "as well as"
    doubt = (
        "" if abs(gain) > 2 * scores["crps_difference_error"] or not gain else ", a gap that could be chance"
    )
    text = (
        f"In {counted(count, 'earlier forecast')} of the number of cases, the model did {how} the rule "
        f"“as in the last three months”: it was out by {_number(scores['crps'])} cases against "
        f"{_number(scores['baseline_crps'])}{doubt}. "
        f"Its 90% range held {scores['coverage']:.0%} of what came."
    )
    if not math.isnan(where := scores["bits"] - scores["baseline_bits"]):
        how = "about as well as" if abs(where) < _SAME_BITS else "better than" if where > 0 else "worse than"
        text += f" On where the cases came, it did {how} the rule."
    return text + " That is too few forecasts to judge it by." * (count < _FEW_ORIGINS)


def caveats(found: Found) -> list[str]:
    """Reasons for doubt that belong to these records."""
    if found["rests_on_prior"]:
        watch = f", beyond {_period(found['watched_days'])} of silence" if found["watched_days"] else ""
        advice = "" if watch else " Give the date since which cases would have been listed, as start_date."
        return [
            f"There is no case before {found['as_of']}, so the answers rest on the prior{watch}: an even "
            f"chance that rabies was there at the start, and assumed rates of spread and arrival.{advice}"
        ]
    if found["cases"] < _FEW_CASES and found["estimated"]:
        return [f"With only {counted(found['cases'], 'case')}, the rates rest largely on the prior."]
    return []


def chance(probability: float) -> str:
    """A probability, never as a certainty."""
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"


def _about(spread: Found, noun: str) -> str:
    if spread["high"] == 0:
        return f"no {noun} (9 times in 10, or more)"
    middle = (
        f"about {counted(round(spread['median']), noun)}" if spread["median"] else f"most likely no {noun}"
    )
    return f"{middle} ({spread['low']:,.0f} to {spread['high']:,.0f}, 9 times in 10)"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.1f}" if abs(value) >= 1 else f"{value:.2f}"


def _period(days: int) -> str:
    if days < 100:
        return counted(days, "day")
    return counted(math.ceil(days / 30.44), "month") if days < 730 else f"{days / 365.25:.1f} years"
