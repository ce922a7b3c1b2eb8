"""Plain numbers going into a formula and coming out."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from actuarial.errors import InputError
from actuarial.values import FloatArray, describe_range

Amount: TypeAlias = Any  # a float where floats went in, an array where any array did


def amounts(
    name: str, values: ArrayLike, low: float = -math.inf, high: float = math.inf
) -> FloatArray:
    """`values` as an array, refused unless all are finite and in range."""
    array = np.asarray(values, dtype=np.float64)
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        raise InputError(f"{name} must be {describe_range(low, high)}, not {array[bad][0]:,.15g}.")
    return array


def amount(name: str, value: float, low: float = -math.inf, high: float = math.inf) -> float:
    return float(amounts(name, value, low, high))


def plain(values: ArrayLike) -> Amount:
    array = np.asarray(values, dtype=np.float64) + 0.0  # turns -0.0 into 0.0
    return array if array.ndim else float(array)
