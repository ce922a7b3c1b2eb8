"""The engine's step, with a name on every quantity. The table and the workbook both run this."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple, get_args

import attrs
import numpy as np

from actuarial.engine.market import StepMarket
from actuarial.engine.measures.measure import Carried, Measure, Output, grouped, part
from actuarial.engine.measures.present_value import shock_factor
from actuarial.engine.model_points import ModelPoints
from actuarial.engine.payments import FIXED, Event
from actuarial.engine.preparing.states import TIME_PASSES
from actuarial.engine.step import Period, period
from actuarial.engine.stress import shock_on
from actuarial.model.decrement import State
from actuarial.model.lookup import Value
from actuarial.model.product import FLOWS, Timing
from actuarial.model.shock import Shock
from actuarial.model.time import Time

TIME = "Time"
RATES = "Rates"
NUMBERS = "Numbers of policies"
PRODUCT = "The product's quantities"
AMOUNTS = "Amounts for one policy"
CASH = "Expected cash flows, outgo positive"
VALUE = "Discounting"
CEDED = "Reinsurance, the insurer's outgo positive"
COVER = "_share_of_mass_lapse_loss"  # after a treaty's name
_GONE = "mass_lapsed_"
_EXITS = {"death": "deaths", "lapse": "lapses"}


class Column(NamedTuple):
    group: str
    name: str
    value: Value


@attrs.frozen(kw_only=True, eq=False)
class Steps(Measure):
    """Totals by step, under ``(group, name)``.

    `share` is the fraction of policies that surrender in the mass lapse shock, such as 0.4.
    """

    shock: Shock
    share: float

    def start(self, points: ModelPoints, market: StepMarket) -> Carried:
        """Overheads go on for the mass lapses, for as long as those policies would have stayed."""
        gone = [_GONE + state for state in points.counts if self.shock.overhead_share]
        return {**super().start(points, market), **grouped("gone", dict.fromkeys(gone, 0.0))}

    def step(
        self, points: ModelPoints, time: Time, market: StepMarket, carried: Carried
    ) -> tuple[Carried, list[Output]]:
        following, columns = self.columns(points, time, market, carried)
        return following, [Output("step", (group, name), value) for group, name, value in columns]

    def columns(
        self, points: ModelPoints, time: Time, market: StepMarket, carried: Carried
    ) -> tuple[Carried, list[Column]]:
        """What is carried on, and the step's quantities, each under a name of its own."""
        state, opening = part(carried, "state"), part(carried, "count")
        now = period(points, time, state, market)
        several = len(opening) > 1
        numbers = {_of("in_force", name, several): count for name, count in opening.items()}
        counts, cash, amounts = dict(opening), {}, dict[str, Value]()
        rates, gone_on = now.rates(self.shock.rates, self.shock.first_year), dict[str, Value]()
        leaving: State = {}
        if self.shock.surrender:
            first = time.step == np.maximum(-points.elapsed, 0)
            costs = now.surrender_costs
            leaving = {name: np.where(first, counts[name] * self.share, 0) for name in costs}
            counts |= {name: counts[name] - gone for name, gone in leaving.items()}
            numbers["mass_lapses"] = sum(leaving.values())
            amounts |= {_of("mass_lapse_each", name, len(costs) > 1): costs[name] for name in costs}
            # A policy that is not yet sold leaves without being paid.
            paid = sum(leaving[name] * costs[name] for name in costs)
            cash["mass_lapse", "start"] = np.where(time.step == 0, paid, 0)
            if self.shock.overhead_share:
                earlier = {s: carried["gone", _GONE + s] for s in opening}
                numbers |= {_of("earlier_mass_lapses", s, several): n for s, n in earlier.items()}
                gone = {s: count + leaving.get(s, 0) for s, count in earlier.items()}
                bearing, left = now.move(gone, rates)
                gone_on = {_GONE + name: count for name, count in left.items()}
                for cost in (p for p in now.payments if p.is_running_expense):
                    stays = bearing[cost.event] * cost.amount * self.shock.overhead_share
                    cash["overheads", cost.at] = cash.get(("overheads", cost.at), 0) + stays
        events, closing = now.move(counts, rates)
        for move in (move for move in points.transitions if move.name != TIME_PASSES):
            name = _of(_EXITS.get(move.name, move.name), move.source, several)
            numbers[name] = events.get((move.name, move.source), 0)
        numbers |= {_of("remaining", name, several): count for name, count in closing.items()}
        for (flow, event, at), (name, amount) in self._amounts(now, several).items():
            if event in events:
                amounts[name] = amount
                paid = np.where(now.when(event), events[event] * amount, 0)
                cash[flow, at] = cash.get((flow, at), 0) + paid
        groups = {
            TIME: {
                "step": time.step,
                "time": time.t,
                "policy_year": time.policy_year + 1,
                "age": time.age,
            },
            RATES: dict(self._rates(now, rates, several)),
            NUMBERS: numbers,
            PRODUCT: {f"opening_{name}": value for name, value in state.items()}
            | {**now.step.show},
            AMOUNTS: amounts,
            CASH: dict(_flows(cash)),
            VALUE: dict(_discounted(cash, market)),
            CEDED: dict(self._ceded(now, events, leaving, market)),
        }
        following = grouped("state", now.next_state) | grouped("count", closing)
        return following | grouped("gone", gone_on), _distinct(groups)

    def _ceded(
        self, now: Period, events: Mapping[Event, Value], leaving: State, market: StepMarket
    ) -> Iterator[tuple[str, Value]]:
        """Each treaty's expected flows, and the present value of what it brings in."""
        if now.reinsured is None:
            return
        covers = now.reinsured.mass_lapse_shares(self.share) if self.shock.surrender else {}
        chances, total = {**events, FIXED: 1}, 0
        for treaty, ceded in now.reinsured.under(self.shock).items():
            cash: dict[tuple[str, Timing], Value] = {}
            for paid in (p for p in (*ceded.payments, *ceded.fixed) if p.event in chances):
                amount = np.where(now.when(paid.event), chances[paid.event] * paid.amount, 0)
                cash[paid.flow, paid.at] = cash.get((paid.flow, paid.at), 0) + amount
            if leaving and cash:
                repaid = sum(leaving[state] * x for state, x in ceded.surrender_now.items())
                cash["mass_lapse", "start"] = np.where(now.time.step == 0, -repaid, 0)
            for flow in dict.fromkeys(flow for flow, _ in cash):
                yield f"{treaty}_{flow}", sum(x for (its, _), x in cash.items() if its == flow)
            if treaty in covers:
                yield f"{treaty}{COVER}", covers[treaty]
            if cash:
                worth = -sum(amount * market.discount(at) for (_, at), amount in cash.items())
                total = total + worth
                yield f"{treaty}_recoverables", worth
        yield "recoverables", total

    def _rates(self, now: Period, rates: list[Value], several: bool) -> Iterator[tuple[str, Value]]:
        seen: Counter[str] = Counter()
        moves = zip(now.points.transitions, now.yearly_rates, rates, strict=True)
        for move, yearly, rate in (one for one in moves if one[0].name != TIME_PASSES):
            name = _of(f"{move.name}_rate", move.source, several)
            seen[name] += 1
            name += f"_{seen[name]}" if seen[name] > 1 else ""
            if shock_on(move, {**self.shock.rates, **self.shock.first_year}):
                yield f"unshocked_yearly_{name}", yearly
            elif now.time.steps_per_year > 1:
                yield f"yearly_{name}", yearly
            yield name, rate

    def _amounts(
        self, now: Period, several: bool
    ) -> dict[tuple[str, Event, Timing], tuple[str, Value]]:
        """What each event pays under each flow, shocked, with a name that tells it apart."""
        sums: dict[tuple[str, Event, Timing], Value] = {}
        for payment in now.payments:
            key = payment.flow, payment.event, payment.at
            sums[key] = sums.get(key, 0) + payment.amount * shock_factor(self.shock, payment, now)
        named = {}
        for (flow, (on, state), at), amount in sums.items():
            rivals = [(event[0], when) for its, event, when in sums if its == flow]
            name = f"{flow}_each" if len({e for e, _ in rivals}) == 1 else f"{flow}_each_{on}"
            name += f"_paid_{at}" if len({w for e, w in rivals if e == on}) > 1 else ""
            named[flow, (on, state), at] = _of(name, state, several), amount
        return named


