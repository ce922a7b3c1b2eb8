"""Types, converters and validators that the frozen values share."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarial.errors import InputError

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]

# glibc returns freed memory to the system unless it has seen a larger block freed. Without this
# one, which is never touched, page faults cost more than the arithmetic on each new array.
np.empty(31 * 2**20, dtype=np.uint8)

ARRAY_EQ = attrs.cmp_using(eq=np.array_equal)


def frozen_array(values: ArrayLike) -> FloatArray:
    """A read-only copy, as floats."""
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def as_names(given: str | Iterable[str]) -> tuple[str, ...]:
    """One name may stand for a list of one."""
    return (given,) if isinstance(given, str) else tuple(given)


def describe_range(low: float, high: float) -> str:
    if math.isinf(low) and math.isinf(high):
        return "a finite number"
    if math.isinf(high):
        return f"{low:,.15g} or more"
    if math.isinf(low):
        return f"{high:,.15g} or less"
    return f"between {low:,.15g} and {high:,.15g}"


@attrs.frozen
class Within:
    """An attrs validator: a number, or each of a list or mapping, is in range. None passes."""

    low: float
    high: float

    def __call__(self, _: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if type(value) is float and self.low <= value <= self.high and math.isfinite(value):
            return
        if isinstance(value, Mapping):
            for item in value.values():
                self(None, field, item)
        if not isinstance(value, int | float | tuple | list | np.number):
            return
        for number in np.ravel(value).tolist():
            if not (math.isfinite(number) and self.low <= number <= self.high):
                raise InputError(
                    f"{field.name} must be {describe_range(self.low, self.high)}, "
                    f"not {number:,.15g}.{percent_hint(number, self.high)}"
                )


def within(low: float = -math.inf, high: float = math.inf) -> Callable[[Any, Any, Any], None]:
    """Return an attrs validator for a finite number from `low` to `high`, both included."""
    return Within(low, high)


def percent_hint(number: float, high: float) -> str:
    """A sentence to follow a fault, if the number looks like a rate typed in per cent."""
    likely = high < number <= 100 * high <= 500
    return f" Rates are decimals: {number:g}% is {number / 100:g}." if likely else ""
