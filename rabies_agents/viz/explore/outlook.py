"""Many runs of a scenario, worked out in the background for as long as some page keeps asking for them."""

import threading
import time
from collections import defaultdict
from contextlib import closing
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.control.costs import people_and_money
from rabies_agents.control.teams import Plan, Team
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.world import World

MOST_RUNS = 200
WEEK = 7

_FEWEST_RUNS = 20
_ENOUGH_CASES = 1_000_000
_RUNS_PER_TURN = 4
_PATIENCE_S = 1.5  # after the last page has asked


class Outlook:
    """The weekly rabid dogs of up to 200 runs; of as few as 20 when outbreaks are very large."""

    def __init__(self, landscape: Landscape, experiment: Experiment) -> None:
        self._landscape, self._experiment = landscape, experiment
        self._runs: list[NDArray[np.int64]] = []
        self._cases = 0
        self.failure: Exception | None = None

    def __len__(self) -> int:
        return len(self._runs)

    @property
    def finished(self) -> bool:
        """Whether all its runs are in."""
        return len(self) >= (_FEWEST_RUNS if self._cases > _ENOUGH_CASES else self._experiment.replicates)

    def poll(self) -> dict[str, Any]:
        """What is known so far. Asking sets the work going, and keeps it going."""
        if self.failure is not None:
            raise self.failure
        finished, runs = self.finished, self._runs[:]
        if not finished:
            _worker.want(self)
        if not runs:
            return {"runs": 0, "finished": False}
        weekly = np.array(runs)
        cases = float(weekly.sum(axis=1).mean())
        toll = people_and_money(self._experiment.parameters, cases, defaultdict(float))
        return {
            "runs": len(runs),
            "finished": finished,
            "band": np.quantile(weekly, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0).round(2).tolist(),
            "mean": weekly.mean(axis=0).cumsum().round(2).tolist(),
            "cases": cases,
            "deaths": float(toll["human_deaths"]),
        }

    def run_some(self) -> None:
        """Add a few runs."""
        experiment, first = self._experiment, len(self)
        world = World(self._landscape, experiment.parameters, experiment.seed)
        plans = [Plan(each, world, experiment.days) for each in experiment.interventions]
        with closing(Outbreak(world)) as outbreak:
            for replicate in range(first, first + _RUNS_PER_TURN):
                outbreak.restart(replicate)
                for plan in plans:
                    Team(plan, outbreak)
                outbreak.scheduler.run_until(experiment.days)
                onsets = outbreak.records["onset_day"]
                weekly = np.histogram(onsets[~np.isnan(onsets)], np.arange(0, experiment.days + 1, WEEK))[0]
                self._runs.append(weekly)
                self._cases += int(weekly.sum())


class _Worker:
    """One thread for all outlooks, so that the other cores are free to paint. It ends when none is wanted."""

    def __init__(self) -> None:
        self._wanted_until: dict[Outlook, float] = {}
        self._lock, self._working = threading.Lock(), False

    def want(self, outlook: Outlook) -> None:
        with self._lock:
            self._wanted_until[outlook] = time.monotonic() + _PATIENCE_S
            if not self._working:
                threading.Thread(target=self._work, name="outlooks", daemon=True).start()
                self._working = True

    def _work(self) -> None:
        while (outlook := self._furthest_behind()) is not None:
            try:
                outlook.run_some()
            except Exception as error:
                outlook.failure = error

    def _furthest_behind(self) -> Outlook | None:
        with self._lock:
            now = time.monotonic()
            self._wanted_until = {
                each: until
                for each, until in self._wanted_until.items()
                if until > now and not each.finished and each.failure is None
            }
            self._working = bool(self._wanted_until)
            return min(self._wanted_until, key=len, default=None)


_worker = _Worker()


@lru_cache(maxsize=128)
def outlook(landscape: Landscape, experiment: Experiment) -> Outlook:
    """The outlook of an experiment, shared by all the tabs that ask for the same one."""
    return Outlook(landscape, experiment)
