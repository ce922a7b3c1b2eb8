"""The liquid market rates that both methods of extrapolation start from."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from actuarial.errors import InputError
from actuarial.limits import MAX_YEARS
from actuarial.values import FloatArray, within

ByMaturity: TypeAlias = Sequence[float] | Mapping[int, float] | FloatArray


def by_maturity(values: ByMaturity | None) -> Mapping[int, float] | None:
    """A list for years 1, 2, ..., or a mapping by maturity, as a mapping in order."""
    if values is None:
        return None
    # A pandas Series has items too, and its index holds the maturities.
    pairs = values.items() if hasattr(values, "items") else enumerate(values, start=1)
    found = {}
    for maturity, value in pairs:
        if not (str(maturity).removesuffix(".0").isdecimal() and 1 <= float(maturity) <= MAX_YEARS):
            raise InputError(f"maturities are whole years from 1 to {MAX_YEARS}, not {maturity}.")
        found[int(float(maturity))] = float(value)
    return dict(sorted(found.items()))


@attrs.frozen(kw_only=True)
class Quotes:
    """Liquid rates and the ultimate forward rate, as yearly effective decimals.

    Attributes
    ----------
    rates, swaps : list or mapping
        Zero rates or par swap rates, for years 1, 2, ... or by maturity. Give one of the two.
    credit_risk_adjustment : float
        Taken off each rate before the fit: 10 basis points is 0.001.
    coupon_frequency : int
        The swaps' fixed payments a year.
    """

    rates: tuple[float, ...] | Mapping[int, float] | None = attrs.field(
        default=None, converter=by_maturity
    )
    swaps: tuple[float, ...] | Mapping[int, float] | None = attrs.field(
        default=None, converter=by_maturity
    )
    ufr: float = attrs.field(validator=within(-0.05, 0.2))
    credit_risk_adjustment: float = attrs.field(default=0.0, validator=within(0, 0.02))
    coupon_frequency: int = attrs.field(default=1, validator=within(1, 13))

    def __attrs_post_init__(self) -> None:
        if bool(self.rates) == bool(self.swaps):
            raise InputError("give either rates (zero rates) or swaps (par swap rates).")
        if self.coupon_frequency % 1 or (self.rates and self.coupon_frequency != 1):
            raise InputError("coupon_frequency is a whole number, and goes with swaps only.")
        for maturity, rate in self.liquid().items():
            if not -0.5 < rate < 1:
                raise InputError(
                    f"the rate for year {maturity} is {rate:g}, outside -0.5 to 1. "
                    "Rates are decimals: 3% is 0.03."
                )

    def liquid(self) -> dict[int, float]:
        """The rates by maturity, less the credit risk adjustment."""
        quoted = by_maturity(self.rates or self.swaps) or {}
        return {year: rate - self.credit_risk_adjustment for year, rate in quoted.items()}

    def instruments(self) -> tuple[FloatArray, FloatArray]:
        """Payment dates, and the cash flows (dates by instruments) of instruments priced at 1."""
        liquid = self.liquid()
        years, rates = np.array(list(liquid)), np.array(list(liquid.values()))
        if self.rates:
            return years.astype(np.float64), np.diag((1 + rates) ** years)
        frequency = self.coupon_frequency
        periods = np.arange(1, years[-1] * frequency + 1)[:, None]
        last = years * frequency
        return periods[:, 0] / frequency, (periods <= last) * rates / frequency + (periods == last)


def checked_adjustment(value: float) -> float:
    """A volatility adjustment, refused if it looks typed in per cent or basis points."""
    if isinstance(value, bool):
        raise InputError(
            "volatility_adjustment = true reads the adjustment from an EIOPA workbook. "
            "For any other curve give the number: 17 basis points is 0.0017."
        )
    if not -0.03 <= value <= 0.03:
        raise InputError(
            f"volatility_adjustment must be between -0.03 and 0.03, not {value:g}. "
            "Rates are decimals: 17 basis points is 0.0017."
        )
    return float(value)
