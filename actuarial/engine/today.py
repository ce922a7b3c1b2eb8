"""Today's value, summed forwards, under the base assumptions and shocked ones in one pass."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial.engine.contract import Contract
from actuarial.engine.graph import by_path, is_number, mean
from actuarial.engine.market import Series, StepMarket
from actuarial.engine.program import Carried, Output, Program, Totals, grouped, opening_state, part
from actuarial.engine.step import Event, Payment, Period, by_event, period
from actuarial.model.lookup import Value
from actuarial.model.shock import Shock
from actuarial.model.time import Time


def moves_rates(shock: Shock, contract: Contract) -> bool:
    return any(move.name in shock.rates | shock.first_year for move in contract.transitions)  # type: ignore[operator]


@attrs.frozen(kw_only=True, eq=False)
class Today(Program):
    """Totals by policy: ``("value", name)`` under each of `shocks`.

    With `detail`, also by policy ``("flow", name)``, ``("source", name)``, ``"surrender_cost"`` and
    ``"death_benefit"``; and by step ``("cash", flow, at)``, ``("discounted", at)``,
    ``"initial"`` (the expenses at issue) and ``"in_force"``.
    """

    shocks: Mapping[Any, Shock] = attrs.field(factory=dict)
    detail: bool = False
    mortality_factor: float = 1.0

    def start(self, contract: Contract, market: StepMarket) -> Carried:
        carried = opening_state(contract, market) | grouped("count", contract.counts)
        for name, shock in self.shocks.items():
            if moves_rates(shock, contract):
                carried |= grouped(("count", name), contract.counts)
        return carried

    def step(
        self, contract: Contract, time: Time, market: StepMarket, carried: Carried
    ) -> tuple[Carried, list[Output]]:
        now = period(contract, time, part(carried, "state"), market, self.mortality_factor)
        base, closing = now.move(part(carried, "count"), now.rates())
        following = grouped("state", now.next_state) | grouped("count", closing)
        weights = dict.fromkeys(self.shocks, base)
        for name, shock in self.shocks.items():
            if moves_rates(shock, contract):
                rates = now.rates(shock.rates, shock.first_year)
                weights[name], closing = now.move(part(carried, ("count", name)), rates)
                following |= grouped(("count", name), closing)
        # Unless lapses follow the markets, each amount is averaged once, for every shock.
        random = any(by_path(w) for events in (base, *weights.values()) for w in events.values())
        values = [_discounted(payment, market, random) for payment in now.payments]
        outputs = []
        for name, shock in self.shocks.items():
            shocked = [
                value * _factor(shock, payment, now)
                for payment, value in zip(now.payments, values, strict=True)
            ]
            outputs += _total(("value", name), now, weights[name], by_event(now.payments, shocked))
        if self.detail:
            outputs += _detail(now, market, base, values, random)
        return following, outputs

    def finish(self, totals: Totals, series: Series) -> None:
        if self.detail and "noise" not in series:
            start, end = series["discount"][:-1], series["discount"][1:]
            discount = {"start": start, "middle": np.sqrt(start * end), "end": end}
            for (by, key), cash in list(totals.items()):
                if by == "step" and key[0] == "cash":
                    name: Any = "step", ("discounted", key[2])
                    totals[name] = totals.get(name, 0) + cash * discount[key[2]]


def _discounted(payment: Payment, market: StepMarket, random_counts: bool) -> Value:
    """The payment in today's money: on average, or path by path if its weight will be."""
    noise = market.noise(payment.at)
    if random_counts:
        return payment.amount * noise * market.discount(payment.at)
    return _expected(payment.amount, noise) * market.discount(payment.at)


def _expected(left: Value, right: Value) -> Value:
    return mean(left * right) if by_path(left) and by_path(right) else mean(left) * mean(right)


def _factor(shock: Shock, payment: Payment, now: Period) -> Value:
    factor = shock.flows.get(payment.flow, 1)
    if payment.grows and shock.expense_inflation:
        factor = factor * extra_inflation(shock, now.contract) ** now.time.t
    return factor


def extra_inflation(shock: Shock, contract: Contract) -> Value:
    """Shocked expenses over base ones, one year after the shock."""
    return 1 + shock.expense_inflation / (1 + contract.expenses.inflation)


def _terms(
    now: Period, weights: Mapping[Event, Value], sums: Mapping[Event, Value]
) -> Iterator[tuple[Value, Value]]:
    """The weighted sum of `sums`: one term for every step, and one for each rarer event."""
    usual: Value = 0
    for event, value in sums.items():
        if event in weights:
            term, when = _expected(weights[event], value), now.when(event)
            if when is True:
                usual = usual + term
            else:
                yield term, when
    if not is_number(usual, 0):
        yield usual, True


def _total(
    key: Any, now: Period, weights: Mapping[Event, Value], sums: Mapping[Event, Value]
) -> list[Output]:
    return [Output("policy", key, term, when) for term, when in _terms(now, weights, sums)]


def _detail(
    now: Period,
    market: StepMarket,
    weights: Mapping[Event, Value],
    values: Sequence[Value],
    random_counts: bool,
) -> list[Output]:
    outputs = []
    random_deflator = not is_number(market.noise("end"), 1)
    for flow, at in dict.fromkeys((payment.flow, payment.at) for payment in now.payments):
        pairs = zip(now.payments, values, strict=True)
        paid, worth = zip(*((p, v) for p, v in pairs if (p.flow, p.at) == (flow, at)), strict=True)
        cash = list(_terms(now, weights, by_event(paid, [payment.amount for payment in paid])))
        outputs += [Output("step", ("cash", flow, at), term, when) for term, when in cash]
        if random_deflator:
            for term, when in _terms(now, weights, by_event(paid, worth)):
                outputs.append(Output("policy", ("flow", flow), term, when))
                outputs.append(Output("step", ("discounted", at), term, when))
        else:
            discount = market.discount(at)
            outputs += [Output("policy", ("flow", flow), t * discount, when) for t, when in cash]
    for source in now.sources:
        worth = _discounted(source, market, random_counts)
        outputs += _total(("source", source.flow), now, weights, {source.event: worth})
    counts = {state: mean(count) for (on, state), count in weights.items() if on == "start"}
    outputs.append(Output("step", "in_force", sum(counts.values())))
    first = now.time.step == 0
    for payment in now.payments:
        on, state = payment.event
        if (payment.flow, on) == ("expense", "issue") and state in counts:
            initial = counts[state] * mean(payment.amount)
            outputs.append(Output("step", "initial", initial, now.time.at_issue))
        if on == "death" and payment.flow != "expense" and state in counts:
            outputs.append(
                Output("policy", "death_benefit", counts[state] * mean(payment.amount), first)
            )
    if not is_number(now.surrender_cost, 0):
        leaving = sum(count for state, count in counts.items() if state in now.contract.can_lapse)
        outputs.append(
            Output("policy", "surrender_cost", leaving * mean(now.surrender_cost), first)
        )
    return outputs
