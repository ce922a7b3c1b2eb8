"""Gaussian quadrature rules."""

import math
from functools import cache

import numpy as np

from actuarial import FloatArray


@cache
def legendre(count: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for an integral from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@cache
def hermite(count: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for an expectation over a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / math.sqrt(2 * math.pi)
