"""An index with constant volatility."""

import math

import attrs
import numpy as np

from actuarial import Draws, FloatArray, Grid, IndexModel, RatePaths, within


@attrs.frozen(kw_only=True)
class Gbm(IndexModel):
    """Geometric Brownian motion: the index earns the short rate, with a constant volatility."""

    tilts = True

    volatility: float = attrs.field(validator=within(0, 2))

    def simulate(self, grid: Grid, draws: Draws, rates: RatePaths) -> FloatArray:
        from actuarial_plugins.scenarios import kernels

        walk = kernels.random_walk(draws.unmirrored(), self.volatility * math.sqrt(grid.dt))
        np.exp(walk, out=walk)
        drift = np.exp(-(self.volatility**2) / 2 * grid.times)
        levels = np.empty((grid.steps + 1, draws.paths))
        if rates.deflator.strides[1] == 0:  # certain rates: one deflator for all paths
            kernels.mirror_growth(walk, drift / rates.deflator[:, 0], levels)
        else:
            kernels.mirror_growth(walk, drift, levels)
            levels /= rates.deflator
        return levels
