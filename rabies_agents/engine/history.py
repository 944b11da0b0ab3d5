"""What a district's records say happened at a place. Its clock reads them only when it is looked at."""

import math

from rabies_agents.engine import keys
from rabies_agents.engine.jit import internal
from rabies_agents.engine.records import SLOT_BITS, Record, Terrain
from rabies_agents.engine.streams import Key, branch, uniform


@internal
def spell(terrain: Terrain, site: Record, day: float) -> tuple[bool, float, float]:
    """Whether a place is open on a day, since when that has been so, and until when."""
    turn, is_open, since = site.first_turn, site.first_open, -math.inf
    while terrain.turns[turn] <= day:
        is_open, since, turn = not is_open, terrain.turns[turn], turn + 1
    return is_open, since, terrain.turns[turn]


@internal
def dosed(terrain: Terrain, site: Record, dog: Key, after: float, until: float) -> bool:
    """Whether a recorded campaign reached a dog between two days."""
    position = terrain.households[site.label >> SLOT_BITS].first_campaign
    while terrain.campaigns[position].day <= until:
        campaign, position = terrain.campaigns[position], position + 1
        if (
            campaign.day > after
            and campaign.low <= uniform(branch(dog, keys.CAMPAIGNS), campaign.round) < campaign.high
        ):
            return True
    return False


@internal
def next_campaign_day(terrain: Terrain, site: Record, after: float) -> float:
    """When a recorded campaign next comes to a place."""
    position = terrain.households[site.label >> SLOT_BITS].first_campaign
    while terrain.campaigns[position].day <= after:
        position += 1
    return terrain.campaigns[position].day


@internal
def has_campaigns(terrain: Terrain) -> bool:
    """Whether there are any records of campaigns to read."""
    return len(terrain.campaigns) > 1
