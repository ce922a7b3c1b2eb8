"""Unit-linked assurance, with guarantees on death and at maturity."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

import attrs
import numpy as np

from actuarial import (
    DecrementModel,
    InputError,
    Line,
    Market,
    Pay,
    Policies,
    State,
    Step,
    Time,
    Value,
    by_year,
    column,
    derived,
)
from actuarial_products.premiums import PaysPremiums


@attrs.frozen(kw_only=True)
class UnitLinked(PaysPremiums):
    """Savings held in units of market indexes, with optional guarantees.

    The policy file has one column of fund value for each index, such as ``equity``. Premiums buy
    units in proportion to the holdings. Shocks move the fund, and never a guarantee.

    Attributes
    ----------
    charge : float or tuple
        The yearly share of the fund that the insurer takes.
    commission : float or tuple
        A yearly share of the fund, which is paid at the end of the step.
    commission_on : str
        Whether commission is paid on the policies in force at the start of the step or at its end.
    surrender_fee : float or tuple
        An amount that a surrender loses.
    death_guarantee : float
        The least amount that a death pays.
    maturity_guarantee : float
        The least amount that maturity pays.
    allocation : mapping
        The weights of the indexes that a premium buys when the fund is empty.
    allocation_rate : float or tuple
        The share of each premium that is invested.
    bid_offer : float
        The share of that amount that is lost to the bid-offer spread.
    policy_fee : float or tuple
        An amount a year, which is taken from the units.
    cost_of_insurance : DecrementModel
        The yearly rate charged on the sum at risk, which is taken from the units.
    """

    line: ClassVar[Line] = "unit_linked"

    charge: Value = by_year(0.0, low=0, high=1)
    commission: Value = by_year(0.0, low=0, high=1)
    commission_on: Literal["opening", "closing"] = "opening"
    surrender_fee: Value = by_year(0.0, low=0)
    death_guarantee: float = column(0.0, low=0)
    maturity_guarantee: float = column(0.0, low=0)
    allocation: Mapping[str, float] = attrs.field(factory=dict)
    allocation_rate: Value = by_year(1.0, low=0, high=2)
    bid_offer: float = column(0.0, low=0, high=0.5)
    policy_fee: Value = by_year(0.0, low=0)
    cost_of_insurance: DecrementModel | None = None
    charges_premiums: bool = derived()
    cancels_units: bool = derived()
    insurance_rate: DecrementModel | None = derived()
    holdings: State = derived()
    first_units: State = derived()

    @allocation.validator
    def _whole(self, _: object, weights: Mapping[str, float]) -> None:
        if weights and not (abs(sum(weights.values()) - 1) < 1e-9 and min(weights.values()) >= 0):
            raise InputError("the weights in allocation must be 0 or more, and add up to 1.")

    def prepare(self, policies: Policies) -> Self:
        sheet = policies.sheet
        names = [*dict.fromkeys([*(i for i in policies.indexes if i in sheet), *self.allocation])]
        if not names:
            sheet.numbers("equity")
        holdings = {name: sheet.numbers(name, default=0.0, low=0) for name in names}
        total = sum(holdings.values())
        empty = total == 0
        weights: State = self.allocation or ({names[0]: 1.0} if len(names) == 1 else {})
        sheet.refuse(
            empty & (self.premium > 0) & (not weights),
            names[0],
            "the fund is empty, so nothing says what the premium buys. Give the product an "
            "allocation, such as { equity = 0.8, property = 0.2 }.",
        )
        insurance = self.cost_of_insurance and self.cost_of_insurance.prepare(policies)
        cancels = insurance is not None or not np.all(self.policy_fee == 0)
        if cancels and not weights:  # a fund that runs dry is bought again in today's proportions
            weights = {name: held / np.where(empty, 1, total) for name, held in holdings.items()}
        first_units = {name: weights.get(name, 0.0) for name in names}
        prepared = super().prepare(policies)
        return prepared.replace(
            holdings=holdings,
            first_units=first_units if cancels or np.any(empty) else {},
            charges_premiums=not np.all((self.allocation_rate == 1) & (self.bid_offer == 0)),
            cancels_units=cancels,
            insurance_rate=insurance,
        )

    @property
    def has_options(self) -> Value:
        return self.death_guarantee + self.maturity_guarantee > 0

    def paid_up(self, policies: Policies) -> Self:
        return self.replace(premium=0.0)

    def unit_funds(self) -> State:
        return self.holdings

    def step(self, time: Time, state: State, market: Market) -> Step:
        premium = self.due(time, self.premium)
        invested, on_premium = self._invested(premium)
        opening = sum(state[name] for name in self.holdings)
        bought = np.where(self.premium > 0, 1 + invested / np.maximum(opening, 1e-100), 1)
        units = {name: state[name] * bought for name in self.holdings}
        for name, weight in self.first_units.items():
            units[name] = np.where(opening > 0, units[name], invested * weight)
        grown = {name: units[name] * market.growth(name) for name in self.holdings}
        gross = sum(grown.values())
        kept = 1 - self.charge * time.dt
        fund, cancelled = self._after_deductions(gross * kept, time, state)
        if cancelled:
            kept = fund / np.maximum(gross, 1e-100)
        commission = gross * (self.commission * time.dt)
        closing = self.commission_on == "closing"
        death = np.maximum(fund, self.death_guarantee)
        maturity = np.maximum(fund, self.maturity_guarantee)
        surrender = np.maximum(fund - self.surrender_fee, 0)
        return Step(
            premium=premium,
            death=death,
            maturity=maturity,
            surrender=surrender,
            surrender_now=np.maximum(opening - self.surrender_fee, 0),
            pays=[
                Pay("commission", np.where(closing, 0, commission), on="start", at="end"),
                Pay("commission", np.where(closing, commission, 0), on="end"),
            ],
            account=opening,
            next={name: value * kept for name, value in grown.items()},
            sources=[
                Pay("charges", gross * (self.charge * time.dt), on="start", at="end"),
                *on_premium,
                *cancelled,
                Pay("surrender_fees", np.minimum(fund, self.surrender_fee), on="lapse"),
                Pay("death_guarantee", fund - death, on="death"),
                Pay("maturity_guarantee", fund - maturity, on="maturity"),
            ],
            show={
                "fund": fund,
                "death_guarantee": self.death_guarantee,
                "maturity_guarantee": self.maturity_guarantee,
            },
        )

    def _invested(self, premium: Value) -> tuple[Value, list[Pay]]:
        """What a premium buys units for, and the charges that make up the rest of it."""
        if not self.charges_premiums:
            return premium, []
        allocated = premium * self.allocation_rate
        spread = allocated * self.bid_offer
        charges = [Pay("unallocated_premiums", premium - allocated), Pay("bid_offer", spread)]
        return allocated - spread, charges

    def _after_deductions(self, fund: Value, time: Time, state: State) -> tuple[Value, list[Pay]]:
        """The fund after the fee and then the cost of insurance, as far as it can pay them."""
        if not self.cancels_units:
            return fund, []
        fee = np.minimum(self.policy_fee * time.dt, fund)
        left, taken = fund - fee, {"policy_fees": fee}
        if self.insurance_rate is not None:
            at_risk = np.maximum(self.death_guarantee - fund, 0)
            cost = np.minimum(self.insurance_rate.rate(time, state) * time.dt * at_risk, left)
            left, taken["cost_of_insurance"] = left - cost, cost
        return left, [Pay(name, amount, on="start", at="end") for name, amount in taken.items()]
