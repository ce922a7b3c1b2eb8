"""From rates at labelled ages, durations and years to the arrays of a life table."""

import numpy as np

from actuarial.errors import InputError
from actuarial.limits import MAX_AGE
from actuarial.values import FloatArray

FIRST_YEAR, LAST_YEAR = 1600, 2500  # of a calendar year, as against an age or a duration


def _spread(
    rows: FloatArray, columns: FloatArray, values: FloatArray
) -> tuple[FloatArray, int, int]:
    """A matrix of the values, with NaN in its gaps, and the labels of its first row and column."""
    if np.isnan(values).all():
        raise InputError("it holds no rates.")
    top, left = int(rows.min()), int(columns.min())
    if top < 0 or rows.max() >= MAX_AGE:
        raise InputError(f"ages must be from 0 to {MAX_AGE - 1}.")
    if columns.max() - left > LAST_YEAR - FIRST_YEAR:
        raise InputError(f"its years run from {left} to {columns.max():g}, which is too many.")
    down, across = (rows - top).astype(np.int64), (columns - left).astype(np.int64)
    matrix = np.full((down.max() + 1, across.max() + 1), np.nan)
    if len(np.unique(down * matrix.shape[1] + across)) != len(values):
        raise InputError("it gives two rates for the same age.")
    matrix[down, across] = values
    return matrix, top, left


def by_age(ages: FloatArray, values: FloatArray) -> tuple[FloatArray, int]:
    """One value for every age from the first, and that age."""
    given = ~np.isnan(values)
    matrix, first_age, _ = _spread(ages[given], np.zeros(given.sum()), values[given])
    if (gaps := np.flatnonzero(np.isnan(matrix))).size:
        raise InputError(
            f"it has no rate for age {first_age + gaps[0]}. A life table needs every single age "
            "from its first to its last."
        )
    return matrix[:, 0], first_age


def by_age_and_year(
    ages: FloatArray, years: FloatArray, values: FloatArray
) -> tuple[FloatArray, int, int]:
    """Rates by age and calendar year, the first age and the first year."""
    matrix, first_age, first_year = _spread(ages, years, values)
    # A year may stop at its own last age, where the rate is 1.
    ended = np.maximum.accumulate(matrix == 1, axis=0)
    matrix[ended & np.isnan(matrix)] = 1
    if (gaps := np.argwhere(np.isnan(matrix))).size:
        raise InputError(
            f"it has no rate for age {first_age + gaps[0, 0]} in {first_year + gaps[0, 1]}. "
            "A table by calendar year needs every single age in every single year."
        )
    return matrix, first_age, first_year


def select_rates(
    issue_ages: FloatArray, durations: FloatArray, values: FloatArray
) -> tuple[FloatArray, int]:
    """Rates by issue age and policy year, and the first issue age. Durations start at 0 or 1."""
    matrix, first_issue_age, _ = _spread(issue_ages, durations, values)
    if durations.min() not in (0, 1) or durations.max() >= MAX_AGE:
        raise InputError(
            f"its durations run from {durations.min():g} to {durations.max():g}. Those of a "
            "select table start at 0 or 1, and count years."
        )
    return matrix, first_issue_age


def from_survivors(lx: FloatArray, first_age: int) -> FloatArray:
    """Rates of death from numbers alive. Nobody outlives the last age that has any."""
    if (rises := np.flatnonzero(np.diff(lx) > 0)).size:
        raise InputError(f"the number of survivors rises at age {first_age + rises[0] + 1}.")
    if lx[0] <= 0 or lx[-1] < 0:
        raise InputError("the number of survivors must start above 0, and never fall below it.")
    alive = lx[lx > 0]
    return np.asarray((alive - np.append(alive[1:], 0)) / alive)
