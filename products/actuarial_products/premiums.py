"""Regular premiums, which most products share."""

import math

import attrs
import numpy as np

from actuarial import FREQUENCIES, Product, Time, Value, column


@attrs.frozen(kw_only=True)
class PaysPremiums(Product):
    """`premium` is yearly. It is paid in `premium_frequency` parts a year, counted from the
    anniversary, and stops after `premium_term` policy years.
    """

    premium: float = column(0.0, low=0)
    premium_term: float = column(low=0, optional=True)
    premium_frequency: float = column(12, among=FREQUENCIES)

    def due(self, time: Time, yearly: Value) -> Value:
        """The part of a yearly premium that is paid at the start of this step."""
        paying = np.where(time.policy_year >= self.premium_term, 0, yearly)
        return paying * time.instalment(self.premium_frequency)

    @property
    def premium_years(self) -> Value:
        return np.where(np.isnan(self.premium_term), math.inf, self.premium_term)
