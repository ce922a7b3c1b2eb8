"""Annuities: for life or a term, immediate or deferred, level or growing, on one life or two."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal, Self

import attrs
import numpy as np

from actuarial import (
    FREQUENCIES,
    DecrementModel,
    Market,
    Pay,
    Policies,
    Product,
    State,
    Step,
    Time,
    Transition,
    Value,
    column,
    derived,
)
from actuarial_products.guarantee import GUARANTEE_STATES, guarantee_period, with_guarantee
from actuarial_products.indexation import OPENING, followed, indexed
from actuarial_products.premiums import between_dates, first_instalment


def _is_indexed(annuity: "Annuity") -> Value:
    return np.any(np.broadcast_arrays(False, *(annuity.follows or {}).values()), axis=0)


@attrs.frozen(kw_only=True)
class Annuity(Product):
    """An income for life, or until the term. It cannot be surrendered.

    Attributes
    ----------
    payment : float
        The amount paid in a year.
    timing : str
        Whether each payment falls at the end of its period or at the start.
    payment_frequency : float
        The number of payments a year, counted from the anniversary. By default, every step pays.
    deferral : float
        The years from the valuation date until payments start.
    guarantee_years : float
        For this many years after the deferral, everyone who was alive at its end is paid in full.
    growth : float
        The payment changes by this rate at each anniversary.
    index : str
        The name of a series, such as prices. At each anniversary the payment also rises by that
        series' growth since the last one.
    floor : float
        The least of that rise.
    cap : float
        The most of that rise.
    reversion : float
        The share of the payment that goes to a second life after the annuitant's death. That life's
        columns start with ``second_``.
    second_mortality : DecrementModel
        The mortality of the second life. By default it is the portfolio's.
    revisable : bool
        Whether the annuity comes under revision risk.
    """

    matures: ClassVar[bool] = False

    payment: float = column(low=0)
    timing: Literal["arrears", "advance"] = "arrears"
    payment_frequency: float = column(12, among=FREQUENCIES)
    deferral: float = column(0.0, low=0, high=150)
    guarantee_years: float = column(0.0, low=0, high=100)
    growth: float = column(0.0, low=-1, high=1)
    index: str | None = None
    floor: float = column(low=-1, high=1, optional=True, matters_if=_is_indexed)
    cap: float = column(low=-1, high=1, optional=True, matters_if=_is_indexed)
    reversion: float = column(0.0, low=0, high=1)
    second_mortality: DecrementModel | None = None
    revisable: bool = False
    second_life: DecrementModel | None = derived()
    first_instalments: Value = derived()
    has_guarantee: bool = derived()
    follows: Mapping[str, Value] = derived()

    def prepare(self, policies: Policies) -> Self:
        # A payment in advance that fell due some days ago has been made. One in arrears that is
        # some days ahead has not, although it belongs to the step before the first.
        days = between_dates(policies, self.payment_frequency)
        paid = (self.timing == "advance") & (days > 0)
        owed = (self.timing == "arrears") & (days < 0)
        follows = followed(policies, self.index)
        policies.sheet.refuse(
            self.floor > self.cap, "floor", "is above the cap. Correct one of them."
        )
        second = None
        if np.any(self.reversion):
            second = policies.other_life("second", self.second_mortality, self.reversion > 0)
        return self.replace(
            first_instalments=1.0 * owed - paid if np.any(paid | owed) else None,
            has_guarantee=bool(np.any(self.guarantee_years)),
            follows=follows,
            second_life=second,
        )

    def start(self) -> State:
        return OPENING if self.follows else {}

    @property
    def has_options(self) -> Value:
        return self._limited & _is_indexed(self)

    @property
    def _limited(self) -> Value:
        return ~np.isnan(np.array(self.floor, float)) | ~np.isnan(np.array(self.cap, float))

    def warnings(self, policies: Policies) -> Sequence[str]:
        idle = np.broadcast_to(self._limited & ~self.has_options, len(policies)).sum()
        note = (
            f"{policies.sheet.name}: {idle:,} rows follow no index, so their floor and cap are "
            "not used."
        )
        return [note] if idle else []

    def transitions(self, policies: Policies) -> Sequence[Transition]:
        first, second = policies.mortality, self.second_life
        deaths = [Transition("death", first)]
        if second is not None:
            deaths = [
                Transition("death", first, source="both", target="survivor"),
                Transition("death", first, source="annuitant"),
                Transition("death", second, source="both", target="annuitant"),
                # The two lives are independent, so both may die in one step.
                Transition("death", second, source="survivor", arrivals=True),
            ]
        return with_guarantee(deaths) if self.has_guarantee else deaths

    def start_in(self) -> State:
        if self.second_life is None:
            return {}
        # Without a reversion the policy ends with the annuitant, and so do its expenses.
        return {"both": self.reversion > 0, "annuitant": self.reversion == 0}

    def certain_years(self) -> Value:
        if not self.has_guarantee:
            return 0.0
        return np.where(self.guarantee_years > 0, self.deferral + self.guarantee_years, 0)

    def step(self, time: Time, state: State, market: Market) -> Step:
        yearly = self.payment * (1 + self.growth) ** time.anniversaries
        due = np.where(time.t >= self.deferral - 1e-9, yearly, 0)
        shares = {"both": 1, "annuitant": 1, "survivor": self.reversion}
        shown = {"yearly_payment": yearly}
        if self.has_guarantee:
            shares |= dict.fromkeys(GUARANTEE_STATES.values(), 1)
            shown |= guarantee_period(time, self.deferral, self.guarantee_years)
        pays = []
        for timing, on in (("advance", "start"), ("arrears", "end")):
            part = time.instalment(self.payment_frequency, arrears=on == "end")
            part = np.where(self.timing == timing, part, 0)
            if on == "start" and self.first_instalments is not None:
                first = first_instalment(time, self.payment_frequency)
                part = part + first * self.first_instalments
            for who, share in shares.items() if self.second_life else [(None, 1)]:
                pays.append(Pay("annuity", due * part * share, on=on, state=who))

        def cover(amount: Value) -> Value:
            return {who: amount * x for who, x in shares.items()} if self.second_life else amount

        if not self.follows:
            return Step(pays=pays, cover=cover(due), show=shown)
        # What differs from path to path comes last, and nil is left out, to spare work on paths.
        level = state["indexation"]
        return Step(
            pays=[attrs.evolve(p, amount=p.amount * level) for p in pays if self._pays_on(p.on)],
            next=indexed(self.follows, self.floor, self.cap, time, state, market),
            cover=cover(due * level),
            show=shown | {"yearly_payment": yearly * level},
        )

    def _pays_on(self, on: str) -> bool:
        if not isinstance(self.timing, str) or self.first_instalments is not None:
            return True
        return on == ("start" if self.timing == "advance" else "end")
