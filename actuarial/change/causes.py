"""The way from the old run to the new, one cause at a time."""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import attrs
import numpy as np

from actuarial.change.matching import Match, matches
from actuarial.change.position import Position, Valued, same_fund, same_holdings
from actuarial.errors import InputError
from actuarial.model.assets import Assets
from actuarial.model.fields import evolved, field_types
from actuarial.model.portfolio import Portfolio
from actuarial.model.product import WITHIN_STEP
from actuarial.model.time import STEPS_PER_YEAR
from actuarial.office.office import Office
from actuarial.office.opening import Computing
from actuarial.run.opening import curve_of
from actuarial.scenarios.imported import ImportedScenarios

# In the order taken. Those marked False are shown only if they arise.
CAUSES = {
    "portfolios_dropped": ("Portfolios dropped", False),
    "run_off": ("Expected run-off", True),
    "exits": ("Exits against expected", True),
    "new_business": ("New business", True),
    "policy_changes": ("Other policy changes", True),
    "unmatched_policies": ("Policies without ids", False),
    "product_terms": ("Product terms", False),
    "mortality": ("Mortality", True),
    "lapses": ("Lapses", True),
    "expenses": ("Expenses", True),
    "treaties": ("Reinsurance treaties", False),
    "curve": ("Curve", True),
    "series": ("Inflation and other series", False),
    "scenarios": ("Scenarios", True),
    "step_and_horizon": ("Step and horizon", False),
    "portfolios_added": ("Portfolios added", False),
    "assets": ("Assets", True),
    "funds": ("Pooled funds", False),
    "other_balance_sheet": ("Other assets and liabilities", False),
    "symmetric_adjustment": ("Symmetric adjustment", False),
    "rules": ("Rules", True),
    "other": ("Other settings", False),
}
# The keys of [solvency] that say how to calculate. The rest, but for one, are amounts.
_RULES = (
    *("rules", "parameters", "modules", "risks", "shock_commission", "scale_risk_margin"),
    *("margin_share", "tax_rate", "mcr_floor"),
)

Move: TypeAlias = Callable[[Position], Position]


