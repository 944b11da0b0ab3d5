"""Fit the dog-human model's transmission rates and initial values to reported human cases."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import counted
from rabies_agents.files.tables.series import Reports
from rabies_agents.files.tables.timing import DAYS_IN
from rabies_agents.landscape.case_counts import read_case_counts
from rabies_agents.ode.dog_human import DogHuman
from rabies_agents.ode.likelihood import CountLikelihood, Point, deviance_of
from rabies_agents.ode.model import require
from rabies_agents.ode.results import Panel, Result

FITTED = ("beta", "beta1", "E", "I", "E1")

_FITTABLE = ("beta", "beta1", "S", "E", "I", "R", "S1", "E1")
_R0_RANGE = (0.01, 1000)
_EXPOSURES_RANGE = (1e-8, 100)  # people infected by one rabid dog in a month
_FEWEST = 1e-3  # dogs or people
_PINNED_RATIO = 10
_CANDIDATES, _STARTS, _ROUNDS = 512, 16, 3
_MAX_MONTHS = 2400

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """The fitted `model`, its estimates with 95% intervals, and the cases observed and expected."""

    ANALYSIS = "fit"

    model: DogHuman
    duration: float
    period: str
    deviance: float
    dispersion: float
    converged: bool
    estimates: pd.DataFrame
    cases: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """R0 and each fitted value, with its interval, and whether the data pin it down."""
        return self.estimates[["estimate", "low", "high", "pinned_down"]]

    def _panels(self) -> list[Panel]:
        from rabies_agents.ode.figures.compartments import plot_fit

        return [partial(plot_fit, self.cases, period=self.period, dispersion=self.dispersion)]


def fit(
    model: DogHuman,
    reports: Any,
    *,
    estimate: str | Sequence[str] = FITTED,
    progress: Callable[[int, int], None] | None = None,
    **reading: Any,
) -> Fit:
    """Fit the parameters in `estimate` to human cases by Poisson likelihood; the others stay as they are.

    `reports` is a file, a table or a list: counts by period, or the date of each case. Counts that do not
    say otherwise are monthly. The other options (`period`, `columns`, `sheet`...) say how to read it,
    and `species` and `results` which rows are cases, if not people whose result is positive or suspected.
    """
    require(model, DogHuman, "fit")
    symbols = _chosen(estimate)
    data = read_case_counts(reports, "human", **reading)
    data = data.per("month") if data.period in (None, "day") else data
    edges = data.edges_days / DAYS_IN["month"]
    _check_enough(data, edges, len(symbols))
    likelihood, expected = _likelihood(model, symbols, data, edges)
    points = _search(likelihood, model, symbols)
    if not np.isfinite(expected(points[0].logs)).all():
        raise InputError("The model's rates are too fast to follow. Check them against their units.")
    best, limits, converged = _intervals(likelihood, points, progress)

    fitted = model.replace(**dict(zip(symbols, np.exp(best.logs), strict=True)))
    cases = pd.DataFrame(
        {"reported": data.counts.index.astype(str), "observed": data.counts.to_numpy()},
        pd.Index(edges[:-1], name="month"),
    ).assign(expected=expected(best.logs))
    cases = cases if data.dated else cases.drop(columns="reported")
    estimates = _estimates(fitted, symbols, np.exp(limits))
    dispersion = likelihood.dispersion(best.logs)
    result = Fit(
        fitted, float(edges[-1]), str(data.period), best.deviance, dispersion, converged, estimates, cases
    )
    _warn(result)
    return result


def _chosen(parameters: str | Sequence[str]) -> list[str]:
    names = [parameters] if isinstance(parameters, str) else list(parameters)
    symbols = [DogHuman.symbol_of(name) for name in names]
    if not symbols or not set(symbols) <= set(_FITTABLE):
        raise InputError(
            f"Cannot fit [{', '.join(names)}]. Choose among the transmission rates and the initial values "
            f"that bear on new human cases: {', '.join(_FITTABLE)}."
        )
    return list(dict.fromkeys(symbols))


def _check_enough(data: Reports, edges: np.ndarray, unknowns: int) -> None:
    if data.counts.count() <= unknowns:
        raise InputError(
            f"{data.source} covers {counted(data.counts.count(), str(data.period))}, too few to fit "
            f"{counted(unknowns, 'value')}. Give a longer series, or fit fewer parameters."
        )
    if not data.counts.any():
        raise InputError(f"{data.source} has no cases, so there is nothing to fit.")
    if edges[-1] > _MAX_MONTHS:
        raise InputError(
            f"{data.source} runs from {data.counts.index[0]} to {data.counts.index[-1]}, and the limit is "
            f"{_MAX_MONTHS // 12} years. Check the first and the last date."
        )


def _likelihood(
    model: DogHuman, symbols: list[str], data: Reports, edges: np.ndarray
) -> tuple[CountLikelihood, Callable[[np.ndarray], np.ndarray]]:
    """The likelihood of the periods that were reported, and the expected cases in all of them."""
    from rabies_agents.ode.onsets import SYMBOLS, expected_cases  # loads numba

    p, r0_per_beta = model.symbols, model.replace(beta=1).r0
    if not (r0_per_beta and p.S1 and p.sigma1 and p.gamma1):
        raise InputError("Nobody can turn rabid while A, gamma, S1, sigma1 or gamma1 is 0. Set it above 0.")
    if not (p.E or p.I or {"E", "I"} & set(symbols)):
        raise InputError("Nobody is infected while no dog is. Set E or I above 0, or estimate one of them.")
    dogs, people = max(sum(model.start[:4]), p.A / p.m), sum(model.start[4:])
    ranges = {
        "beta": np.divide(_R0_RANGE, r0_per_beta).clip(max=(1e5, 1e6)),
        "beta1": np.divide(_EXPOSURES_RANGE, p.S1),
        **dict.fromkeys(("S", "E", "I", "R"), (_FEWEST, min(dogs + 1, 1e11))),
        "S1": (1, min(100 * people + 2, 1e11)),
        "E1": (_FEWEST, people + 1),
    }
    values = np.array([getattr(p, symbol) for symbol in SYMBOLS.names or ()], dtype=float)
    places = [list(DogHuman.SYMBOLS).index(symbol) for symbol in symbols]
    reported = data.counts.notna().to_numpy()

    def expected(logs: np.ndarray) -> np.ndarray:
        values[places] = np.exp(logs)
        return expected_cases(values, edges)

    lowest, highest = np.log([ranges[symbol] for symbol in symbols]).T
    observed = data.counts.to_numpy()[reported]
    return CountLikelihood(observed, lambda logs: expected(logs)[reported], lowest, highest), expected


def _search(likelihood: CountLikelihood, model: DogHuman, symbols: list[str]) -> list[Point]:
    """Local optima, the best first. Waves can be matched in many ways, so the starts cover the range."""
    from scipy.stats.qmc import Halton

    low, high = likelihood.lowest, likelihood.highest
    starts = low + (high - low) * Halton(len(symbols), scramble=False).random(_CANDIDATES)
    if "beta1" in symbols:  # cases are nearly in proportion to it, so each start can get their total right
        for start in starts:
            total = np.nansum(likelihood.expected(start)) + 1e-300
            start[symbols.index("beta1")] += math.log(likelihood.observed.sum()) - math.log(total)
    starts = starts.clip(low, high)
    deviances = np.array([(likelihood.residuals(start) ** 2).sum() for start in starts])
    bands = np.array_split(starts[:, symbols.index("beta") if "beta" in symbols else 0].argsort(), _STARTS)
    given = np.log(np.maximum([getattr(model.symbols, symbol) for symbol in symbols], 1e-300))
    chosen = [given, *(starts[band[deviances[band].argmin()]] for band in bands)]
    return sorted(map(likelihood.improve, chosen), key=deviance_of)


def _intervals(
    likelihood: CountLikelihood, points: list[Point], progress: Callable[[int, int], None] | None
) -> tuple[Point, np.ndarray, bool]:
    """The best point, a row of limits for each parameter, and whether profiling stopped finding better."""
    limits = np.empty((len(points[0].logs), 2))
    for _ in range(_ROUNDS):
        best = min(points, key=deviance_of)
        allowance = likelihood.allowance(best.logs)
        limit = best.deviance + allowance
        for done, (which, side) in enumerate(np.ndindex(limits.shape), 1):
            direction = 2 * side - 1
            accepted = [point for point in points if point.deviance <= limit]
            furthest = accepted[np.argmax([direction * point.logs[which] for point in accepted])]
            limits[which, side], met = likelihood.profile(furthest, which, direction, limit, best.deviance)
            points.append(met)
            if progress:
                progress(done, limits.size)
        found = min(points, key=deviance_of)
        if best.deviance - found.deviance < allowance / 40:
            return best, limits, True
        points.append(likelihood.improve(found.logs))
    return best, limits, False


def _estimates(fitted: DogHuman, symbols: list[str], limits: np.ndarray) -> pd.DataFrame:
    names = pd.Index([fitted.name_of(symbol) for symbol in symbols], name="parameter")
    table = pd.DataFrame(limits, names, ["low", "high"])
    table.insert(0, "estimate", [getattr(fitted, name) for name in names])
    if "beta" in symbols:
        table.loc["r0"] = table.loc[fitted.name_of("beta")] * fitted.replace(beta=1).r0
    return table.assign(pinned_down=table["high"] <= _PINNED_RATIO * table["low"])


def _warn(result: Fit) -> None:
    if not result.converged:
        _log.warning("The fit did not converge: better values kept turning up. Fit fewer parameters.")
    if result.dispersion > 1:
        _log.warning(
            "The counts vary %.2g times as much as chance explains, so the model misses something in them. "
            "The intervals are widened to match.",
            result.dispersion,
        )
    if loose := result.estimates.index[~result.estimates["pinned_down"]].tolist():
        loose = ["R0" if name == "r0" else f"{name} ({DogHuman.symbol_of(name)})" for name in loose]
        _log.warning(
            "The data cannot pin down %s: values over %d times apart fit about as well. "
            "Set what you know from elsewhere, and estimate the rest.",
            ", ".join(loose),
            _PINNED_RATIO,
        )
