"""Adding charges up through a correlation matrix, and sharing the total out again."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from actuarial.errors import InputError, suggest
from actuarial.solvency.amounts import Amount, amounts, plain
from actuarial.values import FloatArray

# By pair, as {"equity/property": 0.75}; a square DataFrame labelled by risk is taken too.
Correlations: TypeAlias = Mapping[str, float]


def pairs(names: Sequence[str], rows: Iterable[Iterable[float]]) -> dict[str, float]:
    """Correlations by pair, from the triangle below a matrix's diagonal."""
    return {
        f"{column}/{name}": float(value)
        for name, row in zip(names[1:], rows, strict=True)
        for column, value in zip(names, row, strict=False)
    }


def split_pair(key: str) -> tuple[str, str]:
    first, _, second = str(key).partition("/")
    if not first or not second or "/" in second:
        raise InputError(f'name a correlation by two risks, as "equity/property", not "{key}".')
    return first, second


def _entries(correlations: Any) -> Iterable[tuple[tuple[str, str], float]]:
    if not hasattr(correlations, "columns"):
        return [(split_pair(key), value) for key, value in correlations.items()]
    if sorted(correlations.columns) != sorted(correlations.index):
        raise InputError("a correlation matrix needs the same risks as its rows and its columns.")
    return [((a, b), correlations.at[a, b]) for a in correlations.index for b in correlations]


def correlation_matrix(correlations: Correlations) -> tuple[list[str], FloatArray]:
    """The risks named and their matrix, checked to be one. A pair left out is 0."""
    given: dict[tuple[str, str], float] = {}
    for (a, b), value in _entries(correlations):
        if not -1 <= value <= 1:
            raise InputError(f"the correlation {a}/{b} must be between -1 and 1, not {value:g}.")
        if a == b and value != 1:
            raise InputError(f"the correlation of {a} with itself must be 1, not {value:g}.")
        if given.get((b, a), value) != value:
            raise InputError(
                f"the correlation {a}/{b} is {value:g} but {b}/{a} is {given[b, a]:g}. "
                "A correlation matrix is symmetric."
            )
        given[a, b] = value
    names = list(dict.fromkeys(name for pair in given for name in pair))
    matrix = np.eye(len(names))
    for (a, b), value in given.items():
        matrix[names.index(a), names.index(b)] = matrix[names.index(b), names.index(a)] = value
    values, vectors = np.linalg.eigh(matrix)
    if names and values[0] < -1e-10:
        worst = [names[i] for i in sorted(np.argsort(-np.abs(vectors[:, 0]))[:3])]
        raise InputError(
            "these correlations cannot all hold at once: the matrix is not positive semi-definite "
            f"(its least eigenvalue is {values[0]:.3g}). Look first at those between "
            f"{worst[0]}, {worst[1]} and {worst[2]}."
        )
    return names, matrix


def _variance_shares(charges: Mapping[str, ArrayLike], correlations: Correlations) -> FloatArray:
    """Each charge times its correlated sum with all of them, along the first axis."""
    names, matrix = correlation_matrix(correlations)
    for name in charges:
        if name not in names:
            raise InputError(
                f'no correlation is given for "{name}". {suggest(name, names)} '
                "An independent risk needs one pair, at 0."
            )
    if not charges:
        return np.zeros(0)
    each = [amounts(f"the {name} charge", value, low=0) for name, value in charges.items()]
    stacked = np.stack(np.broadcast_arrays(*each))
    order = [names.index(name) for name in charges]
    return np.asarray(stacked * np.tensordot(matrix[np.ix_(order, order)], stacked, axes=1))


def aggregate(charges: Mapping[str, ArrayLike], correlations: Correlations) -> Amount:
    """The root of the sum over i and j of correlation(i, j) * charge(i) * charge(j).

    Charges may be arrays, by year for instance. A risk without a charge counts 0.
    """
    return plain(np.sqrt(np.maximum(_variance_shares(charges, correlations).sum(axis=0), 0)))


def euler(charges: Mapping[str, ArrayLike], correlations: Correlations) -> dict[str, Amount]:
    """Each charge times the slope of `aggregate` in it. These add up to the aggregate."""
    shares = _variance_shares(charges, correlations)
    total = np.sqrt(np.maximum(shares.sum(axis=0), 0))
    allocated = np.divide(shares, total, out=np.zeros_like(shares), where=total > 0)
    return {name: plain(share) for name, share in zip(charges, allocated, strict=True)}
