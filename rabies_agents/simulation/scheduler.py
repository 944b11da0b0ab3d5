"""The Gillespie scheduler: compiled events and Python's, interleaved exactly in continuous time."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import numpy as np

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Event

Action = Callable[[], object]
Listener = Callable[[Any], object]


class Process(Protocol):
    """A model whose own events run in compiled code."""

    @property
    def time(self) -> float:
        """The day that it has reached."""

    def advance(self, until: float, watched: int) -> tuple[Event, Any] | None:
        """Run to `until`, inclusive, and return None; or stop early, just after a watched event.

        `watched` has bit `1 << event` set for each `Event` to stop at. Returns it and the case it befell.
        """


@dataclass(order=True)
class Appointment:
    """Something that the scheduler will do."""

    day: float
    last: bool
    order: int
    action: Action = field(compare=False)
    next_day: Callable[[], float] | None = field(compare=False, default=None)
    cancelled: bool = field(compare=False, default=False)

    def cancel(self) -> None:
        """Drop it, and any repeats."""
        self.cancelled = True


class Scheduler:
    """Runs a process in next-reaction form, pausing it for actions, listeners and reactions in Python.

    At one instant the process's own events go first, then actions in the order in which they were added.
    """

    def __init__(self, process: Process, *, seed: int, replicate: int = 0) -> None:
        self._process = process
        self._entropy = (seed, replicate)
        self._queue: list[Appointment] = []
        self._listeners: dict[Event, list[Listener]] = {}
        self._watched = 0
        self._appointments = 0
        self._streams = 0
        self._running = False

    @property
    def time(self) -> float:
        """The current day. Inside an action or a listener, the exact time of its event."""
        return self._process.time

    def at(
        self, day: float, action: Action, *, every_days: float | None = None, last: bool = False
    ) -> Appointment:
        """Call `action()` at `day`, and again `every_days` after that if given.

        With `last`, it waits for the other actions of that instant, as one that takes a measurement should.
        """
        self._check_not_past(day)
        if every_days is None:
            return self._book(day, action, last=last)
        if not every_days > 0:
            raise InputError(f"every_days = {every_days!r} is not valid: it must be above 0.")
        return self._book(day, action, _Calendar(day, every_days), last=last)

    def on(self, event: Event | str, listener: Listener) -> None:
        """Call `listener(case)` just after every "infection", "onset", "death" or "detection" of a case."""
        event = Event(event)  # type: ignore[arg-type]
        self._listeners.setdefault(event, []).append(listener)
        self._watched |= 1 << event

    def add_reaction(
        self, action: Action, *, rate: float | Callable[[], float], max_rate: float | None = None
    ) -> Appointment:
        """Call `action()` at random times, `rate` times a day on average.

        A rate that changes is a function, and needs a `max_rate` that it never exceeds: the scheduler
        proposes times at `max_rate` and accepts each with probability `rate() / max_rate`. That is exact
        however the rate moves in between.
        """
        bound = max_rate if callable(rate) else rate
        if bound is None:
            raise InputError(
                "A reaction whose rate is a function needs max_rate, a value that it never exceeds."
            )
        if not 0 <= bound < math.inf:
            raise InputError(f"A reaction's rate must be a finite number of at least 0, not {bound!r}.")
        rng = self.new_rng()
        if callable(rate):
            action = partial(self._thin, action, rate, bound, rng)
        next_day = partial(self._next_proposal, bound, rng)
        return self._book(next_day(), action, next_day)

    def new_rng(self) -> np.random.Generator:
        """A random generator for Python code, fixed by the seed and replicate, and independent of others."""
        self._streams += 1
        return np.random.default_rng(np.random.SeedSequence(self._entropy, spawn_key=[self._streams]))

    def run_until(self, day: float) -> None:
        """Carry out every event up to and including `day`."""
        self._check_not_past(day)
        if self._running:
            raise InputError("The model is already running: an action or a listener cannot advance it.")
        self._running = True
        try:
            self._run(day)
        finally:
            self._running = False

    def _run(self, day: float) -> None:
        queue = self._queue
        while True:
            due = bool(queue) and queue[0].day <= day
            if notice := self._process.advance(queue[0].day if due else day, self._watched):
                event, case = notice
                for listener in tuple(self._listeners[event]):
                    listener(case)
            elif due:
                self._keep(heapq.heappop(queue))
            else:
                return

    def _keep(self, appointment: Appointment) -> None:
        if appointment.cancelled:
            return
        if appointment.next_day is not None:
            appointment.day = appointment.next_day()
            heapq.heappush(self._queue, appointment)
        appointment.action()

    def _book(
        self, day: float, action: Action, next_day: Callable[[], float] | None = None, *, last: bool = False
    ) -> Appointment:
        self._appointments += 1
        appointment = Appointment(float(day), last, self._appointments, action, next_day)
        heapq.heappush(self._queue, appointment)
        return appointment

    def _next_proposal(self, rate: float, rng: np.random.Generator) -> float:
        return self.time + rng.standard_exponential() / rate if rate else math.inf

    def _thin(
        self, action: Action, rate: Callable[[], float], bound: float, rng: np.random.Generator
    ) -> None:
        current = rate()
        if not 0 <= current <= bound:
            raise InputError(
                f"On day {self.time:.6g} a reaction's rate was {current:.6g}, outside 0 to its max_rate of "
                f"{bound:.6g}. Raise max_rate, or correct the rate."
            )
        if rng.random() * bound < current:
            action()

    def _check_not_past(self, day: float) -> None:
        if not self.time <= day < math.inf:
            raise InputError(f"Day {day!r} is not ahead: give a finite day of at least {self.time:.6g}.")


@dataclass
class _Calendar:
    """Evenly spaced days, multiplied out so that rounding errors do not add up."""

    first: float
    every: float
    count: int = 0

    def __call__(self) -> float:
        self.count += 1
        return self.first + self.count * self.every
