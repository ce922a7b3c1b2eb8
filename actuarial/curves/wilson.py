"""Smith-Wilson, the extrapolation that EIOPA uses until 29 January 2027."""

import math

import attrs
import numpy as np

from actuarial.curves.quotes import ByMaturity, Quotes, checked_adjustment
from actuarial.errors import InputError
from actuarial.model.curve import YEARS, Curve, Extrapolation
from actuarial.values import FloatArray, within

CONVERGENCE_GAP = 0.0001  # of the forward intensity from its limit, at the convergence point
LOWEST_ALPHA, HIGHEST_ALPHA = 50_000, 2_000_000  # in millionths, as EIOPA publishes six decimals


def _kernel(times: FloatArray, dates: FloatArray, alpha: float) -> FloatArray:
    low, high = np.minimum.outer(times, dates), np.maximum.outer(times, dates)
    damped_sinh = (np.exp(-alpha * (high - low)) - np.exp(-alpha * (high + low))) / 2
    return np.asarray(alpha * low - damped_sinh)


def spots_from_qb(dates: FloatArray, qb: FloatArray, ufr: float, alpha: float) -> FloatArray:
    """Spots for years 1, 2, ... from the calibration vector that EIOPA calls Qb."""
    relative_prices = 1 + _kernel(YEARS, dates, alpha) @ qb
    if (bad := np.flatnonzero(~(relative_prices > 0))).size:
        raise InputError(
            f"Smith-Wilson gives no positive discount factor for year {bad[0] + 1}: the last "
            "liquid rates lie too far above ufr. Check the rates, or give a higher alpha."
        )
    return np.asarray((1 + ufr) * relative_prices ** (-1 / YEARS) - 1)


@attrs.frozen(kw_only=True)
class SmithWilson(Quotes):
    """The ``[curve.smith_wilson]`` section. The longest maturity is the last liquid point.

    Attributes
    ----------
    convergence_point : float
        In years from today. By default 40 after the last liquid point, and at least 60.
    alpha : float
        The speed of convergence. By default the least from 0.05 up, to six decimals, that brings
        the forward intensity within a basis point of its limit at the convergence point.
    """

    convergence_point: float | None = attrs.field(default=None, validator=within(1, 200))
    alpha: float | None = attrs.field(default=None, validator=within(0.001, HIGHEST_ALPHA / 1e6))

    def build(self, volatility_adjustment: float = 0.0) -> Curve:
        liquid = self.liquid()
        last = math.ceil(max(liquid))
        point = self.convergence_point or max(last + 40, 60)
        if point <= last:
            raise InputError(
                f"convergence_point counts from today, so it must lie past the last liquid "
                f"point, {last} years, not at {point:g}."
            )
        dates, flows = self.instruments()
        flows = flows * (1 + self.ufr) ** -dates[:, None]
        alpha = self.alpha or _search_alpha(dates, flows, point)
        spots = spots_from_qb(dates, _fit(dates, flows, alpha), self.ufr, alpha)
        how = Extrapolation(
            method="smith_wilson",
            ufr=self.ufr,
            last_liquid_point=last,
            alpha=alpha,
            convergence_point=point,
            liquid_rates={year: float(spots[year - 1]) for year in (*liquid, last) if not year % 1},
        )
        basic = Curve(spots, source="Smith-Wilson", extrapolation=how)
        return with_adjustment(basic, how, volatility_adjustment, self.alpha)


def _fit(dates: FloatArray, flows: FloatArray, alpha: float) -> FloatArray:
    """Qb, given the instruments' flows discounted at the ultimate forward rate."""
    system = flows.T @ _kernel(dates, dates, alpha) @ flows
    return np.asarray(flows @ np.linalg.solve(system, 1 - flows.sum(axis=0)))


def _search_alpha(dates: FloatArray, flows: FloatArray, point: float) -> float:
    def converges(millionths: int) -> bool:
        alpha = millionths / 1e6
        qb = _fit(dates, flows, alpha)
        fading = (np.exp(alpha * (dates - point)) - np.exp(-alpha * (dates + point))) @ qb / 2
        return bool(alpha * abs(fading) <= CONVERGENCE_GAP * abs(1 + alpha * dates @ qb - fading))

    # The gap need not fall steadily with alpha, so scan upwards before bisecting.
    stride = 10_000
    high = next(filter(converges, range(LOWEST_ALPHA, HIGHEST_ALPHA + 1, stride)), None)
    if high is None:
        raise InputError(
            f"no alpha up to {HIGHEST_ALPHA / 1e6:g} brings the forward rate to ufr by year "
            f"{point:g}. Give a later convergence_point, or alpha itself."
        )
    low = max(high - stride, LOWEST_ALPHA - 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if converges(middle) else (middle, high)
    return high / 1e6


def with_adjustment(
    basic: Curve, how: Extrapolation, adjustment: float, alpha: float | None = None
) -> Curve:
    """A Smith-Wilson curve with a volatility adjustment on its liquid part, refitted."""
    if not adjustment:
        return basic

    def refit(shift: float) -> Curve:
        rates = basic.basic_spots[: how.last_liquid_point] + shift
        return SmithWilson(
            rates=rates, ufr=how.ufr, convergence_point=how.convergence_point, alpha=alpha
        ).build()

    # Refitting rounded spots moves the long end a little. The difference of two fits does not.
    adjusted = refit(adjustment)
    assert adjusted.extrapolation is not None
    return attrs.evolve(
        basic,
        spots=basic.basic_spots + adjusted.spots - refit(0.0).spots,
        extrapolation=attrs.evolve(
            how, alpha=adjusted.extrapolation.alpha, volatility_adjustment=adjustment
        ),
    )


def smith_wilson(
    *,
    rates: ByMaturity | None = None,
    swaps: ByMaturity | None = None,
    ufr: float,
    convergence_point: float | None = None,
    alpha: float | None = None,
    credit_risk_adjustment: float = 0.0,
    coupon_frequency: int = 1,
    volatility_adjustment: float = 0.0,
) -> Curve:
    """Fit a curve to zero `rates` or par `swaps`, and extrapolate it to `ufr`.

    Rates are yearly decimals, listed for years 1, 2, ... or mapped by maturity. Without `alpha`,
    EIOPA's search finds it; it is then ``curve.extrapolation.alpha``.
    """
    return SmithWilson(
        rates=rates,
        swaps=swaps,
        ufr=ufr,
        convergence_point=convergence_point,
        alpha=alpha,
        credit_risk_adjustment=credit_risk_adjustment,
        coupon_frequency=coupon_frequency,
    ).build(checked_adjustment(volatility_adjustment))