@attrs.define(kw_only=True, eq=False)
class Route:
    """`months` lie between the runs. `value` values a position, and remembers the last."""

    old: Valued
    new: Valued
    months: int
    computing: Computing
    value: Callable[[Position], Valued]
    warnings: list[str] = attrs.field(factory=list)
    # The new run's portfolios whose sales the old assumptions cannot value, without those sales.
    _without_sales: dict[str, Portfolio] = attrs.field(factory=dict, init=False)

    def start(self) -> Position:
        """The old run, with what goes by its date pinned: its rules, its assets, its paths."""
        # The new run's policies may read a series before the step that brings the others in.
        series = {**self.new.office.series, **self.old.office.series}
        series = {n: x for n, x in series.items() if n not in self.old.office.indexes}
        scenarios = self.old.office.scenarios
        run = attrs.evolve(self.old.run, scenarios=scenarios, series=series, segments=())
        return Position(
            run=run,
            assets=self.old.office.assets,
            treaties=self.old.treaties,
            funds=self.old.office.funds,
        )

    def moves(self) -> Iterator[tuple[str, Move]]:
        before, after = self.old.run, self.new.run
        names = {portfolio.name for portfolio in after.portfolios}
        kept = tuple(portfolio for portfolio in before.portfolios if portfolio.name in names)
        yield "portfolios_dropped", lambda at: at.but(portfolios=kept)
        # Part of a year can only be run off in months, and a monthly file only read in them.
        if self.months % 12 or after.step == "month":
            yield "step_and_horizon", lambda at: at.but(step="month")
        yield "run_off", self._run_off
        yield "exits", self._exits
        yield "new_business", self._new_business
        yield "policy_changes", lambda at: self._new_files(at, matched=True)
        yield "unmatched_policies", lambda at: self._new_files(at, matched=False)
        yield "product_terms", lambda at: self._each(at, _product_terms)
        yield "mortality", lambda at: self._each(at, _taking("mortality", "product"))
        yield "lapses", lambda at: self._each(at, _taking("lapse"))
        yield "expenses", lambda at: self._each(at, _taking("expenses"))
        if self._without_sales:
            yield "new_business", lambda at: self._each(at, _taking("policies"))
        yield "funds", self._funds_before_curve
        yield "treaties", self._treaties
        yield "assets", self._assets_before_curve
        yield "curve", self._curve
        yield "series", lambda at: at.but(series={**at.run.series, **self.new.office.series})
        yield "scenarios", self._scenarios
        yield "step_and_horizon", lambda at: at.but(step=after.step, horizon=after.horizon)
        yield "portfolios_added", self._added
        yield "funds", self._funds
        yield "assets", self._assets
        if after.solvency is not None:
            rest = attrs.fields_dict(type(after.solvency)).keys() - {"symmetric_adjustment"}
            yield "other_balance_sheet", lambda at: self._solvency(at, *(rest - set(_RULES)))
            yield "symmetric_adjustment", lambda at: self._solvency(at, "symmetric_adjustment")
            yield "rules", lambda at: self._solvency(at, *_RULES)

    @cached_property
    def _matches(self) -> dict[str, Match]:
        return matches(self.old.office, self.new.office)

    def _run_off(self, at: Position) -> Position:
        run, date, years = at.run, self.new.run.valuation_date, self.months / 12
        if not self.months:
            return at.but(valuation_date=date or run.valuation_date)
        if isinstance(run.scenarios, ImportedScenarios):
            self.warnings.append(
                "Imported paths cannot be rolled forward, so the run-off is valued on the old "
                "ones, and a move in rates shows under scenarios."
            )
        office = self.value(at).office.central()
        rolled, assets = office.rolled(years), office.assets
        if assets.total > 0:
            total = _expected_assets(office, rolled, round(years * STEPS_PER_YEAR[run.step]))
            if total <= 0:
                self.warnings.append(
                    "The expected run-off uses up the assets, so they are taken to be 0 and not "
                    "negative."
                )
            scale = max(total / assets.total, 1e-100)  # a bond's spread needs a price above 0
            assets = attrs.evolve(
                assets, values=assets.values * scale, nominals=assets.nominals * scale
            )
        elif office.funds:  # the shareholders' flows have nowhere else to go
            assets = rolled.assets
        left = run.horizon and run.horizon - years
        dearer = [
            attrs.evolve(portfolio, expenses=portfolio.expenses.later(years))
            for portfolio in run.portfolios
        ]
        later = attrs.evolve(
            run,
            valuation_date=date,
            curve=curve_of(run).later(years),
            horizon=left if left and left * 12 > 0.99 else self.new.run.horizon,
            portfolios=dearer,
            series=rolled.series,
        )
        prepared = {one.name: rolled.portfolios.get(one.name) for one in run.portfolios}
        ended = {name: attrs.evolve(x, assets=Assets()) for name, x in office.funds.items()}
        return attrs.evolve(
            at,
            run=later,
            months_ago=self.months,
            prepared=prepared,
            assets=assets,
            funds=ended | {**rolled.funds},
        )

    def _exits(self, at: Position) -> Position:
        office = self.value(at).office
        counts = {
            name: stayed
            for name, match in self._matches.items()
            if name in office.portfolios
            if (stayed := match.stayed(office.portfolios[name])) is not None
        }
        if not counts:
            return at
        left = office.with_counts(counts).only({name: x > 0 for name, x in counts.items()})
        actual = {name: left.portfolios.get(name) for name in counts}
        return attrs.evolve(at, prepared={**at.prepared, **actual})

    def _new_business(self, at: Position) -> Position:
        growing = [name for name, match in self._matches.items() if match.has_new_business]
        if not growing:
            return at
        ahead, old = self._new_files(at, matched=True), self.value(at).office.portfolios
        try:
            office = self._open_only(ahead, growing)
        except InputError:
            growing = [name for name in growing if not self._sales_wait(ahead, name)]
            if not growing:
                return at
            office = self._open_only(ahead, growing)
        rows = {name: self._matches[name].is_new(office.portfolios[name]) for name in growing}
        sold = office.only(rows).portfolios
        joined = {name: old[name] + new if name in old else new for name, new in sold.items()}
        return attrs.evolve(at.but(indexes=ahead.run.indexes), prepared={**at.prepared, **joined})

    def _open_only(self, at: Position, names: Collection[str]) -> Office:
        portfolios = tuple(one for one in at.run.portfolios if one.name in names)
        return at.but(portfolios=portfolios).open(self.computing)

    def _sales_wait(self, ahead: Position, name: str) -> bool:
        """Put off its sales if only they need the new assumptions, as a new channel's would."""
        try:
            self._open_only(ahead, [name])
        except InputError as error:
            reason = error.faults[0]
        else:
            return False
        prepared = self.new.office.portfolios[name]
        ids = np.asarray(prepared.ids)[~self._matches[name].is_new(prepared)].tolist()
        portfolio = next(one for one in ahead.run.portfolios if one.name == name)
        try:
            rows = attrs.evolve(portfolio.policies, where={**portfolio.policies.where, "id": ids})
            portfolio = attrs.evolve(portfolio, policies=rows)
            ahead.but(portfolios=(portfolio,)).open(self.computing)
        except InputError:
            return False
        self._without_sales[name] = portfolio
        self.warnings.append(
            f"The new business of {name} is valued on the new assumptions, since the old ones do "
            f"not cover it: {reason}"
        )
        return True

    def _new_files(self, at: Position, matched: bool) -> Position:
        """The new policy files, on the old assumptions. They may hold funds that are new."""
        names = {
            portfolio.name
            for portfolio in at.run.portfolios
            if (portfolio.name in self._matches) == matched
        }
        if not names:
            return at
        take = _taking("policies", "late_entry")

        def move(old: Portfolio, new: Portfolio) -> Portfolio:
            return take(old, self._without_sales.get(old.name, new)) if old.name in names else old

        moved = self._each(at, move)
        known = self.old.office.indexes
        fresh = {n: i for n, i in self.new.office.indexes.items() if n not in known}
        date = self.new.run.valuation_date or at.run.valuation_date  # if the run-off failed
        moved = moved.but(indexes={**fresh, **at.run.indexes}, valuation_date=date)
        if names & at.prepared.keys():
            kept = {name: one for name, one in at.prepared.items() if name not in names}
            moved = attrs.evolve(moved, prepared=kept)
        return moved

    def _each(self, at: Position, move: Callable[[Portfolio, Portfolio], Portfolio]) -> Position:
        new = {portfolio.name: portfolio for portfolio in self.new.run.portfolios}
        return at.but(portfolios=tuple(move(old, new[old.name]) for old in at.run.portfolios))

    def _treaties(self, at: Position) -> Position:
        """The new run's, whose years count from its own date."""
        if not (at.treaties or self.new.treaties):
            return at
        return attrs.evolve(at, treaties=self.new.treaties, months_ago=0)

    def _moves_bonds(self, at: Position) -> bool:
        """Whether the step to the new curve is to revalue the new run's bonds."""
        held = self.new.office.assets.of_kind("bond").any()
        return bool(held) and not self._same_assets and at.but(curve=self.new.run.curve) is not at

    def _assets_before_curve(self, at: Position) -> Position:
        """The new holdings at their new spreads, as if rates had not moved.

        They, and not the old ones, back the policies that the curve's step revalues.
        """
        if not self._moves_bonds(at):
            return at
        assets = self._before_curve(at, self.new.office.assets)
        return attrs.evolve(self._assets(at), assets=assets)

    def _before_curve(self, at: Position, assets: Assets) -> Assets:
        # The volatility adjustment is no market rate, so it moves no bond.
        new, old = (curve_of(side.run).basic() for side in (at.but(curve=self.new.run.curve), at))
        return assets.revalued(new, old)

    def _curve(self, at: Position) -> Position:
        """Models that are fitted to prices are fitted again, to the old prices."""
        moved, scenarios = at.but(curve=self.new.run.curve), self.old.run.scenarios
        if self._moves_bonds(at):
            moved = self._assets(moved)
        if moved is not at:
            moved = self._with_funds(moved, at.funds)
        if moved is at or scenarios is None:
            return moved
        try:
            return moved.but(scenarios=scenarios.prepare(curve_of(moved.run)))
        except InputError:
            return moved

    def _scenarios(self, at: Position) -> Position:
        return at.but(scenarios=self.new.office.scenarios, indexes=self.new.run.indexes)

    def _added(self, at: Position) -> Position:
        known = {portfolio.name for portfolio in at.run.portfolios}
        added = [portfolio for portfolio in self.new.run.portfolios if portfolio.name not in known]
        named = {one.product.pooled_in() for one in added} - at.funds.keys()
        return self._with_funds(at, named).but(portfolios=(*at.run.portfolios, *added))

    def _with_funds(self, at: Position, names: Collection[str | None]) -> Position:
        """With the new run's holdings and terms for the named funds."""
        taken = {name: fund for name, fund in self.new.office.funds.items() if name in names}
        if all(same_fund(fund, at.funds.get(name)) for name, fund in taken.items()):
            return at
        funds = {**at.funds, **taken}
        return attrs.evolve(at.but(funds=tuple(one.terms for one in funds.values())), funds=funds)

    def _funds_before_curve(self, at: Position) -> Position:
        """As for the insurer's own assets, the new holdings come in as if rates had not moved."""
        moved, later = self._with_funds(at, at.funds), at.but(curve=self.new.run.curve)
        if moved is at or later is at:
            return moved
        earlier = {
            name: attrs.evolve(fund, assets=self._before_curve(at, fund.assets))
            for name, fund in self.new.office.funds.items()
            if name in at.funds
        }
        return attrs.evolve(moved, funds={**moved.funds, **earlier})

    def _funds(self, at: Position) -> Position:
        moved, names = self._with_funds(at, self.new.office.funds), self.new.office.funds.keys()
        if moved.funds.keys() <= names:
            return moved
        return attrs.evolve(moved.but(funds=self.new.run.funds), funds=self.new.office.funds)

    @property
    def _same_assets(self) -> bool:
        """Whether both runs give the same holdings at the same prices, so that none has moved."""
        return not self.months and same_holdings(self.old.office.assets, self.new.office.assets)

    def _assets(self, at: Position) -> Position:
        if self._same_assets or at.assets is self.new.office.assets:
            return at
        return attrs.evolve(at.but(assets=self.new.run.assets), assets=self.new.office.assets)

    def _solvency(self, at: Position, *keys: str) -> Position:
        assert at.run.solvency is not None
        taken = {key: getattr(self.new.run.solvency, key) for key in keys}
        return at.but(solvency=attrs.evolve(at.run.solvency, **taken))


