"""The part of the balance sheet that is sensitive to a shock, as the S.26 templates show it.

An amount is sensitive even where its charge is nil, as a government bond's is to spreads (EIOPA
Q&A 443), and both interest shocks start from the same amounts (Q&A 1466). Liabilities are
less their recoverables, which are then no part of the assets.
"""

from collections.abc import Collection

import attrs
import numpy as np

from actuarial import BoolArray, PortfolioValues
from actuarial.solvency.assessment import Assessment
from actuarial.solvency.risk import Charge

_ROUNDING = 1e-10  # of a policy's value: projecting it again can move it by this much


@attrs.frozen(kw_only=True)
class Sensitive:
    """Amounts before a shock, the `fall` in those assets, and the `loss` of own funds."""

    assets: float
    liabilities: float = 0.0
    fall: float
    loss: Charge


def sensitive_holdings(assessment: Assessment, shock: str, kinds: Collection[str]) -> Sensitive:
    """The insurer's own assets of these kinds alone, under a shock that leaves the curve alone."""
    insurer, formula = assessment.insurer, assessment.formula
    held = attrs.evolve(
        insurer.assets, values=insurer.assets.values * insurer.assets.of_kind(*kinds)
    )
    risk = next(name for name, shocks in formula.shocks.items() if shock in shocks)
    fall = formula.risks[risk].asset_loss(
        formula.shocks[risk][shock], attrs.evolve(insurer, assets=held)
    )
    return Sensitive(assets=held.total, fall=fall, loss=Charge(fall))


def sensitive_to(
    assessment: Assessment,
    shock: str,
    kinds: Collection[str] = (),
    alongside: Collection[str] = (),
) -> Sensitive:
    """The policies and unit funds that `shock`, or one `alongside` it, moves.

    `kinds` are those of the insurer's own assets that it moves.
    """
    holdings = assessment.insurer.assets
    shocks = {n: s for n, s in assessment.formula.all_shocks.items() if n in (shock, *alongside)}
    currencies = [currency for one in shocks.values() for currency in one.currency_falls]
    moving = holdings.of_kind(*kinds) | np.isin(holdings.currencies, currencies)
    assets, liabilities = float(holdings.values[moving].sum()), 0.0
    curve, classes = assessment.insurer.curve, assessment.insurer.indexes
    indexes = {name for one in shocks.values() for name in one.jumps(curve, classes)}
    for values in assessment.valuation.portfolios.values():
        units = np.zeros(len(values.bel))
        for index, held in values.prepared.funds.items():
            units += held * (index in indexes)
        # A fund without charges or guarantees falls with its units, at no loss.
        moved = (units != 0) | _moved(values, shocks.keys() & values.losses.keys())
        assets += float(units.sum())
        liabilities += float((values.bel - values.recoverables)[moved].sum())
    if any(one.curve for one in shocks.values()):
        liabilities += assessment.recoverables.lump_sums
    fall = assessment.asset_losses[shock] + assessment.valuation.unit_loss(shock)
    return Sensitive(
        assets=assets, liabilities=liabilities, fall=fall, loss=assessment.losses()[shock]
    )


def sensitive_to_currencies(assessment: Assessment, *, rise: bool) -> tuple[Sensitive, Charge]:
    """Under a rise, or a fall, in each foreign currency; and the charge on the currencies for
    which that is the worse of the two.
    """
    shocks, losses = assessment.formula.shocks["currency"], assessment.losses()
    names = [name for name, one in shocks.items() if (sum(one.currency_falls.values()) < 0) == rise]

    def binds(name: str) -> bool:
        currencies = shocks[name].currency_falls.keys()
        rivals = [its for its, one in shocks.items() if one.currency_falls.keys() == currencies]
        return name == max(reversed(rivals), key=lambda its: losses[its].net)

    amounts = attrs.evolve(
        sensitive_to(assessment, next(iter(shocks)), alongside=shocks),
        fall=sum(assessment.asset_losses[n] + assessment.valuation.unit_loss(n) for n in names),
        loss=Charge(sum(losses[n].gross for n in names), sum(losses[n].net for n in names)),
    )
    worse = [losses[name] for name in names if binds(name)]
    return amounts, Charge(sum(max(x.gross, 0) for x in worse), sum(max(x.net, 0) for x in worse))


def _moved(values: PortfolioValues, shocks: Collection[str]) -> BoolArray:
    """The rows that the shocks change. Some shocks count only the rows that they hurt."""
    moved = np.zeros(len(values.bel), dtype=bool)
    if shocks:
        rounding = _ROUNDING * sum(np.abs(flow) for flow in values.by_flow.values())
        for loss in (values.losses[name] for name in shocks):
            if loss.rerun is not None and loss.shock.only_where_it_hurts:
                # The loss is the whole fund's, of either sign, whichever rows the shock falls on.
                moved |= bool(loss.rerun.gross or loss.rerun.net)
                continue
            for change in (loss.net,) if loss.gross is loss.net else (loss.net, loss.gross):
                moved |= (change if loss.shock.only_where_it_hurts else np.abs(change)) > rounding
    return moved
