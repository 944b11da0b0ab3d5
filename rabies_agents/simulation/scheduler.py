"""The Gillespie scheduler: compiled events and Python's, interleaved exactly in continuous time."""

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.kinds import DogEvent, Event

Action = Callable[[], object]
Listener = Callable[[Any], object]
Notice = tuple[Event | DogEvent, Any]

_STEPPED = sum(1 << event for event in (*Event, DogEvent.CONTACT))


class Happening(NamedTuple):
    """One event, past or queued: its kind, such as "onset", its day, and the case, dog or bite concerned."""

    kind: str
    time: float
    subject: Any = None


class Process(Protocol):
    """A model whose own events run in compiled code."""

    events: tuple[Event | DogEvent, ...]  # those that can be listened for

    @property
    def time(self) -> float:
        """The day that it has reached."""

    def advance(self, until: float, watched: int) -> Notice | None:
        """Run to `until`, inclusive, and return None; or stop early, just after a watched event.

        `watched` has bit `1 << event` set for each event to stop at. Returns it and whom it befell.
        """

    def upcoming(self, count: int, watched: int) -> list[Happening]:
        """The first of its queued events, in order."""


@dataclass(order=True)
class Appointment:
    """Something that the scheduler will do."""

    day: float
    last: bool
    order: int
    action: Action = field(compare=False)
    next_day: Callable[[], float] | None = field(compare=False, default=None)
    cancelled: bool = field(compare=False, default=False)
    kind: str | None = field(compare=False, default="action")  # None for chores, which `step` passes over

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
        self._listeners: dict[Event | DogEvent, list[Listener]] = {}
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
        """Call `listener(case)` just after every "infection", "onset", "death" or "detection" of a case.

        A listener for "birth" or "natural_death" is given the dog. One for "bite" is given the bite before it
        lands, with its `source` case and its `target` dog, and may `cancel()` it.
        """
        known = self._known(event)
        self._listeners.setdefault(known, []).append(listener)
        self._watched |= 1 << known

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
        reaction = self._book(next_day(), action, next_day)
        reaction.kind = "reaction"
        return reaction

    def new_rng(self) -> np.random.Generator:
        """A random generator for Python code, fixed by the seed and replicate, and independent of others."""
        self._streams += 1
        return np.random.default_rng(np.random.SeedSequence(self._entropy, spawn_key=[self._streams]))

    def run_until(self, day: float) -> None:
        """Carry out every event up to and including `day`."""
        self._check_not_past(day)
        self._run(day)

    def step(self) -> Happening | None:
        """Carry out the next event and return it, or return None if none is queued.

        A rabid dog's "contact" or an "import" comes back as an "infection" if it is one. The model's own
        `step` runs in passing, at the end of each day.
        """
        while coming := self.upcoming(1):
            if happened := self._run(coming[0].time, _STEPPED):
                return happened
        return None

    def upcoming(self, count: int = 10) -> list[Happening]:
        """The next few events in the queue, in order. Any event may add others, or drop them."""
        booked = [Happening(str(each.kind), each.day) for each in heapq.nsmallest(count, self.appointments)]
        return sorted(self._process.upcoming(count, self._watched) + booked, key=lambda each: each.time)[
            :count
        ]

    @property
    def appointments(self) -> list[Appointment]:
        """The actions and reactions that are still to come."""
        return [each for each in self._queue if each.kind and not each.cancelled and each.day < math.inf]

    @property
    def is_idle(self) -> bool:
        """Whether no case and no import has an event queued."""
        return not self._process.upcoming(1, 0)

    @property
    def listeners(self) -> list[Listener]:
        """All the listeners."""
        return [listener for listeners in self._listeners.values() for listener in listeners]

    def _run(self, day: float, stop_at: int = 0) -> Happening | None:
        """With `stop_at`, return after the first of those events, watched event or appointment."""
        if self._running:
            raise InputError("The model is already running: an action or a listener cannot advance it.")
        queue, self._running = self._queue, True
        try:
            while True:
                due = bool(queue) and queue[0].day <= day
                if notice := self._process.advance(queue[0].day if due else day, self._watched | stop_at):
                    event, subject = notice
                    for listener in tuple(self._listeners.get(event, ())):
                        listener(subject)
                    if stop_at:
                        return Happening(str(event), self.time, subject)
                elif due:
                    kind = None if queue[0].cancelled else queue[0].kind
                    self._keep(heapq.heappop(queue))
                    if stop_at and kind:
                        return Happening(kind, self.time)
                else:
                    return None
        finally:
            self._running = False

    def _known(self, event: Any) -> Event | DogEvent:
        for kind in (Event, DogEvent):
            with suppress(InputError):
                if (known := kind(event)) in self._process.events:
                    return known
        choices = suggest(event, map(str, self._process.events))
        raise InputError(f"{event!r} is not an Event of this model. {choices}")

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
