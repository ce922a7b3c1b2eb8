"""The capital that each future year will need, and the volumes that drive operational risk."""

from collections.abc import Collection, Mapping

import attrs
import numpy as np

from actuarial import FloatArray, FutureValues, Grid, Office, PortfolioValues, Treaty
from actuarial.solvency.amounts import Amount
from actuarial.solvency.requirement import Formula, Requirement
from actuarial.solvency.risk import Charge, Volumes
from actuarial.solvency.treaties import cash_of, future_default, risk_mitigation, still_to_recover


def by_year(by_step: FloatArray, grid: Grid) -> FloatArray:
    """The sum over each projection year."""
    return np.add.reduceat(by_step, np.arange(0, grid.steps, grid.steps_per_year))


def volumes_by_year(values: PortfolioValues, best_estimate: Amount, grid: Grid) -> FloatArray:
    """Rows in the order of `Volumes`. Expenses include commission but not the initial ones."""
    premiums = by_year(-values.of_kind("premium"), grid)
    expenses = by_year(values.of_kind("expense", "commission") - values.initial_expense, grid)
    linked = values.prepared.portfolio.product.line == "unit_linked"
    rows = [premiums, premiums * linked, np.maximum(expenses, 0) * linked]
    return np.array(np.broadcast_arrays(*rows, best_estimate, best_estimate * linked))


def as_volumes(rows: FloatArray) -> Volumes:
    return Volumes(**dict(zip(attrs.fields_dict(Volumes), rows, strict=False)))


@attrs.frozen(kw_only=True, eq=False)
class FutureCapital:
    """Every portfolio at the start of each year: central scenario, no volatility adjustment.

    `adjusted` is the same with the adjustment, where the stochastic charges of today have one and
    are to be compared with these. `recoverables` go by treaty and then by portfolio, in each
    year's money, and `counts_default` says whether their default is among the risks.
    """

    formula: Formula
    portfolios: Mapping[str, FutureValues]
    volumes: Mapping[str, FloatArray]
    adjusted: "FutureCapital | None" = None
    treaties: Mapping[str, Treaty]
    recoverables: Mapping[str, Mapping[str | None, FloatArray]]
    counts_default: bool

    @classmethod
    def project(cls, formula: Formula, office: Office) -> "FutureCapital":
        curve = office.curve
        if np.array_equal(curve.spots, curve.basic_spots):
            return cls._on(formula, office)
        # Funds grow with the curve, so the expenses and commission on them are projected again.
        basic = cls._on(formula, office.central().replace(curve=curve.basic()))
        if formula.insurer.settings.scale_risk_margin and office.scenarios is not None:
            return attrs.evolve(basic, adjusted=cls._on(formula, office))
        return basic

    @classmethod
    def _on(cls, formula: Formula, office: Office) -> "FutureCapital":
        counts_default, formula = "default" in formula.shocks, formula.for_margin()
        today, future = office.valuation(), office.future_values(formula.all_shocks)
        volumes = {
            name: volumes_by_year(today.central[name], values.bel, today.grid)
            for name, values in future.items()
        }
        discount = office.curve.discount(today.grid.times[: -1 : today.grid.steps_per_year])
        recoverables = {
            treaty: {
                name: still_to_recover([cash], today, office.curve)[: len(discount)] / discount
                for name, cash in cash_of(today, treaty).items()
            }
            for treaty in office.treaties
        }
        return cls(
            formula=formula,
            portfolios=future,
            volumes=volumes,
            treaties=office.treaties,
            recoverables=recoverables,
            counts_default=counts_default,
        )

    def keeping(self, treaties: Mapping[str, Treaty]) -> "FutureCapital":
        """With only these of its treaties."""
        adjusted = self.adjusted and self.adjusted.keeping(treaties)
        return attrs.evolve(self, treaties=treaties, adjusted=adjusted)

    @property
    def retained_best_estimates(self) -> FloatArray:
        ceded = (x for treaty in self.treaties for x in self.recoverables[treaty].values())
        return self.best_estimates - sum(ceded)

    @property
    def best_estimates(self) -> FloatArray:
        return np.sum([values.bel for values in self.portfolios.values()], axis=0)  # type: ignore[no-any-return]

    def requirement(
        self, losses: Mapping[str, Charge], volumes: Volumes, default: Amount | None
    ) -> Requirement:
        """`default` is the charge for default, if that counts. It is worked out apart."""
        if default is None:
            return self.formula.requirement(losses, volumes)
        formula = attrs.evolve(self.formula, shocks={**self.formula.shocks, "default": {}})
        return formula.requirement(losses, volumes, known={"default": Charge(default)})

    def charges(self, names: Collection[str] | None = None) -> dict[str, FloatArray]:
        """Each risk's net charge by year, and ``"scr"``, for the named portfolios or all."""
        chosen = list(self.portfolios if names is None else names)
        volumes = as_volumes(np.sum([self.volumes[name] for name in chosen], axis=0))
        each, nothing = [self.portfolios[name] for name in chosen], np.zeros(len(volumes.premiums))
        losses, reliefs = {}, {treaty: dict[str, Charge]() for treaty in self.treaties}
        for shock in self.formula.all_shocks:
            for treaty in self.treaties:
                parts = [x.reliefs[treaty][shock] for x in each if treaty in x.reliefs]
                reliefs[treaty][shock] = Charge(sum(parts, nothing))
            relieved = sum(relief[shock].net for relief in reliefs.values())
            losses[shock] = Charge(sum(x.losses[shock] for x in each) - relieved)
        default = None
        if self.treaties and self.counts_default:
            owed = {}
            for treaty in self.treaties:
                parts = [x for n, x in self.recoverables[treaty].items() if not names or n in names]
                owed[treaty] = sum(parts, nothing)
            saved = risk_mitigation(self.formula, losses, reliefs, volumes)
            default = future_default(self.treaties, owed, saved, self.formula.insurer.rules)
        requirement = self.requirement(losses, volumes, default)
        amounts = {name: charge.net for name, charge in requirement.charges.items()}
        amounts["scr"] = requirement.before_tax
        return {name: np.broadcast_to(x, len(nothing)) for name, x in amounts.items()}
