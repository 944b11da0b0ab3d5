"""The whole app, as a Solara component."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import solara
import traitlets

from rabies_agents.common.runs import RandomSource
from rabies_agents.jobs.scenario import ScenarioLike, as_scenario
from rabies_agents.landscape import Landscape
from rabies_agents.viz import uploads
from rabies_agents.viz.frames import Message
from rabies_agents.viz.live_run import LiveRun
from rabies_agents.viz.opening import Opening, opening
from rabies_agents.viz.privacy import stop_reports
from rabies_agents.viz.widget import MAP_SCRIPTS, Channel, template


def App(
    landscape: Landscape | str | PathLike[str] | None = None,
    *,
    scenario: ScenarioLike = None,
    interventions: Any = None,
    rng: RandomSource = None,
    height: str = "820px",
    **parameters: Any,
) -> Any:
    """The live map with its controls and charts. Make it the last line of a notebook cell, or a Solara page.

    Args:
        landscape: A `Landscape`, a built-in name or a path. By default the scenario's, or else "town".
        scenario: A scenario file. The other arguments override it, and add to its interventions.
        interventions: One intervention or several, besides those that the page can switch on.
        rng: The seed. By default, the lowest whose outbreak takes off.
        height: In CSS units; "100vh" fills the window.
        **parameters: Any of `Parameters`, and `preset`. The sliders start there.
    """
    stop_reports()
    asked = as_scenario(scenario).override(parameters, interventions=interventions, rng=rng)
    return Opened(opening(asked.choose_landscape(landscape), asked), height)


@solara.component
def Opened(first: Opening, height: str) -> Any:
    """The app from a given opening. Each page that shows it gets a model of its own."""
    return AppWidget.element(first=first, height=height).key(str(id(first)))


class AppWidget(Channel):
    """Connects one page to one `LiveRun`."""

    first: Any = traitlets.Instance(Opening)
    height = traitlets.Unicode("820px").tag(sync=True)
    accept = traitlets.Unicode(",".join(uploads.SUFFIXES)).tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        page = template("app", (*MAP_SCRIPTS, "charts", "app"), ("map", "app"))
        super().__init__(template=page, **traits)
        self.run, self._upload = LiveRun(self.first), uploads.Upload()

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        changes = ("step", "reset", "reseed", "slide", "switch", "restore", "release", "ring", "visit")
        return {
            **{name: getattr(self.run, name) for name in (*changes, "outlooks")},
            "cases": lambda: _download(*self.run.cases_file()),
            "scenario": lambda: _download(*self.run.scenario_file()),
            "beginUpload": self._begin_upload,
            "uploadPiece": lambda name, piece=b"": self._upload.add(name, piece),
            "endUpload": self._end_upload,
        }

    def picture(self, view: Message) -> dict[str, Any]:
        frame = self.run.camera.frame(view)
        same_run = frame["held"]["run"] == (view.get("held") or {}).get("run")
        return {"frame": frame} if same_run else {"frame": frame, "controls": self.run.controls()}

    def _begin_upload(self) -> None:
        self._upload = uploads.Upload()

    def _end_upload(self, epsg: Any) -> None:
        upload, self._upload = self._upload, uploads.Upload()
        self.run.receive(upload.read(epsg))


def _download(name: str, contents: bytes) -> dict[str, Any]:
    return {"name": name, "contents": contents}
