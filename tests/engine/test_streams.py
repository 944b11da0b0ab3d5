import numpy as np
import pytest
from scipy import stats

from rabies_agents.engine.streams import Key, branch, gamma, replicate_key, uniforms


def test_a_stream_is_splitmix64():
    # The first outputs of Vigna's splitmix64.c from the state 1234567.
    assert [branch(Key(1234567), n) for n in range(3)] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]


def test_neighbouring_seeds_and_replicates_are_uniform_and_unrelated():
    roots = [Key(replicate_key(seed, replicate)) for seed in range(3) for replicate in range(3)]
    draws = np.array([uniforms(root, np.arange(20_000)) for root in roots])
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.001
    assert np.abs(np.corrcoef(draws) - np.eye(len(roots))).max() < 4.5 / np.sqrt(20_000)


@pytest.mark.parametrize("shape", [0.3, 1.0, 1.085, 2.83, 50.0])
def test_gamma_variates_have_the_gamma_distribution(shape):
    sample = [gamma(Key(branch(Key(7), n)), shape) for n in range(20_000)]
    assert stats.kstest(sample, stats.gamma(shape, scale=1 / shape).cdf).pvalue > 0.001
