"""Regular premiums, which most products share."""

import math
from typing import Self

import attrs
import numpy as np

from actuarial import FREQUENCIES, Policies, Product, Time, Value, column, derived


def between_dates(policies: Policies, frequency: Value) -> Value:
    """`Policies.days_in`, but 0 for monthly instalments, which are taken as spread evenly."""
    return np.where(frequency < 12, policies.days_in, 0.0)


def first_instalment(time: Time, frequency: Value) -> Value:
    """The share of a year's amount that is due as the first step starts."""
    due = (time.step == 0) & (time.instalment(frequency) > 0)
    return np.where(due, 1 / frequency, 0.0)


def _has_premium(product: "PaysPremiums") -> Value:
    return product.premium != 0


@attrs.frozen(kw_only=True)
class PaysPremiums(Product):
    """A product with regular premiums.

    Attributes
    ----------
    premium : float
        The amount paid in a year.
    premium_term : float
        Premiums stop after this many policy years. By default they run for the whole term.
    premium_frequency : float
        The number of instalments a year, counted from the anniversary. With 12, every step has one.
    """

    premium: float = column(0.0, low=0)
    premium_term: float = column(low=0, optional=True, matters_if=_has_premium)
    premium_frequency: float = column(12, among=FREQUENCIES, matters_if=_has_premium)
    already_paid: Value = derived()

    def prepare(self, policies: Policies) -> Self:
        paid = between_dates(policies, self.premium_frequency) > 0
        return self.replace(already_paid=paid) if paid.any() else self

    def due(self, time: Time, yearly: Value) -> Value:
        """The part of a yearly premium that is paid at the start of this step."""
        paying = np.where(time.policy_year >= self.premium_term, 0, yearly)
        share = time.instalment(self.premium_frequency)
        if self.already_paid is not None:
            first = first_instalment(time, self.premium_frequency)
            share = share - np.where(self.already_paid, first, 0.0)
        return paying * share

    @property
    def premium_years(self) -> Value:
        """The number of policy years in which premiums are due. It is infinite if not given."""
        return np.where(np.isnan(self.premium_term), math.inf, self.premium_term)
