"""Approximate Bayesian computation: the rates whose runs look like the reports.

Rounds of runs close in on those rates, weighted as one sample from all the rounds' proposals (Cornuet et al.
2012). The nearest runs are kept, and corrected for what still separates them from the reports by local
linear regression (Beaumont et al. 2002).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from rabies_agents.common.parameters import MAX_REPLICATES
from rabies_agents.jobs.checkpoints import Arrays
from rabies_agents.jobs.runner import Runner
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.studies.calibration.priors import Priors
from rabies_agents.studies.calibration.runs import Counts, Ledger, trials_for

Floats = NDArray[np.float64]

FEATURES = ("total", "typical count", "short bursts", "long waves", "timing")

_ROUNDS = 5
_RUNS_PER_TASK = 50
_FEWEST_KEPT = 20
_MOST_CENTRES = 300
_SHARE_FROM_PRIOR = 0.15  # of each later round, so that no weight can be huge
# A run is rejected unless its total, plus _SLACK, is within this factor of the reports'.
_FACTOR, _SLACK = 2.5, 2


@dataclass(frozen=True)
class Draws:
    """Consecutive replicates, each with its own values of FITTED, to be stopped beyond `cap` cases."""

    experiment: Experiment
    ledger: Ledger
    first_replicate: int
    values: tuple[tuple[float, ...], ...]
    cap: float


def run_draws(landscape: Landscape, draws: Draws) -> Arrays:
    """The `counts` [draw, period] of each run; -1 throughout if it passed the cap."""
    trials = trials_for(landscape, draws.experiment, draws.ledger)
    counts = np.full((len(draws.values), draws.ledger.size), -1, np.int32)
    for row, (transmission, importation, detection) in enumerate(draws.values):
        trials.set_rates(transmission=transmission, importation=importation, detection_probability=detection)
        replicate = draws.first_replicate + row
        found = trials.count(range(replicate, replicate + 1), lambda so_far: so_far.sum() > draws.cap)
        if found is not None:
            counts[row] = found
    return {"counts": counts}


def features(counts: Counts) -> Floats:
    """What runs and reports are compared by: [run, FEATURES] from counts [run, period].

    Imports alone come evenly. Transmission bunches cases, and if it is strong enough makes them grow.
    """
    periods, total = counts.shape[1], counts.sum(axis=1)
    span = max(round(periods**0.5), 2)
    running = np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))

    def bunching(sums: Counts) -> Floats:
        return np.log((sums.var(axis=1) + 0.2) / (sums.mean(axis=1) + 0.2))

    return np.column_stack(
        [
            np.log1p(total),
            np.log(np.log1p(counts).mean(axis=1) + 1 / periods),
            bunching(counts),
            bunching(running[:, span:] - running[:, :-span]),
            counts @ np.linspace(-1, 1, periods) / (total + 1),
        ]
    )


class Sampler:
    """Draws the posterior for one series of counts, and then fresh runs from it."""

    def __init__(
        self, experiment: Experiment, ledger: Ledger, runner: Runner, advance: Callable[[int], object]
    ) -> None:
        self._experiment, self._ledger, self._runner, self._advance = experiment, ledger, runner, advance
        self._rng = np.random.default_rng(experiment.seed)
        self._next_replicate = MAX_REPLICATES  # shares no luck with any ensemble of this seed

    def posterior(self, observed: Counts, priors: Priors, simulations: int) -> tuple[Floats, Floats] | None:
        """Values [draw, FITTED] and their weights; or None, if next to no run came near the reports.

        The cap biases nothing: a run that reaches it would be rejected for its total however it went on.
        """
        total, wanted = observed.sum() + _SLACK, features(observed[None])[0]
        floor, cap = total / _FACTOR - _SLACK, float(total * _FACTOR - _SLACK)
        size, keep = -(-simulations // _ROUNDS), round(4 * simulations**0.5)
        scores, found = np.empty((0, len(priors.free))), np.empty((0, len(FEATURES)))
        proposals: list[_Proposal] = []
        kept = None
        for _ in range(_ROUNDS):
            proposals.append(_Proposal(len(priors.free), kept, self._rng))
            proposed = proposals[-1].draw(size, self._rng)
            counts = self._run(priors.values(proposed), cap)
            near = (counts[:, 0] >= 0) & (counts.sum(axis=1) >= floor)
            scores, found = np.vstack([scores, proposed[near]]), np.vstack([found, features(counts[near])])
            if len(scores) >= _FEWEST_KEPT:
                kept = _nearest(scores, found, wanted, keep, proposals)
        return None if kept is None else (priors.values(kept.adjusted()), kept.weights)

    def predict(self, values: Floats, weights: Floats, runs: int) -> Counts:
        """The counts [run, period] of new runs from the posterior, none of them stopped or rejected."""
        return self._run(values[self._rng.choice(len(values), runs, p=weights)], np.inf)

    def _run(self, values: Floats, cap: float) -> Counts:
        tasks = []
        for part in np.array_split(values, -(-len(values) // _RUNS_PER_TASK)):
            # Rounded, so that a last digit that differs between machines cannot hide a finished task.
            rows = tuple(tuple(float(f"{value:.6g}") for value in row) for row in part)
            tasks.append(Draws(self._experiment, self._ledger, self._next_replicate, rows, cap))
            self._next_replicate += len(part)
        counts = []
        for task, result in self._runner.map(run_draws, tasks):
            counts.append(result["counts"])
            self._advance(len(task.values))
        return np.concatenate(counts)


@dataclass(frozen=True)
class _Kept:
    """The runs nearest the reports, with how far each of their features is from the reports', scaled."""

    scores: Floats
    misses: Floats
    weights: Floats

    def adjusted(self) -> Floats:
        """The scores, moved to where they would be had their runs matched the reports."""
        # Where no run gets a feature right, go only as far as some run did: beyond that the line is a guess.
        misses = self.misses - np.clip(0, self.misses.min(axis=0), self.misses.max(axis=0))
        centred = misses - self.weights @ misses
        weighted = centred.T * self.weights
        ridge = 1e-3 * np.eye(len(FEATURES))  # with few cases, some features repeat others
        slopes = np.linalg.solve(weighted @ centred + ridge, weighted @ self.scores)
        scores = self.scores - misses @ slopes
        mean, effective = self.weights @ scores, 1 / np.square(self.weights).sum()
        # A fitted line lies closer to its own points than to the truth.
        return mean + (scores - mean) * np.sqrt(1 + 2 * (len(FEATURES) + 1) / effective)


