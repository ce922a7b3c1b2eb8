"""Profit by year, and the measures that are read from it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import Curve, Findings, FloatArray, IntArray
from actuarial.profit.projection import Projection

if TYPE_CHECKING:
    from actuarial.profit.settings import ProfitTest

_NOISE = 1e-11  # of the largest amount that a profit is the difference of


@attrs.frozen(eq=False)
class Signature:
    """Each year's profit stands at its end."""

    projection: Projection
    test: ProfitTest
    curve: Curve

    def discount(self, times: ArrayLike) -> FloatArray:
        return _discount(self.test.discount_rate, self.curve, times)

    @cached_property
    def _years(self) -> FloatArray:
        return np.arange(len(self.projection), dtype=np.float64)

    @cached_property
    def _year_ends(self) -> FloatArray:
        return self.discount(self._years + 1)

    @cached_property
    def _capital_discount(self) -> FloatArray:
        return self.discount(self._years + (self.test.capital_timing == "end"))

    def profits(self, earned: FloatArray | float | None) -> FloatArray:
        """By year, at that earned rate or on the curve. A column of rates gives a row for each."""
        projection = self.projection

        def growth(start: FloatArray, end: FloatArray) -> FloatArray:
            if earned is None:
                return self.curve.discount(start) / self.curve.discount(end)
            return np.asarray((1 + earned) ** (end - start))

        opening, closing = projection.reserves[:-1], projection.reserves[1:]
        yearly = growth(self._years, self._years + 1)
        if self.test.convention == "closing_reserve":
            result = projection.by_year(projection.net) + opening - closing + closing * (yearly - 1)
            return result * (1 + self.curve.forward(self._years) / 2)
        grown = projection.net * growth(projection.times, self._years[projection.years] + 1)
        return np.asarray(opening * yearly + projection.by_year(grown) - closing)

    def capital_costs(self, scr: FloatArray) -> FloatArray:
        return scr * (self.test.cost_of_capital * self.test.solvency_ratio)

    def value(self, earned: FloatArray, scr: FloatArray) -> FloatArray:
        """Profit less the cost of capital, for each row of `earned` and `scr`."""
        costs = self.capital_costs(scr) * self._capital_discount
        return np.asarray((self.profits(earned) * self._year_ends - costs).sum(axis=-1))

    @property
    def pv_profit(self) -> float:
        return float(self.profits(self.test.earned_rate) @ self._year_ends)

    @property
    def pv_premiums(self) -> float:
        return float(self.projection.premiums @ self.discount(self.projection.times))

    @property
    def margin(self) -> float | None:
        return self.pv_profit / self.pv_premiums if self.pv_premiums > 0 else None

    def findings(self) -> Findings:
        projection, profits = self.projection, self.profits(self.test.earned_rate)
        rise = np.diff(projection.reserves)
        sources = {
            f"{name}_paid" if name in _TAKEN else name: projection.by_year(amounts)
            for name, amounts in projection.flows.items()
        }
        sources |= {
            "interest": profits + rise - projection.by_year(projection.net),
            "reserve_change": 0 - rise,
        }
        noise = _NOISE * max(
            np.abs(amounts).max() for amounts in (projection.reserves, *sources.values())
        )
        clear = np.where(np.abs(profits) > noise, profits, 0.0)
        costs = self.capital_costs(projection.scr)
        pv_costs = float(costs @ self._capital_discount)
        years = range(1, len(projection) + 1)
        figures = {
            "profit": dict(zip(map(str, years), profits.tolist(), strict=True)),
            "scr": dict(zip(map(str, years), projection.scr.tolist(), strict=True)),
            "by_source": {name: float(x @ self._year_ends) for name, x in sources.items()},
            "pv_profit": self.pv_profit,
            "pv_premiums": self.pv_premiums,
            "margin": self.margin,
            "irr": internal_rate(clear),
            "payback": payback(clear * self._year_ends, noise),
            "strain": max(0.0, -float(clear[0])),
            "pv_cost_of_capital": pv_costs,
            "value": self.pv_profit - pv_costs,
        }
        rest = (profits, projection.reserves[1:], projection.scr, costs, profits * self._year_ends)
        table = pd.DataFrame({"year": years, **sources, **dict(zip(_AFTER, rest, strict=True))})
        return Findings(figures=figures, tables={"profit": table}, warnings=projection.warnings)


def _discount(rate: float | None, curve: Curve, times: ArrayLike) -> FloatArray:
    return curve.discount(times) if rate is None else (1 + rate) ** -np.asarray(times, float)


def weights(
    test: ProfitTest, curve: Curve, times: FloatArray, years: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """`Signature.pv_profit` and `pv_premiums` as weighted sums.

    They are the weights on income at `times`, which fall in `years`; on premiums at those times;
    and on the reserve at the start of each year and the end of the last.
    """
    ends = np.arange(years.max() + 1) + 1.0
    on_profit = _discount(test.discount_rate, curve, ends)
    accrual = _discount(test.earned_rate, curve, ends)
    yearly = _discount(test.earned_rate, curve, ends - 1) / accrual
    if test.convention == "closing_reserve":
        on_profit = on_profit * (1 + curve.forward(ends - 1) / 2)
        on_flows = np.broadcast_to(on_profit[years], times.shape)
        opening, closing = on_profit, on_profit * (yearly - 2)
    else:
        on_flows = _discount(test.earned_rate, curve, times) * (on_profit / accrual)[years]
        opening, closing = on_profit * yearly, -on_profit
    on_reserves = np.append(opening, 0) + np.append(0, closing)
    return on_flows, _discount(test.discount_rate, curve, times), on_reserves


_AFTER = ("profit", "reserve", "scr", "cost_of_capital", "discounted_profit")
_TAKEN = ("year", "interest", "reserve_change", *_AFTER)  # a product's flow may share such a name


def internal_rate(profits: FloatArray) -> float | None:
    """The rate above -100% at which yearly `profits` are worth nothing, if there is just one."""
    roots = np.roots(np.trim_zeros(profits)[::-1])
    factors = roots.real[(np.abs(roots.imag) <= 1e-9 * np.abs(roots)) & (roots.real > 0)]
    return float(1 / factors[0] - 1) if len(factors) == 1 else None


def payback(discounted: FloatArray, noise: float = 0.0) -> int | None:
    """The first year from whose end the running total is never again negative."""
    behind = np.flatnonzero(discounted.cumsum() < -noise)
    year = int(behind[-1]) + 2 if behind.size else 1
    return year if year <= len(discounted) else None
