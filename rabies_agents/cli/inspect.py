"""`rabies-agents inspect`."""

import logging
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rabies_agents.cli import options
from rabies_agents.cli.jobs import scenario_from
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import console, print_json, print_table, say

if TYPE_CHECKING:
    from rabies_agents.landscape import Landscape

app = typer.Typer()

_DOG_TYPES = {"owned": "owned, behind a fence", "free_roaming": "owned, free-roaming", "unowned": "unowned"}


@app.command()
@takes_landscape
def inspect(
    source: LandscapeSource,
    save: Annotated[
        Path | None,
        typer.Option("--save", metavar="FILE.gpkg", help="Also save the prepared landscape under this name."),
    ] = None,
    scenario: options.ScenarioPath = None,
    assignments: options.Assignments = None,
    seed: Annotated[
        int | None, typer.Option("--seed", help="Seed that draws the fences and dogs.", show_default="0")
    ] = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Check a landscape: what was read, repaired, merged and dropped; its dogs; its density and roads.

    It saves the prepared landscape as a GeoPackage, which QGIS opens and every command takes as LANDSCAPE.
    """
    from rabies_agents.common.style import save as save_figure
    from rabies_agents.files.saving.folders import result_folder, write_json
    from rabies_agents.landscape.geography.statistics import geography, geography_figure
    from rabies_agents.landscape.geopackage import FILE_NAME, check_target
    from rabies_agents.landscape.population import draw_population

    asked = scenario_from(scenario, assignments, days=None, replicates=None, seed=seed)
    folder = options.choose_folder(out, "inspect", overwrite=overwrite)
    if save is not None:
        check_target(save, overwrite=overwrite)
    landscape = _load(source, asked.landscape, quietly=not json)
    experiment = asked.on(landscape, fallback_seed=0)
    dogs = draw_population(landscape, experiment.parameters, experiment.seed).dogs_by_type
    measured = geography(landscape)
    summary = {
        **measured.to_dict(),
        "seed": experiment.seed,
        "dogs": sum(dogs.values()),
        "dogs_by_type": dogs,
        "notes": landscape.report.get("notes", []),
    }
    with result_folder(folder, kind="landscape", overwrite=overwrite) as draft:
        write_json(summary, draft / "summary.json")
        landscape.save(draft / FILE_NAME)
        save_figure(geography_figure(measured), draft / "geography.png")
    saved = folder / FILE_NAME if save is None else landscape.save(save, overwrite=True)
    if json:
        print_json({**summary, "folder": folder, "saved": saved})
    else:
        _print_summary(summary)
        say(f"The maps, and the distances between buildings and to roads, are in {folder / 'geography.png'}")
        say(f'To simulate on the prepared landscape: rabies-agents run "{saved}"')


def _load(source: LandscapeSource, default: str | Path | None, *, quietly: bool) -> "Landscape":
    """With `quietly`, notes are not shown as they arise, since the summary lists them all."""
    from rabies_agents.files.notes import LOGGER

    level = LOGGER.level
    LOGGER.setLevel(logging.ERROR if quietly else level)
    try:
        return source.load(default=default)
    finally:
        LOGGER.setLevel(level)


def _print_summary(summary: dict[str, Any]) -> None:
    from rabies_agents.landscape.landscape import GROUP_NAMES

    say()
    say("Landscape: {landscape}, {buildings:,} buildings ({buildings_read:,} read)".format(**summary))
    size, middle = "{:,.1f} by {:,.1f} km".format(*summary["extent_km"]), summary["middle"]
    say(f"Extent: {size} around longitude {middle['lon']:.3f}, latitude {middle['lat']:.3f}")
    say(f"Distances are measured in {summary['crs']}")
    if summary["credit"]:
        say(f"Map data {summary['credit']}")
    if summary["notes"]:
        say()
    for note in summary["notes"]:
        lines = textwrap.wrap(
            note["text"], max(console().width, 60) - 12, break_long_words=False, break_on_hyphens=False
        )
        say(f"  {note['action']:<10}" + f"\n{'':12}".join(lines))
    groups = [(f"{group} {GROUP_NAMES[group]}", f"{count:,}") for group, count in summary["groups"].items()]
    print_table(["Buildings", "Number"], groups)
    dogs = [(label, f"{summary['dogs_by_type'][kind]:,}") for kind, label in _DOG_TYPES.items()]
    print_table([f"Dogs (seed {summary['seed']})", "Number"], [*dogs, ("all", f"{summary['dogs']:,}")])
    if (median := summary["road_distance_median_m"]) is not None:
        say(f"Distance to a road: median {median:,.1f} m over the buildings as read.")
        if f"{median:.1f}" != f"{(merged := summary['prepared_road_distance_median_m']):.1f}":
            say(f"With compounds merged and places added it is {merged:,.1f} m.")
