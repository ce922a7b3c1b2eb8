"""Models of series: consumer prices, and a random walk for such things as a trend in mortality."""

import math
from typing import Any

import attrs
import numpy as np

from actuarial import Draws, FloatArray, Grid, InputError, SeriesModel, within
from actuarial_plugins.scenarios.gaussian import Factors


def _number_or_tuple(rates: Any) -> float | tuple[float, ...]:
    return tuple(rates) if np.ndim(rates) else rates


@attrs.frozen(kw_only=True)
class Inflation(SeriesModel):
    """A price index whose rate of inflation moves at random.

    Prices grow by the yearly `rates` on average, and inflation wanders around those rates.

    Attributes
    ----------
    rates : float or tuple
        Yearly inflation, by projection year. The last value continues.
    speed : float
        How quickly inflation returns to `rates`, a year: at 0.3 a gap halves in 2.3 years.
    volatility : float
        Normal volatility of the rate of inflation: 0.01 is 100 basis points a year.
    """

    rates: float | tuple[float, ...] = attrs.field(
        converter=_number_or_tuple, validator=within(-0.5, 0.99)
    )
    speed: float = attrs.field(default=0.0, validator=within(0, 10))
    volatility: float = attrs.field(default=0.0, validator=within(0, 0.2))

    def __attrs_post_init__(self) -> None:
        if not np.size(self.rates):
            raise InputError("rates needs at least one value.")

    @property
    def is_random(self) -> bool:
        return self.volatility > 0

    def central(self, times: FloatArray) -> FloatArray:
        forces = np.log1p(np.atleast_1d(self.rates))
        year = np.minimum(times, len(forces) - 1).astype(np.intp)
        at_year_start = np.cumsum(forces) - forces
        return np.asarray(np.exp(at_year_start[year] + forces[year] * (times - year)))

    def simulate(self, grid: Grid, draws: Draws) -> FloatArray:
        gap = Factors(np.array([self.speed]), np.array([[self.volatility]]))
        _, discounting = gap.simulate(grid, draws)
        trend = self.central(grid.times) * np.exp(-gap.variance(grid.times) / 2)
        return _mirrored(-discounting, trend, draws)


@attrs.frozen(kw_only=True)
class RandomWalk(SeriesModel):
    """A lognormal level whose mean stays at 1.

    Attributes
    ----------
    volatility : float
        The yearly volatility of the level, so 0.02 is 2%.
    """

    volatility: float = attrs.field(validator=within(0, 1))

    @property
    def is_random(self) -> bool:
        return self.volatility > 0

    def simulate(self, grid: Grid, draws: Draws) -> FloatArray:
        from actuarial_plugins.scenarios import kernels

        walk = kernels.random_walk(draws.unmirrored(), self.volatility * math.sqrt(grid.dt))
        return _mirrored(walk, np.exp(-(self.volatility**2) / 2 * grid.times), draws)


def _mirrored(logs: FloatArray, trend: FloatArray, draws: Draws) -> FloatArray:
    from actuarial_plugins.scenarios import kernels

    return kernels.mirrored(np.exp(logs, out=logs), trend, draws.paths)
