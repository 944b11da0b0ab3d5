"""Maximum likelihood for counts, with profile intervals. Parameters are on a logarithmic scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc, chdtri, kl_div

_SIGNIFICANCE = 0.05
_FEWEST_EXPECTED = 1e-12
_FIRST_STEP, _HALVINGS = 0.05, 3


class Point(NamedTuple):
    """Parameters and their Poisson deviance, which is twice the log-likelihood lost to a perfect fit."""

    deviance: float
    logs: np.ndarray


@dataclass(frozen=True)
class CountLikelihood:
    """Observed counts, the function that gives their expectations, and the range to search."""

    observed: np.ndarray
    expected: Callable[[np.ndarray], np.ndarray]
    lowest: np.ndarray
    highest: np.ndarray

    def residuals(self, logs: np.ndarray) -> np.ndarray:
        """Signed values whose squares add up to the deviance."""
        means = np.nan_to_num(self.expected(logs)).clip(_FEWEST_EXPECTED, 1e15)
        return np.sign(means - self.observed) * np.sqrt(2 * kl_div(self.observed, means).clip(0))

    def improve(self, logs: np.ndarray, *, hold: int | None = None) -> Point:
        """The nearest best fit, with one parameter held where it is if asked."""
        logs, free = logs.clip(self.lowest, self.highest), np.arange(len(logs)) != hold

        def residuals(moves: np.ndarray) -> np.ndarray:
            trial = logs.copy()
            trial[free] += moves - 1
            return self.residuals(trial)

        if free.any():
            # The search is from ones, since its first step is as long as its starting point.
            bounds = ((self.lowest - logs)[free] + 1, (self.highest - logs)[free] + 1)
            found = least_squares(
                residuals, np.ones(free.sum()), bounds=bounds, diff_step=1e-6, ftol=1e-6, max_nfev=60
            )
            logs[free] += found.x - 1
        return Point(float((self.residuals(logs) ** 2).sum()), logs)

    def dispersion(self, logs: np.ndarray) -> float:
        """Pearson's ratio of variance to mean if it is clearly above 1, and otherwise 1."""
        means, freedom = self.expected(logs), len(self.observed) - len(logs)
        # Without the floor, one case where almost none were expected would decide the sum.
        pearson = float(((self.observed - means) ** 2 / means.clip(0.1)).sum())
        return pearson / freedom if chdtrc(freedom, pearson) < _SIGNIFICANCE else 1.0

    def allowance(self, logs: np.ndarray) -> float:
        """How far above the best fit's the deviance may rise within a 95% interval."""
        return float(chdtri(1, _SIGNIFICANCE)) * self.dispersion(logs)

    def profile(
        self, inside: Point, which: int, direction: int, limit: float, least: float
    ) -> tuple[float, Point]:
        """Move one parameter, refitting the others, until the deviance passes `limit`.

        `least` is the best fit's deviance.
        Gives where that happens (infinite if not within the range), and the best point met on the way.
        """
        edge = (self.highest if direction > 0 else self.lowest)[which]
        best, outside, step, halvings = inside, None, _FIRST_STEP, 0
        while outside is None or halvings < _HALVINGS:
            logs = inside.logs.copy()
            if outside is not None:
                logs[which], halvings = (logs[which] + outside.logs[which]) / 2, halvings + 1
            elif logs[which] == edge:
                return direction * math.inf, best
            else:
                logs[which], step = logs[which] + direction * step, min(2 * step, 2)
            point = self.improve(logs, hold=which)
            if point.deviance > limit and outside is not None:  # the ridge may be easier to find from beyond
                beyond = np.where(np.arange(len(logs)) == which, logs, outside.logs)
                point = min(point, self.improve(beyond, hold=which), key=deviance_of)
            inside, outside = (point, outside) if point.deviance <= limit else (inside, point)
            best = min(best, point, key=deviance_of)
        # The root of the rise in deviance is nearly straight.
        low, cut, high = np.sqrt(
            np.array([inside.deviance, limit, outside.deviance]) - min(least, best.deviance)
        )
        return float(np.interp(cut, [low, high], [inside.logs[which], outside.logs[which]])), best


def deviance_of(point: Point) -> float:
    """The key by which points are ranked."""
    return point.deviance
