"""Lapses that follow the product's state."""

import attrs
import numpy as np

from actuarial import InputError, State, Time, Value, within
from actuarial_plugins.decrements.responsive import ResponsiveLapse


@attrs.frozen(kw_only=True)
class DynamicLapse(ResponsiveLapse):
    """A lapse rate that moves with a ratio, such as fund to guarantee.

    The yearly rate is `base` times the multiplier ``1 + sensitivity * (of / over - 1)``, which is
    held from `floor` to `cap`. `of` and `over` name parts of the product's state, or quantities
    that its step shows. By default, fewer people lapse when their guarantee is worth more than
    their fund. Where `over` is 0, the multiplier is 1.

    Attributes
    ----------
    base : float, tuple or AssumptionTable
        The yearly rate when the multiplier is 1.
    of : str
        The name of the quantity on top of the ratio.
    over : str
        The name of the quantity that it is divided by.
    sensitivity : float
        How far the multiplier moves for each unit of the ratio.
    floor : float
        The least multiplier.
    cap : float
        The greatest multiplier.
    """

    of: str = "fund"
    over: str = "maturity_guarantee"
    sensitivity: float = attrs.field(default=1.0, validator=within())
    floor: float = attrs.field(default=0.0, validator=within(0, 1))
    cap: float = attrs.field(default=2.0, validator=within(1))

    def rate(self, time: Time, state: State) -> Value:
        for name in {self.of, self.over} - state.keys():
            shown = ", ".join(state) or "nothing"
            raise InputError(f'dynamic_lapse reads "{name}", and the product shows {shown}.')
        over = state[self.over]
        ratio = np.where(over > 0, state[self.of] * (1 / over), 1)
        multiplier = np.clip(1 + self.sensitivity * (ratio - 1), self.floor, self.cap)
        return np.minimum(self.base_rates.rate(time, state) * multiplier, 1)
