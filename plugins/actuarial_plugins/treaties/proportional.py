"""Treaties on original terms: the reinsurer takes one share of the premiums and the benefits."""

from typing import Self

import attrs
import numpy as np

from actuarial import Cession, Policies, Retained, Time, Treaty, Value, by_year, column, derived


@attrs.frozen(kw_only=True)
class QuotaShare(Treaty):
    """The reinsurer takes the same share of every policy.

    Attributes
    ----------
    share : float
        The share that is ceded, such as 0.3.
    commission : float
        The share of the ceded premium that the reinsurer pays back.
    """

    pro_rata = True

    share: float = column(low=0, high=1)
    commission: float = by_year(low=0, high=5)

    def cede(self, time: Time, policy: Retained) -> Cession:
        return Cession(share=self.share, commission=self.commission)


@attrs.frozen(kw_only=True)
class Surplus(Treaty):
    """The reinsurer takes the part of each policy's sum that is above a retention.

    Attributes
    ----------
    retention : float
        The amount that is kept on each policy.
    lines : float
        The most that is ceded, as a multiple of the retention. By default there is no limit.
    on : str
        The column that holds each policy's sum. The shares that earlier treaties took come off it.
    commission : float
        The share of the ceded premium that the reinsurer pays back.
    """

    pro_rata = True

    retention: float = column(low=0)
    lines: float = column(low=0, optional=True)
    on: str = "sum_assured"
    commission: float = by_year(low=0, high=5)
    sums: Value = derived()

    def prepare(self, policies: Policies) -> Self:
        return self.replace(sums=policies.sheet.numbers(self.on, low=0))

    def cede(self, time: Time, policy: Retained) -> Cession:
        left = self.sums * policy.share
        above = np.maximum(left - self.retention, 0)
        ceded = np.where(
            np.isnan(self.lines), above, np.minimum(above, self.lines * self.retention)
        )
        return Cession(share=ceded / np.where(left > 0, left, 1), commission=self.commission)
