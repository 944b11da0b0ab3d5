"""A Mesa model whose time is kept by the Gillespie scheduler. All that differs between Mesa versions is here.

Mesa 3.3 has steps and no time. Mesa 3.5 has time and an event list of its own, and runs each step as an
event. Either way the scheduler does the running, and Mesa's steps and events are appointments with it.
"""

import math
from collections.abc import Collection
from numbers import Number
from typing import Any, ClassVar

import mesa
import numpy as np

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import MAX_DAYS
from rabies_agents.common.runs import check_days
from rabies_agents.model.attributes import Attentive, is_ours, warn
from rabies_agents.model.collectors import label_collections_of
from rabies_agents.simulation.scheduler import Scheduler

_GIVEN = ("landscape", "network", "parameters", "replicate", "seed")
_LONG_DAYS = 3650
_RESEEDING = (
    "{} reseeds only {}, so the outbreak stays the same. "
    "For another, make a model with another rng= or replicate=."
)
_ENDLESS = "This model has no end. Give it one, as in days=365, or advance it with run_until(day)."


class _Stepped(mesa.Model):
    """Mesa 3.3: gives the model a time, and calls its `step` at the end of each day."""

    scheduler: Scheduler

    def __init__(self, *, rng: np.random.Generator) -> None:
        super().__init__(rng=rng)
        self._agents_made = 0
        self.scheduler.at(1, self._end_day, every_days=1, last=True).kind = None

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
            appointment = self._model.scheduler.at(event.time, self._run_next, last=True)
            if event is self._model._default_schedule._current_event:  # the daily step
                appointment.kind = None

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


class ScheduledModel(Attentive, _Base):
    """A Mesa model in continuous time, measured in days.

    `step()` and `run_until(day)` advance it. The `step` that a subclass writes runs at the end of each
    whole day, however the model is advanced; the one here collects data.
    """

    parameters: Any
    _ADVICE: ClassVar[dict[str, str]] = {"time": "Advance the model with run_until(day)."}
    _HARMLESS: ClassVar[Collection[str]] = ()  # the kinds of appointment that start no case

    def __init__(self, *, scheduler: Scheduler, seed: int, days: int | None) -> None:
        self.scheduler = scheduler
        self.seed = seed
        self._last_day, self._ended = None if days is None else check_days(days), False
        label_collections_of(ScheduledModel)
        super().__init__(rng=scheduler.new_rng())

    def step(self) -> None:
        """Advance one day."""
        self.datacollector.collect(self)

    def run_model(self) -> None:
        """Run until `days`, until no case can come any more, or until your code sets `running` to False."""
        if self._last_day is None and self._has_imports and not self._runs_users_code():
            raise InputError(_ENDLESS)
        self._check_end()
        while self.running:
            if self._last_day is None and self.steps >= MAX_DAYS:
                raise InputError(_ENDLESS)
            if self._last_day is None and self.steps == _LONG_DAYS:
                warn(f"Day {_LONG_DAYS:,}, and your code has not yet set running to False. {_ENDLESS}")
            if self._last_day is not None and self.time + 1 > self._last_day:
                self.run_until(self._last_day)
            else:
                self.step()
            self._check_end()

    def reset_rng(self, rng: Any = None) -> None:
        """Reseed `model.rng`, on which your own code draws. The outbreak keeps the model's seed."""
        warn(_RESEEDING.format("reset_rng", "model.rng"))
        super().reset_rng(rng)

    def reset_randomizer(self, seed: int | None = None) -> None:
        """Reseed `model.random`, on which your own code draws. The outbreak keeps the model's seed."""
        warn(_RESEEDING.format("reset_randomizer", "model.random"))
        super().reset_randomizer(seed)

    @property
    def _has_imports(self) -> bool:
        return False

    def _open(self, preset: str | None = None) -> None:
        """End the making of a model, and check what a subclass has set so far against what it gave."""
        self._given = {name: vars(self)[name] for name in _GIVEN if name in vars(self)}
        self._given |= {"days": self._last_day, "preset": preset}
        for name in (*type(self.parameters).model_fields, "days", "preset"):
            declared = getattr(type(self), name, None)
            is_property = isinstance(declared, property)
            if name in vars(self) or not (declared is None or is_property):
                if advice := self._why_idle(name, vars(self).get(name, declared)):
                    self._warn_idle(name, advice)
                elif is_property and is_ours(declared.fget):  # type: ignore[union-attr]
                    del self.__dict__[name]
        if self._last_day is not None and not hasattr(self, "days"):
            self.days = self._last_day

    def _why_idle(self, name: str, value: Any) -> str | None:
        if (given := vars(self).get("_given")) is None:
            return None
        if name in given:
            in_force = given[name]
        elif name in type(given["parameters"]).model_fields:
            in_force = getattr(given["parameters"], name)
        else:
            return None
        if value is in_force or (isinstance(value, Number | str) and value == in_force):
            return None
        keyword = {"seed": "rng=", "parameters": "each as a keyword"}.get(name, f"{name}=")
        return f"Give {keyword} when you make the model."

    def _advance_time(self, until: float) -> None:
        self.scheduler.run_until(until)
        if self._last_day is not None:  # otherwise `batch_run` would stop short of its `max_steps`
            self._check_end()

    def _check_end(self) -> None:
        over = self.time >= (self._last_day or math.inf) or not self._case_may_come()
        if over or self._ended:
            self.running, self._ended = not over, over

    def _case_may_come(self) -> bool:
        booked = any(each.kind not in self._HARMLESS for each in self.scheduler.appointments)
        return booked or self._has_imports or not is_ours(self._user_step) or not self.scheduler.is_idle

    def _runs_users_code(self) -> bool:
        """Whether anything is going to run that might set `running` to False."""
        booked = any(each.kind in ("action", "reaction") for each in self.scheduler.appointments)
        return booked or not all(map(is_ours, [self._user_step, *self.scheduler.listeners]))
