"""The engine's side of a step: its decrements and its payments. Both back ends run this."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias, TypeVar

import attrs
import numpy as np

from actuarial.engine.ceding import Reinsured
from actuarial.engine.graph import is_number
from actuarial.engine.market import StepMarket
from actuarial.engine.model_points import ModelPoints
from actuarial.engine.payments import (
    Event,
    Payment,
    claim_cost,
    expenses,
    payments_of,
    product_payments,
    stressed_amount,
    surrender_values,
    without_forgone,
)
from actuarial.engine.reductions import FORGOES, quantity
from actuarial.engine.stress import shock_on, shocked_rate
from actuarial.engine.yearly import in_years, paid_in_month
from actuarial.errors import InputError, suggest
from actuarial.model.decrement import State
from actuarial.model.fields import in_year
from actuarial.model.lookup import Value
from actuarial.model.measure import PolicyStep
from actuarial.model.product import Step, Transition
from actuarial.model.shock import RateShock
from actuarial.model.time import Time

Outcome: TypeAlias = tuple[Mapping[Event, Value], State]
"""How many policies each event happens to, and how many close the step in each state."""
TransitionProbabilities: TypeAlias = Mapping[str, Outcome]
K = TypeVar("K")


@attrs.frozen(kw_only=True, eq=False)
class Period:
    """One step of one policy, before anything is weighted or discounted.

    Attributes
    ----------
    yearly_rates : list
        For each transition, before any shock.
    surrender_costs : mapping
        For each state that can lapse, what leaving at the start of the step costs: the surrender
        value and the claim's expense.
    shown : PolicyStep
        What the custom measure saw, if there is one.
    reinsured : Reinsured
        The treaties' side of the step, if there are any.
    """

    points: ModelPoints
    time: Time
    step: Step
    payments: Sequence[Payment]
    sources: Sequence[Payment]
    yearly_rates: Sequence[Value]
    surrender_costs: State
    next_state: State
    shown: PolicyStep | None = None
    reinsured: Reinsured | None = None

    def when(self, event: Event) -> Value:
        """Whether the event can happen in this step at all."""
        return {"issue": self.time.at_issue, "maturity": self.time.last}.get(event[0], True)

    @property
    def years_passed(self) -> Value:
        """From the valuation date to the start of the policy's own step, which may be a year."""
        return self.time.projection_year if self.points.by_year else self.time.t

    @property
    def years_passing(self) -> Value:
        """What this step adds to `years_passed`."""
        return np.where(self.time.ends_year, 1.0, 0.0) if self.points.by_year else self.time.dt

    def rates(
        self,
        later: Mapping[str, RateShock] | None = None,
        first_year: Mapping[str, RateShock] | None = None,
    ) -> list[Value]:
        """The chance of each transition within the step, under a shock at the valuation date."""
        rates = []
        for move, yearly in zip(self.points.transitions, self.yearly_rates, strict=True):
            rate = self._for_step(move, shocked_rate(move, yearly, later or {}))
            if first_year and shock_on(move, first_year):
                early = self._for_step(move, shocked_rate(move, yearly, first_year))
                rate = np.where(self.time.in_first_year, early, rate)
            lapse = "lapse" in (move.name, move.risk)
            if lapse and not self.points.product.lapses_in_last_step and not is_number(rate, 0):
                rate = np.where(self.time.last, 0, rate)
            if (allowed := move.only_if) is not None and not is_number(rate, 0):
                allowed = quantity(allowed, self.step.show) if isinstance(allowed, str) else allowed
                rate = np.where(allowed, rate, 0)
            rates.append(rate)
        return rates

    def _for_step(self, move: Transition, yearly: Value) -> Value:
        if self.points.by_year:
            return np.where(self.time.ends_year, yearly, 0)
        if self.time.steps_per_year == 1 or move.at_close or move.name == FORGOES:
            return yearly
        return -np.expm1(np.log1p(-yearly) * self.time.dt)

    def probabilities(self, rates: Sequence[Value]) -> TransitionProbabilities:
        """For one policy that opens the step in each state."""
        return {state: self._from(state, rates) for state in self.points.counts}

    def move(self, counts: State, rates: Sequence[Value]) -> Outcome:
        """For the policies that open the step in each state."""
        outcomes = [self._from(state, rates) for state in counts]
        events, closing = (
            weighted(counts.values(), sides) for sides in zip(*outcomes, strict=True)
        )
        return events, closing

    def _from(self, state: str, rates: Sequence[Value]) -> Outcome:
        events: dict[Event, Value] = {("start", state): 1, ("issue", state): 1}
        moves = list(zip(self.points.transitions, rates, strict=True))
        closing = _moved({state: 1}, [one for one in moves if not one[0].at_close], events)
        for name, count in closing.items():
            events["end", name] = events["maturity", name] = count
        if afterwards := [one for one in moves if one[0].at_close]:
            closing = _moved(closing, afterwards, events)
        return events, closing


