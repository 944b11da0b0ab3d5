"""The search, on the quick model: add what averts the most for its price, and then try exchanges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rabies_agents.spread.sums import Floats
from rabies_agents.studies.planning.limits import Means, Step, Visits
from rabies_agents.studies.planning.quick import QuickModel

GRADES = (7, 1)
"""The sizes that a visit may have, in two searches. Full visits do best where each takes scarce time."""

_PATH_SHARES = (0.01, 0.025, 0.05, 0.08, 0.12, 0.17, 0.23, 0.3, 0.4, 0.5, 0.65, 0.8)
_REDONE_SHARES = (0.5, 0.2)  # of the visits, the least useful, that are taken back together
_SINGLES, _PASSES = 6, 3


def path(model: QuickModel, means: Means, grades: int) -> list[Step]:
    """Steps from no visits to all that can be made, the most useful first, so that it serves any budget.

    A visit changes what its neighbours' are worth, so the steps are weighed again after each stretch.
    """
    ample = replace(means, total=means.price(means.most))
    visits = ample.spend()
    steps: list[Step] = []
    for share in _PATH_SHARES:
        ranked = _ranked(model, ample, visits, grades)
        doses = replace(means, total=share * ample.total).spend(ranked, visits).doses.tolist()
        stretch = [(area, wanted) for area, wanted in ranked if doses[area] >= wanted]
        steps, visits = steps + stretch, ample.spend(stretch, visits)
    return steps + _ranked(model, ample, visits, grades)


def improved(model: QuickModel, means: Means, visits: Visits, grades: int) -> Visits:
    """The best that comes of taking some visits back, and spending what they cost again."""
    best = model.cases([visits], weighed=True)[0]
    for _ in range(_PASSES):
        trials = [*_trials(model, means, visits, grades)]
        cases = model.cases(trials, weighed=True)
        if cases.min() < best:
            visits = trials[cases.argmin()]
        if cases.min() > best * (1 - 1e-3):
            break
        best = cases.min()
    return visits


def _trials(model: QuickModel, means: Means, visits: Visits, grades: int) -> Iterator[Visits]:
    yield _urgent_first(model, means, _filled(model, means, visits, grades))
    without, now = model.responses(visits, np.outer(visits.doses, [0, 1])).T
    free = np.setdiff1d(visits.order, means.must)
    prices = means.visit_price + means.dose_price * visits.doses[free] + 1e-12
    weakest = free[np.argsort((without - now)[free] / prices, kind="stable")]
    for count in sorted({int(np.ceil(share * len(free))) for share in _REDONE_SHARES}):
        half = replace(
            means, total=(means.price((kept := _without(visits, weakest[:count])).doses) + means.total) / 2
        )
        yield _urgent_first(model, means, _filled(model, means, _filled(model, half, kept, grades), grades))
    # Among many visits no single one matters, and each trial takes a pass over them all.
    for area in weakest[: _SINGLES if len(free) <= 2 * _SINGLES else 1]:
        elsewhere = replace(means, most=np.where(np.arange(len(means.most)) == area, 0, means.most))
        yield _urgent_first(
            model, means, _filled(model, elsewhere, _without(visits, np.array([area])), grades)
        )


def _filled(model: QuickModel, means: Means, visits: Visits, grades: int) -> Visits:
    if means.total - means.price(visits.doses) < means.dose_price:
        return visits
    return means.spend(_ranked(model, means, visits, grades), visits)


def _without(visits: Visits, areas: NDArray[np.intp]) -> Visits:
    doses = visits.doses.copy()
    doses[areas] = 0
    return Visits(doses, visits.order[doses[visits.order] > 0])


def _urgent_first(model: QuickModel, means: Means, visits: Visits) -> Visits:
    """In the order of what each visit would lose by a wait."""
    if len(visits.order) <= means.calendar.per_week:
        return visits
    last = (len(visits.order) - 1) // means.calendar.per_week
    early, late = model.responses(visits, np.outer(visits.doses, [1, 1]), np.array([[0, last]])).T
    return visits._replace(order=visits.order[np.argsort((early - late)[visits.order], kind="stable")])


def _ranked(model: QuickModel, means: Means, visits: Visits, grades: int) -> list[Step]:
    """Every step up that pays best in its area, by cases averted for its price."""
    now, rows = visits.doses[:, None], np.arange(len(visits.doses))
    entry = means.visit_price * (now == 0)
    left = max(means.total - means.price(visits.doses), 0)
    affordable = now + np.maximum(left - entry, 0) // means.dose_price if means.dose_price else np.inf
    sizes = np.ceil(np.outer(means.most, np.arange(grades + 1) / grades) - 1e-9)
    doses = np.maximum(np.minimum(sizes, affordable), now).astype(np.int64)
    cases = model.responses(visits, doses)
    prices = means.visit_price * (doses > 0) + (means.dose_price + 1e-9) * doses

    # An area's steps are the corners of the lower convex hull of its cases against its price.
    at, last = np.zeros(len(rows), np.intp), np.full(len(rows), np.inf)
    found: list[tuple[Floats, ...]] = []
    for _ in range(grades):
        dearer = prices - prices[rows, at, None]
        gains = np.where(dearer > 0, (cases[rows, at, None] - cases) / np.maximum(dearer, 1e-12), -np.inf)
        going, best = np.isfinite(gains.max(axis=1)), gains.argmax(axis=1)
        at, last = np.where(going, best, at), np.minimum(last, gains.max(axis=1))
        found.append((last[going], rows[going], doses[rows, at][going]))
    gain, area, wanted = (np.concatenate(each) for each in zip(*found, strict=True))
    order = np.argsort(-gain, kind="stable")
    return list(zip(area[order].tolist(), wanted[order].tolist(), strict=True))
