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
    vaccinations: Annotated[
        list[str] | None,
        typer.Option(
            "--vaccinations", metavar="FILE", help="Campaigns to check and save with it. Repeat for more."
        ),
    ] = None,
    cases: Annotated[
        str | None,
        typer.Option("--cases", metavar="FILE", help="A list of rabid dogs to check and save with it."),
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
    Its counts, campaigns and cases are also written as CSV: try `inspect district` for tables to copy.
    """
    from rabies_agents.files.saving.folders import result_folder
    from rabies_agents.files.saving.results import write_files
    from rabies_agents.landscape.geography.statistics import geography, geography_figure
    from rabies_agents.landscape.geopackage import FILE_NAME, check_target
    from rabies_agents.landscape.population import draw_population

    asked = scenario_from(scenario, assignments, days=None, replicates=None, seed=seed)
    folder = options.choose_folder(out, "inspect", overwrite=overwrite)
    if save is not None:
        check_target(save, overwrite=overwrite)
    landscape = _load(source, asked.landscape, quietly=not json, vaccinations=vaccinations, cases=cases)
    experiment = asked.on(landscape, fallback_seed=0)
    dogs = draw_population(landscape, experiment.parameters, experiment.seed).dogs_by_type
    measured = geography(landscape)
    summary = {
        **measured.to_dict(),
        "seed": experiment.seed,
        "dogs": sum(dogs.values()),
        "dogs_by_type": dogs,
        **_records(landscape),
        "notes": landscape.report.get("notes", []),
    }
    tables = _tables(landscape)
    with result_folder(folder, kind="landscape", overwrite=overwrite) as draft:
        write_files(draft, {"summary.json": summary, "geography.png": geography_figure(measured), **tables})
        landscape.save(draft / FILE_NAME)
    saved = folder / FILE_NAME if save is None else landscape.save(save, overwrite=True)
    if json:
        print_json({**summary, "folder": folder, "saved": saved})
    else:
        _print_summary(summary)
        say(f"The maps, and the distances between buildings and to roads, are in {folder / 'geography.png'}")
        if tables:
            say(f"Its tables are beside them: {', '.join(tables)}")
        say(f'To simulate on the prepared landscape: rabies-agents run "{saved}"')


def _load(
    source: LandscapeSource, default: str | Path | None, *, quietly: bool, **records: Any
) -> "Landscape":
    """With `quietly`, notes are not shown as they arise, since the summary lists them all."""
    from rabies_agents.files.notes import LOGGER

    level = LOGGER.level
    LOGGER.setLevel(logging.ERROR if quietly else level)
    try:
        return source.load(default, **records)
    finally:
        LOGGER.setLevel(level)


def _records(landscape: "Landscape") -> dict[str, Any]:
    """The areas and records in figures, None for those that it lacks."""

    def span(dates: Any) -> dict[str, str | None]:
        days = [str(day)[:10] for day in dates]
        return {"first": min(days, default=None), "last": max(days, default=None)}

    counts, campaigns, cases = landscape.counts, landscape.vaccinations, landscape.cases
    found: dict[str, Any] = dict.fromkeys(("counts", "vaccinations", "cases"))
    if counts is not None:
        first, last = (round(counts.dogs[:, end].sum()) for end in (0, -1))
        found["counts"] = {
            "dates": len(counts.dates),
            **span(counts.dates),
            "first_dogs": first,
            "last_dogs": last,
        }
    if campaigns is not None:
        doses = round(campaigns["doses"].sum())
        found["vaccinations"] = {"campaigns": len(campaigns), **span(campaigns["date"]), "doses": doses}
    if cases is not None:
        placed = {"with_position": int(cases.table["x"].count()), "left_out": len(cases.left_out)}
        found["cases"] = {"cases": len(cases), **span(cases.table["date"]), **placed}
    return {"areas": len(landscape.area_names), **found}


def _tables(landscape: "Landscape") -> dict[str, Any]:
    """The areas and records by the names of their files, in the form in which they are read."""
    records = {
        name: table.drop(columns="row", errors="ignore") for name, table in landscape.record_tables().items()
    }
    tables = {f"{name}.csv": table for name, table in records.items()}
    if landscape.cases is not None and len(landscape.cases.left_out):
        tables["cases-left-out.csv"] = landscape.cases.left_out
    if landscape.area_names:
        tables["areas.csv"] = landscape.areas[["name", "dogs"]].rename(columns={"name": "area"})
    return tables


def _print_records(summary: dict[str, Any]) -> None:
    lines = {
        "counts": "Counts: {dates:,} dates, from {first_dogs:,} dogs on {first} to {last_dogs:,} on {last}",
        "vaccinations": "Campaigns: {campaigns:,}, with {doses:,} doses",
        "cases": "Cases: {cases:,}, {with_position:,} with a position; rows left out: {left_out:,}",
    }
    if summary["areas"]:
        say(f"Areas: {summary['areas']:,}")
    for name, line in lines.items():
        if figures := summary[name]:
            period = " ({first} to {last})" if figures["first"] and name != "counts" else ""
            say((line + period).format(**figures))


def _print_summary(summary: dict[str, Any]) -> None:
    from rabies_agents.landscape.landscape import GROUP_NAMES

    say()
    say("Landscape: {landscape}, {buildings:,} buildings ({buildings_read:,} read)".format(**summary))
    size, middle = "{:,.1f} by {:,.1f} km".format(*summary["extent_km"]), summary["middle"]
    say(f"Extent: {size} around longitude {middle['lon']:.3f}, latitude {middle['lat']:.3f}")
    say(f"Distances are measured in {summary['crs']}")
    _print_records(summary)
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
