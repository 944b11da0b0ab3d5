"""Interventions at work in a run: their rounds, their answers to detections, and their backlog."""

import math
from collections import deque
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import DogType, Event
from rabies_agents.control.areas import buildings_inside
from rabies_agents.control.dogs import Dogs, dogs_at
from rabies_agents.control.intervention import Intervention
from rabies_agents.simulation.cases import Case
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.scheduler import Action, Appointment
from rabies_agents.simulation.world import World


class Ring(NamedTuple):
    """A round of an intervention around a point, in the landscape's metres."""

    kind: str
    day: float
    x: float
    y: float
    radius_m: float


class Plan:
    """An intervention checked against a world and placed on its map, once for all replicates.

    A run that is known to last `days` starts no round at its very end, which would cost and change nothing.
    """

    def __init__(self, intervention: Intervention, world: World, days: float = math.inf) -> None:
        intervention.check(world.parameters)
        intervention = intervention.in_days(world.parameters.start_date)
        self.intervention, self._layout = intervention, world.layout
        until = math.inf if intervention.until_day is None else intervention.until_day
        self.last_day = min(until, math.nextafter(days, 0))
        self.inside = (
            None if intervention.area is None else buildings_inside(world.landscape, intervention.area)
        )
        self.centre = None if intervention.centre is None else world.landscape.project(intervention.centre)

    @cached_property
    def buildings(self) -> NDArray[np.intp] | None:
        """The buildings that a scheduled round visits, or None for the whole map."""
        if self.centre is not None:
            return self.around(*self.centre)
        return None if self.inside is None else np.flatnonzero(self.inside)

    def around(self, x: float, y: float) -> NDArray[np.intp]:
        """The buildings of a ring, nearest first."""
        buildings = self._layout.buildings_around(x, y, self.intervention.radius_m or 0.0)
        return buildings if self.inside is None else buildings[self.inside[buildings]]


class Team:
    """Carries out a plan in one replicate, from the moment that it is made."""

    def __init__(self, plan: Plan, outbreak: Outbreak) -> None:
        self.plan, self.intervention, self.outbreak = plan, plan.intervention, outbreak
        self.rings: list[Ring] = []
        self._backlog: deque[Dogs] = deque()
        self._today, self._done_today = -1, 0
        if self.intervention.on_detection:
            outbreak.scheduler.on(Event.DETECTION, self._answer)
        else:
            first, every = max(self.intervention.day, outbreak.time), self.intervention.every_days
            self._rounds = self._book(first, self._round, every)

    def _book(self, day: float, action: Action, every_days: float | None = None) -> Appointment:
        appointment = self.outbreak.scheduler.at(day, action, every_days=every_days)
        appointment.kind = self.intervention.kind
        return appointment

    def _round(self) -> None:
        if not self._in_season():
            self._rounds.cancel()
            return
        if self.plan.centre is not None:
            self._note_ring(*self.plan.centre)
        self._visit(self.plan.buildings)

    def _answer(self, case: Case) -> None:
        if self._in_season():
            arrival = self.outbreak.time + self.intervention.delay_days
            self._book(arrival, partial(self._surround, case))

    def _surround(self, case: Case) -> None:
        self._note_ring(case.x, case.y)
        buildings, now = self.plan.around(case.x, case.y), self.outbreak.time
        buildings = buildings[self._next_visit[buildings] <= now]
        self._next_visit[buildings] = now + self.intervention.revisit_days
        self._visit(buildings)

    @cached_property
    def _next_visit(self) -> NDArray[np.float64]:
        return np.zeros(len(self.outbreak.world.landscape))

    def _in_season(self) -> bool:
        return self.intervention.day <= self.outbreak.time <= self.plan.last_day

    def _note_ring(self, x: float, y: float) -> None:
        radius_m = self.intervention.radius_m or 0.0
        self.rings.append(Ring(self.intervention.kind, self.outbreak.time, x, y, radius_m))

    def _visit(self, buildings: NDArray[np.intp] | None) -> None:
        intervention = self.intervention
        dogs = dogs_at(self.outbreak, buildings, purpose=intervention.kind)
        if len(intervention.dog_types) < len(DogType):
            dogs = dogs.of_type(*intervention.dog_types)
        reached = intervention.reach(self._present(dogs))
        if intervention.daily_capacity is None:
            intervention.apply(reached)
        elif intervention.daily_capacity > 0:
            self._backlog.append(reached)
            if len(self._backlog) == 1:  # otherwise tomorrow's shift is booked already
                self._work(intervention.daily_capacity)

    def _work(self, capacity: int) -> None:
        if (today := math.floor(self.outbreak.time)) != self._today:
            self._today, self._done_today = today, 0
        while self._backlog and self._done_today < capacity:
            waiting, room = self._backlog.popleft(), capacity - self._done_today
            if len(waiting) > room:
                self._backlog.appendleft(waiting[room:])
            handled = self._present(waiting[:room])
            self._done_today += len(handled)
            self.intervention.apply(handled)
        if self._backlog:
            self._book(today + 1, partial(self._work, capacity))

    def _present(self, dogs: Dogs) -> Dogs:
        return dogs if self.intervention.includes_empty_places else dogs.living()
