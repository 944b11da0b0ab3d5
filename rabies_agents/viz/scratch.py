"""Outbreaks that are thrown away by the hundred."""

from collections.abc import Iterator
from contextlib import contextmanager

from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.world import World


def discard(outbreak: Outbreak) -> None:
    """Free its arrays now. It is in a cycle with its scheduler, which Python may not collect for hours."""
    vars(outbreak).clear()


@contextmanager
def scratch_outbreak(world: World) -> Iterator[Outbreak]:
    """An outbreak that is discarded after use."""
    outbreak = Outbreak(world)
    try:
        yield outbreak
    finally:
        discard(outbreak)
