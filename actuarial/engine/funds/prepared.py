"""A fund with its holdings read, and what a projection needs to know before it runs one."""

from collections.abc import Sequence

import attrs

from actuarial.engine.funds.prices import whole_years
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.model.assets import Assets
from actuarial.model.fund import Fund


@attrs.frozen(kw_only=True, eq=False)
class PreparedFund:
    """A pooled fund as it stands today.

    Attributes
    ----------
    terms : Fund
        After a roll, with the reserve and the last declared rate of that date.
    assets : Assets
        Its holdings, with their book values.
    members : sequence of PreparedPortfolio
        The policies that its rates are worked out on, where those are not the office's own. An
        office that keeps only some rows, for example, sees them on the whole fund's rates.
    """

    terms: Fund
    assets: Assets
    members: Sequence[PreparedPortfolio] | None = None

    @property
    def name(self) -> str:
        """The name of the fund."""
        return self.terms.name

    @property
    def indexes(self) -> set[str]:
        """The indexes that the fund invests in.

        There are none if its mix has no share for equity, since it then sells any equity at once.
        """
        return {"equity"} if self.terms.mix.equity else set()


@attrs.frozen(kw_only=True, eq=False)
class Setting:
    """What every run of a fund in one projection shares. `cash` is a given yearly return."""

    steps_per_year: int
    compiles: bool
    antithetic: bool = False
    cash: float | None = None


def bond_terms(funds: Sequence[PreparedFund], years: int) -> list[int]:
    """For today and the end of each year, how many yearly bond prices the funds need."""
    if not funds:
        return []
    longest = max(int(whole_years(fund.assets.maturities.max(initial=0))) for fund in funds)
    new = max(fund.terms.new_bond_term for fund in funds)
    return [max(new, longest - year) for year in range(years + 1)]
