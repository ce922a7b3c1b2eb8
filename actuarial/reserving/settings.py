"""The ``[reserves]`` section of a run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from actuarial import MAX_TRIALS, Analysis, Findings, InputError, Labels, Needs, Solvency, within
from actuarial.reserving import presentation
from actuarial.reserving.method import ReservingMethod

if TYPE_CHECKING:
    from actuarial import Office


def _methods(given: Any) -> Any:
    if isinstance(given, Mapping):
        return dict(given)
    return (given,) if isinstance(given, str | ReservingMethod) else tuple(given)


@attrs.frozen(kw_only=True)
class Reserves(Analysis):
    """The reserving methods to compare, and the settings that they share.

    Attributes
    ----------
    methods : list or mapping
        Each is a method or its registered name. Use a mapping to give them names of your own.
    interest : float
        The rate of interest of the net premium, Zillmer and full preliminary term reserves.
    floor : bool
        Whether those methods hold each policy's reserve to 0 or more.
    trials : int
        How many losses the stochastic method simulates.
    seed : int
        The same seed gives the same simulated lives.
    levels : tuple
        The confidence levels of value at risk and tail value at risk, in percent, such as 99.5.
    """

    section: ClassVar[str] = "reserves"
    headline_figures: ClassVar[tuple[str, ...]] = ("*/value",)
    labels: ClassVar[Labels] = presentation.LABELS
    present = staticmethod(presentation.present)

    methods: tuple[str | ReservingMethod, ...] | Mapping[str, str | ReservingMethod] = attrs.field(
        default=("deterministic",), converter=_methods
    )
    interest: float | None = attrs.field(default=None, validator=within(-0.1, 0.5))
    floor: bool = False
    trials: int = attrs.field(default=10_000, validator=within(2, MAX_TRIALS))
    seed: int = attrs.field(default=1, validator=within(0))
    levels: tuple[float, ...] = attrs.field(default=(75.0, 90.0, 95.0, 99.0, 99.5), converter=tuple)

    def __attrs_post_init__(self) -> None:
        if not self.methods:
            raise InputError('methods is empty. Name one or more, such as "deterministic".')
        if not self.levels or not all(1 <= level <= 99.9999 for level in self.levels):
            raise InputError("levels are in percent, from 1 to 99.9999, as in [95, 99.5].")

    def needs(self, office: Office) -> Needs:
        return Needs(flags=Solvency.of(office).needs(office).flags)

    def check(self, office: Office) -> Sequence[str]:
        from actuarial.reserving.comparison import methods_of

        methods_of(self.methods, office.plugins)
        return ()

    def compute(self, office: Office) -> Findings:
        from actuarial.reserving.business import Business
        from actuarial.reserving.comparison import compare, methods_of

        business = Business(settings=self, office=office)
        return compare(business, methods_of(self.methods, office.plugins))