def _moved(
    counts: State, moves: Sequence[tuple[Transition, Value]], events: dict[Event, Value]
) -> State:
    """`counts` after each transition in turn, at its rate. Those who make it join `events`."""
    stayed, arrived = dict(counts), dict[str, Value]()
    for move, rate in moves:
        groups = [stayed, arrived] if move.arrivals else [stayed]
        for group in [arrived] if move.name == FORGOES else groups:
            if move.source in group and not is_number(rate, 0):
                leaving, event = group[move.source] * rate, (move.name, move.source)
                group[move.source] = group[move.source] * (1 - rate)
                events[event] = events.get(event, 0) + leaving
                if move.target is not None:
                    arrived[move.target] = arrived.get(move.target, 0) + leaving
    return weighted((1, 1), (stayed, arrived))


def weighted(weights: Iterable[Value], parts: Iterable[Mapping[K, Value]]) -> dict[K, Value]:
    """Key by key, the sum of `parts` times their `weights`."""
    sums: dict[K, Value] = {}
    for weight, part in zip(weights, parts, strict=True):
        for key, value in part.items():
            term = times(weight, value)
            sums[key] = sums[key] + term if key in sums else term
    return sums


def times(left: Value, right: Value) -> Value:
    """Their product. NumPy would copy a whole array to multiply it by 1."""
    return right if is_number(left, 1) else left if is_number(right, 1) else left * right


def period(points: ModelPoints, time: Time, state: State, market: StepMarket) -> Period:
    """Run the product's step, and add the expenses and the rates."""
    if points.by_year:
        return _month_of_year(points, time, state, market)
    market = _market_of(points, time, market)
    time = attrs.evolve(time, market=market)
    if (costs := in_year(points.expenses, time)) is not points.expenses:
        points = attrs.evolve(points, expenses=costs)
    as_read, product = points.as_read(time), in_year(points.product, time)
    carried, state = state, points.product_state(state)
    step = product.step(as_read, state, market)
    if not isinstance(step, Step):
        raise InputError(f"{type(points.product).__name__}.step must return a Step.")
    for name in step.next.keys() - state.keys():
        raise InputError(f'"{name}" is not in the state that start() gave. {suggest(name, state)}')

    paid = product_payments(points, step)
    inflation = (1 + points.expenses.inflation) ** time.t
    payments = [
        *(attrs.evolve(p, amount=-p.amount) if p.kind == "premium" else p for p in paid),
        *expenses(points, time, step, paid, inflation),
    ]
    payments = without_forgone(points, payments)
    if any(stress.shock.flows for stress in points.stresses):
        payments = [
            attrs.evolve(p, amount=stressed_amount(points, p.amount, p.flow, p.kind))
            for p in payments
        ]
    claims = surrender_values(points, step, paid)
    surrender_now = {name: 0 if name in points.forgone else now for name, now in claims.items()}
    shown, reinsured, expected = None, None, dict[str, Value]()
    if points.treaties:
        events, expected = _as_agreed(points, time, carried, step)
        reinsured = Reinsured(
            points=points,
            time=attrs.evolve(as_read, step=time.step + points.treaty_steps),
            state={**state, **step.show},
            paid=without_forgone(points, paid),
            surrender_now=surrender_now,
            expected=events,
        )
        payments = reinsured.in_view(payments)
    elif points.view and not points.view.policyholders:
        payments = []
    if points.measure is not None:
        shown = PolicyStep(
            time=time,
            state=state,
            market=market,
            product=product,
            step=step,
            payments=[payment.as_pay() for payment in payments],
            surrender_now=surrender_now,
            exits={name: risk for risk in ("lapse", "death") for name, _ in points.exits(risk)},
            retained_share=reinsured.share_left if reinsured and points.view else 1.0,
        )
        payments = list(payments_of(points, points.measure.amounts(shown)))

    seen, rates = {**state, **step.show}, []
    for move in points.transitions:
        rate = _yearly_rate(move, as_read, seen)
        for stress in points.stresses:
            rate = stress.rate(move, rate, time)
        rates.append(rate)
    return Period(
        points=points,
        time=time,
        step=step,
        payments=payments,
        sources=list(payments_of(points, step.sources)),
        yearly_rates=rates,
        surrender_costs={
            name: stressed_amount(points, surrender_now[name], "surrender", "benefit")
            + stressed_amount(points, claim_cost(points, now, inflation), "expense", "expense")
            for name, now in claims.items()
        },
        next_state={**state, **step.next, **expected},
        shown=shown,
        reinsured=reinsured,
    )


