"""The search of Sararat et al. (2022) for the transmission rate: R-squared on mean cumulative cases."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rabies_agents.jobs.checkpoints import Arrays
from rabies_agents.jobs.runner import Progress, Runner
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import draw_population
from rabies_agents.spread.numbers import ReproductionNumbers, reproduction_numbers
from rabies_agents.studies.calibration.runs import Counts, Ledger, trials_for

PAPER_RATES = tuple(float(f"{step}e-6") for step in range(1, 101))

# The search is not widened beyond these.
_R0_LIMITS = (0.01, 20)
_RATE_LIMITS = (1e-12, 1000)
# Rates are tried in waves, each against the best of the earlier waves, so the workers change nothing.
_WAVE = 10


@dataclass(frozen=True)
class Target:
    """The cumulative cases to match, at the end of each of a ledger's periods."""

    ledger: Ledger
    cumulative: tuple[float, ...]

    @classmethod
    def of_local_cases(cls, days: ArrayLike, cumulative: ArrayLike) -> Self:
        """The local cases that have become rabid by each of some increasing days, all above 0."""
        ends = np.asarray(days, float).tolist()
        ledger = Ledger((0.0, *ends), tuple(range(len(ends))), "local")
        return cls(ledger, tuple(np.asarray(cumulative, float).tolist()))


@dataclass(frozen=True, eq=False)
class Search:
    """What the search found.

    Attributes:
        transmission_rate, r_squared: The best rate, and how well it fits.
        cumulative: Its mean cumulative cases, beside the target's.
        table: Every `transmission_rate` tried, with its `r_squared`, which is NaN if it was `abandoned`.
    """

    transmission_rate: float
    r_squared: float
    cumulative: NDArray[np.float64]
    table: pd.DataFrame


@dataclass(frozen=True)
class Candidate:
    """A rate to try, unless its squared error is bound to exceed `to_beat`."""

    experiment: Experiment
    target: Target
    rate: float
    to_beat: float


def search_transmission_rate(
    landscape: Landscape,
    experiment: Experiment,
    target: Target,
    runner: Runner,
    progress: Progress | None = None,
) -> Search:
    """Try the paper's 100 rates, and further powers of ten for as long as the best lies at an edge.

    Each gets the experiment's replicates, on shared random numbers, for as many days as the target covers.
    A rate of zero goes first: it is cheap, and gives the others something to beat. `progress` counts rates.
    """
    experiment = replace(with_rates(experiment), days=math.ceil(target.ledger.edges_days[-1]))
    observed = np.array(target.cumulative)
    curves: dict[float, NDArray[np.float64]] = {}
    errors: dict[float, float] = {}  # infinite where abandoned

    @cache
    def r0_per_rate() -> float:
        return numbers_per_rate(landscape, experiment).r0

    def next_decade() -> tuple[float, ...]:
        best, lowest, highest = min(sorted(errors), key=errors.__getitem__), sorted(errors)[1], max(errors)
        # Where hardly any dog is infected, chance may put the best rate anywhere, though all are too low.
        falls_short = highest in curves and curves[highest].sum() < observed.sum()
        if best == highest or falls_short:
            room = highest < _RATE_LIMITS[1] and highest * r0_per_rate() < _R0_LIMITS[1]
            return _decade(highest, range(11, 101)) if room else ()
        if best <= lowest and lowest > _RATE_LIMITS[0] and lowest * r0_per_rate() > _R0_LIMITS[0]:
            return _decade(lowest / 10, range(10, 100))
        return ()

    rates = PAPER_RATES
    if experiment.parameters.law == "bites":  # whose rate is of another order: span an R0 of 1.5
        power = math.ceil(math.log10(1.5 / r0_per_rate() / rates[-1]))
        rates = tuple(float(f"{rate * 10**power:.3g}") for rate in rates)
    waves = [(0.0,), *_waves(rates)]
    while waves:
        total, to_beat = len(errors) + sum(map(len, waves)), min(errors.values(), default=math.inf)
        candidates = [Candidate(experiment, target, rate, to_beat) for rate in waves.pop(0)]
        for candidate, result in runner.map(try_rate, candidates):
            errors[candidate.rate] = math.inf
            if "cumulative" in result:
                curves[candidate.rate] = result["cumulative"]
                errors[candidate.rate] = float(np.square(result["cumulative"] - observed).sum())
            if progress is not None:
                progress(len(errors), total)
        waves = waves or _waves(next_decade())

    error = pd.Series(errors).sort_index()
    spread = np.square(observed - observed.mean()).sum()
    r_squared = 1 - error.replace(math.inf, math.nan) / (spread or math.nan)
    table = pd.DataFrame({"r_squared": r_squared, "abandoned": np.isinf(error)})
    best = float(error.idxmin())
    return Search(
        best, float(r_squared[best]), curves[best], table.rename_axis("transmission_rate").reset_index()
    )


def try_rate(landscape: Landscape, candidate: Candidate) -> Arrays:
    """The mean `cumulative` cases over all the replicates, or nothing if the rate was abandoned."""
    replicates, observed = candidate.experiment.replicates, np.array(candidate.target.cumulative)

    def cannot_win(counts: Counts) -> bool:
        # Cases still to come can only raise the mean curve, so any overshoot is there to stay.
        overshoot = np.maximum(counts.cumsum() / replicates - observed, 0)
        return np.square(overshoot).sum() > candidate.to_beat

    trials = trials_for(landscape, candidate.experiment, candidate.target.ledger)
    trials.set_rates(transmission=candidate.rate)
    counts = trials.count(range(replicates), cannot_win)
    return {} if counts is None else {"cumulative": counts.cumsum() / replicates}


def with_rates(experiment: Experiment, transmission_rate: float = 1.0, **others: float) -> Experiment:
    """An experiment with a transmission rate in place of its own, or of its R0."""
    parameters = experiment.parameters.replace(r0=None, transmission_rate=transmission_rate, **others)
    return replace(experiment, parameters=parameters)


def numbers_per_rate(landscape: Landscape, experiment: Experiment) -> ReproductionNumbers:
    """R0 and the effective R at a transmission rate of 1. Both are proportional to the rate."""
    parameters = with_rates(experiment).parameters
    return reproduction_numbers(draw_population(landscape, parameters, experiment.seed), parameters)


def _decade(start: float, tenths: range) -> tuple[float, ...]:
    return tuple(float(f"{start * step / 10:.2g}") for step in tenths)


def _waves(rates: tuple[float, ...]) -> list[tuple[float, ...]]:
    return [rates[start : start + _WAVE] for start in range(0, len(rates), _WAVE)]
