"""Short rates that are the curve's forward plus mean-reverting Gaussian factors.

Formulas follow Brigo and Mercurio, Interest Rate Models, chapters 3 and 4.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from functools import cache, lru_cache

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import Curve, Draws, FloatArray, Grid, RateModel, RatePaths
from actuarial_plugins.scenarios.quadrature import legendre


@attrs.frozen(eq=False)
class Factors:
    """Factors ``dx = -speed x dt + dW`` from 0, where ``dW = loadings @ independent shocks``."""

    speeds: FloatArray
    loadings: FloatArray

    @property
    def covariance(self) -> FloatArray:
        return self.loadings @ self.loadings.T

    def exposure(self, term: ArrayLike) -> FloatArray:
        """How far a bond's log price falls for a unit of each factor (last axis)."""
        return _faded(np.asarray(term, dtype=np.float64)[..., None], self.speeds)

    def spread(self, time: ArrayLike) -> FloatArray:
        """The covariance of the factors at `time` (last two axes)."""
        speeds = np.add.outer(self.speeds, self.speeds)
        return self.covariance * _faded(np.asarray(time)[..., None, None], speeds)

    def variance(self, time: ArrayLike) -> FloatArray:
        """The variance of the short rate's integral up to `time`.

        By quadrature, since the closed form cancels to noise when mean reversion is slow.
        """
        nodes, weights = legendre(64)
        span = np.asarray(time, dtype=np.float64)
        # Squaring gathers the nodes near 0, where a fast factor's exposure bends.
        volatility = self.exposure(span[..., None] * nodes**2) @ self.loadings
        return np.asarray(span * ((volatility**2).sum(axis=-1) @ (2 * nodes * weights)))

    def variance_on(self, grid: Grid, term: float = 0.0) -> FloatArray:
        """`variance` at `term` years after each time of the grid. Do not change it."""
        return _variance_on(tuple(self.speeds), tuple(map(tuple, self.loadings)), grid, term)

    def step(self, dt: float) -> tuple[FloatArray, FloatArray]:
        """What unit normals add in one step to each factor, and to the sum of their integrals.

        A step depends on each independent shock through its increment and through the integrals
        of that shock against each factor's exposure. The first normal is the increment of the
        first shock; the others complete the exact joint distribution.
        """
        nodes, weights = legendre(24)
        exposure = self.exposure(dt * nodes)
        responses = np.concatenate(
            [
                (1 - self.speeds * exposure)[:, :, None] * self.loadings,
                (exposure @ self.loadings)[:, None, :],
            ],
            axis=1,
        )
        main = math.sqrt(dt) * weights @ responses[:, :, 0]
        rest = dt * np.einsum("n,nik,njk->ij", weights, responses, responses) - np.outer(main, main)
        # The symmetric root is unique, so every machine turns the same draws into the same paths.
        values, vectors = np.linalg.eigh(rest)
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        mix = np.column_stack([main, root])
        return mix[:-1], mix[-1]

    def simulate(self, grid: Grid, draws: Draws) -> tuple[FloatArray, FloatArray]:
        """The factors by time, factor and path; and minus the integral of their sum.

        Only the first path of each antithetic pair is given.
        """
        from actuarial_plugins.scenarios import kernels

        to_factors, to_integral = self.step(grid.dt)
        labels = ["", *map(str, range(1, len(to_integral)))]
        return kernels.gaussian_factors(
            tuple(_read_only(map(draws.unmirrored, labels))),
            np.exp(-self.speeds * grid.dt),
            self.exposure(grid.dt),
            np.ascontiguousarray(to_factors),
            to_integral,
        )


@lru_cache(maxsize=256)
def _variance_on(
    speeds: tuple[float, ...], loadings: tuple[tuple[float, ...], ...], grid: Grid, term: float
) -> FloatArray:
    """Every strip of paths asks for it. The quadrature is done in pieces, to spare memory."""
    factors = Factors(np.array(speeds), np.array(loadings))
    pieces = np.split(grid.times + term, range(64, grid.steps + 1, 64))
    return np.concatenate([factors.variance(times) for times in pieces])


def _faded(time: FloatArray, speed: FloatArray) -> FloatArray:
    """The integral of exp(-speed t) up to `time`, also at a speed of 0."""
    speed = np.maximum(speed, 1e-100)
    return np.asarray(-np.expm1(-speed * time) / speed)


class GaussianRates(RateModel):
    """What Hull-White and G2++ share: exact paths, and prices in closed form."""

    tilts = True
    pathwise = True

    @abstractmethod
    def factors(self) -> Factors:
        """With the first independent shock being that of the short rate."""

    def simulate(self, curve: Curve, grid: Grid, draws: Draws) -> RatePaths:
        from actuarial_plugins.scenarios import kernels

        factors = self.factors()
        states, growth = factors.simulate(grid, draws)
        np.exp(growth, out=growth)
        discount = curve.discount(grid.times)
        trend = discount * np.exp(-factors.variance_on(grid) / 2)
        deflator = kernels.mirrored(growth, trend, draws.paths)

        @cache
        def shape(term: float) -> tuple[FloatArray, FloatArray]:
            today, at_end = factors.variance_on(grid), factors.variance_on(grid, term)
            convexity = factors.variance(term) - at_end + today
            forward = curve.discount(grid.times + term) / discount
            return forward * np.exp(convexity / 2), -factors.exposure(term)

        sides = 2 if draws.antithetic else 1  # the factors are those of each pair's first path

        def price(step: int, term: float, state: FloatArray) -> FloatArray:
            level, slope = shape(term)
            moved = np.exp(np.einsum("f,fp->p", slope, state))
            return kernels.mirrored(moved[None], level[step : step + 1], sides * len(moved)).ravel()

        return RatePaths.from_factors(deflator, states, price)

    def swaption(
        self, curve: Curve, expiry: float, tenor: int, strike: float | None = None
    ) -> float:
        from actuarial_plugins.scenarios.swaptions import Swaptions

        strikes = np.array([np.nan if strike is None else strike])
        one = Swaptions.on(curve, np.array([expiry], dtype=np.float64), np.array([tenor]), strikes)
        return float(one.prices(self.factors())[0])


def _read_only(arrays: Iterable[FloatArray]) -> Iterable[FloatArray]:
    """Compiled code can loop over a tuple only if its arrays are all of one kind."""
    for array in arrays:
        array.flags.writeable = False
        yield array
