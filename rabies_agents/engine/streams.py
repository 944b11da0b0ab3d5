"""Counter-based random numbers: draw n of stream k is a pure function of k and n.

No draw depends on which others were made, so looking at a dog never changes a run, and two scenarios
with one seed share their luck. The mixing function is the finalizer of SplitMix64 (Steele et al. 2014).
"""

import math

import numpy as np
from numpy.typing import NDArray

from rabies_agents.engine.jit import allocating, compiled, inlined

Key = np.uint64

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1, _MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@inlined
def branch(key: Key, label: int) -> Key:
    """The key of an independent stream under `key`. From Python, wrap keys in `Key` before passing them."""
    z = np.uint64(key) + (np.uint64(label) + np.uint64(1)) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * _MIX_1
    z = (z ^ (z >> np.uint64(27))) * _MIX_2
    return z ^ (z >> np.uint64(31))


@inlined
def replicate_key(seed: int, replicate: int) -> Key:
    """The root of all of one replicate's streams."""
    return branch(branch(np.uint64(seed), 0), replicate)


@inlined
def uniform(key: Key, n: int) -> float:
    """Draw `n` of a stream, uniform between 0 and 1 and never equal to either."""
    return (float(np.int64(branch(key, n) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def exponential(key: Key, n: int) -> float:
    """Draw `n` of a stream, exponential with mean 1. Divide by a rate for a waiting time."""
    return -math.log(uniform(key, n))


@compiled
def gamma(key: Key, shape: float) -> float:
    """A gamma variate with mean 1, by Marsaglia and Tsang's (2000) method. It uses up the stream."""
    if shape == 1.0:
        return exponential(key, 0)
    boost = uniform(key, 0) ** (1 / shape) if shape < 1 else 1.0
    d = (shape + 1 if shape < 1 else shape) - 1 / 3
    n = 1
    while True:
        normal = math.sqrt(2 * exponential(key, n)) * math.cos(2 * math.pi * uniform(key, n + 1))
        v = (1 + normal / math.sqrt(9 * d)) ** 3
        if v > 0 and -exponential(key, n + 2) < normal**2 / 2 + d * (1 - v + math.log(v)):
            return boost * d * v / shape
        n += 3


@allocating
def uniforms(key: Key, labels: NDArray[np.int64]) -> NDArray[np.float64]:
    """One uniform for each label, the same whichever other labels are asked for."""
    draws = np.empty(len(labels))
    for i in range(len(labels)):
        draws[i] = uniform(key, labels[i])
    return draws
