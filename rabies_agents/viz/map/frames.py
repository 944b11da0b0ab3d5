"""A model as the page sees it. Each frame holds only what the page says that it lacks."""

import uuid
from collections.abc import Mapping
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Fate, Group, State
from rabies_agents.common.runs import whole_number
from rabies_agents.control.dogs import dogs_at
from rabies_agents.control.levers import VaccinationCampaign
from rabies_agents.control.release import Release
from rabies_agents.landscape.landscape import GROUP_NAMES
from rabies_agents.model.model import RabiesModel
from rabies_agents.studies.risk.result import Risk
from rabies_agents.viz.map.layers import ForceLayer, risk_layer
from rabies_agents.viz.map.scene import as_drawn, fences, homes, plane_of, scenery

Message = Mapping[str, Any]

_RING_DAYS = 30  # for which a ring around a detected case stays on the map
_MOST_RINGS = 60  # of each intervention
_keys: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


class Camera:
    """Takes frames of one model. It reads arrays only, and never creates the Mesa agents."""

    def __init__(self, model: RabiesModel) -> None:
        self.model, self._outbreak = model, model._outbreak
        self._force = ForceLayer(self._outbreak.world)

    def frame(self, view: Message) -> dict[str, Any]:
        """The model now, for a page whose `view` gives its layer, its chosen building and what it holds."""
        model, outbreak, layout = self.model, self._outbreak, self._outbreak.world.layout
        keys = {
            "scenery": _key(model.landscape),
            "homes": f"{_key(layout)} {layout.changes}",
            "run": _key(model),
        }
        keys["edits"] = str(outbreak.edits)
        held = view.get("held") or {}
        same = {name: held.get(name) == key for name, key in keys.items()}
        states, layer = as_drawn(layout, outbreak.census(), State.DEAD.value), view.get("layer")
        since = (held["day"], held["cases"]) if same["run"] else (0, 0)
        frame: dict[str, Any] = {
            "held": {**keys, "day": model.time, "cases": len(outbreak.records), "layer": layer},
            "counts": model.counts,
            "susceptible": np.packbits(states == State.SUSCEPTIBLE.value, bitorder="little"),
            "vaccinated": np.packbits(states == State.VACCINATED.value, bitorder="little"),
            "cases": self._cases_since(*since, edited=not same["edits"]),
            "rings": self._rings(),
        }
        if not same["scenery"]:
            frame["scenery"] = scenery(model.landscape)
        if not same["homes"]:
            frame["homes"] = homes(layout)
        if layer == "force":
            frame["layer"] = self._force(self._outbreak)
        elif layer == "risk" and not (same["run"] and held.get("layer") == layer):
            try:
                frame["layer"] = risk_layer(self._risks)
            except InputError as error:  # of a model that the sums cannot describe
                frame["held"]["layer"], frame["refusal"], layer = "none", str(error), "none"
        if same["scenery"] and view.get("building") is not None:
            frame["building"] = card = self.building(view["building"])
            card["risk"] = float(self._risks[card["number"]]) if layer == "risk" else None
        return frame

    def building(self, number: int) -> dict[str, Any]:
        """All that the card of a clicked building says."""
        landscape, outbreak = self.model.landscape, self._outbreak
        number, population = self._checked(number), outbreak.world.population
        dogs = dogs_at(outbreak, np.array([number])).living()
        cases = outbreak.records[outbreak.records["building"] == number]
        kinds = [*zip(dogs.dog_type.tolist(), dogs.state.tolist(), strict=True)]
        kinds += [(int(kind), State.DEAD.value) for kind in cases["dog_type"][_died(cases)]]
        name = None if landscape.building_names is None else landscape.building_names[number]
        group, distance_m = str(Group(landscape.group[number])), float(landscape.road_distance_m[number])
        return {
            "number": number,
            "name": name if isinstance(name, str) else "",
            "area": self._area(number),
            "group": f"{group}: {GROUP_NAMES[group]}",
            "fenced": bool(fences(outbreak.world.layout)[number]),
            "confined": bool(outbreak.run.confined[number]),
            "nearRoad": bool(population.near_road[number]),
            "roadDistance": None if np.isnan(distance_m) else distance_m,
            "force": float(outbreak.force_of_infection(np.array([number]))[0]),
            "dogs": [
                {"type": kind, "state": str(State(state)), "count": kinds.count((kind, state))}
                for kind, state in sorted(set(kinds))
            ],
        }

    def release_at(self, building: int) -> Release:
        """What a click on "Release a rabid dog" asks for."""
        return Release(day=self.model.time, centre=self._point(building))

    def ring_at(self, building: int, radius_m: float, coverage: float) -> VaccinationCampaign:
        """What a click on "Vaccinate a ring" asks for."""
        centre = self._point(building)
        return VaccinationCampaign(day=self.model.time, centre=centre, radius_m=radius_m, coverage=coverage)

    def campaign_at(self, building: int, coverage: float) -> VaccinationCampaign:
        """What a click on "Vaccinate the village" asks for."""
        if (area := self._area(building)) is None:
            raise InputError("That building is in no village. Vaccinate a ring around it instead.")
        return VaccinationCampaign(day=self.model.time, area=(area,), coverage=coverage)

    @cached_property
    def _risks(self) -> NDArray[np.float64]:
        world = self._outbreak.world
        return Risk(world.population, world.parameters, world.seed).expected_infections

    def _checked(self, building: int) -> int:
        return whole_number("building", building, 0, len(self.model.landscape) - 1)

    def _area(self, building: int) -> str | None:
        landscape = self.model.landscape
        return (*landscape.area_names, None)[landscape.area[self._checked(building)]]

    def _point(self, building: int) -> tuple[float, float]:
        landscape, building = self.model.landscape, self._checked(building)
        return float(landscape.x[building]), float(landscape.y[building])

    def _cases_since(self, day: float, known: int, *, edited: bool) -> dict[str, Any]:
        """The cases after the first `known`, and those that have changed since `day` began."""
        records = self._outbreak.records
        changed = (records["onset_day"] >= day) | (records["end_day"] >= day)
        changed[known:] = True
        if edited:  # a sick dog may have been moved
            changed |= records["fate"] == Fate.ONGOING.value
        numbers = np.flatnonzero(changed)
        cases = records[numbers]
        ended = np.where(_died(cases), State.DEAD.value, State.SUSCEPTIBLE.value)
        states = np.where(cases["fate"] == Fate.ONGOING.value, self._outbreak.case_states(numbers), ended)
        return {
            "number": numbers.astype(np.int32),
            "state": states.astype(np.uint8),
            "type": cases["dog_type"].astype(np.uint8),
            **{name: cases[name].astype(np.int32) for name in ("building", "slot", "source")},
            **{name: cases[f"{name}_day"].astype(np.float32) for name in ("infection", "onset")},
        }

    def _rings(self) -> list[dict[str, Any]]:
        rings = [
            ring
            for team in self.model._teams
            for ring in team.rings[-_MOST_RINGS:]
            if ring.radius_m
            and (not team.intervention.on_detection or ring.day > self.model.time - _RING_DAYS)
        ]
        points = plane_of(self.model.landscape).points([ring.x for ring in rings], [ring.y for ring in rings])
        return [
            {"x": x, "y": y, "radius": ring.radius_m, "vaccination": "vaccination" in ring.kind}
            for ring, (x, y) in zip(rings, points.tolist(), strict=True)
        ]


def _died(cases: Any) -> Any:
    return (cases["fate"] != Fate.ONGOING.value) & (cases["fate"] != Fate.CLEARED.value)


def _key(thing: object) -> str:
    """A name that no other object has had or will have."""
    return _keys.setdefault(thing, uuid.uuid4().hex)
