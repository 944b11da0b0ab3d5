"""A user's kernel between buildings, pair by pair, since no lattice fits a kernel of any shape."""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.spatial import KDTree

from rabies_agents.common.errors import InputError
from rabies_agents.spread.sums import Floats

_MOST_PAIRS = 30_000_000
_PAIRS_AT_ONCE = 1_000_000
_LEFT_OUT = 1e-3  # all the dogs beyond the pairs that are kept weigh less than this many at home


def kernel_matrix(rabid: Floats, healthy: Floats, kernel: Floats, dogs: int) -> csr_array:
    """K[j, i] between two sets of positions, for a kernel given as rows of metres and K."""
    metres, values = kernel.T
    reach_m = metres[min(np.searchsorted(-values, -values[0] * _LEFT_OUT / max(dogs, 1)), len(metres) - 1)]
    tree, sample = KDTree(healthy), rabid[:: 1 + len(rabid) // 200]
    pairs = int(tree.query_ball_point(sample, reach_m, return_length=True).mean() * len(rabid))
    if pairs > _MOST_PAIRS:
        raise InputError(
            "R0 and risk under your own kernel are summed over pairs of buildings within its reach. There "
            f"are about {pairs / 1e6:,.0f} million here, past the limit of {_MOST_PAIRS / 1e6:.0f} million. "
            "Simulate with transmission_rate instead of r0, or use a smaller map."
        )
    blocks = []
    for block in np.array_split(rabid, min(1 + pairs // _PAIRS_AT_ONCE, len(rabid))):
        near = KDTree(block).sparse_distance_matrix(tree, reach_m, output_type="ndarray")
        rows, columns = near["i"].astype(np.int32), near["j"].astype(np.int32)
        blocks.append(
            csr_array((np.interp(near["v"], metres, values), (rows, columns)), (len(block), len(healthy)))
        )
    return vstack(blocks, format="csr")
