"""Cover of a layer of the loss in a mass lapse."""

from collections.abc import Sequence

import attrs
import numpy as np

from actuarial import Cession, InputError, Retained, Time, Treaty, Value, column, within


@attrs.frozen(kw_only=True)
class MassLapse(Treaty):
    """The reinsurer pays the loss from a mass lapse, in a layer between two lapse rates.

    Attributes
    ----------
    attach : float
        The lapse rate at which the cover starts, such as 0.2.
    detach : float
        The lapse rate at which it ends, such as 0.4.
    premium : float
        An amount for the whole treaty, which is paid at the start of each year of the cover.
    years : int
        The term of the cover.
    """

    pro_rata = True

    attach: float = column(low=0, high=1)
    detach: float = column(low=0, high=1)
    premium: float = attrs.field(validator=within(0))
    years: int = attrs.field(default=1, validator=within(1, 100))

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        plain = isinstance(self.attach, int | float) and isinstance(self.detach, int | float)
        if plain and self.detach <= self.attach:
            raise InputError(
                f"detach ({self.detach:g}) must be above attach ({self.attach:g}), or the treaty "
                "cedes nothing."
            )

    def cede(self, time: Time, policy: Retained) -> Cession:
        return Cession()

    def mass_lapse_share(self, time: Time, leaving: Value) -> Value:
        layer = np.maximum(np.minimum(leaving, self.detach) - self.attach, 0)
        return np.where(time.t < self.years - 1e-9, layer / np.where(leaving > 0, leaving, 1), 0)

    def lump_sums(self) -> Sequence[float]:
        return [self.premium] * self.years
