"""The ``[profit_test]`` and ``[optimise]`` sections of a run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, get_args

import attrs

from actuarial import Analysis, Findings, Needs, Solvency
from actuarial.errors import InputError, located, suggest
from actuarial.limits import MAX_YEARS
from actuarial.model.presentation import Labels
from actuarial.profit import presentation
from actuarial.sheets import Source
from actuarial.sheets.source import as_source
from actuarial.values import within

if TYPE_CHECKING:
    from actuarial import Office

_MOST_LIMITS = 400  # pairs in a sweep


def _rate() -> Any:
    return attrs.field(default=None, validator=within(-0.5, 1))


_Reserve = Literal["best_estimate", "net_premium", "account", "none"]
_Timing = Literal["end", "start"]
_Convention = Literal["opening_reserve", "closing_reserve"]
_Objective = Literal["yield", "value"]


def _among(words: Any) -> Any:
    def listed(_: object, field: attrs.Attribute[Any], word: str | None) -> None:
        if word is not None and word not in get_args(words):
            hint = suggest(str(word), get_args(words))
            raise InputError(f'{field.name} cannot be "{word}". {hint}')

    return listed


@attrs.frozen(kw_only=True)
class Solve:
    """A request to find the value of `input` at which the profit test has the given `margin`.

    Attributes
    ----------
    input : str
        A key of the product, such as ``"premium"``, ``"charge"`` or ``"pricing.loading"``. If it
        differs by policy or by year, the answer is one factor on it.
    margin : float
        The present value of profit over that of premiums, such as 0.05.
    portfolio : str
        The portfolio to change. By default it is every one whose product has that key.
    each : bool
        Whether every row is solved for its own value, as in a pricing grid.
    """

    input: str = "premium"
    margin: float = attrs.field(validator=within(-1, 1))
    portfolio: str | None = None
    each: bool = False


@attrs.frozen(kw_only=True)
class ProfitTest(Analysis):
    """The yearly profit expected from the policies, and their capital cost.

    Attributes
    ----------
    ledger : Source
        Another system's yearly projection, in place of policies. It opens on `opening_reserve`.
    opening_reserve : float
        The reserve at the start of a ledger's first year.
    reserve : str
        The reserve to hold, which is by default ``"best_estimate"``. A ``"net_premium"`` reserve is
        set at the rate `reserve_interest`.
    reserve_interest : float
        The rate of interest of a net premium reserve.
    floor : bool
        Whether each policy's reserve is held to 0 or more.
    earned_rate : float
        The rate that is earned on the whole reserve. By default, the curve's forward rates.
    discount_rate : float
        The rate for every present value. By default, the curve is used.
    cost_of_capital, solvency_ratio : float
        Each year's cost of capital is its opening SCR times both of these. A `solvency_ratio` of
        1.25 means 125%.
    capital_timing : _Timing
        Whether each year's cost of capital is discounted from the end of the year or from its
        start.
    convention : str
        ``"closing_reserve"`` earns interest on the closing reserve alone, and then half a year's
        forward rate on the result.
    solve : Solve
        Finds the premium, or another key of the product, that gives a profit margin.
    """

    section: ClassVar[str] = "profit_test"
    headline_figures: ClassVar[tuple[str, ...]] = (
        "pv_profit",
        "margin",
        "pv_cost_of_capital",
        "value",
    )
    labels: ClassVar[Labels] = presentation.PROFIT_LABELS
    present = staticmethod(presentation.present_profit)

    ledger: Source | None = attrs.field(
        default=None, converter=attrs.converters.optional(as_source)
    )
    opening_reserve: float = attrs.field(default=0.0, validator=within())
    reserve: _Reserve | None = attrs.field(default=None, validator=_among(_Reserve))
    reserve_interest: float | None = attrs.field(default=None, validator=within(-0.1, 0.5))
    floor: bool = False
    earned_rate: float | None = _rate()
    discount_rate: float | None = _rate()
    cost_of_capital: float = attrs.field(default=0.06, validator=within(0, 1))
    solvency_ratio: float = attrs.field(default=1.0, validator=within(0, 5))
    capital_timing: _Timing = attrs.field(default="end", validator=_among(_Timing))
    convention: _Convention = attrs.field(default="opening_reserve", validator=_among(_Convention))
    solve: Solve | None = None

    def __attrs_post_init__(self) -> None:
        if self.ledger is None and self.opening_reserve:
            raise InputError(
                "opening_reserve is for a ledger. The reserves of policies are worked out by the "
                "run, so leave it out."
            )
        for key in ("reserve", "floor", "solve") if self.ledger is not None else ():
            if getattr(self, key):
                raise InputError(
                    f"{key} is for policies, and this profit test reads a ledger in their place. "
                    "Leave it out."
                )
        if self.reserve == "net_premium" and self.reserve_interest is None:
            raise InputError("a net premium reserve needs reserve_interest, such as 0.02.")

    def needs(self, office: Office) -> Needs:
        return Needs(flags=Solvency.of(office).needs(office).flags)

    def check(self, office: Office) -> Sequence[str]:
        from actuarial.profit.findings import signature_of

        return signature_of(self, office).projection.warnings if self.ledger else ()

    def compute(self, office: Office) -> Findings:
        from actuarial.profit.findings import profit_findings

        return profit_findings(self, office)


@attrs.frozen(kw_only=True)
class Sweep:
    """Lower and upper limits on the bonds' weights, to be tried in every pairing.

    A limit that is left out stays as it is in `Optimise`.

    Attributes
    ----------
    min_weight : tuple
        The least weights to try.
    max_weight : tuple
        The greatest weights to try.
    """

    min_weight: tuple[float, ...] = attrs.field(default=(), converter=tuple, validator=within(0, 1))
    max_weight: tuple[float, ...] = attrs.field(default=(), converter=tuple, validator=within(0, 1))

    def __attrs_post_init__(self) -> None:
        if max(len(self.min_weight), 1) * max(len(self.max_weight), 1) > _MOST_LIMITS:
            raise InputError(f"a sweep may have {_MOST_LIMITS} pairs of limits at most.")


@attrs.frozen(kw_only=True)
class Optimise(Analysis):
    """A request to choose the best weights for a list of `bonds`.

    The weights add up to 1, keep within the limits, and match `duration`.

    Attributes
    ----------
    bonds : Source
        The list of bonds to choose from.
    objective : str
        What to make as large as possible: ``"yield"``, or ``"value"``, which is the profit after
        the cost of capital.
    duration : float
        The modified duration to match, in years. By default it is that of the liabilities.
    min_weight : float
        The least weight of any bond. A bond's own limit in the file comes first.
    max_weight : float
        The greatest weight of any bond. A bond's own limit in the file comes first.
    sweep : Sweep
        Other limits on the weights, to compare with these.
    """

    section: ClassVar[str] = "optimise"
    headline_figures: ClassVar[tuple[str, ...]] = ("yield", "value")
    labels: ClassVar[Labels] = presentation.BOND_LABELS
    present = staticmethod(presentation.present_bonds)

    bonds: Source = attrs.field(converter=as_source)
    objective: _Objective = attrs.field(default="yield", validator=_among(_Objective))
    duration: float | None = attrs.field(default=None, validator=within(0, MAX_YEARS))
    min_weight: float = attrs.field(default=0.0, validator=within(0, 1))
    max_weight: float = attrs.field(default=1.0, validator=within(0, 1))
    sweep: Sweep | None = None

    def check(self, office: Office) -> Sequence[str]:
        from actuarial import read_bonds

        return read_bonds(self.bonds, office.valuation_date).warnings

    def compute(self, office: Office) -> Findings:
        from actuarial.profit.findings import signature_of
        from actuarial.profit.optimiser import optimise

        test = office.analysis(ProfitTest)
        signature = signature_of(test, office) if test else None
        with located("optimise"):
            return optimise(self, signature, office)
