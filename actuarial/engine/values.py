"""What projecting a portfolio yields. Outgo is positive; a row's value is for its count."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from actuarial.engine.funds.values import FundValues
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.model.martingale import MartingaleTest
from actuarial.model.product import Kind
from actuarial.model.scenarios import Grid
from actuarial.model.shock import Shock
from actuarial.values import BoolArray, FloatArray


@attrs.frozen(kw_only=True, eq=False)
class Rerun:
    """A portfolio's part of what its pooled fund loses when only the `chosen` rows are shocked."""

    chosen: BoolArray
    gross: float
    net: float


@attrs.frozen(kw_only=True, eq=False)
class Loss:
    """What a shock costs each row: the rise in its best estimate, plus the fall in its units.

    That amount is `net`. `gross` is the same for the product without discretionary benefits, and
    `units` is the fall in the units of all rows together. All are before reinsurance. When a pooled
    fund is `rerun` under the shock, its rows add up to the rise in the whole fund's best estimate.

    Attributes
    ----------
    reliefs : mapping
        By treaty: what it takes off each row's loss, `gross` first and `net` second.
    rounding : value
        A loss up to this is rounding, and does not choose a reinsured row for a charge.
    """

    shock: Shock
    net: FloatArray
    gross: FloatArray
    units: float
    reliefs: Mapping[str, tuple[FloatArray, FloatArray]] = attrs.field(factory=dict)
    rounding: FloatArray | float = 0.0
    rerun: Rerun | None = None

    @property
    def retained(self) -> FloatArray:
        """Each row's `net` loss after reinsurance."""
        return self.net - sum(net for _, net in self.reliefs.values())

    def counted(self, *, net: bool) -> float:
        """Return the loss summed over the policies that a capital charge counts.

        The policies are chosen separately for the gross loss and for the `net` one.
        """
        if self.rerun is not None:
            return self.rerun.net if net else self.rerun.gross
        losses = self.net if net else self.gross
        return float((np.maximum(losses, 0) if self.shock.only_where_it_hurts else losses).sum())

    def relieved(self, *, net: bool) -> dict[str, float]:
        """Return what each treaty takes off `counted`.

        The policies that count are chosen before reinsurance.
        """
        if not self.reliefs:
            return {}
        hurts = (self.net if net else self.gross) > self.rounding
        chosen = hurts if self.shock.only_where_it_hurts else np.ones(len(hurts))
        return {name: float((both[net] * chosen).sum()) for name, both in self.reliefs.items()}


@attrs.frozen(kw_only=True, eq=False)
class TreatyValues:
    """The values of one treaty on one portfolio.

    Attributes
    ----------
    recoverables, guaranteed : array
        By row: the present value of what the insurer receives less what it pays, and the same
        without discretionary benefits.
    fixed : array
        By row: the present value of the premiums among those that are due whoever dies.
    cash : mapping
        By step, as in `PortfolioValues`. The insurer's outgo is positive.
    """

    recoverables: FloatArray
    guaranteed: FloatArray
    fixed: FloatArray
    cash: Mapping[tuple[str, str], FloatArray]


@attrs.frozen(kw_only=True, eq=False)
class PortfolioValues:
    """The values of one portfolio on one set of scenarios.

    Attributes
    ----------
    bel, guaranteed : array
        By row: the best estimate, and the same without discretionary benefits.
    by_flow, sources : mapping
        By row: the parts of the best estimate, and the product's own sources of profit.
    death_benefit : array
        By row: what a death in the first step would pay, or a disablement if that pays more,
        with the value of any income that follows it. None unless shocks were given.
    cash : mapping
        By step: expected cash flows, not discounted, under (flow, timing within the step).
    guaranteed_cash : mapping
        The same without discretionary benefits.
    initial_expense, in_force : array
        By step: the part of the expenses paid at issue, and the policies in force at the start.
    weighted_time : float
        The sum of each flow's present value times its time in years.
    losses : mapping
        By the name of the shock. One that cannot touch this portfolio is left out.
    treaties : mapping
        By name, those that cover it. Every other attribute is before reinsurance.
    ceded_death_benefit : array
        By row: the part of `death_benefit` that the treaties repay.
    """

    prepared: PreparedPortfolio
    bel: FloatArray
    guaranteed: FloatArray
    by_flow: Mapping[str, FloatArray]
    sources: Mapping[str, FloatArray]
    death_benefit: FloatArray | None
    cash: Mapping[tuple[str, str], FloatArray]
    guaranteed_cash: Mapping[tuple[str, str], FloatArray]
    initial_expense: FloatArray
    in_force: FloatArray
    weighted_time: float
    losses: Mapping[str, Loss]
    treaties: Mapping[str, TreatyValues] = attrs.field(factory=dict)
    ceded_death_benefit: FloatArray | float = 0.0

    @property
    def recoverables(self) -> FloatArray:
        """Each row's recoverables from all its treaties."""
        return sum((one.recoverables for one in self.treaties.values()), np.zeros(len(self.bel)))

    def flow(self, name: str) -> FloatArray:
        """Return the expected cash flow called `name` in each step, whatever its timing."""
        parts = [cash for (flow, _), cash in self.cash.items() if flow == name]
        return sum(parts, np.zeros(len(self.in_force)))

    def of_kind(self, *kinds: Kind) -> FloatArray:
        """Return the sum of the expected cash flows of those kinds in each step."""
        flows = [flow for flow, kind in self.prepared.kinds.items() if kind in kinds]
        return sum(map(self.flow, flows), np.zeros(len(self.in_force)))


