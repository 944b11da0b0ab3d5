"""Compartment models of rabies: dogs and people in Sarawak, and street dogs in Dhaka."""

from rabies_agents.ode.censuses import infer_capacity
from rabies_agents.ode.dog_human import DogHuman
from rabies_agents.ode.fitting import fit
from rabies_agents.ode.projections import project, sweep
from rabies_agents.ode.regimes import map_regimes
from rabies_agents.ode.results import Result
from rabies_agents.ode.strategies import compare_strategies
from rabies_agents.ode.street_dogs import StreetDogs

__all__ = [
    "DogHuman",
    "Result",
    "StreetDogs",
    "compare_strategies",
    "fit",
    "infer_capacity",
    "map_regimes",
    "project",
    "sweep",
]

SAVED_KINDS = {"ode": "results:Result.load"}
