"""Rabies in groups of dogs that visit each other: the metapopulation model of Komol et al. (2020)."""

from typing import Any

from rabies_agents.patches.ensemble import simulate
from rabies_agents.patches.network import PatchNetwork, read_patches
from rabies_agents.patches.parameters import PatchCull, PatchVaccination
from rabies_agents.patches.pranburi import example_patches
from rabies_agents.patches.sightings import patches_from_sightings

__all__ = [
    "PatchCull",
    "PatchModel",
    "PatchNetwork",
    "PatchVaccination",
    "example_patches",
    "patches_from_sightings",
    "read_patches",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name != "PatchModel":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from rabies_agents.patches.model import PatchModel  # only this one needs Mesa, which is slow to import

    return PatchModel


def __dir__() -> list[str]:
    return __all__
