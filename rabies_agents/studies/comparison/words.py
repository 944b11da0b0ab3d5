"""The sentences of the report."""

from collections.abc import Iterator, Mapping
from typing import Any

from rabies_agents.common.estimates import Estimate
from rabies_agents.control import Intervention, Release
from rabies_agents.control.intervention import as_interventions
from rabies_agents.files.notes import listed
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.studies.comparison.headlines import rounded
from rabies_agents.studies.comparison.scenarios import changed_parameters
from rabies_agents.studies.reports.assumptions import meaning, shown

Estimates = Mapping[str, Estimate]

_TYPES = {"owned": "fenced owned", "free_roaming": "owned free-roaming", "unowned": "unowned"}
_ACTIONS = {
    "vaccination_campaign": "Vaccinate {share} of {dogs}",
    "ring_vaccination": "Vaccinate {share} of {dogs}",
    "routine_vaccination": "Change the routine vaccination of {dogs} to keep {share} immune",
    "cull": "Cull {share} of {dogs}",
    "confinement": "Confine the dogs of {share} of unfenced homes",
    "sterilization": "Sterilize {share} of fertile {dogs}",
    "waste_management": "Manage waste so that it feeds {share} fewer {dogs}",
}
_DETAILS = {
    "doses": "at most {:,} doses a round",
    "daily_capacity": "at most {:,} dogs a day",
    "duration_days": "for {:g} days",
    "vaccinate": "each is vaccinated too",
    "spare_vaccinated": "immune dogs are spared",
}
_PRICES = {
    "doses": ("dose_cost", "vaccination"),
    "dogs_removed": ("removal_cost", "culling"),
    "dogs_sterilized": ("sterilization_cost", "sterilization"),
    "dogs_confined": ("confinement_cost", "confinement"),
    "places_closed": ("closure_cost", "waste management"),
}


def period(days: float) -> str:
    """A length of time, in years where it is a whole number of them."""
    years = round(days / 365)
    if years and 0 <= days - 365 * years <= years / 4 + 0.5:
        return "one year" if years == 1 else f"{years} years"
    return "one day" if days == 1 else f"{days:,g} days"


def outlook(baseline: Estimates) -> str:
    """What happens in the baseline."""
    cases, bitten, deaths = (
        rounded(baseline[name].mean) for name in ("total_cases", "people_bitten", "human_deaths")
    )
    return f"on average {cases} rabid dogs, {bitten} people bitten and {deaths} human deaths"


def finding(scenario: Estimates, baseline: Estimates) -> str:
    """What a scenario achieves, claiming no more than its interval allows."""
    cases, deaths, cost = (scenario[name] for name in ("cases_averted", "deaths_averted", "extra_cost"))
    money = f"It {'saves' if cost.mean < 0 else 'costs an extra'} US$\xa0{rounded(abs(cost.mean))}"
    if cost.mean == 0:
        money = "It costs nothing extra"
    if cost.low < 0 < cost.high:
        money = f"It may save up to US$\xa0{rounded(-cost.low)} or cost up to US$\xa0{rounded(cost.high)}"
    if not (cases.low > 0 or cases.high < 0 or deaths.low > 0 or deaths.high < 0):
        return f"These runs show no clear effect on rabies. {money}."
    share = abs(cases.mean) / baseline["total_cases"].mean if baseline["total_cases"].mean else 0
    dogs = f"{_fewer(cases.mean)} rabid dogs" + (f" ({share:.0%})" if share else "")
    if deaths.low > 0 and cost.low > 0:
        money += f", or US$\xa0{rounded(scenario['cost_per_death_averted'].mean)} for each death averted"
    return f"{dogs} and {_fewer(deaths.mean)} human deaths. {money}."


