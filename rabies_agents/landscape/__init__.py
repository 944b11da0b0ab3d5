"""Buildings and roads, read from users' maps or generated, and the dogs placed in them."""

from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.reading.sources import as_landscape, read_landscape
from rabies_agents.landscape.synthetic import example_landscape

__all__ = ["Landscape", "as_landscape", "example_landscape", "read_landscape"]

SAVED_KINDS = {"landscape": "reading.sources:load_landscape"}
