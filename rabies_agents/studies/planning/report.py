"""A plan as one HTML file that needs no network, with a page for the teams to print."""

from functools import partial
from typing import Any

from rabies_agents.studies.comparison.headlines import rounded
from rabies_agents.studies.comparison.words import measures
from rabies_agents.studies.planning import figures, words
from rabies_agents.studies.planning.limits import money
from rabies_agents.studies.reports.assumptions import assumptions, meaning
from rabies_agents.studies.reports.page import picture, render

_OTHER_CONTROL = ("removal_cost", "sterilization_cost", "confinement_cost", "closure_cost")
_RATES = {"r0": (1, ""), "importation_rate": (365.25, " a year")}


def report_page(plan: Any) -> str:
    """The findings, figures, list of visits and assumptions of a `Plan`."""
    found, experiment = plan.to_dict(), plan._experiment
    areas = plan.areas.assign(number=figures.numbers(plan.areas)).drop(columns="doses")
    visits = plan.campaigns.merge(areas, left_on="area", right_on="name").sort_values(["date", "number"])
    return render(
        __package__,
        landscape=plan.landscape,
        parameters=experiment.parameters,
        seed=plan.seed,
        found=found,
        words=words,
        money=money,
        rounded=rounded,
        visits=visits.to_dict("records"),
        measures=measures(experiment, experiment),
        used=_used(plan, found),
        where=picture(plan.plot, (5.5, 4.8)),
        risk=picture(partial(figures.draw_risk, plan.landscape, plan.areas), (5.5, 4.8)),
        curve=picture(plan.plot_curve, (9, 3.8)),
        to_take=picture(
            partial(figures.draw_visits, plan.landscape, plan.areas, "", close=True), (8, _height(plan))
        ),
    )


def _height(plan: Any) -> float:
    """A map of many visits gets more of the sheet, so that its numbers can be read."""
    west, south, east, north = figures.around_visits(plan.landscape, plan.areas).bounds
    many = (plan.areas["doses"] > 0).sum() > 20
    return 8.0 if many and north - south > 1.3 * (east - west) else 5.5 if many else 4.2


def _used(plan: Any, found: dict[str, Any]) -> list[tuple[str, str, str, str]]:
    """The parameters that bear on the plan, with any rates that came from the cases first."""
    parameters = plan._experiment.parameters
    rows = [row for row in assumptions(parameters, plan.landscape) if row[1] not in _OTHER_CONTROL]
    if found["cases"] is None:
        return [row for row in rows if not row[1].startswith("detection")]
    stated = {"r0" if name == "transmission_rate" else name for name in plan._keywords}
    source = "the mean of its estimate from the cases" if found["cases"] else "the mean of its prior"
    estimated = [
        (meaning(name, parameters), name, f"{factor * found[name]:.3g}{unit}", source)
        for name, (factor, unit) in _RATES.items()
        if name not in stated
    ]
    return estimated + [row for row in rows if row[1] not in [each[1] for each in estimated]]
