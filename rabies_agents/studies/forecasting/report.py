"""A forecast as one HTML file that needs no network, for a reader who is not a modeller."""

from typing import Any

from rabies_agents.studies.comparison.words import measures
from rabies_agents.studies.forecasting import words
from rabies_agents.studies.reports.assumptions import assumptions, meaning
from rabies_agents.studies.reports.page import picture, render

_AREAS_LISTED = 15
_NOT_USED = ("cost", "people_", "treat", "untreated", "r0", "transmission_rate", "importation_rate", "start_")


def report_page(forecast: Any) -> str:
    """The findings, figures and assumptions of a `Forecast`."""
    found, experiment = forecast.to_dict(), forecast._experiment
    likeliest = forecast.areas.nlargest(_AREAS_LISTED, "case_probability")
    reasons = forecast.left_out.groupby("reason")["row"].agg(list)
    return render(
        __package__,
        landscape=forecast.landscape,
        parameters=experiment.parameters,
        seed=forecast.seed,
        found=found,
        words=words,
        areas=likeliest.to_dict("records"),
        measures=measures(experiment, experiment),
        left_out=sorted(reasons.items(), key=lambda item: -len(item[1])),
        used=_used(forecast, found),
        fan=picture(forecast.plot, (5.5, 4.4)),
        chances=picture(forecast.plot_map, (5.5, 4.4)),
        past=None if forecast.backtest is None else picture(forecast.plot_backtest, (10, 3.4)),
    )


def _used(forecast: Any, found: dict[str, Any]) -> list[tuple[str, str, str, str]]:
    """The two rates as they were estimated, and then the parameters that bear on the cases."""
    rows = []
    for name, factor, unit in (("r0", 1, ""), ("importation_rate", 365.25, " a year")):
        mean, low, high = (f"{factor * found[name][key]:.3g}" for key in ("mean", "low", "high"))
        if name not in found["estimated"]:
            rows.append(
                (meaning(name, forecast._experiment.parameters), name, mean + unit, "set for this forecast")
            )
        else:
            source = "the prior" if found["rests_on_prior"] else "estimated from the cases"
            rows.append(
                (
                    meaning(name, forecast._experiment.parameters),
                    name,
                    f"{mean}{unit} ({low} to {high})",
                    source,
                )
            )
    others = assumptions(forecast._experiment.parameters, forecast.landscape)
    return rows + [
        row for row in others if not row[1].startswith(_NOT_USED) and not row[1].endswith(_NOT_USED)
    ]
