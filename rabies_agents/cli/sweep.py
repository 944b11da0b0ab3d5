"""`rabies-agents sweep`."""

from typing import Annotated, Any

import typer

from rabies_agents.cli import options
from rabies_agents.cli.jobs import long_job, scenario_from
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import number, print_json, print_table, say
from rabies_agents.errors import InputError

app = typer.Typer()

_MOST_VALUES = 10_000


@app.command()
@takes_landscape
def sweep(
    source: LandscapeSource,
    vary: Annotated[
        list[str],
        typer.Option(
            "--vary",
            metavar="NAME=VALUES",
            help="A parameter's values, as a list (0,0.4,0.8) or as FROM:TO:COUNT. Repeat for a grid.",
        ),
    ],
    scenario: options.ScenarioPath = None,
    assignments: options.Assignments = None,
    days: options.Days = None,
    replicates: options.Replicates = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Simulate over a grid of parameter values, and save a table and a figure.

    To vary a field of an intervention in the scenario, name it as in cull.coverage.
    """
    from rabies_agents.experiments.sweep import sweep

    asked, grid = scenario_from(scenario, assignments, days, replicates, seed), _parse_grid(vary)
    folder = options.choose_folder(out, "sweep", overwrite=overwrite)
    landscape = source.load(default=asked.landscape or "hatyai")
    with long_job("Sweeping", folder) as progress:
        swept = sweep(
            landscape,
            vary=grid,
            scenario=asked,
            workers=workers,
            cluster=cluster,
            out=folder,
            overwrite=overwrite,
            progress=progress,
        )
    result = swept.to_dict()
    if json:
        print_json({**result, "folder": folder})
        return

    def row(point: dict[str, Any]) -> list[str]:
        estimates = (point["local_cases"], point["secondary_infection_probability"])
        return [
            *map(str, point["values"].values()),
            *("{} ({} to {})".format(*map(number, e)) for e in estimates),
        ]

    say(f"\nLandscape: {landscape.title}")
    say(f"Runs: {result['replicates']:,} of {result['days']:,} days for each row, seed {swept.seed}")
    headings = [*grid, "Local cases", "Secondary infection probability"]
    print_table(headings, map(row, result["points"]), left=len(grid))
    say(f"Means, with 95% intervals. All outcomes and a figure are in {folder}")


def _parse_grid(assignments: list[str]) -> dict[str, list[Any]]:
    grid = {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if (name := name.replace("-", "_")) in grid:
            raise InputError(f"--vary {name} is given twice. List all its values once.")
        values = [options.parse_value(part.strip()) for part in text.split(":" if ":" in text else ",")]
        if ":" in text:
            values = _evenly_spaced(*values) if len(values) == 3 else []
        if not (name and values) or "" in values:
            raise InputError(
                f"--vary {assignment}: write NAME=A,B,C, "
                f"or NAME=FROM:TO:COUNT for 2 to {_MOST_VALUES:,} values."
            )
        grid[name] = values
    return grid


def _evenly_spaced(first: Any, last: Any, count: Any) -> list[float]:
    numbers = isinstance(first, int | float) and isinstance(last, int | float) and isinstance(count, int)
    if not (numbers and 2 <= count <= _MOST_VALUES):
        return []
    return [float(f"{first + (last - first) * step / (count - 1):.12g}") for step in range(count)]
