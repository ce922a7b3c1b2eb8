"""Term and whole life assurance."""

from collections.abc import Sequence
from typing import ClassVar, Literal, Self

import attrs
import numpy as np

from actuarial import (
    DecrementModel,
    Market,
    Pay,
    Policies,
    Pricing,
    State,
    Step,
    Time,
    Transition,
    Value,
    by_year,
    column,
    derived,
)
from actuarial_products.cover import Cover
from actuarial_products.lives import deaths, lapses
from actuarial_products.premiums import PaysPremiums


def _has_mortgage_cover(term: "Term") -> Value:
    return term.cover == "mortgage"


@attrs.frozen(kw_only=True)
class Term(PaysPremiums):
    """Death pays the sum assured. Without a term, it is whole life.

    Attributes
    ----------
    sum_assured : float
        The amount of cover at issue.
    premium : float
        The amount paid in a year. A blank premium is set by equivalence on `pricing`, and without
        that the policy is paid up.
    commission : float or tuple
        A share of each premium.
    pricing : Pricing
        The basis on which a blank premium is set.
    cover : str
        Whether the cover stays level, falls in a straight line, or follows what is owed on a
        repayment loan.
    loan_rate : float
        The yearly interest on that loan. Mortgage cover needs it.
    lives : str
        Whether it covers one life, or pays on the first or the last death of two. The second life's
        columns start with ``second_``.
    second_mortality : DecrementModel
        The mortality of the second life. By default it is the portfolio's.
    critical_illness : DecrementModel
        The yearly rate of claims for critical illness. A claim pays the cover early, and ends the
        policy.
    """

    matures: ClassVar[bool] = False
    _maturity_benefit: ClassVar[float] = 0.0  # to price, as a share of the sum assured

    sum_assured: float = column(low=0)
    premium: float = column(low=0, optional=True)
    commission: Value = by_year(0.0, low=0, high=5)
    pricing: Pricing | None = None
    cover: Literal["level", "linear", "mortgage"] = "level"
    loan_rate: float = column(low=0, high=1, optional=True, matters_if=_has_mortgage_cover)
    lives: Literal["single", "first_death", "last_death"] = "single"
    second_mortality: DecrementModel | None = None
    critical_illness: DecrementModel | None = None
    cover_term: Value = derived()  # None if all cover is level
    second_life: DecrementModel | None = derived()
    illness: DecrementModel | None = derived()

    def prepare(self, policies: Policies) -> Self:
        prepared = super().prepare(policies)._with_cover(policies)._with_lives(policies)
        return prepared._priced(policies)

    def transitions(self, policies: Policies) -> Sequence[Transition]:
        claims = deaths(policies.mortality, self.second_life, self.lives)
        if self.illness is not None:
            claims.append(Transition("critical_illness", self.illness, risk="disablement"))
        return [*claims, *lapses(policies.lapse, after=claims)]

    def step(self, time: Time, state: State, market: Market) -> Step:
        premium, cover, shown = self.due(time, self.premium), self.sum_assured, {}
        if (share := self._cover_left) is not None:
            cover = shown["cover"] = cover * share(time.policy_year + time.step_in_year * time.dt)
        illness = Pay("critical_illness", cover, on="critical_illness")
        return Step(
            premium=premium,
            commission=premium * self.commission,
            death=cover,
            pays=[] if self.illness is None else [illness],
            show=shown,
        )

    @property
    def _cover_left(self) -> Cover | None:
        if self.cover_term is None:
            return None
        return Cover(self.cover, self.loan_rate, self.cover_term)

    def _with_cover(self, policies: Policies) -> Self:
        if not np.any(falls := self.cover != "level"):
            return self
        policies.sheet.refuse(
            falls & np.isinf(policies.term), "term", "is blank, and decreasing cover needs a term."
        )
        policies.sheet.refuse(
            (self.cover == "mortgage") & np.isnan(self.loan_rate),
            "loan_rate",
            "is blank, and mortgage cover needs it. Give the loan's yearly rate, such as 0.04.",
        )
        return self.replace(cover_term=policies.term)

    def _with_lives(self, policies: Policies) -> Self:
        second = illness = None
        if np.any(joint := self.lives != "single"):
            second = policies.other_life("second", self.second_mortality, joint)
        if self.critical_illness is not None:
            policies.sheet.refuse(
                self.lives == "last_death",
                "lives",
                "is last_death, which cannot have critical_illness. Put these policies in a "
                "portfolio without it.",
            )
            illness = self.critical_illness.prepare(policies).used_for("critical_illness")
        return self.replace(second_life=second, illness=illness)

    def _priced(self, policies: Policies) -> Self:
        blank = np.isnan(self.premium)
        if self.pricing is None or not blank.any():
            return self.replace(premium=np.where(blank, 0.0, self.premium))
        policies.sheet.refuse(
            blank & np.isnan(self.pricing.interest),
            "premium",
            "is blank, and there is no rate to price it at. Give pricing.interest, or the column "
            "pricing_interest.",
        )
        second = self.second_life
        if second is not None and self.pricing.mortality is not None:
            joint = blank & (self.lives != "single")
            second = policies.other_life("second", self.pricing.mortality, joint)
        rate = self.pricing.level_premium(
            policies,
            premium_term=self.premium_years,
            maturity=self._maturity_benefit,
            cover=self._cover_left,
            second_life=second,
            lives=self.lives,
            other_claims=self.illness,
        )
        policies.sheet.refuse(
            blank & np.isnan(rate),
            "premium",
            "is blank, and cannot be priced: the table has no rate for the age at issue, or the "
            "premium term is 0. Give the premium.",
        )
        return self.replace(premium=np.where(blank, self.sum_assured * rate, self.premium))
