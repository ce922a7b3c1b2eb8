"""Policies as they were expected to stand at a later date.

Prepared policies are rolled, not their files, so this holds for any product and any state.
"""

from typing import Any

import attrs
import numpy as np

from actuarial.engine.book import Book
from actuarial.engine.contract import Contract
from actuarial.engine.jobs import Job
from actuarial.engine.market import StepMarket
from actuarial.engine.program import Carried, Output, Program, grouped, part
from actuarial.engine.projector import Projector
from actuarial.engine.step import period
from actuarial.model.binding import bind, replaced
from actuarial.model.decrement import DecrementModel, State
from actuarial.model.fields import in_year
from actuarial.model.lookup import Value
from actuarial.model.portfolio import Expenses
from actuarial.model.product import Market, Product, Step
from actuarial.model.time import Time
from actuarial.values import BoolArray, FloatArray


@attrs.frozen(kw_only=True, eq=False)
class _Closing(Program):
    """By policy, the state and the counts after so many `steps`."""

    steps: int

    def step(
        self, contract: Contract, time: Time, market: StepMarket, carried: Carried
    ) -> tuple[Carried, list[Output]]:
        now = period(contract, time, part(carried, "state"), market)
        _, closing = now.move(part(carried, "count"), now.rates())
        after = grouped("state", now.next_state) | grouped("count", closing)
        last = time.step == self.steps - 1
        return after, [Output("policy", key, value, last) for key, value in after.items()]


@attrs.frozen(eq=False)
class _Clock:
    """Keeps counting from the old valuation date, which deferral, growth and the like go by."""

    steps: FloatArray
    anniversaries: FloatArray

    def old(self, time: Time) -> Time:
        anniversaries = time.anniversaries + self.anniversaries
        return attrs.evolve(time, step=time.step + self.steps, anniversaries=anniversaries)


@attrs.frozen(eq=False)
class _LaterProduct(Product):
    product: Product
    clock: _Clock

    @property
    def lapses_in_last_step(self) -> bool:  # type: ignore[override]
        return self.product.lapses_in_last_step

    def step(self, time: Time, state: State, market: Market) -> Step:
        return in_year(self.product, time).step(self.clock.old(time), state, market)


@attrs.frozen(eq=False)
class _LaterRates(DecrementModel):
    model: DecrementModel
    clock: _Clock

    def rate(self, time: Time, state: State) -> Value:
        return self.model.rate(self.clock.old(time), state)


def books_of(projector: Projector, name: str) -> list[Book]:
    return [book.result() for book in projector.holdings[name].books]


def rolled_books(projector: Projector, name: str, steps: int) -> list[Book]:
    """The policies expected in force after `steps`, on the central scenario."""
    books = books_of(projector, name)
    if not steps:
        return books
    found = projector.central({name: {None: Job(program=_Closing(steps=steps))}})[name][None]
    rolled, start = [], 0
    for book in books:
        rows = slice(start, start := start + len(book))
        closing = {key: values[rows] for (_, key), values in found.totals.items()}
        rolled += some_of(_rolled(book, closing, steps), book.contract.steps > steps)
    return rolled


def _rolled(book: Book, closing: Carried, steps: int) -> Book:
    old = book.contract
    sold, per_year = old.elapsed + steps > 0, old.steps_per_year
    years = [np.maximum((old.elapsed + n) // per_year, 0) for n in (0, steps)]
    clock = _Clock(np.full(len(book), float(steps)), years[1] - years[0])

    def after(group: str, before: State) -> dict[str, Any]:
        return {n: np.where(sold, closing.get((group, n), 0.0), x) for n, x in before.items()}

    # Bonuses declared meanwhile are guaranteed, so both contracts open in the same state.
    counts, opening = after("count", old.counts), after("state", old.opening)

    def later(contract: Contract) -> Contract:
        return attrs.evolve(
            contract,
            product=_LaterProduct(contract.product, clock),
            transitions=tuple(
                attrs.evolve(move, rate=_LaterRates(move.rate, clock))
                for move in contract.transitions
            ),
            expenses=inflated(contract.expenses, steps / per_year),
            counts=counts,
            opening={**contract.opening, **opening},
            elapsed=contract.elapsed + steps,
            issue_step=np.maximum(contract.issue_step - steps, -1.0),
            steps=contract.steps - steps,
        )

    return attrs.evolve(
        book,
        policies=replaced(book.policies, count=sum(counts.values())),
        contract=later(old),
        guaranteed=book.guaranteed and later(book.guaranteed),
    )


def some_of(book: Book, rows: BoolArray) -> list[Book]:
    """A book of those rows, or none if there are none."""
    if not rows.any():
        return []
    policies = bind(book.policies, lambda _, values: values[rows])
    return [
        attrs.evolve(
            book,
            policies=replaced(policies, sheet=book.policies.sheet.take(rows)),
            contract=book.contract.take(rows),
            guaranteed=book.guaranteed and book.guaranteed.take(rows),
        )
    ]


def with_counts(book: Book, counts: FloatArray) -> Book:
    """Other numbers of policies, spread over the states as before."""
    before = book.policies.count
    scale = np.divide(counts, before, out=np.zeros(len(book)), where=before > 0)

    def scaled(contract: Contract) -> Contract:
        return attrs.evolve(contract, counts={s: n * scale for s, n in contract.counts.items()})

    return attrs.evolve(
        book,
        policies=replaced(book.policies, count=before * scale),
        contract=scaled(book.contract),
        guaranteed=book.guaranteed and scaled(book.guaranteed),
    )


def inflated(expenses: Expenses, years: float) -> Expenses:
    growth = (1 + expenses.inflation) ** years
    return attrs.evolve(
        expenses, per_policy=expenses.per_policy * growth, per_claim=expenses.per_claim * growth
    )
