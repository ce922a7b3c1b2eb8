"""The compiled inner loops. Arrays are by time (rows) and path.

Draws come unmirrored. Where the output is twice as wide, a loop fills both paths of each pair.
"""

import numpy as np

from actuarial import FloatArray, compiled


@compiled
def random_walk(normals: FloatArray, scale: float) -> FloatArray:
    """Running sums of the scaled draws, from 0."""
    steps, width = normals.shape
    walk = np.empty((steps + 1, width))
    walk[0] = 0.0
    for step in range(steps):
        before, after, shock = walk[step], walk[step + 1], normals[step]
        for path in range(width):
            after[path] = before[path] + scale * shock[path]
    return walk


@compiled
def mirror_growth(growth: FloatArray, trend: FloatArray, out: FloatArray) -> None:
    """The trend times the growth, and on the antithetic path the trend over the growth."""
    width = growth.shape[1]
    for step in range(len(growth)):
        level, row, factors = trend[step], out[step], growth[step]
        if len(row) == width:
            for path in range(width):
                row[path] = level * factors[path]
        else:
            for pair in range(width):
                factor = factors[pair]
                row[2 * pair] = level * factor
                row[2 * pair + 1] = level / factor
