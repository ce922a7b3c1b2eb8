"""Lapses that follow the gap between what a fund credited and what its policyholders expected."""

import attrs
import numpy as np

from actuarial import InputError, State, Time, Value, within
from actuarial_plugins.decrements.responsive import ResponsiveLapse


@attrs.frozen(kw_only=True)
class Corridor(ResponsiveLapse):
    """A lapse rate that follows a pooled fund's declared rate.

    It has the shape that the French supervisor (ACPR) gives it.

    The yearly rate is `base` plus an extra rate that depends on a gap. The gap is the last declared
    rate, or the policy's guarantee if that is more, less the last target. The extra rate is `most`
    up to a gap of `alpha`, 0 from `beta` to `gamma`, and `least` from `delta` on, with straight
    lines between them.

    Attributes
    ----------
    base : float, tuple or AssumptionTable
        The yearly rate before the extra one is added.
    alpha : float
        The gap at and below which the extra rate is `most`.
    beta : float
        The gap at which the extra rate has fallen to 0.
    gamma : float
        The gap above which the extra rate starts to move to `least`.
    delta : float
        The gap at and above which the extra rate is `least`.
    most : float
        The extra rate when the declared rate is far below the target.
    least : float
        The extra rate when the declared rate is far above the target.
    """

    alpha: float = attrs.field(default=-0.05, validator=within(-1, 1))
    beta: float = attrs.field(default=-0.01, validator=within(-1, 1))
    gamma: float = attrs.field(default=0.01, validator=within(-1, 1))
    delta: float = attrs.field(default=0.03, validator=within(-1, 1))
    most: float = attrs.field(default=0.3, validator=within(0, 1))
    least: float = attrs.field(default=-0.05, validator=within(-1, 0))

    def __attrs_post_init__(self) -> None:
        if not self.alpha < self.beta <= self.gamma < self.delta:
            raise InputError(
                "the corridor needs alpha < beta <= gamma < delta, and they are "
                f"{self.alpha:g}, {self.beta:g}, {self.gamma:g} and {self.delta:g}."
            )

    def rate(self, time: Time, state: State) -> Value:
        if not {"last_declared", "last_target", "guaranteed_rate"} <= state.keys():
            raise InputError(
                "the corridor follows the rates that a fund declares, so it needs a product such "
                "as pooled_savings."
            )
        gap = np.maximum(state["last_declared"], state["guaranteed_rate"]) - state["last_target"]
        below = np.clip((self.beta - gap) * (1 / (self.beta - self.alpha)), 0, 1)
        above = np.clip((gap - self.gamma) * (1 / (self.delta - self.gamma)), 0, 1)
        extra = self.most * below + self.least * above
        return np.clip(self.base_rates.rate(time, state) + extra, 0, 1)
