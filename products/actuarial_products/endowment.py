"""Endowment assurance."""

from typing import ClassVar

import attrs

from actuarial import Market, State, Step, Time, Value, by_year
from actuarial_products.term import Term


@attrs.frozen(kw_only=True)
class Endowment(Term):
    """Term assurance that also pays the sum assured at maturity, and a share of it on surrender."""

    matures: ClassVar[bool] = True
    _maturity_benefit: ClassVar[float] = 1.0

    surrender_value: Value = by_year(0.0, low=0, high=1)

    @property
    def has_options(self) -> bool:
        return True

    def step(self, time: Time, state: State, market: Market) -> Step:
        return attrs.evolve(
            super().step(time, state, market),
            maturity=self.sum_assured,
            surrender=self.sum_assured * self.surrender_value,
        )
