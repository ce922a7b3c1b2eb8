"""Grouping the policies that are alike, so that work is done once for each group."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from actuarial.values import IntArray


def distinct(*columns: NDArray[Any]) -> tuple[IntArray, IntArray]:
    """One row for each distinct combination of `columns`, and each row's position among those."""
    position = np.zeros(len(columns[0]), dtype=np.int64)
    for values in columns:
        codes = _numbered(values)
        if kinds := codes.max():
            position = _numbered(position * (kinds + 1) + codes) if position.any() else codes
    rows = np.empty(position.max() + 1, dtype=np.int64)
    rows[position] = np.arange(len(position))
    return rows, position


def _numbered(values: NDArray[Any]) -> IntArray:
    """A number from 0 for each distinct value. Small whole numbers need no hashing."""
    if values.dtype.kind in "iu" and values.min() >= 0 and values.max() <= len(values):
        values = values.astype(np.int64, copy=False)
        present = np.bincount(values) > 0
        return values if present.all() else (present.cumsum() - 1).take(values)
    return pd.factorize(values, use_na_sentinel=False)[0]
