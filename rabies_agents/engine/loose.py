"""Places that were added or moved in mid-run. The index is never rebuilt for them.

They are a pool beside it, each with the kernel's highest value as its bound. A loose place has a slot
beyond its building's own, by which a proposal from the index, for where it used to be, is turned down.
"""

from rabies_agents.engine.jit import int64, internal
from rabies_agents.engine.records import NOBODY, SLOT_BITS, Record, Terrain


@internal
def is_loose(terrain: Terrain, site: Record) -> bool:
    """Whether a place is in the pool."""
    return site.label % (1 << SLOT_BITS) >= terrain.households[site.label >> SLOT_BITS].places


@internal
def bound(terrain: Terrain) -> float:
    """The bound for each place of the pool: at least 1, which is what a rabid dog's own home counts for."""
    return max(terrain.bounds.weights[0, 0] ** 2, 1.0)


@internal
def total_bound(terrain: Terrain) -> float:
    """The sum of the pool's bounds."""
    return len(terrain.loose) * bound(terrain) if len(terrain.loose) else 0.0


@internal
def propose(terrain: Terrain, mass: float) -> tuple[int, float]:
    """Like the index's `propose`."""
    return terrain.loose[min(int(mass / bound(terrain)), len(terrain.loose) - 1)], bound(terrain)


@internal
def unless_moved(terrain: Terrain, place: int) -> int:
    """A place that the index proposed, or NOBODY if it has left."""
    moved = len(terrain.loose) > 0 and place != NOBODY and is_loose(terrain, terrain.sites[place])
    return int64(NOBODY) if moved else place
