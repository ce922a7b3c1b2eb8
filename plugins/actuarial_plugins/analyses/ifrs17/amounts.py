"""A policy's payments as IFRS 17 classes them, with its coverage units and underlying return."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Self

import attrs
import numpy as np

from actuarial import CustomMeasure, Pay, Policies, PolicyStep, Value
from actuarial_plugins.analyses.ifrs17.estimates import column_for


def _classed(flow: str, pay: Pay, amount: Value) -> Pay:
    name = column_for(flow, pay.at or "start")
    return Pay(name, amount, on=pay.on, at=pay.at, state=pay.state)


@attrs.frozen(kw_only=True, eq=False)
class Deposits(CustomMeasure):
    """What a new policy brings with it, which the valuation takes as received already.

    That is its opening fund or account, or for an `annuity` the column ``single_premium``.
    """

    annuity: bool
    single_premium: Value = None

    def prepare(self, policies: Policies) -> Self:
        if not self.annuity:
            return self
        return self.replace(
            single_premium=policies.sheet.numbers("single_premium", default=0.0, low=0)
        )

    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        given = (self.single_premium, now.step.account)
        return [Pay("premium", amount, on="issue") for amount in given if amount is not None]


@attrs.frozen(kw_only=True, eq=False)
class Classed(Deposits):
    """The columns of `Estimates` that are sums over the policies. Premiums are positive."""

    variable_fee: bool

    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        deaths, surrenders = _largest(now, "death"), _largest(now, "surrender")
        return [
            *super().amounts(now),
            *_cash_flows(now, surrenders),
            *_coverage_units(now, deaths),
            *(_underlying_return(now) if self.variable_fee else ()),
        ]


def _exit_of(now: PolicyStep, pay: Pay) -> str | None:
    """Which way of leaving a benefit is paid on, whatever the product calls it."""
    if pay.kind != "benefit":
        return None
    if pay.flow in ("death", "surrender", "maturity"):
        return pay.flow
    way = now.exits.get(pay.on, pay.on)
    return {"death": "death", "lapse": "surrender", "maturity": "maturity"}.get(way)


def _by_event(now: PolicyStep, exit: str) -> list[Pay]:
    """The whole benefit of each such way of leaving each state."""
    sums: dict[tuple[object, ...], Pay] = {}
    for pay in (pay for pay in now.payments if _exit_of(now, pay) == exit):
        key = pay.on, pay.state, pay.at
        sums[key] = attrs.evolve(pay, amount=pay.amount + sums[key].amount) if key in sums else pay
    return list(sums.values())


def _largest(now: PolicyStep, exit: str) -> dict[str | None, Value]:
    """By state, what leaving in that way would pay."""
    amounts = defaultdict(list)
    for pay in _by_event(now, exit):
        amounts[pay.state].append(pay.amount)
    return {state: reduce(np.maximum, each) for state, each in amounts.items()}


def _cash_flows(now: PolicyStep, surrenders: Mapping[str | None, Value]) -> Iterator[Pay]:
    for pay in now.payments:
        if pay.kind == "premium":
            yield _classed("premium", pay, -pay.amount)
        elif pay.kind != "benefit" and pay.on == "issue":
            yield _classed("acquisition", pay, pay.amount)
        elif pay.kind == "commission" and now.step.account is None:
            first_year = now.time.policy_year < 1
            yield _classed("acquisition", pay, np.where(first_year, pay.amount, 0))
            yield _classed("expense", pay, np.where(first_year, 0, pay.amount))
        elif pay.kind != "benefit":
            yield _classed("expense", pay, pay.amount)
        elif _exit_of(now, pay) in ("surrender", "maturity") or pay.flow == "interest":
            yield _classed("investment_component", pay, pay.amount)
        elif _exit_of(now, pay) is None:
            yield _classed("claims", pay, pay.amount)
    maturities = _largest(now, "maturity")
    for pay in _by_event(now, "death"):
        if pay.state in surrenders or pay.state in maturities:
            # What the policy would have paid had the insured lived is no insurance claim.
            anyway = np.where(
                now.time.last, maturities.get(pay.state, 0), surrenders.get(pay.state, 0)
            )
            repaid = np.minimum(pay.amount, anyway)
            yield _classed("investment_component", pay, repaid)
            yield _classed("claims", pay, pay.amount - repaid)
        else:
            yield _classed("claims", pay, pay.amount)


def _coverage_units(now: PolicyStep, deaths: Mapping[str | None, Value]) -> Iterator[Pay]:
    cover = deaths if now.step.cover is None else now.step.cover
    for state, amount in cover.items() if isinstance(cover, Mapping) else [(None, cover)]:
        yield Pay("coverage_units", amount * now.time.dt, state=state)


def _underlying_return(now: PolicyStep) -> Iterator[Pay]:
    """On the central scenario every index earns what cash does, but for a shock to the markets."""
    shown = now.step.show.get("return") if now.product.line == "with_profit" else None
    rate = now.market.growth("cash") - 1 if shown is None else shown
    yield Pay("underlying_return", now.step.account * rate)
    # The premium is invested, less any charges that are taken from it. Premiums are negative here.
    premiums = [pay for pay in now.payments if pay.kind == "premium"]
    for pay in (*premiums, *now.step.sources):
        if (pay.at or pay.on) in ("start", "issue"):
            yield Pay("underlying_return", -pay.amount * rate, on=pay.on, state=pay.state)


@attrs.frozen(kw_only=True, eq=False)
class CededPremiums(CustomMeasure):
    """Among a treaty's payments, the premium less the commission, as a negative premium."""

    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        paid = [pay for pay in now.payments if pay.kind in ("premium", "commission")]
        return [_classed("premium", pay, -pay.amount) for pay in paid]
