"""A comparison as one HTML file that needs no network, for a reader who is not a modeller."""

from functools import partial
from pathlib import Path

from rabies_agents.common.errors import InputError
from rabies_agents.landscape.population import draw_population
from rabies_agents.studies.comparison import figures as drawings
from rabies_agents.studies.comparison import words
from rabies_agents.studies.comparison.headlines import headline_rows
from rabies_agents.studies.comparison.result import Comparison
from rabies_agents.studies.reports.page import picture, render, write_page


def write_report(comparison: Comparison, path: str | Path, *, overwrite: bool = False) -> Path:
    """Write the findings, table, figures and assumptions of a comparison to one HTML file."""
    if not isinstance(comparison, Comparison):
        raise InputError(f"A report is made from the result of ra.compare, not from {comparison!r}.")
    return write_page(_page(comparison), path, overwrite=overwrite)


def _page(comparison: Comparison) -> str:
    experiments, summary, curves = comparison._experiments, comparison.summary(), comparison.curves
    baseline = experiments[comparison.baseline]
    scenarios = [
        {
            "name": name,
            "colour": drawings.colour_of(position),
            "finding": words.finding(comparison.estimates[name], comparison.estimates[comparison.baseline]),
            "measures": words.measures(experiment, baseline),
        }
        for position, (name, experiment) in enumerate(experiments.items())
    ]
    averted = partial(drawings.draw_estimates, comparison.summary("cases_averted"))
    return render(
        __package__,
        landscape=comparison.landscape,
        parameters=baseline.parameters,
        seed=comparison.seed,
        comparison=comparison,
        caveats=comparison._caveats,
        start_date=baseline.parameters.start_date,
        dogs=int(draw_population(comparison.landscape, baseline.parameters, baseline.seed).dogs.sum()),
        period=words.period(comparison.days),
        outlook=words.outlook(comparison.estimates[comparison.baseline]),
        verdict=words.verdict(comparison.estimates),
        scenarios=scenarios,
        rows=headline_rows(comparison.estimates),
        uncosted=words.uncosted(experiments, comparison.estimates),
        cases=picture(partial(drawings.draw_cases, curves, cumulative=True, legend=False)),
        averted=picture(averted, (5, max(3.4, 0.45 * len(scenarios)))),
        elimination=picture(partial(drawings.draw_elimination, curves)),
        value=picture(partial(drawings.draw_value, summary)),
    )
