"""`rabies-agents serve`."""

import logging
from contextlib import suppress
from typing import Annotated

import typer

from rabies_agents.cli import options
from rabies_agents.cli.jobs import scenario_from
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import say

app = typer.Typer()


@app.command()
@takes_landscape
def serve(
    source: LandscapeSource,
    scenario: options.ScenarioPath = None,
    assignments: options.Assignments = None,
    seed: Annotated[
        int | None,
        typer.Option(
            "--seed", help="Seed to start with.", show_default="the lowest whose outbreak takes off"
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            "--port", min=0, max=65535, help="Port to listen on.", show_default="8765, or the next free"
        ),
    ] = None,
    host: Annotated[
        str, typer.Option("--host", help="Address to listen on. 0.0.0.0 lets a class on your network in.")
    ] = "127.0.0.1",
    browse: Annotated[bool, typer.Option("--open/--no-open", help="Open the page in your browser.")] = True,
) -> None:
    """Watch an outbreak on a live map in your browser, and try to stop it.

    With no LANDSCAPE it opens the synthetic town. It needs no internet.
    """
    asked = scenario_from(scenario, assignments, None, None, seed)
    landscape = source.load(default=asked.landscape or "town")

    from rabies_agents.viz import server
    from rabies_agents.viz.live_run import LiveRun
    from rabies_agents.viz.opening import opening

    with server.listen(host, port) as listener:
        first = opening(landscape, asked)
        LiveRun(first).rehearse()
        if not server.is_private(listener):
            logging.getLogger(__name__).warning(
                "Anyone who can reach this computer can open the app, at its name or address and port %d. "
                "There is no password.",
                listener.getsockname()[1],
            )
        with suppress(KeyboardInterrupt):
            server.serve(
                first,
                listener,
                browse=browse,
                ready=lambda url: say(f"The live map of {landscape.title} is at {url} (Ctrl-C stops it)"),
            )
