"""Yearly renewable term assurance."""

import math
from typing import ClassVar, Self

import attrs
import numpy as np

from actuarial import (
    Curve,
    DecrementModel,
    Lookup,
    Market,
    Policies,
    Pricing,
    State,
    Step,
    Time,
    Value,
    by_year,
    column,
    derived,
)
from actuarial_products.premiums import PaysPremiums


@attrs.frozen(kw_only=True)
class RenewableTerm(PaysPremiums):
    """Term assurance that is renewed every year.

    Each year's premium buys that year's cover, on a pricing basis that no shock moves.

    Attributes
    ----------
    sum_assured : float
        The amount paid on death.
    growth : float
        The cover changes by this rate at each anniversary.
    boundary : float
        The contract boundary. The projection ends this many years after the valuation date.
    commission : float or tuple
        A share of each premium.
    pricing : Pricing
        The basis of each year's premium. Without an interest rate, the base curve's forward rate is
        used.
    """

    matures: ClassVar[bool] = False

    sum_assured: float = column(low=0)
    growth: float = column(0.0, low=-1, high=1)
    boundary: float = column(low=1 / 12, optional=True)
    commission: Value = by_year(0.0, low=0, high=5)
    pricing: Pricing = Pricing()
    premium: float = derived()
    pricing_mortality: DecrementModel = derived()
    forwards: Lookup = derived()

    def prepare(self, policies: Policies) -> Self:
        prepared = super().prepare(policies).on_curve(policies.curve, 0)
        return prepared.replace(pricing_mortality=self.pricing.prepared_mortality(policies))

    def on_curve(self, curve: Curve, years: float) -> Self:
        return self.replace(forwards=Lookup(curve.forward(np.maximum(np.arange(150) - years, 0))))

    def boundary_years(self) -> Value:
        return np.where(np.isnan(self.boundary), math.inf, self.boundary)

    def step(self, time: Time, state: State, market: Market) -> Step:
        cover = self.sum_assured * (1 + self.growth) ** time.anniversaries
        fixed = self.pricing.interest
        v = np.where(
            np.isnan(fixed), 1 / (1 + self.forwards[time.projection_year]), 1 / (1 + fixed)
        )
        q = self.pricing_mortality.rate(time.for_pricing(), state)
        premium = self.due(time, cover * q * (1 + self.pricing.loading) * v)
        return Step(
            premium=premium,
            commission=premium * self.commission,
            death=cover,
            show={"cover": cover, "pricing_q": q},
        )
