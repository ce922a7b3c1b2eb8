"""The abstract reserving method."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from actuarial import FloatArray, Losses

if TYPE_CHECKING:
    from actuarial.reserving.business import Business


@attrs.frozen(kw_only=True, eq=False)
class Reserve:
    """The result of a reserving method, for all portfolios together. Only `value` is required.

    Attributes
    ----------
    figures : mapping
        Any other figures, nested by name. One that is undefined is None.
    run_off : array
        The reserve at years 0, 1, ..., for the policies expected in force, in that date's money.
    losses : Losses
        The distribution of the loss behind the reserve. The run uses it to tell how likely each
        method's reserve is to be enough.
    retained : bool
        Whether the reserve is after reinsurance. By default it is if it has `losses`, since those
        are always after reinsurance.
    """

    value: float
    figures: Mapping[str, Any] = attrs.field(factory=dict)
    run_off: FloatArray | None = None
    losses: Losses | None = None
    warnings: tuple[str, ...] = ()
    retained: bool = attrs.field(
        default=attrs.Factory(lambda self: self.losses is not None, takes_self=True)
    )


class ReservingMethod(ABC):
    """A way to set a reserve. Subclasses are frozen attrs classes, whose fields are their keys."""

    @abstractmethod
    def reserve(self, business: Business) -> Reserve:
        """Return the reserve for all of `business` at the valuation date. Outgo is positive."""
