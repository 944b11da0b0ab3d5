"""Interventions, the selections of dogs that they act on, and what outbreaks cost in lives and money."""

from rabies_agents.control.dogs import Dogs
from rabies_agents.control.intervention import Intervention
from rabies_agents.control.levers import (
    Confinement,
    Cull,
    RingVaccination,
    RoutineVaccination,
    Sterilization,
    VaccinationCampaign,
    WasteManagement,
)
from rabies_agents.control.release import Release

__all__ = [
    "Confinement",
    "Cull",
    "Dogs",
    "Intervention",
    "Release",
    "RingVaccination",
    "RoutineVaccination",
    "Sterilization",
    "VaccinationCampaign",
    "WasteManagement",
]
