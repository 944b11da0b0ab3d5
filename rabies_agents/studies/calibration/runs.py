"""Runs for calibration: each may have its own rates, and stops once it has too many cases."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import Origin
from rabies_agents.control.teams import Plan, Team
from rabies_agents.engine import loop
from rabies_agents.engine.records import with_room
from rabies_agents.jobs.runner import stop_if_asked
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.cases import CaseRecords
from rabies_agents.simulation.outbreak import Outbreak, run_compiled
from rabies_agents.simulation.world import World

Counts = NDArray[np.int64]
TooMany = Callable[[Counts], Any]
"""Says whether the cases so far, by period, rule a candidate out. More cases must never reverse that."""

UNREPORTED = -1

_FIRST_LOOK = 512  # cases
_this_worker = threading.local()


@dataclass(frozen=True)
class Ledger:
    """Which cases of a run are counted, and in which period.

    The stretch between consecutive `edges_days` belongs to the period that `periods` gives, or is UNREPORTED.
    Local cases count at their onset, and detected ones at their detection.
    """

    edges_days: tuple[float, ...]
    periods: tuple[int, ...]
    cases: Literal["local", "detected"]

    @cached_property
    def size(self) -> int:
        """The number of periods."""
        return max(self.periods) + 1

    def count(self, records: CaseRecords) -> Counts:
        """The cases in each period."""
        if self.cases == "local":
            days = records["onset_day"][records["origin"] == Origin.LOCAL.value]
        else:
            days = records["detection_day"]
        edges, bins = self._lookup
        return np.bincount(bins[edges.searchsorted(days[days >= 0], "right")], minlength=self.size + 1)[1:]

    @cached_property
    def _lookup(self) -> tuple[NDArray[np.float64], Counts]:
        return np.array(self.edges_days), np.array([UNREPORTED, *self.periods, UNREPORTED]) + 1


class _RuledOutError(Exception):
    pass


class Trials(Outbreak):
    """One worker's arrays for trying out rates on an experiment."""

    def __init__(self, landscape: Landscape, experiment: Experiment, ledger: Ledger) -> None:
        super().__init__(World(landscape, experiment.parameters, experiment.seed))
        self._plans = [Plan(each, self.world, experiment.days) for each in experiment.interventions]
        self._ledger, self._days, self._terrain = ledger, experiment.days, self.world.terrain

    def set_rates(self, **rates: float) -> None:
        """Use these of the engine's `Rates`, and the experiment's own for the rest."""
        changed = self._terrain.rates._replace(**{name: float(rate) for name, rate in rates.items()})
        self.world.terrain = self._terrain._replace(rates=changed)

    def count(self, replicates: range, too_many: TooMany) -> Counts | None:
        """The cases in each period, summed over whole runs; or None, as soon as they are too many.

        The answer is the one that finishing every run would give, however early it comes.
        """
        self._too_many, self._total = too_many, np.zeros(self._ledger.size, np.int64)
        try:
            if self._plans or len(replicates) == 1:
                self._run_each(replicates)
            else:
                self._run_together(replicates)
        except _RuledOutError:
            return None
        return self._total

    def advance(self, until: float, watched: int) -> Any:
        """Run on as any outbreak does, with a look at the cases each time that they double."""
        while not watched and loop.advance(self.world.terrain, self.run, float(until), 0) == loop.PAUSED:
            self._look(self.records)
            self.run = with_room(self.run)
        if watched and len(self.records) > self._next_look:
            self._look(self.records)
            self._next_look *= 2
        return super().advance(until, watched)

    def _run_each(self, replicates: range) -> None:
        for replicate in replicates:
            self._shorten_case_list()
            self.restart(replicate)
            for plan in self._plans:
                Team(plan, self)
            self.scheduler.run_until(self._days)
            self._total = self._look(self.records)

    def _run_together(self, replicates: range) -> None:
        self._shorten_case_list()
        for finished, records in run_compiled(self, replicates, self._days):
            if finished:
                self._total = self._look(records)
            else:
                status = self.run.status[0]
                self._look(self.run.cases[: status["first_case"] + status["cases"]])

    def _shorten_case_list(self) -> None:
        """The engine pauses whenever its list is full, which is the only chance to stop it."""
        self.run = self.run._replace(cases=self.run.cases[:_FIRST_LOOK])
        self._next_look = _FIRST_LOOK

    def _look(self, records: CaseRecords) -> Counts:
        stop_if_asked()
        total = self._total + self._ledger.count(records)
        if self._too_many(total):
            raise _RuledOutError
        return total


def trials_for(landscape: Landscape, experiment: Experiment, ledger: Ledger) -> Trials:
    """This worker's `Trials`, kept between tasks: new ones would pile up until the garbage collector ran."""
    if getattr(_this_worker, "subject", None) != (landscape, experiment, ledger):
        _this_worker.trials = Trials(landscape, experiment, ledger)
        _this_worker.subject = (landscape, experiment, ledger)
    return _this_worker.trials
