"""What groups of contracts are expected to pay and to provide, step by step."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from actuarial import WITHIN_STEP, BoolArray, FloatArray, InputError, IntArray

CASH = {
    "premium": "start",
    "acquisition": "start",
    "expense": "start",
    "claims": "end",
    "investment_component": "end",
}
"""Each cash flow, and when in the step it usually falls. Premiums are income, the rest outgo."""
MOST_GROUP_YEARS = 500_000  # each has about 60 figures

Discount: TypeAlias = Callable[[FloatArray], FloatArray]
"""From times in steps to discount factors, with one row for all groups or a row for each."""


def column_for(flow: str, at: str) -> str:
    """A flow at its usual time goes by its own name, and otherwise as in ``claims_at_start``."""
    return flow if CASH[flow] == at else f"{flow}_at_{at}"


_TIMED = {column_for(flow, at): (flow, at) for flow in CASH for at in WITHIN_STEP}
COLUMNS = (*_TIMED, "risk_adjustment", "time_value", "coverage_units", "underlying_return")


def refuse_too_many(groups: int, years: int) -> None:
    if groups * years > MOST_GROUP_YEARS:
        raise InputError(
            f"there are {groups:,} groups, which run for up to {years} years. The two multiplied "
            f"may be at most {MOST_GROUP_YEARS:,}. Use fewer groups, or split the run."
        )


def from_each_step(amounts: FloatArray) -> FloatArray:
    """Along each row, the sum from that step on."""
    return np.cumsum(amounts[:, ::-1], axis=1)[:, ::-1]


@attrs.frozen(eq=False)
class Estimates:
    """Amounts by group and step. A column that is left out is nil.

    Attributes
    ----------
    amounts : mapping
        By the names in `COLUMNS`. The risk adjustment and the time value are balances at the
        start of a step. Reinsurance held has the opposite signs, but for its coverage units.
    steps : array
        How many steps each group runs for. Its amounts are nil after that.
    """

    amounts: Mapping[str, FloatArray]
    steps: IntArray

    @classmethod
    def from_rows(
        cls, groups: int, group: IntArray, step: IntArray, columns: Mapping[str, FloatArray]
    ) -> "Estimates":
        """Each row has the position of its group, and a step counted from 0."""
        steps = np.zeros(groups, dtype=np.int64)
        np.maximum.at(steps, group, step + 1)
        amounts = {}
        for name in COLUMNS:
            if name in columns and np.any(columns[name]):
                amounts[name] = np.zeros((groups, steps.max()))
                amounts[name][group, step] = columns[name]
        return cls(amounts, steps)

    @property
    def width(self) -> int:
        return int(self.steps.max(initial=0))

    @property
    def has_anything(self) -> BoolArray:
        filled = [values.any(axis=1) for values in self.amounts.values()]
        return np.asarray(np.any([np.zeros(len(self.steps)), *filled], axis=0))

    def column(self, name: str, width: int) -> FloatArray:
        """Cut or padded to so many steps."""
        values = np.zeros((len(self.steps), width))
        if name in self.amounts:
            kept = self.amounts[name][:, :width]
            values[:, : kept.shape[1]] = kept
        return values

    def take(self, groups: Any) -> "Estimates":
        return Estimates({n: x[groups] for n, x in self.amounts.items()}, self.steps[groups])

    def join(self, other: "Estimates") -> "Estimates":
        """Its own groups, and then those of `other`."""
        width = max(self.width, other.width)
        amounts = {
            name: np.vstack([self.column(name, width), other.column(name, width)])
            for name in COLUMNS
            if name in self.amounts or name in other.amounts
        }
        return Estimates(amounts, np.concatenate([self.steps, other.steps]))

    def or_else(self, other: "Estimates") -> "Estimates":
        """With the estimates of `other` for the groups that have no steps here."""
        groups = np.arange(len(self.steps))
        return self.join(other).take(np.where(self.steps > 0, groups, groups + len(groups)))

    def later(self, steps: int) -> "Estimates":
        """What is left after so many steps."""
        amounts = {name: values[:, steps:] for name, values in self.amounts.items()}
        return Estimates(amounts, np.maximum(self.steps - steps, 0))

    def delayed(self, steps: int) -> "Estimates":
        """As seen from a date so many steps earlier."""
        amounts = {n: np.pad(x, ((0, 0), (steps, 0))) for n, x in self.amounts.items()}
        return Estimates(amounts, self.steps + steps)

    # Each of these has a row for each of `dates`, which are in steps, and a column for each group.

    def balance(self, name: str, dates: IntArray) -> FloatArray:
        return self.column(name, dates[-1] + 1)[:, dates].T

    def totals(self, flow: str, dates: IntArray) -> FloatArray:
        """Undiscounted, from each date to the next. The last date has no row."""
        columns = [name for name in self.amounts if _TIMED.get(name, (name,))[0] == flow]
        amounts = sum(self.column(name, dates[-1]) for name in columns or [flow])
        return np.add.reduceat(amounts, dates[:-1], axis=1).T

    def to_come(self, flow: str, dates: IntArray, discount: Discount | None = None) -> FloatArray:
        """The value at each date of the steps from then on."""
        width = max(self.width, dates[-1]) + 1
        amounts = np.zeros((len(self.steps), width))
        for name in self.amounts:
            its_flow, at = _TIMED.get(name, (name, "start"))
            if its_flow == flow:
                factors = discount(np.arange(width) + WITHIN_STEP[at]) if discount else 1.0
                amounts += self.column(name, width) * factors
        values = from_each_step(amounts)[:, dates]
        return (values / discount(dates.astype(float)) if discount else values).T

    def values(self, dates: IntArray, discount: Discount) -> "Values":
        flows = {flow: self.to_come(flow, dates, discount) for flow in CASH}
        service = flows["claims"] + flows["expense"]
        outgo = service + flows["investment_component"]
        net = outgo + flows["acquisition"] - flows["premium"]
        return Values(net + self.balance("time_value", dates), service, outgo)


@attrs.frozen(eq=False)
class Values:
    """What is still to come, valued at some dates.

    Attributes
    ----------
    present_value : array
        All outgo less premiums, with the time value of guarantees.
    service, outgo : array
        Claims and expenses; and the same with the investment components.
    """

    present_value: FloatArray
    service: FloatArray
    outgo: FloatArray
