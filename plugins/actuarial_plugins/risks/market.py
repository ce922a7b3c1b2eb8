"""Market risk (Art. 164-188 of Delegated Regulation (EU) 2015/35)."""

from typing import ClassVar, Literal

import attrs

from actuarial import Charge, Exposure, FloatArray, Insurer, RiskModule, Shock, solvency


@attrs.frozen(kw_only=True)
class _MarketRisk(RiskModule):
    module: ClassVar[Literal["market"]] = "market"


@attrs.frozen(kw_only=True)
class Interest(_MarketRisk):
    """Interest rate risk: the worse of a rise and a fall in the curve."""

    def shocks(self, insurer: Insurer) -> dict[str, Shock]:
        up, down = solvency.shocked_curves(insurer.curve, insurer.rules)
        return {"interest_up": Shock(curve=up), "interest_down": Shock(curve=down)}


@attrs.frozen(kw_only=True)
class Equity(_MarketRisk):
    """Equity risk: falls in type 1 and type 2 equity, aggregated."""

    def shocks(self, insurer: Insurer) -> dict[str, Shock]:
        adjustment, shocks = insurer.settings.symmetric_adjustment or 0.0, {}
        for kind in ("equity", "equity_type2"):
            fall = solvency.equity_shock(kind, symmetric_adjustment=adjustment, rules=insurer.rules)
            shocks[kind] = Shock(falls={kind: fall})
        return shocks

    def asset_loss(self, shock: Shock, insurer: Insurer) -> float:
        adjustment = insurer.settings.symmetric_adjustment or 0.0
        losses = solvency.equity_losses(insurer.assets, insurer.rules, adjustment)
        return losses["type1" if "equity" in shock.falls else "type2"]

    def charge(self, exposure: Exposure) -> Charge:
        first, second = exposure.losses["equity"], exposure.losses["equity_type2"]
        gross, net = solvency.equity_risk(
            type1=[first.gross, first.net],
            type2=[second.gross, second.net],
            rules=exposure.insurer.rules,
        )
        return Charge(gross, net)


@attrs.frozen(kw_only=True)
class Property(_MarketRisk):
    """Property risk: a fall in the value of property."""

    def shocks(self, insurer: Insurer) -> dict[str, Shock]:
        return {"property": Shock(falls={"property": insurer.rules.property_shock})}


@attrs.frozen(kw_only=True)
class Spread(_MarketRisk):
    """Spread risk: a widening of the credit spreads on bonds.

    It applies to the insurer's own bonds, and to each bond index that has a `cqs`.
    """

    def shocks(self, insurer: Insurer) -> dict[str, Shock]:
        falls = {
            name: solvency.spread_shock(
                None if index.cqs == "unrated" else index.cqs, index.duration, rules=insurer.rules
            )
            for name, index in insurer.indexes.items()
            if index.cqs is not None
        }
        shock = Shock(index_falls=falls, holdings=insurer.funds)
        return {"spread": shock} if shock.moves_markets else {}

    def holding_losses(self, shock: Shock, insurer: Insurer) -> FloatArray:
        return solvency.spread_losses(insurer.assets, insurer.rules)

    def asset_loss(self, shock: Shock, insurer: Insurer) -> float:
        return solvency.spread_charge(insurer.assets, insurer.rules)

    def charge(self, exposure: Exposure) -> Charge:
        if exposure.losses:
            return super().charge(exposure)
        return Charge(solvency.spread_charge(exposure.insurer.assets, exposure.insurer.rules))


@attrs.frozen(kw_only=True)
class Concentration(_MarketRisk):
    """Concentration risk: large holdings in one group or one building."""

    def charge(self, exposure: Exposure) -> Charge:
        return Charge(
            solvency.concentration_charge(exposure.insurer.assets, exposure.insurer.rules)
        )


@attrs.frozen(kw_only=True)
class Currency(_MarketRisk):
    """Currency risk: a rise or a fall in each foreign currency.

    The charge takes the worse direction for each currency, and adds them up.

    Policies are projected under both if any index is foreign. If none is, only the insurer's own
    assets move, and it is the fall that costs.
    """

    def shocks(self, insurer: Insurer) -> dict[str, Shock]:
        shocks = {}
        for currency in _projected_currencies(insurer):
            fall = solvency.currency_shock(
                currency, local=insurer.assets.currency, rules=insurer.rules
            )
            shocks[f"currency_{currency}_up"] = Shock(currency_falls={currency: -fall})
            shocks[f"currency_{currency}_down"] = Shock(currency_falls={currency: fall})
        return shocks

    def charge(self, exposure: Exposure) -> Charge:
        if not exposure.losses:
            losses = solvency.currency_losses(exposure.insurer.assets, exposure.insurer.rules)
            return Charge(sum(abs(loss) for loss in losses.values()), details=losses)
        worse = {
            currency: max(
                (exposure.losses[f"currency_{currency}_{way}"] for way in ("down", "up")),
                key=lambda loss: loss.net,
            )
            for currency in _projected_currencies(exposure.insurer)
        }
        gross = {currency: max(loss.gross, 0.0) for currency, loss in worse.items()}
        net = sum(max(loss.net, 0.0) for loss in worse.values())
        return Charge(sum(gross.values()), net, details=gross)


def _projected_currencies(insurer: Insurer) -> list[str]:
    """Every foreign currency that is held, if any index is in one."""
    linked = {index.currency for index in insurer.indexes.values() if index.currency}
    if all(currency == insurer.assets.currency for currency in linked):
        return []
    return sorted({*linked, *insurer.assets.currencies.tolist()} - {insurer.assets.currency})
