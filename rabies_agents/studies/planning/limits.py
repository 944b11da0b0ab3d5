"""What a programme can do: its prices, its pace, and the visits that a budget pays for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.settings import Settings, setting
from rabies_agents.files.notes import counted, listed
from rabies_agents.landscape import Landscape

Whole = NDArray[np.int64]
Step = tuple[int, int]
"""An area, and the doses to bring its visit up to."""

_ROUNDING = 1e-9  # of a budget, so that 245 buys 100 doses at 2.45


class Limits(Settings):
    """What holds for a programme whatever its budget."""

    visit_cost: float = setting(0.0, "Cost of a visit to an area, besides its doses.", unit="US$", ge=0)
    max_coverage: float = setting(
        0.7, "The largest share of an area's dogs that a visit reaches.", gt=0, le=1
    )
    areas_per_week: int | None = setting(None, "The most areas that can be visited in a week.", ge=1)
    yearly: bool = setting(False, "Whether the visits are repeated every year.")
    objective: Literal["cases", "deaths"] = setting("cases", "What to avert: rabid dogs or human deaths.")


class Budget(Settings):
    """What may be spent over all the rounds."""

    budget: float | None = setting(None, "Money for visits and doses.", unit="US$", ge=0)
    doses: int | None = setting(None, "Doses of vaccine.", ge=0)

    @classmethod
    def of(cls, budget: Any, doses: Any) -> Self:
        """Exactly one of the two."""
        if budget is None and doses is None:
            raise InputError("Say what may be spent: money with --budget or vaccine with --doses instead.")
        if budget is not None and doses is not None:
            raise InputError("A plan has one budget. Give money with --budget or vaccine with --doses alone.")
        return cls(budget=budget, doses=doses)


class Visits(NamedTuple):
    """The doses of each area in a round, and the order in which those that get any are visited."""

    doses: Whole
    order: NDArray[np.intp]


class Calendar(NamedTuple):
    """When visits can be made."""

    rounds: tuple[int, ...]  # the day on which each begins
    weeks: int  # that each may last
    per_week: int

    @classmethod
    def of(cls, limits: Limits, as_of: str, days: int, areas: int) -> Self:
        """With no limit on its pace, a round takes one day."""
        years = round(days / 365.25) if limits.yearly else 1
        if limits.yearly and years < 2:
            raise InputError(
                f"Yearly rounds need two years or more, not {counted(days, 'day')}. "
                "Give --days 730 or more, or plan one round."
            )
        first = pd.Timestamp(as_of)
        rounds = tuple((first + pd.DateOffset(years=year) - first).days for year in range(years))
        weeks = min(math.ceil((days - rounds[-1]) / 7), 52 if limits.yearly else days)
        per_week = limits.areas_per_week or areas
        return cls(rounds, min(weeks, math.ceil(areas / per_week)), per_week)

    def week_of(self, visits: Visits) -> Whole:
        """The week of each area's visit; for the others, the week that one more visit would have."""
        position = np.full(len(visits.doses), len(visits.order))
        position[visits.order] = np.arange(len(visits.order))
        return np.minimum(position // self.per_week, self.weeks - 1)


@dataclass(frozen=True, eq=False)
class Means:
    """What one round may spend, and where. Prices are in the budget's unit, be that money or doses."""

    total: float
    visit_price: float
    dose_price: float
    most: Whole  # doses for each area, 0 where it cannot be visited
    must: NDArray[np.intp]
    cannot: NDArray[np.intp]
    calendar: Calendar

    @property
    def most_visits(self) -> int:
        """The visits that fit in a round."""
        return self.calendar.weeks * self.calendar.per_week

    def price(self, doses: Whole) -> float:
        """What a round of these doses takes from the budget."""
        return float(self.visit_price * np.count_nonzero(doses) + self.dose_price * doses.sum())

    def spend(self, steps: Iterable[Step] = (), start: Visits | None = None) -> Visits:
        """Take steps in turn, each as far as the budget goes, after the visits that must be made."""
        doses, order = [0] * len(self.most), []
        if start is not None:
            doses, order = start.doses.tolist(), start.order.tolist()
        most, left = self.most.tolist(), self.total * (1 + _ROUNDING) - self.price(np.array(doses))
        for some in (((area, most[area]) for area in self.must.tolist()), steps):
            for area, wanted in some:
                if left < self.dose_price:
                    break
                more, entry = min(wanted, most[area]) - doses[area], 0.0 if doses[area] else self.visit_price
                if more * self.dose_price > left - entry:
                    more = int((left - entry) // self.dose_price) if self.dose_price else 0
                if more > 0 and (doses[area] or len(order) < self.most_visits):
                    order += [] if doses[area] else [area]
                    doses[area] += more
                    left -= entry + more * self.dose_price
        return Visits(np.array(doses, np.int64), np.array(order, np.intp))


def means_for(
    budget: Budget,
    must_visit: Any,
    cannot_visit: Any,
    *,
    landscape: Landscape,
    limits: Limits,
    dose_cost: float,
    most: Whole,
    calendar: Calendar,
) -> Means:
    """The means of a round. Limits that leave no plan raise an `InputError` that names the cause."""
    must, cannot = (_areas(landscape, names) for names in (must_visit, cannot_visit))

    def named(areas: NDArray[np.intp]) -> str:
        return listed([f"'{landscape.area_names[area]}'" for area in areas])

    if len(both := np.intersect1d(must, cannot)):
        raise InputError(f"{named(both)} must be visited and also cannot be. Take it off one of the lists.")
    if len(empty := must[most[must] == 0]):
        raise InputError(f"{named(empty)} must be visited, but has no dogs to dose. Take it off the list.")
    if not most.any():
        raise InputError(f"No area of {landscape.title} has dogs enough for a dose. Raise --max-coverage.")
    most = np.where(np.isin(np.arange(len(most)), cannot), 0, most)
    if not most.any():
        raise InputError("No area with dogs is left to visit. Take some off the --cannot-visit list.")

    in_money, rounds = budget.doses is None, len(calendar.rounds)
    total = float(budget.budget or budget.doses or 0)
    prices = (limits.visit_cost, dose_cost) if in_money else (0.0, 1.0)
    means = Means(total / rounds, *prices, most, must, cannot, calendar)

    def amount(value: float) -> str:
        return money(value) if in_money else counted(round(value), "dose")

    each_year = f" in each of {rounds} yearly rounds" * (rounds > 1)
    if rounds * sum(prices) > total * (1 + _ROUNDING):
        parts = f": {money(prices[0])} for the visit and {money(prices[1])} for a dose" * bool(prices[0])
        raise InputError(
            f"A budget of {amount(total)} is too small for one visit{each_year}, which takes at least "
            f"{amount(rounds * sum(prices))}{parts}. Raise the budget."
        )
    if len(must) > means.most_visits:
        raise InputError(
            f"{counted(len(must), 'area')} must be visited, but at {calendar.per_week} a week there is "
            f"time for only {means.most_visits}. Raise --areas-per-week or shorten the list."
        )
    if (needed := rounds * means.price(most[must])) > total * (1 + _ROUNDING):
        raise InputError(
            f"Reaching {limits.max_coverage:.0%} of the dogs where a visit must be made ({named(must)})"
            f"{each_year} takes {amount(needed)}, and the budget is {amount(total)}. Raise the budget, "
            "shorten the list, or lower --max-coverage."
        )
    return means


def money(amount: float) -> str:
    """An amount, with its cents only where they matter."""
    return f"US$\xa0{amount:,.2f}".removesuffix(".00") if abs(amount) < 1000 else f"US$\xa0{amount:,.0f}"


def _areas(landscape: Landscape, given: Any) -> NDArray[np.intp]:
    """The areas of a name, a code, or several. A text may list them with commas."""
    names = (
        []
        if given is None
        else [given]
        if isinstance(given, str) or not isinstance(given, Iterable)
        else given
    )
    found: list[int] = []
    for name in map(str, names):
        try:
            found += landscape.find_areas(name).tolist()
        except InputError:
            if "," not in name:
                raise
            found += landscape.find_areas(part.strip() for part in name.split(",") if part.strip()).tolist()
    return np.array(sorted(set(found)), np.intp)
