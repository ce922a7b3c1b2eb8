"""The extrapolation from 30 January 2027 (Delegated Regulation 2015/35, Art. 46 and 46a)."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from actuarial.curves.quotes import (
    ByMaturity,
    Quotes,
    bootstrap,
    by_maturity,
    checked_adjustment,
    whole_year_spots,
)
from actuarial.errors import InputError
from actuarial.limits import MAX_YEARS
from actuarial.model.curve import YEARS, Curve, Extrapolation
from actuarial.values import FloatArray, within

EURO_SMOOTHING_POINT = 20
ALPHA = 0.11


def last_liquid_forward(how: Extrapolation) -> float:
    """The weighted forward intensity (LLFR) that the extrapolation starts from."""
    point = how.last_liquid_point
    growth = {0: 0.0} | {year: year * math.log1p(rate) for year, rate in how.liquid_rates.items()}
    before = max(year for year in growth if year < point)
    weights = how.weights or {point: 1.0}
    forward = weights.get(point, 0.0) * math.log1p(how.volatility_adjustment)
    for year, weight in weights.items():
        other = before if year == point else year
        forward += weight * (growth[other] - growth[point]) / (other - point)
    return forward


def extrapolated(basic_spots: FloatArray, how: Extrapolation) -> FloatArray:
    """Spots for every year: those given to the first smoothing point, then on towards the UFR.

    The volatility adjustment of `how` is added.
    """
    point, limit = how.last_liquid_point, math.log1p(how.ufr)
    liquid = np.log1p(basic_spots[:point]) + math.log1p(how.volatility_adjustment)
    beyond = YEARS[point:] - point
    fading = (last_liquid_forward(how) - limit) * -np.expm1(-how.alpha * beyond) / how.alpha
    later = (point * liquid[-1] + beyond * limit + fading) / YEARS[point:]
    return np.expm1(np.append(liquid, later))


def smoothed(curve: Curve, how: Extrapolation) -> Curve:
    """`curve` with all that lies past the first smoothing point replaced."""
    basic = extrapolated(curve.basic_spots, attrs.evolve(how, volatility_adjustment=0.0))
    spots = extrapolated(curve.basic_spots, how)
    return attrs.evolve(curve, spots=spots, basic_spots=basic, extrapolation=how)


@attrs.frozen(kw_only=True)
class Extrapolation2027(Quotes):
    """The ``[curve.extrapolation_2027]`` section.

    Attributes
    ----------
    first_smoothing_point : int
        In years; one of the maturities given.
    weights : mapping
        Shares of swap volume at that point and the liquid maturities past it, adding up to 1.
    alpha : float
        The speed of convergence: 0.11, or 0.40 for the Swedish krona.
    """

    first_smoothing_point: int = attrs.field(
        default=EURO_SMOOTHING_POINT, validator=within(1, MAX_YEARS)
    )
    weights: Mapping[int, float] | None = attrs.field(default=None, converter=by_maturity)
    alpha: float = attrs.field(default=ALPHA, validator=within(0.001, 2))

    def build(self, volatility_adjustment: float = 0.0) -> Curve:
        maturities = np.array(list(self.liquid()), dtype=np.float64)
        spots = whole_year_spots(maturities, bootstrap(maturities, *self.instruments()))
        how = Extrapolation(
            method="2027",
            ufr=self.ufr,
            last_liquid_point=self.first_smoothing_point,
            alpha=self.alpha,
            volatility_adjustment=volatility_adjustment,
            liquid_rates={year: float(spots[year - 1]) for year in self.liquid() if not year % 1},
            weights=self._checked_weights(),
        )
        return smoothed(Curve(spots, source="2027 extrapolation"), how)

    def _checked_weights(self) -> Mapping[int, float]:
        point = self.first_smoothing_point
        if point not in self.liquid():
            raise InputError(
                f"there is no rate for the first smoothing point, year {point}. "
                "Give one, or set first_smoothing_point."
            )
        years = [year for year in self.liquid() if year >= point]
        if any(year % 1 for year in years):
            raise InputError("maturities past the first smoothing point must be whole years.")
        weights = self.weights or {point: 1.0}
        if list(weights) != years:
            raise InputError(
                "weights needs one share of swap volume for each maturity from the first "
                f"smoothing point on, and no other: {', '.join(map(str, years))}."
            )
        if min(weights.values()) < 0 or not abs(sum(weights.values()) - 1) <= 1e-6:
            raise InputError(
                f"weights must be 0 or more and add up to 1; they add to {sum(weights.values()):g}."
            )
        return weights


def extrapolate_2027(
    *,
    rates: ByMaturity | None = None,
    swaps: ByMaturity | None = None,
    ufr: float,
    first_smoothing_point: int = EURO_SMOOTHING_POINT,
    weights: Mapping[int, float] | None = None,
    alpha: float = ALPHA,
    credit_risk_adjustment: float = 0.0,
    coupon_frequency: int = 1,
    volatility_adjustment: float = 0.0,
) -> Curve:
    """Bootstrap zero `rates` or par `swaps`, and extrapolate as from 30 January 2027.

    Rates are yearly decimals, listed for years 1, 2, ... or mapped by maturity. `weights` are
    needed when maturities go past the first smoothing point.
    """
    return Extrapolation2027(
        rates=rates,
        swaps=swaps,
        ufr=ufr,
        first_smoothing_point=first_smoothing_point,
        weights=weights,
        alpha=alpha,
        credit_risk_adjustment=credit_risk_adjustment,
        coupon_frequency=coupon_frequency,
    ).build(checked_adjustment(volatility_adjustment))
