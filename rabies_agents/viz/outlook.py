"""Many runs of a scenario, worked out in the background for as long as some page keeps asking for them."""

import threading
import time
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.control.costs import people_and_money
from rabies_agents.experiments.batches import simulate_blocks
from rabies_agents.experiments.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.outbreak import EFFORTS

MOST_RUNS = 200
WEEK = 7

_FEWEST_RUNS = 20
_ENOUGH_CASES = 1_000_000
_RUNS_PER_TURN = 4
_PATIENCE_S = 1.5  # after the last page has asked
_one_core = threading.Lock()  # for all outlooks together, so that the others are free to paint


class Outlook:
    """The weekly rabid dogs of up to 200 runs; of as few as 20 when outbreaks are very large."""

    def __init__(self, landscape: Landscape, experiment: Experiment) -> None:
        self._landscape, self._experiment = landscape, experiment
        self._runs: list[tuple[NDArray[np.int64], NDArray[np.float64]]] = []  # weekly cases, and effort
        self._asked_at = 0.0
        self._working = threading.Lock()
        self._failure: Exception | None = None

    @property
    def finished(self) -> bool:
        """Whether all its runs are in."""
        runs = self._runs[:]
        cases = sum(int(weekly.sum()) for weekly, _ in runs)
        return len(runs) >= (_FEWEST_RUNS if cases > _ENOUGH_CASES else self._experiment.replicates)

    def poll(self) -> dict[str, Any]:
        """What is known so far. Asking sets the work going, and keeps it going."""
        if self._failure is not None:
            raise self._failure
        self._asked_at, finished, runs = time.monotonic(), self.finished, self._runs[:]
        if not finished and self._working.acquire(blocking=False):
            threading.Thread(target=self._work, name="outlook", daemon=True).start()
        if not runs:
            return {"runs": 0, "finished": False}
        weekly, effort = (np.array(part) for part in zip(*runs, strict=True))
        cases, spent = float(weekly.sum(axis=1).mean()), dict(zip(EFFORTS, effort.mean(axis=0), strict=True))
        toll = people_and_money(self._experiment.parameters, cases, spent)
        return {
            "runs": len(runs),
            "finished": finished,
            "band": np.quantile(weekly, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0).round(2).tolist(),
            "mean": weekly.mean(axis=0).cumsum().round(2).tolist(),
            "cases": cases,
            "deaths": float(toll["human_deaths"]),
            "doses": float(spent["doses"]),
        }

    def _work(self) -> None:
        try:
            while not self.finished:
                with _one_core:
                    if time.monotonic() - self._asked_at > _PATIENCE_S:
                        return
                    self._run_some()
                time.sleep(0.001)  # locks are not fair: let another outlook take its turn
        except Exception as error:
            self._failure = error
        finally:
            self._working.release()

    def _run_some(self) -> None:
        wanted = range(len(self._runs), len(self._runs) + _RUNS_PER_TURN)
        edges = np.arange(0, self._experiment.days + 1, WEEK)
        for replicates, records, efforts in simulate_blocks(self._landscape, self._experiment, wanted):
            for replicate, effort in zip(replicates, efforts, strict=True):
                onsets = records["onset_day"][records["replicate"] == replicate]
                self._runs.append((np.histogram(onsets[~np.isnan(onsets)], edges)[0], effort))


@lru_cache(maxsize=128)
def outlook(landscape: Landscape, experiment: Experiment) -> Outlook:
    """The outlook of an experiment, shared by all the tabs that ask for the same one."""
    return Outlook(landscape, experiment)
