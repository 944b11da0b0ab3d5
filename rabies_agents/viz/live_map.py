"""The map alone, as a component for Mesa's `SolaraViz`."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import solara
import traitlets
from mesa.visualization.utils import update_counter

from rabies_agents.control.intervention import Intervention
from rabies_agents.model.model import RabiesModel
from rabies_agents.viz.map.frames import Camera, Message
from rabies_agents.viz.widget import MAP_SCRIPTS, Channel, template


@solara.component
def LiveMap(model: RabiesModel, height: str = "560px") -> Any:
    """A map of any `RabiesModel` that follows its steps: `SolaraViz(model, components=[LiveMap])`."""
    camera = solara.use_memo(lambda: Camera(model), [model])
    moment = f"{id(camera)} {update_counter.get()} {model.time}"
    return _MapWidget.element(camera=camera, turns=_Turns.of(model), moment=moment, height=height)


class _Turns:
    """Lets one thread at a time at a model: `SolaraViz` steps it in one, while the page asks in another."""

    def __init__(self, model: RabiesModel) -> None:
        self.lock, self._model = threading.RLock(), model

    def __call__(self, until: float) -> None:
        with self.lock:
            type(self._model)._advance_time(self._model, until)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Turns, (self._model,)

    @classmethod
    def of(cls, model: RabiesModel) -> "_Turns":
        return model.__dict__.setdefault("_advance_time", cls(model))


class _MapWidget(Channel):
    camera: Any = traitlets.Instance(Camera)
    turns: Any = traitlets.Instance(_Turns)
    moment = traitlets.Unicode().tag(sync=True)  # when it changes, the page asks for a frame
    height = traitlets.Unicode().tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        super().__init__(template=template("alone", (*MAP_SCRIPTS, "alone/alone"), ("map",)), **traits)

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        return {
            "release": lambda *where: self._carry_out(self.camera.release_at(*where)),
            "ring": lambda *where: self._carry_out(self.camera.ring_at(*where)),
            "cover": lambda *where: self._carry_out(self.camera.campaign_at(*where)),
        }

    def picture(self, view: Message) -> dict[str, Any]:
        return {"frame": self.camera.frame(view)}

    def answer(self, request: Message, buffers: list[Any]) -> dict[str, Any]:
        with self.turns.lock:
            return super().answer(request, buffers)

    def _carry_out(self, intervention: Intervention) -> None:
        model = self.camera.model
        model.intervene(intervention)
        model.scheduler.run_until(model.time)