def verdict(estimates: Mapping[str, Estimates]) -> list[tuple[str, str, bool]]:
    """The best plan on each count, and whether its interval overlaps another's."""
    helpful = {name: each for name, each in estimates.items() if each["deaths_averted"].low > 0}
    if len(estimates) < 3 or not helpful:
        return []
    # Among plans that save money the ratio is negative, and would favour the one that averts least.
    saving = any(each["extra_cost"].mean < 0 for each in helpful.values())
    thrift = (
        ("Most money saved", "extra_cost")
        if saving
        else ("Lowest cost per death averted", "cost_per_death_averted")
    )
    counts = (("Most deaths averted", "deaths_averted", -1), (*thrift, 1))
    lines = []
    for label, outcome, sign in counts:
        means = {name: sign * each[outcome].mean for name, each in helpful.items()}
        first = min(means, key=means.__getitem__)
        best, others = helpful[first][outcome], [helpful[name][outcome] for name in helpful if name != first]
        lines.append(
            (label, first, any(other.low <= best.high and best.low <= other.high for other in others))
        )
    return lines


def measures(experiment: Experiment, baseline: Experiment) -> list[str]:
    """A sentence for each intervention of a scenario, and for each parameter that it changes."""
    changes = [
        f"{meaning(name, experiment.parameters)} "
        f"Here {name} is {shown(value, name)}, not {shown(usual, name)}."
        for name, (value, usual) in changed_parameters(experiment, baseline).items()
    ]
    return [_intervention(each.to_dict()) for each in experiment.interventions] + changes


def uncosted(experiments: Mapping[str, Experiment], estimates: Mapping[str, Estimates]) -> list[str]:
    """The measures that some scenario uses at a price of nothing."""
    return [
        measure
        for effort, (price, measure) in _PRICES.items()
        if any(
            estimates[name][effort].mean and not getattr(each.parameters, price)
            for name, each in experiments.items()
        )
    ]


def _intervention(given: Mapping[str, Any]) -> str:
    fields = dict(given)
    kind = fields.pop("kind")
    if kind not in (*_ACTIONS, "release"):  # the user's own, whose class a saved result may have outlived
        own = ", ".join(f"{name} = {shown(value)}" for name, value in fields.items() if name != "area")
        return f"{kind.replace('_', ' ').capitalize()}{': ' if own else ''}{own}."
    (intervention,) = as_interventions(given)
    if isinstance(intervention, Release):
        return f"A rabid dog appears at {_point(intervention.centre)} {' '.join(_when(intervention))}."
    types = [_TYPES[str(dog_type)] for dog_type in intervention.dog_types]
    dogs = "dogs" if len(types) == len(_TYPES) else f"{' and '.join(types)} dogs"
    action = _ACTIONS[kind].format(share=f"{100 * intervention.coverage:.3g}%", dogs=dogs)
    if fields.get("doses") is not None:
        action = action.replace("100% of ", "") + (
            " (highest risk first)" if fields.get("priority") == "risk" else ""
        )
    stated = {name: value for name, value in fields.items() if value is not None and value is not False}
    details = [text.format(stated[name]) for name, text in _DETAILS.items() if name in stated]
    if fields.get("efficacy", 1) != 1:
        details.append(f"{100 * fields['efficacy']:.3g}% of doses work")
    return "; ".join([" ".join([action, *_where(intervention), *_when(intervention)]), *details]) + "."


def _where(intervention: Intervention) -> Iterator[str]:
    if intervention.area is not None:
        yield (
            "inside the chosen area"
            if isinstance(intervention.area, str)
            else f"in {listed(list(intervention.area), 8)}"
        )
    if intervention.centre is not None:
        yield f"within {intervention.radius_m:,.0f} m of {_point(intervention.centre)}"
    if intervention.on_detection:
        yield f"within {intervention.radius_m:,.0f} m of each detected case"


def _when(intervention: Intervention) -> Iterator[str]:
    if intervention.on_detection:
        if intervention.delay_days:
            yield f"after {period(intervention.delay_days)}"
        if intervention.day:
            yield f"from {_day(intervention.day)}"
    else:
        yield f"on {_day(intervention.day)}"
        if intervention.every_days is not None:
            yield f"and then every {period(intervention.every_days).removeprefix('one ')}"
    if intervention.until_day is not None and (intervention.on_detection or intervention.every_days):
        yield f"until {_day(intervention.until_day)}"


def _day(when: float | str) -> str:
    return when if isinstance(when, str) else f"day {when:g}"


def _point(point: tuple[float, float]) -> str:
    return f"{point[0]:.10g}, {point[1]:.10g}"


def _fewer(averted: float) -> str:
    return f"{rounded(abs(averted))} {'more' if averted < 0 else 'fewer'}"
