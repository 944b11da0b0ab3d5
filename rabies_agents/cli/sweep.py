"""`rabies-agents sweep`."""

import math
from typing import Annotated, Any

import typer

from rabies_agents.cli.grids import parse_grid
from rabies_agents.cli.groups import Job, Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import number, print_table, say

app = typer.Typer()

_MOST_ROWS = 60
_SHOWN = {  # the first two that apply
    "local_cases": "Local cases",
    "secondary_infection_probability": "Secondary infection\nprobability",
    "total_cases": "All cases",
}


@app.command()
@takes_landscape
@takes_groups()
def sweep(
    *,
    source: LandscapeSource,
    vary: Annotated[
        list[str],
        typer.Option(
            "--vary",
            metavar="NAME=VALUES",
            help="A parameter's values, as a list (0,0.4,0.8) or FROM:TO:COUNT[:log]. Repeat for a grid.",
        ),
    ],
    settings: Settings,
    job: Job,
) -> None:
    """Simulate over a grid of parameter values, and save a table and a figure.

    To vary a field of an intervention in the scenario, name it as in cull.coverage.
    """
    from rabies_agents.studies.sweeps.sweep import sweep

    asked, grid, folder = settings.asked(), parse_grid(vary), job.choose_folder("sweep")
    landscape = source.load(default=asked.landscape or "hatyai")
    with job.running("Sweeping") as keywords:
        swept = sweep(landscape, vary=grid, scenario=settings.asked_on(landscape, source), **keywords)
    job.show(swept, _print_summary, f"All outcomes and a figure are in {folder}")


def _print_summary(swept: Any) -> None:
    result = swept.to_dict()
    points = result["points"]
    names = list(points[0]["values"])
    outcomes = [name for name in _SHOWN if not all(math.isnan(point[name].mean) for point in points)][:2]

    def cell(mean: float, low: float, high: float) -> str:
        return number(mean) if math.isnan(low) else f"{number(mean)} ({number(low)} to {number(high)})"

    def row(point: dict[str, Any]) -> list[str]:
        values = ("none" if value is None else str(value) for value in point["values"].values())
        return [*values, *(cell(*point[name]) for name in outcomes)]

    say(f"\nLandscape: {result['landscape']}")
    say(f"Runs: {result['replicates']:,} of {result['days']:,} days for each row, seed {result['seed']}")
    headings = [*(name.replace("_", "\n") for name in names), *map(_SHOWN.__getitem__, outcomes)]
    print_table(headings, map(row, points[:_MOST_ROWS]), left=len(names))
    shortened = f" These are the first {_MOST_ROWS} of {len(points):,} rows." * (len(points) > _MOST_ROWS)
    say(f"Means, with 95% intervals.{shortened}")
