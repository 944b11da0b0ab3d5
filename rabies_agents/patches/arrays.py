"""A network, its parameters and its campaigns as the arrays that the event loop takes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.patches.events import REMOVED, VACCINATED, Campaigns, Disease, Timetable
from rabies_agents.patches.network import PatchNetwork
from rabies_agents.patches.parameters import PatchCampaign, PatchCull, PatchParameters


def timetable_of(network: PatchNetwork) -> Timetable:
    """Give each move the next free seats of its origin."""
    sizes, moves = network.patches["dogs"].to_numpy(), network.movements
    first_dog = np.r_[0, np.cumsum(sizes)]
    home = np.repeat(np.arange(len(sizes)), sizes)
    leaving = np.zeros((network.cycle_days, len(sizes)), np.int32)
    patch_of_seat = np.tile(home.astype(np.int32), (network.cycle_days, 1))
    origins, destinations = (network.numbers_of(moves[end]) for end in ("origin", "destination"))
    for day, origin, destination, dogs in zip(moves.day - 1, origins, destinations, moves.dogs, strict=True):
        free = first_dog[origin] + leaving[day, origin]
        patch_of_seat[day, free : free + dogs] = destination
        leaving[day, origin] += dogs
    seats_by_patch = np.argsort(patch_of_seat, axis=1, kind="stable")
    present = [np.bincount(patches, minlength=len(sizes)) for patches in patch_of_seat]
    first_seat = np.pad(np.cumsum(present, axis=1), ((0, 0), (1, 0)))
    arrays = (home, first_dog, leaving, patch_of_seat, seats_by_patch, first_seat)
    return Timetable(*(np.ascontiguousarray(array, np.int32) for array in arrays))


def disease_of(network: PatchNetwork, parameters: PatchParameters) -> Disease:
    """The parameters, once the first rabid dogs are known to fit in their patches."""
    sizes = network.patches["dogs"].to_numpy()
    rabid = np.bincount(network.numbers_of(parameters.infected or ()), minlength=len(sizes))
    if (rabid > sizes).any():
        patch = np.argmax(rabid > sizes)
        raise InputError(
            f"infected: patch '{network.names[patch]}' has {sizes[patch]} dogs, so {rabid[patch]} cannot "
            "start rabid there. Name it fewer times, or choose another patch."
        )
    return Disease(
        transmission_rate=parameters.transmission_rate,
        incubation_days=parameters.incubation_days,
        infectious_days=parameters.infectious_days,
        count_dead=parameters.count_dead,
        vaccination_coverage=parameters.vaccination_coverage,
        rabid_at_start=rabid.astype(np.int32),
        random_patches=0 if parameters.infected else min(parameters.random_patches, int((sizes > 0).sum())),
    )


def campaigns_of(network: PatchNetwork, campaigns: Sequence[PatchCampaign]) -> Campaigns:
    """The campaigns, with a coverage for every patch."""
    coverage: NDArray[np.float64] = np.zeros((len(campaigns), len(network)))
    for row, campaign in zip(coverage, campaigns, strict=True):
        row[network.numbers_of(campaign.patches or network.names)] = campaign.coverage
    new_states = [REMOVED if isinstance(campaign, PatchCull) else VACCINATED for campaign in campaigns]
    return Campaigns(
        np.array([campaign.day for campaign in campaigns]), np.array(new_states, np.int32), coverage
    )
