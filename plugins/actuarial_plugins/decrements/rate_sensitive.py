"""Lapses that follow interest rates."""

import attrs
import numpy as np

from actuarial import InputError, State, Time, Value, within
from actuarial_plugins.decrements.responsive import ResponsiveLapse


@attrs.frozen(kw_only=True)
class RateSensitive(ResponsiveLapse):
    """A lapse rate that rises with market yields.

    People leave when they can earn more elsewhere.

    The yearly rate is `base` plus `sensitivity` times the gap between the yield and `reference`,
    and is held from `floor` to `cap`. With a `sensitivity` of 2, a yield of 5% against a
    `reference` of 3% adds 4 points. The yield is the spot rate for `term` years, at the start of
    the step.

    Attributes
    ----------
    base : float, tuple or AssumptionTable
        The yearly rate when the yield equals `reference`.
    reference : float
        The yield at which no more and no fewer people leave.
    term : float
        The term of the yield, in years.
    sensitivity : float
        How far the rate moves for each unit of the gap.
    floor : float
        The least yearly rate.
    cap : float
        The greatest yearly rate.
    """

    reference: float = attrs.field(validator=within(-0.1, 0.5))
    term: float = attrs.field(default=10.0, validator=within(0.01, 100))
    sensitivity: float = attrs.field(default=1.0, validator=within(-100, 100))
    floor: float = attrs.field(default=0.0, validator=within(0, 1))
    cap: float = attrs.field(default=1.0, validator=within(0, 1))

    def __attrs_post_init__(self) -> None:
        if self.floor > self.cap:
            raise InputError(f"floor ({self.floor:g}) cannot be above cap ({self.cap:g}).")

    def rate(self, time: Time, state: State) -> Value:
        extra = self.sensitivity * (time.market.spot(self.term) - self.reference)
        return np.clip(self.base_rates.rate(time, state) + extra, self.floor, self.cap)
