"""Rates at which policies die, lapse or change state."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Self, TypeAlias

import attrs
import numpy as np

from actuarial.model.binding import replaced
from actuarial.model.columns import with_columns
from actuarial.model.fields import by_year, in_year
from actuarial.model.lookup import Value
from actuarial.model.time import Time

if TYPE_CHECKING:
    from actuarial.model.policies import Policies

State: TypeAlias = Mapping[str, Value]


class DecrementModel(ABC):
    """A yearly probability. Subclasses are frozen attrs classes whose fields are run-file keys.

    The engine applies shocks to the yearly rate, and then converts it to the step.
    """

    @abstractmethod
    def rate(self, time: Time, state: State) -> Value:
        """The yearly probability, from 0 to 1, in NumPy style.

        `state` holds the product's state at the start of the step, and what the step shows.
        """

    def prepare(self, policies: "Policies") -> Self:
        """This model ready for `policies`: columns read, tables built, bad rows refused.

        In the result an array holds one value a policy; tables go in a `Lookup`.
        """
        return self

    def final_age(self) -> Value:
        """For each prepared policy, an age at which the rate is 1. Whole life needs one."""
        return np.inf

    def replace(self, **fields: object) -> Self:
        """A copy with other fields, which may be arrays by policy."""
        return replaced(self, **fields)


@attrs.frozen
class ByPolicyYear(DecrementModel):
    """One rate, or a list by policy year whose last value continues."""

    rates: Value = by_year(low=0, high=1)

    def prepare(self, policies: "Policies") -> Self:
        return with_columns(self, None)

    def rate(self, time: Time, state: State) -> Value:
        return in_year(self, time).rates


def as_decrement(rate: DecrementModel | float | Sequence[float]) -> DecrementModel:
    """A model as it is; a number or a list as rates by policy year."""
    return rate if isinstance(rate, DecrementModel) else ByPolicyYear(rate)


def scaled_rate(rate: Value, factor: Value) -> Value:
    """A yearly death rate times `factor`. A rate of 1 stays 1, and others are capped there."""
    if isinstance(factor, int | float) and factor == 1:
        return rate
    return np.where(rate >= 1, rate, np.minimum(rate * factor, 1))
