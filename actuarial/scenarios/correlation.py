"""Correlations between the shocks of models."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from actuarial.errors import InputError, suggest
from actuarial.model.correlation import correlation_matrix, split_pair
from actuarial.values import FloatArray

_ROUNDING = 1e-12


def shock_correlations(names: Sequence[str], pairs: Mapping[str, float]) -> FloatArray:
    """The matrix of `pairs` such as ``{"equity/rates": 0.1}``, in the order of `names`."""
    given: dict[str, float] = {}
    for key, value in pairs.items():
        pair = [name.strip() for name in split_pair(key)]
        for name in pair:
            if name not in names:
                raise InputError(
                    f'correlation "{key}": no model with a shock of its own is called "{name}". '
                    + suggest(name, names)
                )
        if "/".join(pair) in given:
            raise InputError(f'correlation "{key}" is given twice.')
        given["/".join(pair)] = value
    return correlation_matrix({f"{name}/{name}": 1.0 for name in names} | given)[1]


def loadings(matrix: FloatArray) -> FloatArray:
    """The Cholesky factor, which here also exists for correlations of exactly 1 or -1.

    A row depends only on those above it, so a model added last leaves the others as they were.
    """
    factor = np.zeros_like(matrix)
    for k in range(len(matrix)):
        left = matrix[k:, k] - factor[k:, :k] @ factor[k, :k]
        if left[0] > _ROUNDING:
            factor[k:, k] = left / math.sqrt(left[0])
    return factor
