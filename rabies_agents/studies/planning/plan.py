"""From a budget to campaigns by area and date."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from rabies_agents.common.runs import RandomSource
from rabies_agents.files.saving.folders import check_writable
from rabies_agents.jobs.runner import Progress
from rabies_agents.jobs.scenario import ScenarioLike
from rabies_agents.landscape import Landscape
from rabies_agents.studies.planning.limits import Budget
from rabies_agents.studies.planning.planner import Planner
from rabies_agents.studies.planning.result import Plan

_PREPARING = 15  # percent of the work


def plan(
    landscape: Landscape | str | PathLike[str],
    budget: float | None = None,
    *,
    doses: int | None = None,
    cases: Any = None,
    vaccinations: Any = None,
    as_of: Any = None,
    days: int | None = None,
    visit_cost: float = 0.0,
    max_coverage: float = 0.7,
    areas_per_week: int | None = None,
    yearly: bool = False,
    must_visit: str | Iterable[str] = (),
    cannot_visit: str | Iterable[str] = (),
    objective: Literal["cases", "deaths"] = "cases",
    position_error_m: float | None = None,
    scenario: ScenarioLike = None,
    replicates: int | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **parameters: Any,
) -> Plan:
    """Choose the areas, dates and doses that avert the most rabies for a budget, and try simple rules too.

    Args:
        landscape: One with no areas is cut into zones.
        budget, doses: What may be spent over all rounds: money, or else doses.
        cases, vaccinations, as_of, position_error_m: The records, as for `forecast`. With no list of cases,
            rabies starts as in `simulate`, on `as_of` or else today.
        days: The horizon: 365, or with `yearly` 1,095.
        visit_cost: The cost of a visit besides its doses, which cost `dose_cost` each.
        max_coverage: The largest share of an area's dogs that a visit can reach.
        areas_per_week: The most visits in a week. With no limit, a round is made on one day.
        yearly: Whether the same visits are made every year, rather than once.
        must_visit, cannot_visit: Areas that get a full visit, and areas that get none.
        objective: Rabid dogs, or human deaths. They lead to different plans only with a `discount_rate`.
        scenario: Parameters, and any interventions that go on with or without the plan.
        replicates: The fresh runs that measure the plan and each rule: 100 to 500, by the outbreaks' size.
        out: A folder to save the plan in.
        progress: Called with the work done and its total. It may raise, to cancel.
        **parameters: Any of `Parameters`. The preset is "endemic".
    """

    def part(first: int, last: int) -> Progress | None:
        if progress is None:
            return None
        return lambda done, total: progress(first + (last - first) * done // total, 100)

    Budget.of(budget, doses)  # before any long work
    if out is not None:
        check_writable(out, overwrite=overwrite)
    planner = Planner(
        landscape,
        cases,
        vaccinations=vaccinations,
        as_of=as_of,
        days=days,
        visit_cost=visit_cost,
        max_coverage=max_coverage,
        areas_per_week=areas_per_week,
        yearly=yearly,
        objective=objective,
        position_error_m=position_error_m,
        scenario=scenario,
        replicates=replicates,
        rng=rng,
        workers=workers,
        cluster=cluster,
        progress=part(0, _PREPARING),
        **parameters,
    )
    best = planner.settle(
        budget, doses=doses, must_visit=must_visit, cannot_visit=cannot_visit, progress=part(_PREPARING, 100)
    )
    if out is not None:
        best.save(out, overwrite=overwrite)
    return best
