"""`rabies-agents risk`."""

import logging
import math
from typing import TYPE_CHECKING

import typer

from rabies_agents.cli.groups import Output, Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import number, print_table, say

if TYPE_CHECKING:
    from rabies_agents.studies.risk.result import Risk

app = typer.Typer()


@app.command()
@takes_landscape
@takes_groups(without=["days", "replicates"])
def risk(source: LandscapeSource, settings: Settings, output: Output) -> None:
    """Map each building's risk, and work out R0 and the critical coverage, without simulating.

    With no LANDSCAPE it takes synthetic Hatyai. The seed draws the fences and dogs, as it does for `run`.
    """
    from rabies_agents.studies.risk.risk import risk as work_out_risk

    asked, folder = settings.asked(), output.choose_folder("risk")
    if asked.interventions:
        logging.getLogger(__name__).warning(
            "Risk describes day 0, so the scenario's interventions are left out. To see what they do, "
            "use: rabies-agents compare"
        )
    landscape = source.load(default=asked.landscape or "hatyai")
    result = work_out_risk(landscape, rng=asked.seed, **settings.asked_on(landscape, source).parameters)
    output.save(result)
    output.show(
        result, _print_summary, f"The map, and a GeoPackage with each building's risk, are in {folder}"
    )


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
        say("The effective R is not above 1: vaccination makes outbreaks die out.")
    else:
        say("The effective R is above 1: outbreaks can take off at this coverage.")
