"""The quick model's rates, taken from a prospect and its simulated runs."""

import math

import numpy as np
import pandas as pd

from rabies_agents.control.costs import discount
from rabies_agents.spread.course import onset_probability
from rabies_agents.spread.history import dogs_by_area, immunity_by_area
from rabies_agents.spread.sums import Floats
from rabies_agents.studies.planning.flows import area_of_buildings, flows
from rabies_agents.studies.planning.limits import Calendar
from rabies_agents.studies.planning.prospects import Prospect
from rabies_agents.studies.planning.quick import QuickModel, Strengths

_STRENGTH_EDGES = (0.4, 0.72, 0.9, 0.975)  # shares of the runs, in order of R0
_USUAL_STEPS = 52


def quick_model(prospect: Prospect, starts: pd.DataFrame, calendar: Calendar, objective: str) -> QuickModel:
    """The model of replicates that began as `starts` says, before it is fitted to their cases."""
    population, parameters = prospect.population, prospect.parameters
    parameters.refuse("A plan", "kernel", "season", "barriers")
    generation_days = max(prospect.chains.generation_days, 1)
    step_days = min(max(7, prospect.days / _USUAL_STEPS), 0.6 * generation_days)
    edges = step_days * np.arange(math.ceil(prospect.days / step_days - 1e-9) + 1)
    middles = edges[:-1] + step_days / 2

    outside = population.dogs[area_of_buildings(population) == len(prospect.landscape.area_names)].sum()
    dogs = np.maximum(_with_outside(dogs_by_area(population, parameters, edges), outside), 1)
    routine = parameters.vaccination_coverage
    loss = (1 / parameters.immunity_days + parameters.death_rate) / max(1 - routine, 1e-9)
    within = np.minimum((prospect.days - edges[:-1]) / step_days, 1)
    return QuickModel(
        flows=flows(population, parameters),
        strengths=_strengths(prospect, starts, step_days),
        calendar=calendar,
        step_days=step_days,
        onset_chance=step_days / generation_days,
        susceptible=1 - _with_outside(immunity_by_area(population, parameters, middles), routine),
        dogs=dogs[:-1],
        lasting=math.exp(-loss * step_days) * np.minimum(dogs[:-1] / dogs[1:], 1),
        within=within,
        worth=within * (discount(parameters, middles) if objective == "deaths" else 1),
    )


def _with_outside(by_area: Floats, outside: float) -> Floats:
    """[area, day] as [day, area], with one more area."""
    return np.ascontiguousarray(np.pad(by_area, ((0, 1), (0, 0)), constant_values=outside).T)


def _strengths(prospect: Prospect, starts: pd.DataFrame, step_days: float) -> Strengths:
    ranks = starts["r0"].rank(method="min", pct=True)
    groups = starts.groupby(np.searchsorted(_STRENGTH_EDGES, ranks))
    r0, importation, incubating = groups[["r0", "importation_rate", "incubating"]].mean().to_numpy().T
    # The curve goes through the forecast's R at two shares, between which most areas lie.
    high, low = (share / np.maximum(prospect.chains.offspring(r0, share), 1e-9) for share in (0.85, 0.45))
    rise = np.maximum(high - low, 0) / (0.85 - 0.45)
    slope = 1 / np.maximum(high - 0.85 * rise, 0.1 * high)
    where, arriving = prospect.whereabouts()
    arrivals = importation * step_days * onset_probability(prospect.parameters)
    chance = groups.size().to_numpy() / len(starts)
    return Strengths(chance, slope, rise * slope, np.outer(where, incubating), np.outer(arriving, arrivals))
