"""The prices of zero-coupon bonds at each year's end, which a fund's own bonds are valued on."""

from collections.abc import Sequence

import numpy as np

from actuarial.errors import InputError
from actuarial.model.curve import Curve
from actuarial.model.lookup import Value
from actuarial.model.scenarios import Grid, Paths
from actuarial.values import FloatArray

NO_BOND_PRICES = (
    "its bonds cannot be valued, because the scenarios give no bond prices, as imported paths do "
    'not. Simulate the paths, with rates = { model = "hull_white", ... } under [scenarios].'
)


def whole_years(times: Value) -> Value:
    """The year's end that a flow moves to: the nearest, halves upwards, and 1 at the earliest."""
    return np.maximum(np.floor(times + 0.5 + 1e-9), 1)


def forward_prices(curve: Curve, terms: Sequence[int]) -> list[FloatArray]:
    """For each year from 0, the price then of 1 due in 1, 2, ... years, up to its `terms`."""
    discount = curve.discount(np.arange(len(terms) + max(terms, default=0) + 1.0))
    return [
        discount[year + 1 : year + 1 + count, None] / discount[year]
        for year, count in enumerate(terms)
    ]


def path_prices(
    paths: Paths, made_for: Curve, curve: Curve, grid: Grid, terms: Sequence[int]
) -> list[FloatArray]:
    """The same by path. Paths that were `made_for` another curve are tilted to this one."""
    if not terms or paths.certain:
        return forward_prices(curve, terms)
    if paths.bond is None:
        raise InputError(f"a pooled fund: {NO_BOND_PRICES}")
    prices = []
    for year, count in enumerate(terms):
        step = year * grid.steps_per_year
        prices.append(np.array([paths.bond(step, term + 1.0) for term in range(count)]))
    if made_for is not curve:
        tilts = zip(forward_prices(curve, terms), forward_prices(made_for, terms), strict=True)
        prices = [its * (new / old) for its, (new, old) in zip(prices, tilts, strict=True)]
    return prices
