"""A Mesa model whose time is kept by the Gillespie scheduler. All that differs between Mesa versions is here.

Mesa 3.3 has steps and no time. Mesa 3.5 has time and an event list of its own, and runs each step as an
event. Either way the scheduler does the running, and Mesa's steps and events are appointments with it.
"""

from typing import Any

import mesa
import numpy as np

from rabies_agents.simulation.scheduler import Scheduler


class _Stepped(mesa.Model):
    """Mesa 3.3: gives the model a time, and calls its `step` at the end of each day."""

    scheduler: Scheduler

    def __init__(self, *, rng: np.random.Generator) -> None:
        super().__init__(rng=rng)
        self._agents_made = 0
        self.scheduler.at(1, self._end_day, every_days=1, last=True)

    @property
    def time(self) -> float:
        return self.scheduler.time

    def run_until(self, end_time: float) -> None:
        self._advance_time(end_time)

    def run_for(self, duration: float) -> None:
        self._advance_time(self.time + duration)

    def register_agent(self, agent: Any) -> None:
        # Mesa counts ids in a global table, which keeps every model alive and is lost by pickling.
        mesa.Agent._ids.pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made
        super().register_agent(agent)

    def _wrapped_step(self) -> None:
        self.run_for(1)

    def _end_day(self) -> None:
        super()._wrapped_step()


_Base: Any = _Stepped

if hasattr(mesa.Model, "schedule_event"):
    from mesa.experimental.mesa_signals import Observable
    from mesa.time import EventList

    class _SchedulerTime(Observable):
        """Reads as the scheduler's time. Setting it only tells Mesa's subscribers."""

        def __get__(self, model: Any, owner: type | None = None) -> Any:
            return self if model is None else model.scheduler.time

    class _ForwardedEvents(EventList):
        """Mesa's event list, which books each event with the scheduler as well."""

        def __init__(self, model: "_Evented") -> None:
            super().__init__()
            self._model = model

        def add_event(self, event: Any) -> None:
            super().add_event(event)
            self._model.scheduler.at(event.time, self._run_next, last=True)

        def _run_next(self) -> None:
            try:
                event = self.pop_event()
            except IndexError:
                return
            if event.time > self._model.time:  # the one that was booked for now has been cancelled
                super().add_event(event)
                return
            self._model.time = event.time
            event.execute()

    class _Evented(mesa.Model):
        """Mesa 3.5: hands Mesa's own events, its daily step among them, to the scheduler."""

        scheduler: Scheduler
        time: Any = _SchedulerTime()

        def __init__(self, *, rng: np.random.Generator) -> None:
            super().__init__(rng=rng)
            booked, self._event_list = self._event_list, _ForwardedEvents(self)  # type: ignore[has-type]
            while not booked.is_empty():
                self._event_list.add_event(booked.pop_event())

    _Base = _Evented


def unpack_scenario(keywords: dict[str, Any], rng: Any) -> tuple[dict[str, Any], Any]:
    """A model's keywords and seed, with those of the `Scenario` that Mesa 3.5's SolaraViz passes on Reset."""
    scenario: Any = keywords.get("scenario")
    if not any(kind.__module__.startswith("mesa.") for kind in type(scenario).__mro__):
        return keywords, rng
    merged = {**scenario.to_dict(), **keywords}
    own = {name: merged[name] for name in merged if name not in ("scenario", "model", "rng", "_scenario_id")}
    return own, scenario.rng if rng is None else rng


class ScheduledModel(_Base):
    """A Mesa model in continuous time, measured in days.

    `step()` and `run_until(day)` advance it. The `step` that a subclass writes runs at the end of each
    whole day, however the model is advanced; the one here collects data.
    """

    def __init__(self, *, scheduler: Scheduler, seed: int) -> None:
        self.scheduler = scheduler
        self.seed = seed
        super().__init__(rng=scheduler.new_rng())

    def step(self) -> None:
        """Advance one day."""
        self.datacollector.collect(self)

    def _advance_time(self, until: float) -> None:
        self.scheduler.run_until(until)
