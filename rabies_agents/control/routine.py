"""The doses that routine vaccination takes. Dogs' lazy clocks never count them, so they are worked out."""

from collections.abc import Iterable, Iterator
from itertools import count, takewhile

import numpy as np

from rabies_agents.control.costs import discount
from rabies_agents.control.levers import RoutineVaccination
from rabies_agents.control.teams import Plan
from rabies_agents.simulation.world import World

_PERIODS = 48  # over which routine doses are discounted


def routine_doses(world: World, plans: Iterable[Plan], days: float) -> float:
    """The expected doses that reach the starting coverage and follow every change of it, for `days`.

    It takes the number of dogs as constant, and leaves out the doses that campaigns make unnecessary.
    """
    population, parameters = world.population, world.parameters
    loss = 1 / parameters.immunity_days + parameters.death_rate
    target = np.array(parameters.coverage_by_type)[population.dog_type]
    immune, lost, now = target.copy(), np.zeros(len(target)), 0.0

    def advance(to: float) -> None:
        nonlocal immune, lost, now
        if to > now:
            settling_days = (1 - target) / loss
            with np.errstate(divide="ignore"):
                closed = (immune - target) * -np.expm1(-(to - now) / settling_days)
            lost += loss * (target * (to - now) + closed * settling_days)
            immune, now = immune - closed, to

    routine = [plan for plan in plans if isinstance(plan.intervention, RoutineVaccination)]
    changes = [(day, plan) for plan in routine for day in _days(plan) if day <= days]
    for day, plan in sorted(changes, key=lambda change: change[0]):
        advance(day)
        buildings = np.arange(len(target)) if plan.buildings is None else plan.buildings
        aimed_at = np.isin(population.dog_type[buildings], plan.intervention.dog_types)
        target[buildings[aimed_at]] = plan.intervention.coverage
    advance(days)
    return float(np.sum(population.dogs * (immune + lost)))  # a dose's protection either lasts or was lost


def discounted_doses(world: World, plans: list[Plan], days: float) -> float:
    """The same doses, each discounted from the day on which it is given."""
    edges = np.linspace(0, days, _PERIODS + 1) if world.parameters.discount_rate else np.array([0, days])
    given = np.diff([routine_doses(world, plans, day) for day in edges], prepend=0)
    return float(given @ discount(world.parameters, np.append(0, (edges[1:] + edges[:-1]) / 2)))


def _days(plan: Plan) -> Iterator[float]:
    first, every = plan.intervention.day, plan.intervention.every_days
    days = [first] if every is None else (first + every * rounds for rounds in count())
    return takewhile(lambda day: day <= plan.last_day, days)