def _as_agreed(
    points: ModelPoints, time: Time, state: State, step: Step
) -> tuple[dict[str, Mapping[Event, Value]], dict[str, Value]]:
    """For one life on each treaty's agreed rates: the chance of each event, and the next state."""
    as_read, seen = points.as_read(time), {**state, **step.show}
    chances, following = {}, dict[str, Value]()
    for held in (held for held in points.treaties if held.keys):
        agreed = Period(
            points=attrs.evolve(points, transitions=held.transitions),
            time=time,
            step=step,
            payments=(),
            sources=(),
            yearly_rates=[_yearly_rate(move, as_read, seen) for move in held.transitions],
            surrender_costs={},
            next_state={},
        )
        events, closing = agreed.move({s: state[k] for s, k in held.keys.items()}, agreed.rates())
        due: Mapping[Event, Value] = {e: np.where(agreed.when(e), x, 0) for e, x in events.items()}
        chances[held.treaty.name] = due
        following |= {key: closing[name] for name, key in held.keys.items()}
    return chances, following


def _yearly_rate(move: Transition, time: Time, seen: State) -> Value:
    rate = move.rate.rate(time, seen)
    # A rate that is no probability must stop the run, not be capped out of sight.
    return np.where((rate >= 0) & (rate <= 1), rate, np.nan)


def _market_of(points: ModelPoints, time: Time, market: StepMarket) -> StepMarket:
    """Units are marked down already. Any other index takes its fall in the first step."""
    falls: dict[str, Value] = {}
    for stress in points.stresses:
        for index, left in stress.jumps.items():
            if index not in points.funds:
                falls[index] = falls.get(index, 1) * np.where(time.first, stress.scaled(left), 1)
    if not (falls or points.series):
        return market
    rewound = None if points.rewound is None else (points.rewound, time.step)
    return attrs.evolve(market, falls=falls, series=points.series, rewound=rewound)


def _month_of_year(points: ModelPoints, month: Time, state: State, market: StepMarket) -> Period:
    yearly = in_years(points)
    time = yearly.time(month.projection_year, month.policy_year, 0.0, month.anniversaries)
    year = period(yearly, time, state, market)
    return attrs.evolve(
        year,
        points=attrs.evolve(points, expenses=year.points.expenses),
        time=attrs.evolve(month, market=year.time.market),
        payments=paid_in_month(year.payments, month),
        sources=paid_in_month(year.sources, month),
        next_state={n: np.where(month.ends_year, x, state[n]) for n, x in year.next_state.items()},
    )
