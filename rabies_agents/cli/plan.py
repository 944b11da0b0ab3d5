"""`rabies-agents plan`."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

from rabies_agents.cli.groups import Job, Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import console, print_table, say
from rabies_agents.cli.records import Surveillance

app = typer.Typer()

_VISITS_SHOWN = 12


def _option(metavar: str | None, meaning: str, *flag: str, **more: Any) -> Any:
    return typer.Option(
        *flag, metavar=metavar, help=meaning, rich_help_panel="The budget and its limits", **more
    )


@dataclass
class Means:
    """What the programme can spend and do."""

    budget: Annotated[float | None, _option("MONEY", "Money for all the visits and doses.")] = None
    doses: Annotated[int | None, _option("NUMBER", "A budget in doses instead.")] = None
    visit_cost: Annotated[float, _option("MONEY", "The cost of a visit, besides its doses.")] = 0.0
    max_coverage: Annotated[float, _option("SHARE", "The most of an area's dogs that a visit reaches.")] = 0.7
    areas_per_week: Annotated[int | None, _option("NUMBER", "The most visits in a week.")] = None
    yearly: Annotated[bool, _option(None, "Repeat the visits every year.", "--yearly")] = False
    must_visit: Annotated[list[str] | None, _option("AREA", "Gets a full visit. Repeat for more.")] = None
    cannot_visit: Annotated[list[str] | None, _option("AREA", "Gets no visit. Repeat for more.")] = None
    objective: Annotated[str, _option("WHAT", "What to avert: cases, or human deaths.")] = "cases"


@app.command()
@takes_landscape
@takes_groups(without=["days", "replicates"])
def plan(
    *,
    source: LandscapeSource,
    means: Means,
    records: Surveillance,
    days: Annotated[
        int | None, typer.Option(help="Days to look ahead.", show_default="365, or 1095 with --yearly")
    ] = None,
    replicates: Annotated[
        int | None,
        typer.Option(help="Fresh runs that measure the plan and each rule.", show_default="100 to 500"),
    ] = None,
    settings: Settings,
    job: Job,
) -> None:
    """Choose the areas, dates and doses that avert the most rabies for a budget, and save plan.csv.

    With cases it starts from their forecast, and otherwise as `run` does. The preset is endemic. Set the
    price of a dose with --set dose_cost=2.45, and discounting with --set discount_rate=0.03.
    """
    from rabies_agents.studies.planning.limits import Budget
    from rabies_agents.studies.planning.plan import plan

    Budget.of(means.budget, means.doses)
    settings.days, settings.replicates = days, replicates
    report = job.choose_folder("plan") / "report.html"
    given = records.read(source, settings)
    with job.running("Planning") as keywords:
        best = plan(**given, **asdict(means), **keywords)
    closing = f"Open {report} in a browser. It has a page to print, and plan.csv is beside it."
    job.show(best, _print_summary, closing, report=report)


def _print_summary(best: Any) -> None:
    from rabies_agents.studies.planning import words
    from rabies_agents.studies.planning.limits import money

    found, dogs = best.to_dict(), best.areas.set_index("name")["dogs"]
    say(f"\nLandscape: {found['landscape']}, from {found['as_of']}")
    say(f"Runs: {found['replicates']:,} of {found['days']:,} days, seed {found['seed']}\n")
    console().print(f"The plan gives {words.outlay(found)}. {words.effect(found)}")
    visits = (
        [visit.area, str(visit.date.date()), f"{dogs[visit.area]:,}", f"{visit.doses:,}"]
        for visit in best.campaigns.head(_VISITS_SHOWN).itertuples()
    )
    more = found["visits"] - _VISITS_SHOWN
    print_table(["Area", "Date", "Dogs", "Doses"], [*visits, *[[f"and {more:,} more"]] * (more > 0)], left=2)
    averted, costs = {"plan": best.cases_averted, **best.rules}, {"plan": best.cost, **found["rule_costs"]}
    rows = ([words.LABELS[name], words.interval(averted[name]), money(costs[name])] for name in averted)
    print_table(["With the same budget", "Rabid dogs averted", "Cost"], rows)
    for text in best._caveats:
        console().print(text, end="\n\n")
