import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from actuarial import InputError
from actuarial.scenarios import ziggurat
from actuarial.scenarios.correlation import loadings, shock_correlations
from actuarial.scenarios.draws import Streams


def test_bits_are_splitmix64():
    state, mask = 1234567, 2**64 - 1
    for n in range(5):
        z = state = (state + 0x9E3779B97F4A7C15) & mask
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & mask
        z = (z ^ z >> 27) * 0x94D049BB133111EB & mask
        assert ziggurat.random_bits(np.uint64(1234567), n) == z ^ z >> 31


def test_the_top_layer_has_the_area_of_the_base():
    edges = ziggurat.layer_edges()
    top = edges[-2] * (1 - math.exp(-(edges[-2] ** 2) / 2))
    assert top == pytest.approx(edges[0] * math.exp(-(edges[1] ** 2) / 2), rel=1e-9)


def test_draws_are_normal_into_the_tails_and_independent_of_their_neighbours():
    draws = ziggurat.standard_normals(5, 2000, 4096)
    tail = [1e-6, 1e-5, 2.7e-5, 1e-4, 1e-3]
    shares = np.array([0, *tail, *np.linspace(0.01, 0.99, 99), *(1 - np.flip(tail)), 1])
    counts, _ = np.histogram(draws, stats.norm.ppf(shares))

    assert stats.chisquare(counts, draws.size * np.diff(shares)).pvalue > 0.001
    assert abs(draws.var() - 1) < 4 * math.sqrt(2 / draws.size)
    for products in (draws[1:] * draws[:-1], draws[:, 1:] * draws[:, :-1]):
        assert abs(products.mean()) < 4 / math.sqrt(products.size)


def test_finer_steps_add_up_to_the_same_brownian_path():
    streams = Streams(seed=1, batch=0, steps=10, width=2000)
    fine = streams.brownian("equity", 12)

    whole = fine.reshape(10, 12, -1).sum(axis=1) / math.sqrt(12)

    assert whole == pytest.approx(streams.brownian("equity", 1), abs=1e-12)
    assert fine.var() == pytest.approx(1, abs=0.012)
    assert (fine[1:] * fine[:-1]).mean() == pytest.approx(0, abs=0.008)


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_loadings_rebuild_a_correlation_matrix_of_any_rank(seed, rank):
    vectors = np.random.default_rng(seed).normal(size=(5, rank))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    factor = loadings(vectors @ vectors.T)
    assert factor @ factor.T == pytest.approx(vectors @ vectors.T, abs=1e-6)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ({"a/b": 0.9, "b/c": 0.9}, "between a, b and c"),
        ({"a/b": 30}, "between -1 and 1"),
        ({"a/b": math.nan}, "between -1 and 1"),
        ({"a/d": 0.1}, 'is called "d"'),
        ({"a/a": 0.1}, "with itself"),
        ({"a/b": 0.1, "b/a": 0.2}, "symmetric"),
    ],
)
def test_bad_correlations_are_refused(pairs, message):
    with pytest.raises(InputError, match=message):
        shock_correlations(["a", "b", "c"], pairs)