@attrs.frozen(kw_only=True, eq=False)
class Valuation:
    """Today's values of every portfolio, by name.

    `portfolios` is on the run's scenarios, and `central` on the central scenario. Without scenarios
    the two are the same; with them, only `portfolios` has losses. `funds` and `central_funds` are
    the same pair for the pooled funds. `lump_sums` holds what the insurer pays for each treaty as a
    whole, as if that were a portfolio of one row.
    """

    grid: Grid
    portfolios: Mapping[str, PortfolioValues]
    central: Mapping[str, PortfolioValues]
    standard_error: float | None = None
    martingale: MartingaleTest | None = None
    funds: Mapping[str, FundValues] = attrs.field(factory=dict)
    central_funds: Mapping[str, FundValues] = attrs.field(factory=dict)
    lump_sums: Mapping[str, PortfolioValues] = attrs.field(factory=dict)

    def recoverables(self, treaty: str | None = None) -> float:
        """Return the recoverables of one treaty or of all, before any adjustment for default."""
        each = [
            (name, one.recoverables)
            for values in self.portfolios.values()
            for name, one in values.treaties.items()
        ]
        each += [(name, -values.bel) for name, values in self.lump_sums.items()]
        return float(sum(rows.sum() for name, rows in each if treaty in (None, name)))

    @property
    def bel(self) -> float:
        """The best estimate of all portfolios together, before reinsurance."""
        return float(sum(values.bel.sum() for values in self.portfolios.values()))

    @property
    def duration(self) -> float | None:
        """The Macaulay duration of the net cash flows, in years. It is None if they cancel out."""
        portfolios = self.portfolios.values()
        gross = sum(abs(flow.sum()) for values in portfolios for flow in values.by_flow.values())
        if abs(self.bel) <= 1e-10 * gross:
            return None
        return sum(values.weighted_time for values in portfolios) / self.bel

    @property
    def unit_funds(self) -> float:
        """The value today of the units that all the policies hold."""
        portfolios = [values.prepared for values in self.portfolios.values()]
        return float(
            sum(units.sum() for prepared in portfolios for units in prepared.funds.values())
        )

    def unit_loss(self, shock: str) -> float:
        """Return the fall in the value of all units under the named shock."""
        return sum(v.losses[shock].units for v in self.portfolios.values() if shock in v.losses)


@attrs.frozen(kw_only=True, eq=False)
class FutureValues:
    """The values of one portfolio at the start of each projection year, on the central scenario.

    Each array is for the policies expected in force then, in that date's money.

    Attributes
    ----------
    losses : mapping
        What each shock would cost, net, if it came at that date, over the policies it counts.
    reliefs : mapping
        By treaty and then by shock: what it takes off those losses, which are before reinsurance.
    account : array or None
        The sum of the accounts, for a product that has them.
    groups : array or None
        If groups were asked for, their labels. Each array then has a row for each.
    """

    bel: FloatArray
    losses: Mapping[str, FloatArray]
    account: FloatArray | None
    groups: NDArray[Any] | None = None
    reliefs: Mapping[str, Mapping[str, FloatArray]] = attrs.field(factory=dict)