def _of(name: str, state: str, several: bool) -> str:
    return f"{name}_{state}" if several else name


def _flows(cash: dict[tuple[str, str], Value]) -> Iterator[tuple[str, Value]]:
    for flow in dict.fromkeys([*FLOWS, *(flow for flow, _ in cash)]):
        parts = {at: value for (its, at), value in cash.items() if its == flow}
        if len(parts) > 1:
            yield from ((f"{flow}_at_{at}", value) for at, value in parts.items())
        if parts:
            yield flow, sum(parts.values())


def _discounted(
    cash: dict[tuple[str, str], Value], market: StepMarket
) -> Iterator[tuple[str, Value]]:
    worth = 0
    for at in get_args(Timing):
        paid = [value for (_, when), value in cash.items() if when == at]
        if paid or at != "middle":
            net, discount = sum(paid), market.discount(at)
            yield from ((f"net_at_{at}", net), (f"discount_{at}", discount))
            worth = worth + net * discount if paid else worth
    yield "present_value", worth


def _distinct(groups: Mapping[str, State]) -> list[Column]:
    """A product may choose a name that we use. Ours keep theirs."""
    taken: set[str] = set()
    names = {}
    for group in (TIME, VALUE, NUMBERS, RATES, CEDED, CASH, AMOUNTS, PRODUCT):
        for wanted in groups[group]:
            name = wanted
            while name in taken:
                name = f"product_{name}"
            taken.add(name)
            names[group, wanted] = name
    return [
        Column(group, names[group, name], value)
        for group, values in groups.items()
        for name, value in values.items()
    ]
