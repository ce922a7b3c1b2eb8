"""Adding charges up through a correlation matrix, and sharing the total out again."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from actuarial.errors import InputError, suggest
from actuarial.model.correlation import Correlations, correlation_matrix
from actuarial.solvency.amounts import Amount, amounts, plain
from actuarial.values import FloatArray


def check_correlations(correlations: Correlations) -> None:
    """Refuse pairs that make no correlation matrix."""
    correlation_matrix(correlations)


def pairs(names: Sequence[str], rows: Iterable[Iterable[float]]) -> dict[str, float]:
    """Correlations by pair, from the triangle below a matrix's diagonal."""
    return {
        f"{column}/{name}": float(value)
        for name, row in zip(names[1:], rows, strict=True)
        for column, value in zip(names, row, strict=False)
    }


def _variance_shares(charges: Mapping[str, ArrayLike], correlations: Correlations) -> FloatArray:
    """Each charge times its correlated sum with all of them, along the first axis."""
    names, matrix = correlation_matrix(correlations)
    for name in charges:
        if name not in names:
            raise InputError(
                f'no correlation is given for "{name}". {suggest(name, names)} If the risk is '
                "independent, give it a correlation of 0 with any one other risk."
            )
    if not charges:
        return np.zeros(0)
    each = [amounts(f"the {name} charge", value, low=0) for name, value in charges.items()]
    stacked = np.stack(np.broadcast_arrays(*each))
    order = [names.index(name) for name in charges]
    return np.asarray(stacked * np.tensordot(matrix[np.ix_(order, order)], stacked, axes=1))


def aggregate(charges: Mapping[str, ArrayLike], correlations: Correlations) -> Amount:
    """Combine capital charges into one, by their correlations.

    The result is the square root of the sum, over every pair of risks i and j, of correlation(i, j)
    * charge(i) * charge(j). Charges may be arrays, such as by year. A risk without a charge counts
    as 0.
    """
    return plain(np.sqrt(np.maximum(_variance_shares(charges, correlations).sum(axis=0), 0)))


def euler(charges: Mapping[str, ArrayLike], correlations: Correlations) -> dict[str, Amount]:
    """Share out the `aggregate` of the charges among the risks, by Euler's method.

    Each risk gets its charge times the slope of the aggregate in that charge, so the shares add up
    to the aggregate.
    """
    shares = _variance_shares(charges, correlations)
    total = np.sqrt(np.maximum(shares.sum(axis=0), 0))
    allocated = np.divide(shares, total, out=np.zeros_like(shares), where=total > 0)
    return {name: plain(share) for name, share in zip(charges, allocated, strict=True)}
