"""What a plan found, in sentences that claim no more than the intervals of its `to_dict()` allow."""

from collections.abc import Mapping
from typing import Any

from rabies_agents.common.estimates import Estimate
from rabies_agents.files.notes import counted, listed
from rabies_agents.studies.comparison.headlines import rounded
from rabies_agents.studies.comparison.words import period
from rabies_agents.studies.planning.limits import money

Found = Mapping[str, Any]

LABELS = {
    "plan": "This plan",
    "search": "This plan",
    "proportional": "Doses in proportion to dogs",
    "largest_first": "Largest areas first",
    "least_immune": "Least immune first",
    "around_cases": "Around recent cases",
}

_SMALL_GAIN = 0.05  # of what a plan averts; one so small, if it is also unsure, is no reason to leave a rule


def interval(estimate: Estimate) -> str:
    """A mean, and its interval if it has one."""
    mean, low, high = estimate
    return f"{rounded(mean)} ({rounded(low)} to {rounded(high)})" if low < high else rounded(mean)


def outlay(found: Found) -> str:
    """What the plan takes."""
    rounds = f" in {found['rounds']} yearly rounds" * (found["rounds"] > 1)
    doses, visits = counted(found["doses"], "dose"), counted(found["visits"], "visit")
    return f"{doses} on {visits}{rounds}, for {money(found['cost'])}"


def effect(found: Found) -> str:
    """What the plan achieves."""
    averted, without, time = found["cases_averted"], found["cases_without_plan"].mean, period(found["days"])
    if without == 0:
        return f"No run had a rabid dog in {time} even without the plan, so there was nothing to avert."
    if not averted.low > 0:
        return f"These runs show no clear effect on the {rounded(without)} rabid dogs expected in {time}."
    rate = found["discount_rate"]
    discounted = f", both discounted at {100 * rate:.3g}% a year" if rate else ""
    return (
        f"It averts {interval(averted)} of the {rounded(without)} rabid dogs expected in {time}, or "
        f"{averted.mean / without:.0%}. That saves {rounded(found['deaths_averted'].mean)} human lives and "
        f"{money(round(found['treatment_saved'].mean))} of treatment{discounted}."
    )


def recommended(found: Found) -> str:
    """What was chosen, unless on the fresh runs a rule did better, or as well as what the search found."""
    best = _best_rule(found)
    gain = found["gain_over_rules"][best]
    as_well = not gain.low > 0 and gain.mean <= _SMALL_GAIN * abs(found["cases_averted"].mean)
    return str(best if gain.high < 0 or (as_well and found["chosen"] == "search") else found["chosen"])


def recommendation(found: Found) -> str:
    """Whether to follow the search's plan or a simple rule."""
    name = _best_rule(found) if found["recommended"] == "search" else found["recommended"]
    gain, rule = found["gain_over_rules"][name], f"“{LABELS[name].lower()}”"
    if name == found["chosen"]:
        return f"The simple rule {rule} does as well as any plan found. It is recommended, and is this plan."
    if name == found["recommended"]:
        verdict = "better than this plan" if gain.high < 0 else "as well as this plan"
        more = interval(Estimate(-gain.mean, -gain.high, -gain.low))
        return (
            f"On fresh runs the simple rule {rule} did {verdict}, with {more} more rabid dogs averted. "
            f"It is recommended, and its campaigns are in alternatives/{name.replace('_', '-')}.csv."
        )
    doubt = "" if gain.low > 0 else " More replicates would make that surer."
    more = f"It averts {interval(gain)} more rabid dogs than the best simple rule, {rule}."
    return f"This plan is recommended. {more}{doubt}"


def threshold(found: Found) -> str:
    """R, and the least budget that brings it below 1."""
    before, least = found["effective_r_without_plan"], found["budget_for_r_below_1"]
    change = f"R is {before:.2f} with no plan and {found['effective_r']:.2f} with this one."
    if least is None:
        return f"{change} No budget keeps it below 1 for {period(found['days'])} within these limits."
    if before < 1:
        answer = "So it is below 1 at no cost: outbreaks end by themselves, and doses shorten them."
    else:
        doses = counted(found["doses_for_r_below_1"], "dose")
        answer = f"The least budget found for an R below 1 is {money(least)}, or {doses}."
    if (more := found["budget_at_high_r0"]) == least:
        return f"{change} {answer}"
    need = "no budget is enough" if more is None else f"it takes {money(more)}"
    doubt = f"But R0 is unsure. It has one chance in ten of reaching {found['high_r0']:.2f}, at which {need}."
    return f"{change} {answer} {doubt}"


def limits(found: Found) -> list[str]:
    """The limits that the plan and the rules kept to."""
    budget = money(found["budget"]) if found["dose_budget"] is None else counted(found["dose_budget"], "dose")
    visit = f", and each visit {money(found['visit_cost'])}" * bool(found["visit_cost"])
    lines = [
        f"The budget is {budget}. Each dose costs {money(found['dose_cost'])}{visit}.",
        f"A visit reaches at most {100 * found['max_coverage']:.3g}% of an area's dogs.",
    ]
    if found["areas_per_week"]:
        lines.append(f"At most {counted(found['areas_per_week'], 'area')} can be visited in a week.")
    for key, verb in (("must_visit", "Must"), ("cannot_visit", "Cannot")):
        if found[key]:
            lines.append(f"{verb} be visited: {listed(found[key], 20)}.")
    if found["discount_rate"]:
        lines.append(f"Discounted, the plan costs {money(found['discounted_cost'])}.")
    return lines


def caveats(found: Found) -> list[str]:
    """Reasons to doubt the figures."""
    if found["cases"]:
        return []
    arrivals = rounded(365.25 * found["importation_rate"])
    rates = f"an R0 of {found['r0']:.3g} and {arrivals} infected dogs arriving a year"
    return [
        f"There are no cases to go by, so the plan assumes {rates}. A list of cases would make it your own."
    ]


def _best_rule(found: Found) -> str:
    return str(max(found["rules"], key=lambda name: found["rules"][name].mean))
