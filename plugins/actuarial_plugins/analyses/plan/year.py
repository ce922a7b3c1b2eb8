"""One year of a plan: the sales, the roll, the markets, the dividend and the standard formula."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np

from actuarial import EQUITY_KINDS, Assets, Curve, Office, RateShock, Shock, Solvency, flatten
from actuarial.solvency import curve_under
from actuarial_plugins.analyses.plan.inputs import PlanScenario, in_year

if TYPE_CHECKING:
    from actuarial_plugins.analyses.plan.settings import Plan

_OF_SOLVENCY = ("risk_margin", "own_funds", "scr", "mcr", "ratio")
# A factor of exactly 1 is left out of a kernel, so any other in a later year would compile anew.
_ONE = math.nextafter(1, 2)


@attrs.frozen(kw_only=True)
class Events:
    """What a scenario says of one year. A return of None is the expected one."""

    equity: float | None
    property: float | None
    rates: float
    mortality: float
    lapse: float

    @classmethod
    def of(cls, scenario: PlanScenario, year: int) -> Self:
        keys = attrs.asdict(scenario, recurse=False)
        values: dict[str, Any] = {
            k: None if x is None else in_year(x, year) for k, x in keys.items()
        }
        return cls(**values)

    def experience(self) -> Shock:
        factors = {"death": self.mortality, "lapse": self.lapse}
        rates = {risk: RateShock(factor=_ONE if x == 1 else x) for risk, x in factors.items()}
        # Going paid up has the risk "lapse" too. A shock under its own name spares it.
        return Shock(rates={**rates, "paid_up": RateShock()})

    def returns(self, office: Office) -> dict[str, float]:
        """For each index and kind of own asset that does not just earn the forward rate."""
        growth = 1 + float(office.curve.forward(0))
        classes = dict.fromkeys(EQUITY_KINDS, self.equity) | {"property": self.property}
        returns = {kind: rate for kind, rate in classes.items() if rate is not None}
        for name, index in office.indexes.items():
            if (rate := classes.get(index.asset_class or "")) is not None:
                returns[name] = rate
            elif index.risk_premium:
                returns.setdefault(name, growth * math.exp(index.risk_premium) - 1)
        return returns

    def after(self, office: Office) -> Office:
        """`office` a year on, before any dividend."""
        later = office.rolled(1, returns=self.returns(office), experience=self.experience())
        if self.rates:
            later = later.stressed(Shock(curve=later.curve.shifted(self.rates)))
        return later.rebased(_curve_under_rules(later))


def _curve_under_rules(office: Office) -> Curve:
    return curve_under(office.curve, Solvency.of(office).rules_on(office.valuation_date))


@attrs.frozen(kw_only=True, eq=False)
class Position:
    """An office at a year's end, with the figures and the warnings of an ordinary run on it.

    Those about its files are left out, since `Plan.check` has given them.
    """

    office: Office
    figures: Mapping[str, Any]
    eligible_own_funds: float
    net_assets: float
    warnings: tuple[str, ...]

    @classmethod
    def today(cls, office: Office) -> Self:
        office = office.replace(analyses={"solvency": Solvency.of(office)})
        curve = _curve_under_rules(office)
        return cls.of(office if curve == office.curve else office.rebased(curve))

    @classmethod
    def of(cls, office: Office) -> Self:
        findings = office.findings()
        run = flatten(findings.figures)
        return cls(
            office=office,
            figures={
                "assets": run.get("assets", office.assets.total),
                "bel": run.get("bel", 0.0),
                **{name: run[f"solvency/{name}"] for name in _OF_SOLVENCY},
            },
            eligible_own_funds=run["solvency/eligible_own_funds"],
            net_assets=office.net_assets(),
            warnings=(*office.curve.notes, *findings.warnings),
        )


@attrs.frozen(kw_only=True, eq=False)
class Opening:
    """The start of a year, once its sales are made. `new_business` is their value then."""

    before: Position
    office: Office
    new_business: float

    @classmethod
    def of(cls, plan: Plan, year: int, before: Position) -> Self:
        office = before.office
        for sales in plan.sales:
            if volume := in_year(sales.volumes, year):
                office = office.selling({sales.portfolio: sales.policies}, volume)
        return cls(before=before, office=office, new_business=_added(before.office, office))

    @property
    def cash_rate(self) -> float:
        return float(self.office.curve.forward(0))


def _added(before: Office, after: Office) -> float:
    """The value of the rows that `after` has gained, without valuing the others again."""
    if after is before:
        return 0.0
    new = {
        name: np.arange(len(prepared)) >= len(before.portfolios.get(name, ()))
        for name, prepared in after.portfolios.items()
    }
    if any(new[name].any() and one.pooled_in for name, one in after.portfolios.items()):
        return after.net_assets() - before.net_assets()  # they change the whole fund's bonuses
    sold = after.only(new).replace(funds={})
    return sold.net_assets() - _without_policies(before).net_assets()


def _without_policies(office: Office) -> Office:
    return office.replace(portfolios=[], funds={})


@attrs.frozen(kw_only=True, eq=False)
class Year:
    """A year of one scenario. `rolled` is the office at its end, before the dividend."""

    opening: Opening
    events: Events
    rolled: Office
    dividend: float
    rebalance: bool
    closing: Position

    @classmethod
    def of(cls, plan: Plan, year: int, opening: Opening, events: Events) -> Self:
        rolled, dividend = events.after(opening.office), in_year(plan.dividends, year)
        assets = _settled(rolled.assets, dividend, plan.rebalance)
        return cls(
            opening=opening,
            events=events,
            rolled=rolled,
            dividend=dividend,
            rebalance=plan.rebalance,
            closing=Position.of(rolled.replace(assets=assets)),
        )

    def again(self, assets: Assets, dividend: float) -> Position:
        """Its end, had it opened with these `assets` and paid this `dividend`.

        The policies' values are the same, so they are not worked out again.
        """
        bare = _without_policies(self.opening.before.office)
        planned, instead = (
            self.events.after(bare.replace(assets=x)) for x in (bare.assets, assets)
        )
        from_policies = self.rolled.assets.cash_account - planned.assets.cash_account
        closing = _settled(instead.assets.with_cash(from_policies), dividend, self.rebalance)
        return Position.of(self.rolled.replace(assets=closing))

    def sources(self) -> dict[str, float]:
        """The change in own funds by its source, each in the money of the year's end."""
        before, after = self.opening.before, self.closing
        rate = self.opening.cash_rate
        sources = {
            "interest": before.net_assets * rate,
            "new_business": self.opening.new_business * (1 + rate),
            "experience": self._experience(),
            "markets": 0.0,
            "risk_margin": before.figures["risk_margin"] - after.figures["risk_margin"],
            "dividend": 0.0 - self.dividend,
        }
        change = after.figures["own_funds"] - before.figures["own_funds"]
        return sources | {"markets": change - sum(sources.values())}

    def _experience(self) -> float:
        as_assumed = attrs.evolve(self.events, mortality=1, lapse=1)
        if as_assumed == self.events:
            return 0.0
        expected = as_assumed.after(self.opening.office)
        # With the life shocks this is the standard formula's own pass, which is compiled already.
        shocks = Solvency.of(expected).needs(expected).shocks
        expected.valuation({name: one for name, one in shocks.items() if not one.moves_markets})
        return self.rolled.net_assets() - expected.net_assets()


def _settled(assets: Assets, dividend: float, rebalance: bool) -> Assets:
    assets = assets.with_cash(-dividend)
    return assets.rebalanced() if rebalance else assets