def _expected_assets(office: Office, rolled: Office, steps: int) -> float:
    """The insurer's own assets after earning the forward rates and meeting the expected flows."""
    valuation, dt, curve = office.retained().valuation(), office.grid.dt, office.curve
    worth = office.assets.total + valuation.unit_funds + _in_funds(office)
    for values in valuation.portfolios.values():
        for (_, at), cash in values.cash.items():
            paid = cash[:steps]
            worth -= float(paid @ curve.discount((np.arange(len(paid)) + WITHIN_STEP[at]) * dt))
    units = sum(x.sum() for one in rolled.portfolios.values() for x in one.funds.values())
    return float(worth / curve.discount(steps * dt) - units - _in_funds(rolled))


def _in_funds(office: Office) -> float:
    return sum(fund.assets.total for fund in office.funds.values())


def _taking(*keys: str) -> Callable[[Portfolio, Portfolio], Portfolio]:
    return lambda old, new: attrs.evolve(old, **{key: getattr(new, key) for key in keys})


def _product_terms(old: Portfolio, new: Portfolio) -> Portfolio:
    """The new product, but for the mortality of any other life, which waits for that step."""
    product: Any = new.product
    if type(new.product) is type(old.product):
        lives = [name for name in field_types(type(product)) if "mortality" in name]
        product = evolved(product, **{name: getattr(old.product, name) for name in lives})
    return attrs.evolve(old, product=product)
