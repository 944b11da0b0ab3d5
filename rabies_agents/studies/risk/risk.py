"""Risk without simulation: what one rabid dog would start, at each building and on the whole landscape."""

from os import PathLike
from typing import Any

from rabies_agents.common.errors import InputError
from rabies_agents.common.runs import RandomSource, seed_from
from rabies_agents.landscape import Landscape, as_landscape
from rabies_agents.landscape.population import draw_population
from rabies_agents.simulation.setting import parameters_on
from rabies_agents.studies.risk.result import Risk


def risk(landscape: Landscape | str | PathLike[str], *, rng: RandomSource = None, **parameters: Any) -> Risk:
    """Work out each building's risk, R0 and the chance of a large outbreak, without simulating.

    Args:
        landscape: A landscape, a built-in name or a file.
        rng: Seed for drawing fences and dogs. `simulate` draws the same ones from the same seed.
        **parameters: Any of `Parameters`, or a `preset`.
    """
    if "interventions" in parameters:
        raise InputError("Risk describes day 0, before any intervention. Use simulate or compare for those.")
    landscape, seed = as_landscape(landscape), seed_from(rng)
    resolved = parameters_on(landscape, parameters)
    return Risk(draw_population(landscape, resolved, seed), resolved, seed)
