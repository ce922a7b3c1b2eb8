"""Regular premiums, which most products share."""

import math

import attrs
import numpy as np

from actuarial import FREQUENCIES, Policies, Product, Time, Value, column


def unread_pricing(policies: Policies) -> list[str]:
    """A warning for each column that seems meant to set the premium, and does not."""
    fixes = {
        "loading": 'If it loads the premium, name it "pricing_loading".',
        "pricing_interest": "Premiums are priced only if the product has pricing.",
        "pricing_loading": "Premiums are priced only if the product has pricing.",
    }
    return [
        f'{policies.sheet.name}: column "{name}" is not used. {fixes[name.lower()]}'
        for name in policies.sheet.unused()
        if name.lower() in fixes
    ]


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
