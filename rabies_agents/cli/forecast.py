"""`rabies-agents forecast`."""

from typing import Annotated, Any

import typer

from rabies_agents.cli.groups import Job, Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import console, number, print_table, say
from rabies_agents.cli.records import Surveillance

app = typer.Typer()

_AREAS_SHOWN = 8


@app.command()
@takes_landscape
@takes_groups(without=["days", "start_date"])
def forecast(
    *,
    source: LandscapeSource,
    records: Surveillance,
    days: Annotated[int | None, typer.Option(help="Days to look ahead.", show_default="90")] = None,
    start_date: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD",
            help="The date since which cases would have been listed.",
            show_default="shortly before the first",
        ),
    ] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Also forecast from earlier dates, and score those forecasts.")
    ] = False,
    settings: Settings,
    job: Job,
) -> None:
    """From a list of cases, forecast the next ones by area, and say whether rabies is gone.

    R0 and importation are estimated unless you set them. A scenario's interventions begin on --as-of, and are
    shown beside doing nothing. The preset is endemic.
    """
    from rabies_agents.studies.forecasting.forecast import forecast

    settings.days, settings.start_date = days, start_date
    report = job.choose_folder("forecast") / "report.html"
    given = records.read(source, settings)
    with job.running("Forecasting") as keywords:
        outlook = forecast(**given, backtest=backtest, **keywords)
    job.show(
        outlook,
        _print_summary,
        f"Open {report} in a browser. Tables and a figure are beside it.",
        report=report,
    )


def _print_summary(outlook: Any) -> None:
    from rabies_agents.studies.forecasting import words

    found = outlook.to_dict()
    say(f"\nLandscape: {found['landscape']}")
    say(f"Cases used: {found['cases']:,}. Runs: {found['replicates']:,}, seed {found['seed']}\n")
    console().print(words.outlook(found), *([words.effect(found)] if "baseline" in found else []))
    rows = (
        [area.name, words.chance(area.case_probability), number(area.expected_cases)]
        for area in outlook.areas.nlargest(_AREAS_SHOWN, "case_probability").itertuples()
    )
    print_table(["Where to watch", "Chance of a report", "Reports, on average"], rows)
    for text in (words.rates(found), *outlook._caveats):
        console().print(text, end="\n\n")
