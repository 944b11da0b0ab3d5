"""`rabies-agents trace`."""

from typing import Any

import typer

from rabies_agents.cli.groups import Output, Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import print_table, say
from rabies_agents.cli.records import Surveillance

app = typer.Typer()

_CLUSTERS_SHOWN = 8


@app.command()
@takes_landscape
@takes_groups(without=["days", "replicates"])
def trace(*, source: LandscapeSource, records: Surveillance, settings: Settings, output: Output) -> None:
    """From a list of cases, work out who infected whom: links, clusters, introductions and R over time.

    Sources that the list names are kept. The preset is endemic.
    """
    from rabies_agents.studies.tracing.trace import trace

    folder = output.choose_folder("trace")
    traced = trace(**records.read(source, settings))
    output.save(traced)
    output.show(traced, _print_summary, f"Tables, links.gpkg and a figure are in {folder}")


def _print_summary(traced: Any) -> None:
    found = traced.to_dict()
    say(f"\nLandscape: {found['landscape']}")
    say(f"Cases: {found['cases']:,}, of which {found['known_sources']:,} have a known source")
    say(f"Clusters: {found['clusters']:,}. Likely introductions: {found['introductions']:,}")
    if traced.cases["x"].notna().any():
        say(f"Error in positions: {found['position_error_m']:,.0f} m")
    rows = (
        [str(row.cluster), row.first_area or "", *(str(day.date()) for day in row[2:4]), f"{row.cases:,}"]
        for row in traced.summary().fillna({"first_area": ""}).head(_CLUSTERS_SHOWN).itertuples(index=False)
    )
    print_table(["Cluster", "Began in", "First case", "Last case", "Cases"], rows, left=4)
