"""The exponential of a random walk, in a loop that the compiler can vectorise.

On most processors NumPy takes exponentials one at a time, which is half the cost of a path.
"""

import math

import numpy as np

from actuarial import FloatArray, compiled
from actuarial_plugins.scenarios.kernels import random_walk_on_numpy

_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, and leaves that in the lowest bits
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32  # so that a whole multiple of it is exact
_LN2_LOW = 1.9082149292705877e-10  # ln 2 less that
_TERMS = tuple(1 / math.factorial(power) for power in range(14))
_LARGEST = 700.0  # beyond it the power of 2 would not fit a float's exponent


def _on_numpy(normals: FloatArray, scale: float) -> FloatArray:
    return np.exp(random_walk_on_numpy(normals, scale))


@compiled(without_numba=_on_numpy)
def geometric_walk(normals: FloatArray, scale: float) -> FloatArray:
    """exp of the running sums of the scaled draws, from 1. Arrays are by time and path.

    exp(x) is 2^n exp(r), with n whole and r within 0.35 of 0, where 14 terms of the series do.
    """
    steps, width = normals.shape
    levels, logs, c = np.empty((steps + 1, width)), np.empty(width), _TERMS
    for path in range(width):
        levels[0, path], logs[path] = 1.0, 0.0
    for step in range(steps):
        row, shock, extremes = levels[step + 1], normals[step], 0
        for path in range(width):
            x = logs[path] = logs[path] + scale * shock[path]
            rounded = x * (1 / math.log(2)) + _ROUNDER
            n = rounded - _ROUNDER
            r = x - n * _LN2_HIGH - n * _LN2_LOW
            s = r * r
            even = c[2] + s * (c[4] + s * (c[6] + s * (c[8] + s * (c[10] + s * c[12]))))
            odd = c[3] + s * (c[5] + s * (c[7] + s * (c[9] + s * (c[11] + s * c[13]))))
            power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
            row[path] = (1 + (r + s * (even + r * odd))) * power
            extremes += abs(x) > _LARGEST
        for path in range(width if extremes else 0):
            if abs(logs[path]) > _LARGEST:
                row[path] = math.exp(logs[path])
    return levels
