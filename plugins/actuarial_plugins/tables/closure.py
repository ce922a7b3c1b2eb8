"""Denuit and Goderniaux's closure of a life table."""

import numpy as np

from actuarial import FloatArray

OMEGA = 125


def close(qx: FloatArray, first_age: int, fit_from: int, close_from: int) -> FloatArray:
    """Continue each column of `qx` to age 125 by ``ln q = c (125 - x)^2``.

    `c` is fitted by least squares on the ages from `fit_from`, and gives the rates from
    `close_from` on. So the rate at 125 is 1, and is reached with a level tangent.
    """
    distance = (OMEGA - np.arange(first_age, OMEGA + 1.0)) ** 2
    old = slice(fit_from - first_age, len(qx))
    c = distance[old] @ np.log(qx[old]) / (distance[old] @ distance[old])
    kept = close_from - first_age
    return np.vstack([qx[:kept], np.exp(np.outer(distance[kept:], c))])
