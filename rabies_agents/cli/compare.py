"""`rabies-agents compare`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rabies_agents.cli.groups import Job, Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import console, print_table, say
from rabies_agents.common.errors import InputError

if TYPE_CHECKING:
    from rabies_agents.studies.comparison.result import Comparison

app = typer.Typer()

_REPORT = "report.html"
_LABEL_WIDTH, _COLUMN_WIDTH = 20, 20


@app.command()
@takes_landscape
@takes_groups(without=["scenario"])
def compare(
    *,
    source: LandscapeSource,
    files: Annotated[
        list[Path] | None,
        typer.Option("--scenario", metavar="FILE.toml", help="A scenario to compare. Repeat for more."),
    ] = None,
    baseline: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.toml", help="The scenario to measure them against.", show_default="no control"
        ),
    ] = None,
    settings: Settings,
    job: Job,
) -> None:
    """Compare control plans in cases, human lives and money, and save a report that opens offline.

    Every scenario runs on the same random numbers. What you give here overrides all the files.
    """
    from rabies_agents.files.saving.folders import MANIFEST, read_manifest, write_json
    from rabies_agents.studies.comparison.compare import compare
    from rabies_agents.studies.comparison.report import write_report
    from rabies_agents.studies.comparison.scenarios import agreed, named_scenarios

    if not files or (source.value or "").lower().endswith(".toml"):
        raise InputError("Put --scenario before each file to compare: --scenario a.toml --scenario b.toml")
    settings.asked()  # refuses bad settings before a large map is read
    every = named_scenarios([*files, baseline] if baseline else files)
    folder = job.choose_folder("compare")
    landscape = source.load(default=None if source.given else agreed(every, "landscape") or "hatyai")
    asked = settings.asked_on(landscape, source)
    run: dict[str, Any] = {"days": asked.days, "replicates": asked.replicates, "rng": asked.seed}
    with job.running("Comparing") as keywords:
        comparison = compare(landscape, files, baseline=baseline, **run, **keywords, **asked.parameters)
    report = write_report(comparison, folder / _REPORT, overwrite=True)
    manifest = read_manifest(folder)  # once listed, the report goes when the results are overwritten
    write_json({**manifest, "files": sorted([*manifest["files"], _REPORT])}, folder / MANIFEST)
    closing = f"Open {report} in a browser. Tables and a figure are beside it."
    if job.json:
        for caveat in comparison._caveats:
            logging.getLogger(__name__).warning("%s", caveat)
    job.show(comparison, _print_summary, closing, report=report)


def _print_summary(comparison: "Comparison") -> None:
    from rabies_agents.studies.comparison.headlines import headline_rows

    names, rows = list(comparison.estimates), headline_rows(comparison.estimates)
    say(f"\nLandscape: {comparison.landscape.title}")
    say(f"Runs: {comparison.replicates:,} of {comparison.days:,} days for each, seed {comparison.seed}")
    across = max((console().width - _LABEL_WIDTH) // _COLUMN_WIDTH, 1)
    across = -(-len(names) // -(-len(names) // across))  # tables of even width
    for start in range(0, len(names), across):
        shown = slice(start, start + across)
        lines = (
            [label, *("\n".join(cell).strip() for cell in cells[shown])] for label, cells in rows.items()
        )
        print_table(["In one run", *names[shown]], lines)
    say(f"Averages, with 95% intervals. Averted and extra are against '{comparison.baseline}'.")
    if rate := comparison.to_dict()["discount_rate"]:
        say(f"Costs and human deaths are discounted at {100 * rate:.3g}% a year.")
    for caveat in comparison._caveats:
        say(caveat)
