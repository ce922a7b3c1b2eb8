"""A swap of the annuities that are paid for those that were expected."""

import attrs

from actuarial import ByPolicyYear, Cession, DecrementModel, Retained, Time, Treaty, column


@attrs.frozen(kw_only=True)
class LongevitySwap(Treaty):
    """A swap of the annuities actually paid for fixed payments.

    The reinsurer pays `share` of the annuities. The insurer pays a fixed leg, whoever dies. That
    leg is ``share * (1 + fee)`` of the annuities that today's lives are expected to draw on
    `mortality`, which is by default the portfolio's.

    Attributes
    ----------
    share : float
        The share of the annuities that is swapped.
    fee : float
        The loading on the fixed leg, such as 0.04.
    mortality
        The mortality that the fixed leg is set on. By default it is the portfolio's.
    """

    pro_rata = True

    share: float = column(low=0, high=1)
    fee: float = column(0.0, low=0, high=1)
    mortality: DecrementModel | float | tuple[float, ...] | None = None

    def agreed_mortality(self, portfolio: DecrementModel) -> DecrementModel:
        given = portfolio if self.mortality is None else self.mortality
        return given if isinstance(given, DecrementModel) else ByPolicyYear(given)

    def cede(self, time: Time, policy: Retained) -> Cession:
        annuities = [pay for pay in policy.pays if pay.flow == "annuity"]
        floating = [attrs.evolve(pay, amount=pay.amount * self.share) for pay in annuities]
        fixed = [attrs.evolve(pay, amount=pay.amount * (1 + self.fee)) for pay in floating]
        return Cession(recoveries=floating, fixed_premiums=fixed)
