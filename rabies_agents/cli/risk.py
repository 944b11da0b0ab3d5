"""`rabies-agents risk`."""

import logging
import math
from typing import TYPE_CHECKING

import typer

from rabies_agents.cli import options
from rabies_agents.cli.jobs import scenario_from
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import number, print_json, print_table, say

if TYPE_CHECKING:
    from rabies_agents.studies.risk.result import Risk

app = typer.Typer()


@app.command()
@takes_landscape
def risk(
    source: LandscapeSource,
    scenario: options.ScenarioPath = None,
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Map each building's risk, and work out R0 and the critical coverage, without simulating.

    With no LANDSCAPE it takes synthetic Hatyai. The seed draws the fences and dogs, as it does for `run`.
    """
    from rabies_agents.studies.risk.risk import risk as work_out_risk

    asked = scenario_from(scenario, assignments, days=None, replicates=None, seed=seed)
    folder = options.choose_folder(out, "risk", overwrite=overwrite)
    if asked.interventions:
        logging.getLogger(__name__).warning(
            "Risk describes day 0, so the scenario's interventions are left out. To see what they do, "
            "use: rabies-agents compare"
        )
    result = work_out_risk(
        source.load(default=asked.landscape or "hatyai"), rng=asked.seed, **asked.parameters
    )
    result.save(folder, overwrite=overwrite)
    if json:
        print_json({**result.to_dict(), "folder": folder})
    else:
        _print_summary(result)
        say(f"The map, and a GeoPackage with each building's risk, are in {folder}")


def _print_summary(result: "Risk") -> None:
    say()
    say(
        "Landscape: {landscape}, {buildings:,} buildings, {dogs:,} dogs, seed {seed}".format(
            **result.to_dict()
        )
    )
    rows = [
        (meaning, f"{value:.1%}" if name.endswith(("probability", "coverage")) else number(value))
        for name, value, meaning in result.summary().itertuples()
        if not math.isnan(value)
    ]
    print_table(["Without simulation", "Value"], rows)
    if result.r0 <= 1:
        say("R0 is not above 1, so outbreaks die out even with no dog vaccinated.")
        say("If rabies does persist in this place, give its R0, such as --set r0=1.2.")
    elif result.effective_r <= 1:
        say("The effective R is not above 1: routine vaccination makes outbreaks die out.")
    else:
        say("The effective R is above 1: outbreaks can take off at this coverage.")
