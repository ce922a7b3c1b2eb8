"""Changing prepared policies. Their files are not read again, so this holds for any product."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial.engine.market import Rewound
from actuarial.engine.measures.measure import Carried
from actuarial.engine.model_points import ModelPoints, View
from actuarial.engine.preparing.chunk import Chunk, as_numbers, marks_of
from actuarial.engine.preparing.trial import first_step
from actuarial.engine.stress import Stress
from actuarial.engine.yearly import policies_on_steps
from actuarial.model.binding import bind, replaced
from actuarial.model.curve import Curve
from actuarial.model.decrement import State
from actuarial.model.measure import CustomMeasure
from actuarial.model.shock import Shock
from actuarial.values import BoolArray, FloatArray


def _each(chunk: Chunk, change: Callable[[ModelPoints], ModelPoints], **columns: Any) -> Chunk:
    """With and without discretionary benefits alike. `columns` are those of the policies."""
    return attrs.evolve(
        chunk,
        policies=replaced(chunk.policies, **columns),
        points=change(chunk.points),
        guaranteed=chunk.guaranteed and change(chunk.guaranteed),
    )


def some_of(chunk: Chunk, rows: BoolArray) -> Chunk:
    if rows.all():
        return chunk
    policies = bind(chunk.policies, lambda _, values: values[rows])
    sheet = chunk.policies.sheet.take(rows)
    return _each(attrs.evolve(chunk, policies=policies), lambda p: p.take(rows), sheet=sheet)


def with_counts(chunk: Chunk, counts: FloatArray) -> Chunk:
    """Other numbers of policies, spread over the states as before."""
    before = chunk.policies.count
    scale = np.divide(counts, before, out=np.zeros(len(chunk)), where=before > 0)

    def scaled(points: ModelPoints) -> ModelPoints:
        return attrs.evolve(
            points,
            counts={s: n * scale for s, n in points.counts.items()},
            agreed_count=points.agreed_count * scale if points.treaties else None,
        )

    return _each(chunk, scaled, count=before * scale)


def under(points: ModelPoints, stress: Stress) -> ModelPoints:
    """Units and expense inflation move at once. The rest is left to each step."""
    units = {
        name: points.opening[name] * stress.scaled(left)
        for name, left in stress.jumps.items()
        if name in points.funds
    }
    expenses = points.expenses
    if extra := stress.shock.expense_inflation:
        years = stress.steps_ago / points.steps_per_year
        raised = replaced(expenses, inflation=expenses.inflation + extra * stress.share)
        expenses = replaced(raised.later(years), inflation=expenses.inflation).later(-years)
        expenses = replaced(expenses, inflation=raised.inflation)
    return attrs.evolve(
        points,
        opening={**points.opening, **units},
        expenses=expenses,
        stresses=(*points.stresses, stress),
    )


def stressed(chunk: Chunk, stress: Stress) -> Chunk:
    return _each(chunk, lambda points: under(points, stress))


def surrendered(chunk: Chunk, share: FloatArray) -> Chunk:
    """Without that share of the policies that are in force and can lapse."""
    old = chunk.points
    staying = np.where(chunk.policies.unsold, 1, 1 - share)
    counts = {s: n * staying if s in old.can_lapse else n for s, n in old.counts.items()}
    return _each(chunk, lambda p: attrs.evolve(p, counts=counts), count=sum(counts.values()))


def marked(chunk: Chunk, columns: Sequence[str]) -> Chunk:
    marks = marks_of(chunk.points.product, chunk.policies.sheet, columns)
    return _each(chunk, lambda points: attrs.evolve(points, marks=marks))


def measured(chunk: Chunk, measure: CustomMeasure) -> Chunk:
    policies = policies_on_steps(chunk.policies, 1) if chunk.points.by_year else chunk.policies
    prepared = as_numbers(measure.prepare(policies), len(chunk))
    chunk = _each(chunk, lambda points: attrs.evolve(points, measure=prepared))
    _, indexes, readings = first_step(chunk.points)
    return attrs.evolve(chunk, indexes=indexes, readings=readings)


def paid_up(chunk: Chunk, _: object) -> Chunk:
    """Empty if the product cannot be made paid up."""
    product = chunk.points.product.paid_up(chunk.policies)
    if product is None:
        return some_of(chunk, np.zeros(len(chunk), dtype=bool))

    product = as_numbers(product, len(chunk))
    points, guaranteed = attrs.evolve(chunk.points, product=product), None
    if chunk.guaranteed and (plain := product.guaranteed()):
        guaranteed = attrs.evolve(chunk.guaranteed, product=plain)  # its state may differ
    return attrs.evolve(chunk, points=points, guaranteed=guaranteed, paid_up=True)


def viewed(chunk: Chunk, view: View | None) -> Chunk:
    return _each(chunk, lambda points: attrs.evolve(points, view=view))


def on_basis(chunk: Chunk, basis: Chunk) -> Chunk:
    return attrs.evolve(chunk, points=attrs.evolve(chunk.points, basis=basis.points))


def on_curve(chunk: Chunk, curve: Curve) -> Chunk:
    years = float(np.max(chunk.points.steps_ago)) / chunk.points.steps_per_year
    return _each(chunk, lambda p: attrs.evolve(p, product=p.product.on_curve(curve, years)))


def cut_short(chunk: Chunk, steps: int) -> Chunk:
    """Only the first `steps` are needed. One more is kept, so that none of them is the last."""
    return _each(chunk, lambda p: attrs.evolve(p, steps=np.minimum(p.steps, steps + 1)))


def about_to_roll(chunk: Chunk, steps: int) -> Chunk:
    """With all that a roll changes given by policy, so that one kernel serves every year."""

    def each(value: Any) -> Any:
        return np.full(
            len(chunk), value, dtype=bool if np.asarray(value).dtype.kind == "b" else float
        )

    def by_policy(points: ModelPoints) -> ModelPoints:
        # Each index that holds no units takes one jump, even if that is none.
        whole = [stress.jumps for stress in points.stresses if stress.whole]
        moving = [index for index in chunk.indexes if index not in points.funds]
        jumps = {index: float(math.prod(x.get(index, 1) for x in whole)) for index in moving}
        rest = (attrs.evolve(one, jumps={}) if one.whole else one for one in points.stresses)
        return attrs.evolve(
            points,
            stresses=(*rest, Stress(shock=Shock(), jumps=jumps)),
            counts={state: each(count) for state, count in points.counts.items()},
            opening={name: each(value) for name, value in points.opening.items()},
            steps_ago=each(points.steps_ago),
            anniversaries_ago=each(points.anniversaries_ago),
        )

    return _each(cut_short(chunk, steps), by_policy)


def rolled(chunk: Chunk, closing: Carried, steps: int) -> Chunk:
    """The policies still in force after `steps`. `closing` holds their state and counts then."""
    old = chunk.points
    sold, per_year = old.elapsed + steps > 0, old.steps_per_year
    passed = np.maximum((old.elapsed + steps) // per_year, 0) - chunk.policies.policy_year

    def after(group: str, before: State) -> dict[str, Any]:
        return {n: np.where(sold, closing.get((group, n), 0.0), x) for n, x in before.items()}

    # Bonuses declared meanwhile are guaranteed, so both sets of model points open in one state.
    counts, opening = after("count", old.counts), after("state", old.opening)

    def later(points: ModelPoints) -> ModelPoints:
        return attrs.evolve(
            points,
            expenses=points.expenses.later(steps / per_year),
            counts=counts,
            opening={**points.opening, **opening},
            elapsed=points.elapsed + steps,
            issue_step=np.maximum(points.issue_step - steps, -1.0),
            steps=points.steps - steps,
            steps_ago=points.steps_ago + float(steps),
            treaty_steps=points.treaty_steps + steps if points.treaties else None,
            anniversaries_ago=points.anniversaries_ago + (passed if np.ptp(passed) else passed[0]),
            rewound=points.rewound
            and attrs.evolve(points.rewound, first_step=points.rewound.first_step + steps),
            stresses=tuple(
                attrs.evolve(stress, jumps={}, steps_ago=stress.steps_ago + steps)
                for stress in points.stresses
            ),
        )

    columns = {"count": sum(counts.values()), "elapsed": old.elapsed + steps}
    columns |= {"new": chunk.policies.new & ~sold, "unsold": old.elapsed + steps < 0}
    moved = _each(chunk, later, **columns)
    return some_of(moved, old.steps > steps)


def rewound(chunk: Chunk, today: Rewound) -> Chunk:
    """The policies that `today` chooses, back at issue, where each was in the first state."""
    old = chunk.points
    back = np.maximum(old.elapsed, 0) * today.chosen
    before = old.rewound or attrs.evolve(today, chosen=False)
    start, chosen = before.first_step - back, before.chosen | (back > 0)
    series = attrs.evolve(before, first_step=start, chosen=chosen) if today.levels else None
    counts = {
        state: np.where(back > 0, chunk.policies.count * (number == 0), count)
        for number, (state, count) in enumerate(old.counts.items())
    }

    def earlier(points: ModelPoints) -> ModelPoints:
        return attrs.evolve(
            points,
            counts=counts,
            elapsed=points.elapsed - back,
            issue_step=np.where(back > 0, 0.0, points.issue_step),
            steps=points.steps + back,
            steps_ago=points.steps_ago - back,
            rewound=series,
            anniversaries_ago=points.anniversaries_ago - back // points.steps_per_year,
        )

    return _each(chunk, earlier, elapsed=old.elapsed - back, new=chunk.policies.new | (back > 0))
