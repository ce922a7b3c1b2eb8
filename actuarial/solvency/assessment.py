"""From projected policies and assets to the solvency ratio."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from actuarial import FloatArray, Line, Treaty, Valuation
from actuarial.solvency import formulas
from actuarial.solvency.correlation import euler
from actuarial.solvency.counterparty import Reinsurer
from actuarial.solvency.future import FutureCapital, as_volumes, volumes_by_year
from actuarial.solvency.margin import risk_margin
from actuarial.solvency.requirement import Formula, Requirement
from actuarial.solvency.risk import Charge, Insurer, Volumes
from actuarial.solvency.treaties import Recoverables, exposure, risk_mitigation

_NUDGE = 1e-6  # of a portfolio's size, to find the slope of the requirement in it


@attrs.frozen(kw_only=True, eq=False)
class Assessment:
    """Every amount of a solvency run. `future` is None when there are no policies.

    Only the `treaties` named here count. What any other ceded is retained.
    """

    formula: Formula
    valuation: Valuation
    future: FutureCapital | None
    treaties: Mapping[str, Treaty]

    def without(self, *names: str) -> "Assessment":
        """Without those treaties. The amounts of the others stay as they are."""
        kept = {name: treaty for name, treaty in self.treaties.items() if name not in names}
        return attrs.evolve(self, treaties=kept, future=self.future and self.future.keeping(kept))

    @cached_property
    def recoverables(self) -> Recoverables:
        return Recoverables(self.valuation, self.treaties, self.insurer.curve, self.insurer.rules)

    @cached_property
    def retained_fdb(self) -> dict[str, float]:
        return {name: x - self.recoverables.discretionary(name) for name, x in self.fdb.items()}

    @cached_property
    def reinsurers(self) -> dict[str, Reinsurer]:
        """The exposure that each treaty brings to default risk."""
        reliefs = {
            treaty: {shock: Charge(*x.sum(axis=1)) for shock, x in its.items()}
            for treaty, its in self._relieved.items()
        }
        saved = risk_mitigation(self.formula, self.losses(), reliefs, self._projected)
        return {
            name: exposure(treaty.reinsurer, self.recoverables.adjusted(name), float(saved[name]))
            for name, treaty in self.treaties.items()
        }

    @cached_property
    def _with_reinsurers(self) -> Formula:
        if not self.treaties:
            return self.formula
        given = self.insurer.settings
        reinsurers: Any = (*given.reinsurers, *self.reinsurers.values())
        settings = attrs.evolve(given, reinsurers=reinsurers)
        return attrs.evolve(self.formula, insurer=attrs.evolve(self.insurer, settings=settings))

    def life_charges(self) -> dict[str, float]:
        """Each life risk's gross charge, and the module's as ``"total"``."""
        need = self.formula.life(self.losses(), self._projected)
        risks = [name for name, risk in self.formula.risks.items() if risk.module == "life"]
        charges = {name: need.charge(name).gross for name in risks}
        return charges | {"total": need.modules["life"].gross}

    @property
    def insurer(self) -> Insurer:
        return self.formula.insurer

    def names_in(self, line: Line) -> list[str]:
        values = self.valuation.portfolios
        return [name for name in values if values[name].prepared.portfolio.product.line == line]

    @cached_property
    def bel(self) -> dict[str, float]:
        return {name: float(values.bel.sum()) for name, values in self.valuation.portfolios.items()}

    @cached_property
    def fdb(self) -> dict[str, float]:
        portfolios = self.valuation.portfolios.items()
        return {name: self.bel[name] - float(v.guaranteed.sum()) for name, v in portfolios}

    @cached_property
    def asset_losses(self) -> dict[str, float]:
        """What each shock costs the insurer's own assets."""
        return {
            name: self.formula.risks[risk].asset_loss(shock, self.insurer)
            if shock.moves_markets
            else 0.0
            for risk, shocks in self.formula.shocks.items()
            for name, shock in shocks.items()
        }

    @cached_property
    def _counted(self) -> dict[str, FloatArray]:
        """For each shock, gross and net (rows) by portfolio, after reinsurance."""
        counted = {name: np.zeros((2, len(self.bel))) for name in self.asset_losses}
        for column, values in enumerate(self.valuation.portfolios.values()):
            for name, loss in values.losses.items():
                counted[name][:, column] = loss.counted(net=False), loss.counted(net=True)
        reliefs = self._relieved.values()
        return {name: x - sum(relief[name] for relief in reliefs) for name, x in counted.items()}

    @cached_property
    def _relieved(self) -> dict[str, dict[str, FloatArray]]:
        """By treaty, what it takes off those."""
        shape = 2, len(self.valuation.portfolios)
        reliefs = {t: {name: np.zeros(shape) for name in self.asset_losses} for t in self.treaties}
        for column, values in enumerate(self.valuation.portfolios.values() if reliefs else ()):
            for name, loss in values.losses.items():
                for net in (False, True):
                    for treaty, relief in loss.relieved(net=net).items():
                        if treaty in reliefs:
                            reliefs[treaty][name][int(net), column] = relief
        return reliefs

    @cached_property
    def _other_losses(self) -> dict[str, float]:
        """What no portfolio bears: on own assets, and on what is owed for treaties as a whole."""
        return {
            name: x + self.recoverables.lump_sum_loss(name) for name, x in self.asset_losses.items()
        }

    @cached_property
    def _volumes(self) -> FloatArray:
        """The first projected year's, by portfolio (columns)."""
        columns = [
            volumes_by_year(values, self.bel[name], self.valuation.grid)[:, 0]
            for name, values in self.valuation.portfolios.items()
        ]
        return np.reshape(columns, (-1, 5)).T

    @property
    def _projected(self) -> Volumes:
        return as_volumes(self._volumes.sum(axis=1))

    def losses(self, sizes: FloatArray | None = None) -> dict[str, Charge]:
        """Assets and policies together, each portfolio at its size in `sizes`."""
        sizes = np.ones(len(self.bel)) if sizes is None else sizes
        return {
            name: Charge(*(counted @ sizes + self._other_losses[name]).tolist())
            for name, counted in self._counted.items()
        }

    def signed_losses(self) -> dict[str, float]:
        """Net, with each shock on all policies."""
        portfolios = self.valuation.portfolios.values()
        return {
            name: loss
            + float(sum(v.losses[name].retained.sum() for v in portfolios if name in v.losses))
            for name, loss in self._other_losses.items()
        }

    def _requirement(self, sizes: FloatArray, known: Mapping[str, Charge]) -> Requirement:
        settings = self.insurer.settings
        given = {
            "premiums": settings.earned_premiums,
            "unit_linked_premiums": settings.unit_linked_premiums,
            "unit_linked_expenses": settings.unit_linked_expenses,
            "previous_premiums": settings.previous_premiums,
            "previous_unit_linked_premiums": settings.previous_unit_linked_premiums,
        }
        given = {name: amount for name, amount in given.items() if amount is not None}
        if given.keys() & {"premiums", "unit_linked_premiums", "previous_premiums"}:
            # Premiums that were given do not grow with a portfolio, so nor may the rest of them.
            held = ("premiums", "unit_linked_premiums")
            given = {name: getattr(self._projected, name) for name in held} | given
        volumes = attrs.evolve(as_volumes(self._volumes @ sizes), **given)
        fdb = float(np.dot(list(self.retained_fdb.values()), sizes))
        return self._with_reinsurers.requirement(self.losses(sizes), volumes, fdb, known)

    @cached_property
    def requirement(self) -> Requirement:
        return self._requirement(np.ones(len(self.bel)), {})

    @cached_property
    def adjustment_taxes(self) -> float:
        settings = self.insurer.settings
        adjustment: float = formulas.adjustment_for_taxes(
            loss=self.requirement.before_tax,
            tax_rate=settings.tax_rate,
            deferred_tax_liability=settings.deferred_tax_liability,
            justified_tax_asset=settings.justified_tax_asset,
        )
        return adjustment

    @property
    def scr(self) -> float:
        return float(self.requirement.before_tax + self.adjustment_taxes)

    @cached_property
    def future_charges(self) -> dict[str, FloatArray]:
        """Each projected risk's net charge by year, and ``"scr"``."""
        if self.future is None:
            return {"scr": np.zeros(1)}
        scale = 1.0 if self.stochastic_scale is None else self.stochastic_scale
        return {name: charge * scale for name, charge in self.future.charges().items()}

    @cached_property
    def stochastic_scale(self) -> float | None:
        """Today's stochastic capital over the central, if the margin is to be scaled and can be.

        Both are on the same curve, or the ratio would carry the volatility adjustment.
        """
        wanted = self.insurer.settings.scale_risk_margin and self.valuation.martingale is not None
        if not (wanted and self.future):
            return None
        central = (self.future.adjusted or self.future).charges()
        if not central["scr"][0]:
            return None
        net = {name: Charge(loss.net) for name, loss in self.losses().items()}
        default = central["default"][0] if "default" in central else None
        stochastic = self.future.requirement(net, self._projected, default)
        return float(stochastic.before_tax / central["scr"][0])

    @cached_property
    def risk_margin(self) -> float:
        return risk_margin(self.future_charges["scr"], self.insurer.curve, self.insurer.rules)

    def margin_by_line(self, lines: tuple[Line, ...]) -> dict[Line, float]:
        """Shared in proportion to the margin that each line would need alone."""
        alone = dict.fromkeys(lines, 0.0)
        for line in lines:
            if self.future and (names := self.names_in(line)):
                capital = self.future.charges(names)["scr"]
                alone[line] = risk_margin(capital, self.insurer.curve, self.insurer.rules)
        return {
            line: self.risk_margin * x / (sum(alone.values()) or 1) for line, x in alone.items()
        }

    @property
    def technical_provisions(self) -> float:
        return sum(self.bel.values()) + self.risk_margin

    @cached_property
    def assets(self) -> float:
        """Unit funds and the insurer's own assets."""
        return self.valuation.unit_funds + self.insurer.assets.total

    @cached_property
    def mcr(self) -> formulas.MinimumCapital:
        today, settings = self.valuation, self.insurer.settings

        def total(amounts: Mapping[str, float], line: Line) -> float:
            return sum(amounts[name] for name in self.names_in(line))

        at_risk, retained = 0.0, {}
        for name, values in today.portfolios.items():
            on_death = today.central[name].death_benefit
            assert on_death is not None, "the valuation was made without shocks"
            bel = values.bel - self.recoverables.by_row(name)
            retained[name] = float(bel.sum())
            at_risk += np.maximum(on_death - today.central[name].ceded_death_benefit - bel, 0).sum()
        return formulas.minimum_capital(
            scr=self.scr,
            guaranteed=total(retained, "with_profit") - total(self.retained_fdb, "with_profit"),
            discretionary=total(self.retained_fdb, "with_profit"),
            unit_linked=total(retained, "unit_linked"),
            other=total(retained, "other") - settings.recoverables + self.recoverables.lump_sums,
            capital_at_risk=float(at_risk),
            absolute_floor=settings.mcr_floor,
            rules=self.insurer.rules,
        )

    @cached_property
    def own_funds(self) -> formulas.OwnFunds:
        given = self.insurer.settings
        owed = self.technical_provisions + given.other_liabilities + given.deferred_tax_liability
        lower_tiers = given.restricted_tier1 + given.tier2 + given.tier3
        held = self.assets + given.other_assets + self.recoverables.adjusted()
        return formulas.eligible_own_funds(
            scr=self.scr,
            mcr=self.mcr.total,
            tier1=held - owed - lower_tiers,
            restricted_tier1=given.restricted_tier1,
            tier2=given.tier2,
            tier3=given.tier3,
            rules=self.insurer.rules,
        )

    def allocated_to_risks(self) -> tuple[dict[str, float], dict[str, float]]:
        """Euler shares of the SCR: by module, with the adjustments; and by life and market risk."""
        requirement = self.requirement
        gross = {name: charge.gross for name, charge in requirement.modules.items()}
        modules = euler(gross, requirement.correlations["basic"])
        risks = {}
        for module in ("market", "life"):
            charges = {n: requirement.charges[n].gross for n in self.formula.counted_in(module)}
            for name, share in euler(charges, requirement.correlations[module]).items():
                risks[name] = share * modules[module] / (gross[module] or 1)
        return modules | {
            "intangible": float(requirement.intangible),
            "operational": float(requirement.operational),
            "adjustment_provisions": requirement.adjustment_provisions,
            "adjustment_taxes": self.adjustment_taxes,
        }, risks

    def allocated_to_portfolios(self) -> dict[str, float]:
        """Each portfolio's size times the slope of the SCR in it, tax relief shared pro rata.

        The rest of the SCR falls to the insurer's own assets and the amounts given.
        """
        requirement, formula = self.requirement, self.formula
        fixed = {
            name: charge
            for name, charge in requirement.charges.items()
            if not formula.shocks[name] and formula.risks[name].module != "operational"
        }
        after_tax = self.scr / (requirement.before_tax or 1)
        slopes = {}
        for name, nudge in zip(self.bel, np.eye(len(self.bel)) * _NUDGE, strict=True):
            rise = self._requirement(1 + nudge, fixed).before_tax - requirement.before_tax
            slopes[name] = float(rise / _NUDGE * after_tax)
        return slopes
