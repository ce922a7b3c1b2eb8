"""Correlations by pair, checked to make a matrix."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from actuarial.errors import InputError
from actuarial.values import FloatArray

# By pair, as {"equity/property": 0.75}; a square DataFrame labelled by risk is taken too.
Correlations: TypeAlias = Mapping[str, float]


def split_pair(key: str) -> tuple[str, str]:
    first, _, second = str(key).partition("/")
    if not first or not second or "/" in second:
        raise InputError(
            f'name a correlation by two risks or models, as "equity/property", not "{key}".'
        )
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
