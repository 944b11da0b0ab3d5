"""`rabies-agents patches`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rabies_agents.cli import options
from rabies_agents.cli.groups import Job, takes_groups
from rabies_agents.cli.printing import number, print_table, progress_bar, say
from rabies_agents.cli.table_options import Reading
from rabies_agents.common.errors import InputError

if TYPE_CHECKING:
    from rabies_agents.files.scenarios import ScenarioFile
    from rabies_agents.patches import PatchNetwork
    from rabies_agents.patches.results import PatchEnsemble

app = typer.Typer()

_FILE_KEYS = ("patches", "movements", "sightings")
_RUN_KEYS = (*_FILE_KEYS, "radius_m", "days", "replicates", "seed")
_LABELS = {
    "dead": "Dead of rabies",
    "exposed": "Incubating",
    "rabid": "Rabid",
    "susceptible": "Susceptible",
    "vaccinated": "Vaccinated",
    "removed": "Culled",
}


@app.command()
@takes_groups(without=["cluster"])
def patches(
    *,
    patches: Annotated[
        str | None,
        typer.Argument(metavar="[PATCHES]", help="A table of patch and dogs.", show_default="Pranburi"),
    ] = None,
    movements: Annotated[
        str | None,
        typer.Argument(metavar="[MOVEMENTS]", help="A table of day, origin, destination and dogs."),
    ] = None,
    sightings: Annotated[
        str | None, typer.Option(metavar="FILE", help="Derive both from a table of dog, time and position.")
    ] = None,
    radius_m: Annotated[
        float | None, typer.Option(help="Radius of a patch, for --sightings.", show_default="300")
    ] = None,
    infected: Annotated[
        str | None,
        typer.Option(
            metavar="1,4,6", help="Patches that start with a rabid dog.", show_default="5 drawn in each run"
        ),
    ] = None,
    scenario: options.ScenarioPath = None,
    assignments: options.Assignments = None,
    days: options.Days = None,
    replicates: options.Replicates = None,
    seed: options.Seed = None,
    job: Job,
    reading: Reading,
) -> None:
    """Simulate rabies in groups of dogs that visit each other: those of Pranburi, or of your survey.

    --set takes transmission_rate or r0, incubation_days, infectious_days, vaccination_coverage, count_dead
    and random_patches. Vaccination campaigns and culls go in a scenario file.
    """
    from rabies_agents.common.parameters import overlay
    from rabies_agents.files.scenarios import ScenarioFile, read_scenario_file
    from rabies_agents.patches import simulate
    from rabies_agents.patches.parameters import PatchParameters

    file = read_scenario_file(scenario, run_keys=_RUN_KEYS) if scenario else ScenarioFile()
    run = file.run | _given(radius_m=radius_m, days=days, replicates=replicates, seed=seed)
    values = overlay(file.parameters, options.parse_assignments(assignments), _given(infected=infected))
    parameters = PatchParameters.resolve(values)
    folder = job.choose_folder("patches")
    tables = _given(patches=patches, movements=movements, sightings=sightings) or _tables_of(file)
    network = _read_network(tables, run.get("radius_m"), **reading.keywords())
    with progress_bar("Simulating") as progress:
        runs = simulate(
            network,
            interventions=file.interventions,
            rng=run.get("seed"),
            workers=job.workers,
            progress=progress,
            **_given(days=run.get("days"), replicates=run.get("replicates")),
            **dict(parameters),
        )
    job.save(runs)
    job.show(runs, _print_summary, f"Tables, figures and the scenario that repeats this are in {folder}")


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _tables_of(file: "ScenarioFile") -> dict[str, Path]:
    """The tables that a scenario names, whose paths start from its own folder."""
    return {key: file.path.parent / str(file.run[key]) for key in _FILE_KEYS if file.path and key in file.run}


def _read_network(
    tables: dict[str, Any], radius_m: float | None, crs: str | None = None, **reading: Any
) -> "PatchNetwork":
    from rabies_agents.patches import example_patches, patches_from_sightings, read_patches

    if "sightings" in tables:
        if len(tables) > 1:
            raise InputError("Give either sightings or tables of patches and movements, not both.")
        return patches_from_sightings(tables["sightings"], crs=crs, **_given(radius_m=radius_m), **reading)
    if radius_m is not None:
        raise InputError("A radius is only for grouping sightings. Add --sightings FILE, or leave it out.")
    if list(tables) == ["movements"]:
        raise InputError('The scenario names movements but no patches. Add patches = "FILE" under [run].')
    return read_patches(**tables, **reading) if tables else example_patches()


def _print_summary(runs: "PatchEnsemble") -> None:
    def span(low: float, high: float) -> str:
        return f"{number(low)} to {number(high)}" if runs.replicates > 1 else "-"

    summary, parameters = runs.summary().loc[list(_LABELS)], runs.parameters
    rows = [
        (_LABELS[row.Index], number(row.mean), span(row.low, row.high), span(row.range_low, row.range_high))
        for row in summary.itertuples()
        if row.mean > 0 or row.Index == "dead"
    ]
    drawn = min(parameters.random_patches, int((runs.network.patches["dogs"] > 0).sum()))
    start = f"one or two dogs in each patch drawn for the run ({drawn} of {len(runs.network):,})"
    if parameters.infected:
        start = ", ".join(f"{dogs} in patch {name}" for name, dogs in Counter(parameters.infected).items())
    say()
    say(runs.network.title)
    say(f"Rabid at the start: {start}")
    say(f"Runs: {runs.replicates:,} of {runs.days:,} days each, seed {runs.seed}, R0 {number(parameters.r0)}")
    print_table(["Dogs at the end", "Average", "95% interval", "95% of single runs"], rows)
