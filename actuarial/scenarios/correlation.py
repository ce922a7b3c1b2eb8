"""Correlations between the shocks of models."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from actuarial.errors import InputError, suggest
from actuarial.values import FloatArray

_ROUNDING = 1e-12


def correlation_matrix(names: Sequence[str], pairs: Mapping[str, float]) -> FloatArray:
    """The matrix of `pairs` such as ``{"equity/rates": 0.1}``. Pairs left out are 0."""
    matrix = np.eye(len(names))
    given: dict[frozenset[str], float] = {}
    for key, value in pairs.items():
        pair = [name.strip() for name in key.split("/")]
        if len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f'correlation "{key}" must name two models, as "equity/rates" does.')
        for name in pair:
            if name not in names:
                raise InputError(
                    f'correlation "{key}": no model with a shock of its own is called "{name}". '
                    + suggest(name, names)
                )
        if not -1 <= value <= 1:
            raise InputError(f'correlation "{key}" must be between -1 and 1, not {value:g}.')
        if given.setdefault(frozenset(pair), value) != value:
            raise InputError(f'correlation "{key}" is given twice, with different values.')
        row, column = map(names.index, pair)
        matrix[row, column] = matrix[column, row] = value
    for size in range(3, len(names) + 1):
        if (lowest := np.linalg.eigvalsh(matrix[:size, :size])[0]) < -_ROUNDING:
            raise InputError(
                f"the correlations of {', '.join(names[:size])} are impossible together: their "
                f"matrix has a negative eigenvalue, {lowest:.3g}. Pairs left out count as 0; "
                "give those too, or weaken the others."
            )
    return matrix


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
