"""`rabies-agents serve`."""

import logging
from contextlib import suppress
from typing import Annotated

import typer

from rabies_agents.cli.groups import Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import say
from rabies_agents.cli.records import Surveillance

app = typer.Typer()


@app.command()
@takes_landscape
@takes_groups(without=["seed"])
def serve(
    *,
    source: LandscapeSource,
    records: Surveillance,
    settings: Settings,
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
    """Open the app in your browser: a live map, a forecast and a plan.

    With no LANDSCAPE it opens the synthetic town, and takes your files in the page. It needs no internet.
    """
    landscape = source.load(default=settings.asked().landscape or "town", cases=records.cases)
    asked = settings.asked_on(landscape, source).override(rng=seed)
    if records.detection_probability is not None:
        asked = asked.override({"detection_probability": records.detection_probability})

    from rabies_agents.viz import server
    from rabies_agents.viz.explore.opening import opening
    from rabies_agents.viz.explore.run import LiveRun
    from rabies_agents.viz.map.scene import basemap

    basemap()  # so that a bad setting is told here, and not in the page
    with server.listen(host, port) as listener:
        first = opening(landscape, asked, as_of=records.as_of, position_error_m=records.position_error_m)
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
