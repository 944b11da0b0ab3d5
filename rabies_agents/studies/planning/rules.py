"""The simple rules by which doses are often shared out. Each keeps to a plan's budget and limits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rabies_agents.landscape.areas import rounded
from rabies_agents.spread.sums import Floats
from rabies_agents.studies.planning.limits import Means, Visits

USUAL_COVERAGE = 0.7


class Facts(NamedTuple):
    """What the rules go by, for each area."""

    dogs: Floats
    immune_share: Floats
    by_cases: NDArray[np.intp] | None  # the areas with the most recent cases, and then the nearest to any


def follow_rules(facts: Facts, means: Means) -> dict[str, Visits]:
    """The visits under each rule. With no cases there is no rule that goes by them."""
    largest = np.argsort(-facts.dogs, kind="stable")
    least_immune = largest[np.argsort(np.round(facts.immune_share[largest], 6), kind="stable")]
    orders = {"largest_first": largest, "least_immune": least_immune, "around_cases": facts.by_cases}
    usual = np.floor(USUAL_COVERAGE * facts.dogs + 1e-9).astype(np.int64)
    return {"proportional": _in_proportion(facts.dogs, largest, means)} | {
        name: means.spend(zip(order.tolist(), usual[order].tolist(), strict=True))
        for name, order in orders.items()
        if order is not None
    }


def _in_proportion(dogs: Floats, largest: NDArray[np.intp], means: Means) -> Visits:
    """Where visits to all would take over half the budget, or too long, only the largest areas share it."""
    required = means.spend()
    left = means.total - means.price(required.doses)
    areas = largest[(means.most[largest] > 0) & (required.doses[largest] == 0)]
    areas = areas[: means.most_visits - len(required.order)]
    if means.visit_price:
        full = means.visit_price + means.dose_price * means.most[areas]
        needed = np.count_nonzero(np.cumsum(full) - full + means.visit_price + means.dose_price <= left)
        areas = areas[: max(int(left / 2 / means.visit_price), needed, 1)]  # enough to use up the budget
    doses = means.most[areas].astype(float)
    if means.dose_price and len(areas):
        affordable = max(left - len(areas) * means.visit_price, 0) / means.dose_price
        doses = rounded(doses * min(np.floor(affordable + 1e-6) / doses.sum(), 1))
    return means.spend(zip(areas.tolist(), doses.astype(np.int64).tolist(), strict=True))
