"""`rabies-agents fit`."""

from copy import copy
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rabies_agents.cli.groups import Job, Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import number, print_table, say
from rabies_agents.common.errors import InputError

if TYPE_CHECKING:
    from rabies_agents.studies.calibration.result import Fit

app = typer.Typer()

_LABELS = {
    "transmission_rate": "Transmission rate a day",
    "r0": "R0, none vaccinated",
    "effective_r": "R, at routine coverage",
    "importation_rate": "Importation rate a day",
    "detection_probability": "Detection probability",
}


def _about_cases(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the cases")


@app.command()
@takes_landscape
@takes_groups(without=["days", "replicates"])
def fit(
    *,
    source: LandscapeSource,
    cases: Annotated[
        str | None,
        typer.Option(
            "--cases",
            metavar="FILE",
            help="Dates of rabid dogs, or counts for each period.",
            show_default="the landscape's own",
        ),
    ] = None,
    prior: Annotated[
        list[str] | None,
        typer.Option(
            "--prior",
            metavar="NAME=LOW:HIGH",
            help="The range of r0, importation_rate or detection_probability; or one value, to fix it.",
        ),
    ] = None,
    simulations: Annotated[int, typer.Option("--simulations", help="Runs behind the posterior.")] = 10_000,
    replicates: Annotated[
        int | None,
        typer.Option(
            "--replicates", help="Runs at each rate of the search.", show_default="1000; endemic, 100"
        ),
    ] = None,
    settings: Settings,
    job: Job,
    period: Annotated[
        str | None, _about_cases("--period", "NAME", "day, week, month, quarter or year.")
    ] = None,
    start: Annotated[str | None, _about_cases("--start", "DATE", "When surveillance began.")] = None,
    end: Annotated[str | None, _about_cases("--end", "DATE", "When surveillance ended.")] = None,
) -> None:
    """Estimate the transmission and importation rates from reported cases.

    If only some rabid dogs are reported, say how many: --set detection_probability=0.1.
    To name the columns of the cases, use --column date=HEADING; likewise count, species and result.
    """
    from rabies_agents.landscape.case_counts import read_case_counts
    from rabies_agents.studies.calibration.fit import fit
    from rabies_agents.studies.calibration.reports import reports_of

    asked, priors = settings.asked().override({}, replicates=replicates), _parse_priors(prior or [])
    folder = job.choose_folder("fit")
    default = asked.landscape or "hatyai"
    typed = source
    source, reading = _share_options(typed, default)
    reports = None if cases is None else read_case_counts(cases, "dog", period=period, **reading)
    landscape = source.load(default=default)
    if reports is None:
        reports = reports_of(None, landscape, period=period, **reading)
    asked = settings.asked_on(landscape, typed).override({}, replicates=replicates)
    wanted: dict[str, Any] = {"start": start, "end": end, "priors": priors, "simulations": simulations}
    with job.running("Fitting") as keywords:
        fitted = fit(landscape, reports, scenario=asked, **wanted, **keywords)
    job.show(
        fitted, _print_summary, f"The figure, the tables and a scenario with the fitted rates are in {folder}"
    )


def _share_options(source: LandscapeSource, default: object) -> tuple[LandscapeSource, dict[str, Any]]:
    """The reading options that are meant for the landscape, and those meant for the cases."""
    from rabies_agents.landscape.synthetic import EXAMPLES

    rest = dict(source.options)
    columns = copy(rest.pop("columns", {}))
    own = {
        name: columns.pop(key)
        for name in ("date", "count", "species", "result")
        for key in (name, f"cases.{name}")
        if key in columns
    }
    reading = {"columns": own} | {name: rest.pop(name) for name in ("species", "results") if name in rest}
    shared = ("encoding", "decimal", "date_order")
    if "place" in rest or str(source.value or default).lower() in EXAMPLES:  # the cases are the only table
        reading |= {name: rest.pop(name) for name in (*shared, "sheet") if name in rest}
    else:
        reading |= {name: rest[name] for name in shared if name in rest}
    return LandscapeSource(source.value, {**rest, "columns": columns} if columns else rest), reading


def _parse_priors(assignments: list[str]) -> dict[str, list[float]]:
    priors = {}
    for assignment in assignments:
        name, _, text = assignment.partition("=")
        try:
            priors[name.strip().replace("-", "_")] = [float(end) for end in text.split(":")]
        except ValueError:
            raise InputError(f"--prior {assignment}: write NAME=LOW:HIGH, such as r0=0.5:3.") from None
    return priors


def _print_summary(fitted: "Fit") -> None:
    result, has_campaigns = fitted.to_dict(), "vaccinations" in fitted.parameters

    def row(name: str) -> tuple[str, ...]:
        paper, median, low, high = map(number, result[name].values())
        return (
            "R, on the first day" if name == "effective_r" and has_campaigns else _LABELS[name],
            paper,
            median,
            "fixed" if len(set(fitted.posterior[name])) == 1 else f"{low} to {high}",
        )

    say(f"\nLandscape: {result['landscape']}")
    say(f"Reports: {result['cases']:,} cases in {result['days']:,} days. Seed {fitted.seed}")
    print_table(["", "Paper's method", "Posterior", "90% interval"], map(row, _LABELS))
    say(f"The paper's method fits the cumulative cases with an R-squared of {number(fitted.r_squared)}.")
    say(f"In {fitted.share_in_band:.0%} of periods the reports lie within the middle 90% of the fitted runs.")
