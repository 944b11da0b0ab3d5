"""The dog groups of Pranburi, Thailand: Tables 2 and 3 of Komol et al. (2020).

Front. Vet. Sci. 7:570504, doi:10.3389/fvets.2020.570504, published under CC BY.
"""

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.patches.network import PatchNetwork, read_patches

DOGS = (30, 13, 13, 25, 6, 33, 18, 10, 2, 11, 3, 3, 2, 6, 3, 11, 4, 6, 20, 3)

# For each day: origin, destination and dogs, in the paper's order.
MOVES = {
    1: [(1, 2, 1), (1, 14, 4), (2, 1, 3), (6, 7, 1), (7, 6, 3), (7, 17, 5), (17, 18, 2), (2, 1, 2),
        (6, 7, 3), (7, 6, 9), (14, 15, 4)],
    2: [(1, 2, 6), (2, 1, 6), (2, 3, 2), (3, 2, 7), (4, 5, 5), (6, 7, 7), (7, 6, 8), (8, 10, 4), (15, 16, 2),
        (16, 17, 3), (1, 2, 1), (2, 1, 3), (2, 3, 2), (6, 7, 2), (6, 19, 6), (7, 6, 3), (11, 16, 3),
        (18, 19, 1)],
    3: [(1, 2, 1), (2, 1, 3), (2, 3, 2), (6, 7, 1), (7, 6, 4), (2, 1, 2), (3, 2, 5), (6, 7, 2), (6, 18, 7),
        (6, 19, 6), (7, 6, 5), (18, 19, 2)],
    4: [(1, 3, 1), (2, 1, 2), (2, 3, 2), (6, 7, 3), (7, 6, 6), (8, 10, 1), (2, 1, 2), (2, 3, 2), (7, 6, 3)],
}  # fmt: skip


def example_patches() -> PatchNetwork:
    """The 222 dogs in 20 patches that Komol et al. (2020) watched in Pranburi, and four days of moves."""
    patches = pd.DataFrame({"patch": range(1, len(DOGS) + 1), "dogs": DOGS})
    rows = [(day, *move) for day, moves in MOVES.items() for move in moves]
    movements = pd.DataFrame(rows, columns=["day", "origin", "destination", "dogs"])
    return read_patches(patches, movements, name="Pranburi")


def network_or_example(network: PatchNetwork | None) -> PatchNetwork:
    """The network that a model was given, or Pranburi if it was given none."""
    if network is not None and not isinstance(network, PatchNetwork):
        raise InputError(
            f"The patch model runs on a PatchNetwork, not a {type(network).__name__}. "
            "Make one with read_patches(patches, movements) or patches_from_sightings(sightings)."
        )
    return example_patches() if network is None else network