class _Proposal:
    """A round's distribution of scores: the prior, mixed with a Gaussian around each of some kept runs."""

    def __init__(self, dimensions: int, kept: _Kept | None, rng: np.random.Generator) -> None:
        self._from_prior = 1.0
        self._centres: Floats = np.zeros((1, dimensions))
        self._root: NDArray[Any] = np.eye(dimensions)
        if kept is not None:
            covariance = np.cov(kept.scores.T, aweights=kept.weights, ddof=0)
            self._from_prior = _SHARE_FROM_PRIOR
            self._centres = rng.choice(kept.scores, _MOST_CENTRES, p=kept.weights)
            self._root = np.linalg.cholesky(covariance / 2 + 1e-6 * np.eye(dimensions))

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        normal = rng.standard_normal((size, len(self._root)))
        nearby = rng.choice(self._centres, size) + normal @ self._root.T
        return np.where(rng.random((size, 1)) < self._from_prior, normal, nearby)

    def over_prior(self, scores: Floats) -> Floats:
        """Its density as a multiple of the prior's."""
        whiten = np.linalg.inv(self._root).T
        squares = cdist(scores @ whiten, self._centres @ whiten, "sqeuclidean")
        ratios = np.exp((np.square(scores).sum(axis=1, keepdims=True) - squares) / 2)
        return self._from_prior + (1 - self._from_prior) * ratios.mean(axis=1) / np.diag(self._root).prod()


def _nearest(scores: Floats, found: Floats, wanted: Floats, keep: int, proposals: list[_Proposal]) -> _Kept:
    misses = (found - wanted) / np.maximum(found.std(axis=0), 1e-9)
    distances = np.square(misses).sum(axis=1)
    limit = np.sort(distances)[:keep][-1]
    chosen = distances <= limit  # with all that tie
    closeness = 1 - distances[chosen] / (1.1 * limit + 1e-9)  # Epanechnikov's kernel
    weights = closeness / sum(proposal.over_prior(scores[chosen]) for proposal in proposals)
    return _Kept(scores[chosen], misses[chosen], weights / weights.sum())
