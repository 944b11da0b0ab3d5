"""Buildings and roads, read from users' maps or generated, and the dogs placed in them."""

from rabies_agents.landscape.landscape import Landscape

__all__ = ["Landscape"]
