"""An index with constant volatility."""

import math
from typing import ClassVar

import attrs
import numpy as np

from actuarial import (
    Draws,
    FloatArray,
    Grid,
    RatePaths,
    black_scholes_call,
    within,
)
from actuarial_plugins.scenarios import calibration
from actuarial_plugins.scenarios.equity import FittedToOptions


@attrs.frozen(kw_only=True)
class Gbm(FittedToOptions):
    """Geometric Brownian motion: the index earns the short rate, with a constant volatility.

    Attributes
    ----------
    volatility : float
        A year, as a decimal: 0.2 is 20%.
    calibrate : Source, optional
        Option quotes to find it from, on an index at `spot` that pays `dividend_yield`.
    """

    bounds: ClassVar[calibration.Bounds] = {"volatility": (1e-4, 2.0)}

    volatility: float | None = attrs.field(default=None, validator=within(0, 2))

    @staticmethod
    def calls(maturity: FloatArray, moneyness: FloatArray, *parameters: float) -> FloatArray:
        return black_scholes_call(moneyness, parameters[0] * np.sqrt(maturity))

    def simulate(self, grid: Grid, draws: Draws, rates: RatePaths) -> FloatArray:
        from actuarial_plugins.scenarios import kernels
        from actuarial_plugins.scenarios.geometric_walk import geometric_walk

        (volatility,) = self._parameters()
        normals = draws.unmirrored().view()
        normals.flags.writeable = False  # as some are already, or numba would compile for each kind
        walk = geometric_walk(normals, volatility * math.sqrt(grid.dt))
        drift = np.exp(-(volatility**2) / 2 * grid.times)
        if rates.deflator.strides[1] == 0:  # certain rates: one deflator for all paths
            return kernels.mirrored(walk, drift / rates.deflator[:, 0], draws.paths)
        levels = kernels.mirrored(walk, drift, draws.paths)
        levels /= rates.deflator
        return levels
