"""Trying one step on a few policies, to learn what it reads and catch what NumPy would not."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from actuarial.engine.blame import naming_the_line
from actuarial.engine.market import READINGS, StepMarket
from actuarial.engine.model_points import ModelPoints
from actuarial.engine.numpy_backend import block_of, time_at
from actuarial.engine.step import Period, period
from actuarial.errors import InputError
from actuarial.model.lookup import Value
from actuarial.model.product import Step

Names: TypeAlias = tuple[str, ...]


def first_step(points: ModelPoints) -> tuple[Step, Names, Names]:
    """The product's step, the indexes that the step reads, and the keys of its `Readings`.

    It is tried on two policies, so that a Python `if` fails however few there are.
    """
    now, indexes, readings = _try(points, [0, 0])
    if any(np.shape(value) not in ((), (2, 1)) for value in _values(now)):
        raise InputError(
            f"{type(points.product).__name__} uses an array that is not one of its fields. Give "
            "arrays by policy to replace() in prepare, and put tables in a Lookup."
        )
    return now.step, indexes, readings


def opening_accounts(points: ModelPoints) -> Value:
    """Each policy's `Step.account` as its first step starts."""
    return np.ravel(_try(points, range(len(points.steps)))[0].step.account)


def refuse_mixing(points: ModelPoints) -> None:
    """``np.max`` or ``.sum()`` would run across the policies of a block. Tracing refuses those."""
    ends = [0, len(points.steps) - 1]
    together = _values(_try(points, ends)[0])
    for position, row in enumerate(ends):
        for mixed, alone in zip(together, _values(_try(points, [row, row, row])[0]), strict=False):
            if not np.allclose(
                np.take(mixed, position, mode="clip"), alone, 1e-9, 0, equal_nan=True
            ):
                raise InputError(
                    f"in {type(points.product).__name__}, one policy's amounts depend on other "
                    "policies. Use np.maximum, np.minimum and +, not np.max, np.min or np.sum."
                )


def first_rates(points: ModelPoints, given: Mapping[str, float]) -> Sequence[Value]:
    """The first and the last policy's yearly rates of leaving, on the `given` market data."""
    return _try(points, [0, len(points.steps) - 1], given)[0].yearly_rates


def _try(
    points: ModelPoints, rows: Sequence[int], given: Mapping[str, float] | None = None
) -> tuple[Period, Names, Names]:
    asked, readings = dict.fromkeys(points.funds), set()

    def read(name: str, _: int | None) -> float:
        if name.startswith("growth/"):
            asked[name.removeprefix("growth/")] = None
        elif name.partition("/")[0] in READINGS:
            readings.add(name)
        return (given or {}).get(name, 1.03 if name.startswith("forward/") else 1.0)

    few = block_of(points, list(rows))
    with np.errstate(all="ignore"), naming_the_line():
        now = period(few, time_at(few, 0), few.opening, StepMarket(read, ()))
    return now, tuple(asked), tuple(sorted(readings))


def _values(now: Period) -> list[Value]:
    amounts = [payment.amount for payment in (*now.payments, *now.sources)]
    return [*now.yearly_rates, *now.next_state.values(), *amounts]
