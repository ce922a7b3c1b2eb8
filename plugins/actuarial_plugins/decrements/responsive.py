"""What the lapse models that respond to markets have in common."""

from typing import Self

import attrs

from actuarial import (
    AssumptionTable,
    ByPolicyYear,
    DecrementModel,
    Policies,
    Value,
    by_year,
    derived,
)


@attrs.frozen(kw_only=True)
class ResponsiveLapse(DecrementModel):
    """A lapse rate that starts from `base`: one yearly rate, a list by policy year, or a look-up.

    A subclass's `rate` reads it from `base_rates`, and adds its own response.
    """

    base: Value | AssumptionTable = by_year(attrs.NOTHING, low=0, high=1)  # type: ignore[arg-type]
    base_rates: DecrementModel = derived()

    def prepare(self, policies: Policies) -> Self:
        return self.replace(base_rates=ByPolicyYear(self.base).prepare(policies))
