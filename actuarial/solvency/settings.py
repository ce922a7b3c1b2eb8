"""The ``[solvency]`` section of a run."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import Analysis, Findings, FloatArray, InputError, Labels, Needs, located, within
from actuarial.solvency.counterparty import Reinsurer
from actuarial.solvency.margin import risk_margin
from actuarial.solvency.presentation import LABELS, present
from actuarial.solvency.risk import RiskModule
from actuarial.solvency.rules import Rules, rules_named, rules_on

if TYPE_CHECKING:
    from actuarial import Office
    from actuarial.solvency.treaties import TreatyCapital


def _amount(default: float | None = 0.0) -> Any:
    return attrs.field(default=default, validator=within(0))


@attrs.frozen(kw_only=True)
class Solvency(Analysis):
    """The capital that Solvency II requires under the standard formula.

    Its keys say how to apply the formula, and give the amounts that no file holds.

    Attributes
    ----------
    rules : str
        By default, those in force on the valuation date; without one, ``"2016"``.
    parameters : mapping
        Any of the rules' parameters, changed.
    modules : tuple of str
        The modules or single risks to count. By default, all.
    risks : mapping
        Risks to add, or under a standard name to replace.
    symmetric_adjustment : float
        Added to the equity shock. If it is left out, it is 0 and the run warns.
    shock_commission : bool
        Whether the expense shock also raises commission.
    overhead_share : float
        The share of `per_policy` expenses that stays when policies leave in a mass lapse.
    scale_risk_margin : bool
        Whether to scale the central scenario's future capital to the stochastic charges today.
    margin_share : float
        Of the best estimate, for the percentage proxy of the risk margin.
    tax_rate : float
        The share of a loss that taxes absorb, up to `deferred_tax_liability` plus
        `justified_tax_asset`.
    deferred_tax_liability : float
        It can absorb a loss, and it comes off own funds.
    justified_tax_asset : float
        The further tax credit that the insurer can justify after a loss.
    other_liabilities : float
        They come off own funds. Leave out subordinated debt that counts in a tier.
    restricted_tier1, tier2, tier3 : float
        The parts of own funds that are not unrestricted tier 1.
    mcr_floor : float
        The absolute floor of the minimum capital requirement.
    health, non_life : float
        Charges worked out elsewhere.
    receivables, overdue_receivables, defaulted_loans, intangible_assets, reinsurers
        They carry their charges, and count among the assets.
    earned_premiums : float
        The premiums of the last 12 months, including unit-linked ones. By default, as first
        projected.
    unit_linked_premiums : float
        The unit-linked part of them. By default, as first projected.
    unit_linked_expenses : float
        The expenses of unit-linked business in the last 12 months. By default, as first projected.
    previous_premiums, previous_unit_linked_premiums : float
        Of the 12 months before. By default, the same as the last.
    """

    section: ClassVar[str] = "solvency"
    headline_figures: ClassVar[tuple[str, ...]] = ("scr", "risk_margin", "own_funds", "ratio")
    labels: ClassVar[Labels] = LABELS
    present = staticmethod(present)

    rules: Literal["2016", "2027"] | None = None
    parameters: Mapping[str, Any] = attrs.field(factory=dict)
    modules: tuple[str, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(tuple)
    )
    risks: Mapping[str, RiskModule] = attrs.field(factory=dict)
    symmetric_adjustment: float | None = attrs.field(default=None, validator=within(-0.3, 0.3))
    shock_commission: bool = True
    overhead_share: float = attrs.field(default=0.0, validator=within(0, 1))
    scale_risk_margin: bool = False
    margin_share: float | None = attrs.field(default=None, validator=within(0, 1))

    tax_rate: float = attrs.field(default=0.0, validator=within(0, 1))
    deferred_tax_liability: float = _amount()
    justified_tax_asset: float = _amount()
    other_liabilities: float = _amount()
    restricted_tier1: float = _amount()
    tier2: float = _amount()
    tier3: float = _amount()
    mcr_floor: float | None = _amount(None)

    health: float = _amount()
    non_life: float = _amount()
    receivables: float = _amount()
    overdue_receivables: float = _amount()
    defaulted_loans: float = _amount()
    intangible_assets: float = _amount()
    reinsurers: tuple[Reinsurer, ...] = attrs.field(default=(), converter=tuple)

    earned_premiums: float | None = _amount(None)
    unit_linked_premiums: float | None = _amount(None)
    unit_linked_expenses: float | None = _amount(None)
    previous_premiums: float | None = _amount(None)
    previous_unit_linked_premiums: float | None = _amount(None)

    def __attrs_post_init__(self) -> None:
        if self.modules is not None and not self.modules:
            raise InputError("modules is empty. Name some, or leave it out to count them all.")
        self.rules_on(None)

    @classmethod
    def of(cls, office: Office) -> Solvency:
        """Return the ``[solvency]`` settings of the office's run, or else the defaults."""
        return office.analysis(cls) or office.remember(cls, cls)

    def needs(self, office: Office) -> Needs:
        from actuarial.solvency.assessing import formula_of

        shocks = formula_of(self, office).all_shocks
        flags = [shock.share.column for shock in shocks.values() if shock.share.column]
        return Needs(shocks=shocks, flags=flags)

    def check(self, office: Office) -> Sequence[str]:
        from actuarial.solvency.assessing import escapes

        return list(escapes(self, office))

    def compute(self, office: Office) -> Findings:
        from actuarial.solvency.assessing import capital_findings

        return capital_findings(self, office)

    def future_charges(self, office: Office) -> Mapping[str, FloatArray]:
        """Each projected risk's net charge at years 0, 1, ..., and their total as ``"scr"``.

        This is the capital that the risk margin pays for. Policies still to be sold are counted.
        """
        from actuarial.solvency.assessing import future_charges

        return future_charges(self, office)

    def future_life_charges(
        self, office: Office, by: str | Mapping[str, ArrayLike]
    ) -> Mapping[str, FloatArray]:
        """Return the net life charge at years 0, 1, ..., for each group of policies on its own.

        Each portfolio has a row for each of its groups, in the order of their labels. `by` is as
        in `Office.cash_flows`. It is before reinsurance, and whatever `modules` leaves out counts.
        """
        from actuarial.solvency.assessing import future_life_charges

        return future_life_charges(self, office, by)

    def future_risk_margins(self, office: Office) -> FloatArray:
        """Return the risk margin at years 0, 1, ..., if the forward rates come true.

        The last value is 0.
        """
        capital, curve = self.future_charges(office)["scr"], office.curve.basic()
        rules, years = self.rules_on(office.valuation_date), range(len(capital) + 1)
        return np.array([risk_margin(capital[t:], curve.later(t), rules) for t in years])

    def default_adjustments(self, office: Office) -> Mapping[str, float]:
        """Return each treaty's adjustment for expected default (Art. 42), which is 0 or less."""
        from actuarial.solvency.treaties import Recoverables

        valuation = office.before_reinsurance().valuation()
        rules = self.rules_on(office.valuation_date)
        return Recoverables(valuation, office.treaties, office.curve, rules).adjustments

    def treaty_capital(self, office: Office) -> Mapping[str, TreatyCapital]:
        """Return, for each treaty, the capital that it frees and the default risk it brings."""
        from actuarial.solvency.assessing import balance_sheet, treaty_capital

        return {name: treaty_capital(balance_sheet(self, office), name) for name in office.treaties}

    def life_without_treaties(self, office: Office) -> Mapping[str, float]:
        """Return each life risk's gross charge as if there were no reinsurance.

        The charge of the whole life module is under ``"total"``.
        """
        from actuarial.solvency.assessing import balance_sheet

        return balance_sheet(self, office).without(*office.treaties).life_charges()

    def rules_on(self, valuation_date: datetime.date | None) -> Rules:
        """Return the rules to apply on `valuation_date`, with any `parameters` changed."""
        rules = rules_on(valuation_date) if self.rules is None else rules_named(self.rules)
        with located("parameters"):
            return rules.overridden(self.parameters) if self.parameters else rules

    @property
    def recoverables(self) -> float:
        """The sum of the recoverables that `reinsurers` lists."""
        return sum(reinsurer.recoverables for reinsurer in self.reinsurers)

    @property
    def debts(self) -> float:
        """The sum of the receivables, the overdue receivables and the defaulted loans."""
        return self.receivables + self.overdue_receivables + self.defaulted_loans

    @property
    def other_assets(self) -> float:
        """The assets that these settings give: `debts`, intangible assets and `recoverables`."""
        return self.debts + self.intangible_assets + self.recoverables
