"""The whole app, as a Solara component."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import solara
import traitlets

from rabies_agents.common.runs import RandomSource
from rabies_agents.jobs.scenario import ScenarioLike, as_scenario
from rabies_agents.landscape import Landscape, read_landscape
from rabies_agents.viz import keeping
from rabies_agents.viz.desk import Desk
from rabies_agents.viz.explore.opening import Opening, opening
from rabies_agents.viz.explore.run import LiveRun
from rabies_agents.viz.intake.uploads import SUFFIXES
from rabies_agents.viz.map.frames import Message
from rabies_agents.viz.privacy import stop_reports
from rabies_agents.viz.widget import MAP_SCRIPTS, Channel, template

_SCRIPTS = (
    *("app/charts", "explore/charts", "explore/explore", "files/files"),
    *("study/choropleth", "study/study", "study/forecast", "study/plan", "app/app"),
)
_STYLES = ("map", "app", "explore", "files", "study")


def App(
    landscape: Landscape | str | PathLike[str] | None = None,
    *,
    cases: Any = None,
    as_of: Any = None,
    position_error_m: float | None = None,
    scenario: ScenarioLike = None,
    interventions: Any = None,
    rng: RandomSource = None,
    height: str = "820px",
    **parameters: Any,
) -> Any:
    """The live map, the forecast and the plan. Make it the last line of a notebook cell, or a Solara page.

    Args:
        landscape: A `Landscape`, a built-in name or a path. By default the scenario's, or else "town".
        cases, as_of, position_error_m: As for `forecast`.
        scenario: A scenario file. The other arguments override it, and add to its interventions.
        interventions: One intervention or several, besides those that the page can switch on.
        rng: The seed. By default, the lowest whose outbreak takes off.
        height: In CSS units; "100vh" fills the window.
        **parameters: Any of `Parameters`, such as `vaccinations`, and `preset`. The sliders start there.
    """
    stop_reports()
    asked = as_scenario(scenario).override(parameters, interventions=interventions, rng=rng)
    landscape = asked.choose_landscape(landscape)
    if cases is not None:
        landscape = read_landscape(landscape, cases=cases)
    return Opened(opening(landscape, asked, as_of=as_of, position_error_m=position_error_m), height)


@solara.component
def Opened(first: Opening, height: str) -> Any:
    """The app from a given opening. Each page that shows it gets a model of its own."""
    return AppWidget.element(first=first, height=height).key(str(id(first)))


def page() -> str:
    """The app's Vue component."""
    return template("app", (*MAP_SCRIPTS, *_SCRIPTS), _STYLES)


class AppWidget(Channel):
    """Connects one page to one `Desk`."""

    first: Any = traitlets.Instance(Opening)
    height = traitlets.Unicode("820px").tag(sync=True)
    accept = traitlets.Unicode(",".join(SUFFIXES)).tag(sync=True)
    storage = traitlets.Unicode().tag(sync=True)  # where in its session storage a tab keeps its key
    _key = ""

    def __init__(self, **traits: Any) -> None:
        super().__init__(template=page(), storage=f"rabies-agents-{id(traits['first'])}", **traits)
        self.desk = Desk(self.first)

    @property
    def run(self) -> LiveRun:
        """The run in Explore."""
        return self.desk.run

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        run, desk = self.run, self.desk
        changes = (
            "step",
            "reset",
            "reseed",
            "slide",
            "switch",
            "restore",
            "release",
            "ring",
            "cover",
            "visit",
        )
        of_files = ("begin_drop", "add_piece", "end_drop", "choose", "match", "remove", "receive")
        return {
            **{name: getattr(run, name) for name in (*changes, "outlooks")},
            **{name: getattr(desk, name) for name in (*of_files, "work", "cancel", "draft")},
            "cases": lambda: run.cases_file()._asdict(),
            "scenario": lambda: run.scenario_file()._asdict(),
            "resume": self._resume,
        }

    def picture(self, view: Message) -> dict[str, Any]:
        frame = self.run.camera.frame(view)
        if frame["held"]["run"] == (view.get("held") or {}).get("run"):
            return {"frame": frame}
        return {"frame": frame, "controls": self.run.controls(), "district": self.desk.district()}

    def close(self) -> None:
        if self._key:
            keeping.leave(self._key)
            self._key = ""
        super().close()

    def _resume(self, key: Any) -> dict[str, Any]:
        """Go on from the desk that this tab had before it was loaded again. A duplicated tab gets a copy."""
        resumed = bool(self._key) and key == self._key
        if not self._key:
            earlier = keeping.find(str(key))
            if resumed := earlier is not None and earlier.run.first is self.first:
                self.desk = earlier.copy()  # type: ignore[union-attr]
            self._key = keeping.keep(self.desk)
        return {"key": self._key, "resumed": resumed, "hasFiles": bool(self.desk.uploads.files)}
