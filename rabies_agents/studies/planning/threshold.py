"""R under a plan, and the cheapest visits that bring it below 1.

R is the leading eigenvalue of the next generation by area, with each area's R averaged over the horizon. So
it is set by the worst group of neighbouring areas, and not by the district's mean coverage.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rabies_agents.spread.sums import Floats
from rabies_agents.studies.planning.flows import leading_root
from rabies_agents.studies.planning.limits import Means, Visits, Whole
from rabies_agents.studies.planning.quick import QuickModel

Offspring = Callable[[Floats], Floats]
"""R, from the susceptible share."""

_SIZES, _HALVINGS = 8, 11
_MARGINS = (0.0, 0.08, 0.2, 0.4)  # by which a visited area goes below the ceiling, so that fewer need a visit


def effective_r(model: QuickModel, offspring: Offspring, visits: Visits) -> float:
    """R under some visits."""
    by_area = _by_area(model, offspring, visits.doses[:, None], model.calendar.week_of(visits)[:, None])
    return leading_root(model.flows.multiply(by_area.T).tocsr())


def below_one(model: QuickModel, offspring: Offspring, means: Means) -> Visits | None:
    """Visits that bring every area's R down to the highest ceiling that is enough; None if none is.

    Chains seldom leave their area, so a dose where R is already lower does little for the eigenvalue.
    """
    ample = replace(means, total=means.price(means.most))
    sizes = np.outer(means.most, np.linspace(0, 1, _SIZES))
    reached = _by_area(model, offspring, np.rint(sizes).astype(np.int64), np.zeros((1, 1), np.int64))
    reached = (reached * model.flows.sum(axis=1)[:, None])[:-1]
    worst_first = np.argsort(-reached[:, 0], kind="stable").tolist()

    def down_to(ceiling: float, margin: float) -> Visits:
        falls = np.maximum(-np.diff(reached), 1e-12)
        shares = np.clip((reached[:, :-1] - (1 - margin) * ceiling) / falls, 0, 1).mean(axis=1)
        doses = np.ceil(means.most * shares) * (reached[:, 0] > ceiling)
        return ample.spend((area, int(doses[area])) for area in worst_first)

    def cheapest(margin: float) -> Visits:
        low, high = 0.0, float(reached.max())
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            enough = effective_r(model, offspring, down_to(middle, margin)) < 1
            low, high = (middle, high) if enough else (low, middle)
        return down_to(low, margin)

    if effective_r(model, offspring, ample.spend()) < 1:
        return ample.spend()
    if effective_r(model, offspring, down_to(0, 0)) >= 1:
        return None
    return min(
        map(cheapest, _MARGINS if means.visit_price else [0]), key=lambda each: means.price(each.doses)
    )


def _by_area(model: QuickModel, offspring: Offspring, doses: Whole, weeks: Whole) -> Floats:
    steps = zip(model.within, model.shares(doses, weeks), strict=True)
    return np.asarray(sum(within * offspring(shares) for within, shares in steps) / model.within.sum())
