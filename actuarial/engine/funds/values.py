"""A fund's values, and how those of its batches of paths add up."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial.values import FloatArray

BY_YEAR = ("declared", "book_yield", "reserve")
PERCENTILES = (5, 25, 50, 75, 95)


@attrs.frozen(kw_only=True, eq=False)
class FundValues:
    """The values of one pooled fund. Each amount is a present value, averaged over the paths.

    Attributes
    ----------
    assets : float
        The market value of its holdings today.
    bel, fdb, expenses : float
        The best estimate, and the parts of it that are future bonuses and expenses.
    pvfp, injections : float
        The shareholders' flows less the expenses; and the flows that they pay in, alone.
    path_error : float
        The worst gap in the fund's accounts on any path, as a share of `assets`.
    leakage_standard_error : float
        That of `leakage`, were the paths not rescaled. It is None if they are too few.
    by_year, percentiles : mapping
        The declared rate, the book yield and the reserve, from year 1: their means over all paths,
        and the percentiles 5, 25, 50, 75 and 95 (rows) over the first batch.
    """

    paths: int
    assets: float
    bel: float
    fdb: float
    expenses: float
    pvfp: float
    injections: float
    path_error: float
    leakage_standard_error: float | None
    by_year: Mapping[str, FloatArray]
    percentiles: Mapping[str, FloatArray]

    @property
    def leakage(self) -> float:
        """The assets less the best estimate and `pvfp`. It is 0 if no money has been lost."""
        return self.assets - self.bel - self.pvfp


def over_batches(batches: Sequence[FundValues]) -> FundValues:
    paths = sum(one.paths for one in batches)
    weighted = [(one.paths / paths, one) for one in batches]
    means: dict[str, Any] = {
        key: sum(weight * getattr(one, key) for weight, one in weighted)
        for key in ("bel", "fdb", "expenses", "pvfp", "injections")
    }
    errors = [weight * (one.leakage_standard_error or 0) for weight, one in weighted]
    return attrs.evolve(
        batches[0],
        paths=paths,
        path_error=max(one.path_error for one in batches),
        leakage_standard_error=batches[0].leakage_standard_error and math.hypot(*errors),
        by_year={
            key: np.sum([weight * one.by_year[key] for weight, one in weighted], axis=0)
            for key in BY_YEAR
        },
        **means,
    )
