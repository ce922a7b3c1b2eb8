"""The Hull-White and G2++ models of interest rates."""

import math
from abc import abstractmethod
from typing import ClassVar, Self

import attrs
import numpy as np

from actuarial import Curve, within
from actuarial_plugins.scenarios import calibration
from actuarial_plugins.scenarios.gaussian import Factors, GaussianRates

_SPEED = within(0, 10)
_VOLATILITY = within(0, 0.2)


@attrs.frozen(kw_only=True)
class _FittedToSwaptions(calibration.Fitted, GaussianRates):
    @staticmethod
    @abstractmethod
    def factors_of(*parameters: float) -> Factors:
        """The factors for parameters in the order of `bounds`."""

    def factors(self) -> Factors:
        return self.factors_of(*self._parameters())

    def prepare(self, curve: Curve) -> Self:
        if self.calibrate is None:
            return self
        from actuarial_plugins.scenarios.quotes import read_swaptions

        swaptions, quotes = read_swaptions(self.calibrate, curve)
        return self._calibrated(quotes, lambda *point: swaptions.prices(self.factors_of(*point)))


@attrs.frozen(kw_only=True)
class HullWhite(_FittedToSwaptions):
    """Hull-White: one Gaussian factor around the curve's forward rates.

    Attributes
    ----------
    a : float
        Speed of mean reversion, a year. At 0 this is the Ho-Lee model.
    sigma : float
        Normal volatility of the short rate: 0.01 is 100 basis points a year.
    calibrate : Source, optional
        Swaption quotes to find the parameters from.
    """

    bounds: ClassVar[calibration.Bounds] = {"a": (0.0, 3.0), "sigma": (1e-5, 0.1)}

    a: float | None = attrs.field(default=None, validator=_SPEED)
    sigma: float | None = attrs.field(default=None, validator=_VOLATILITY)

    @staticmethod
    def factors_of(*parameters: float) -> Factors:
        a, sigma = parameters
        return Factors(np.array([a]), np.array([[sigma]]))


@attrs.frozen(kw_only=True)
class G2pp(_FittedToSwaptions):
    """G2++: two correlated Gaussian factors around the curve's forward rates.

    Attributes
    ----------
    a, b : float
        Each factor's speed of mean reversion, a year.
    sigma, eta : float
        Their normal volatilities: 0.01 is 100 basis points a year.
    rho : float
        The correlation of their shocks.
    calibrate : Source, optional
        Swaption quotes to find the parameters from.
    """

    bounds: ClassVar[calibration.Bounds] = {
        "a": (0.0, 3.0),
        "b": (0.0, 3.0),
        "sigma": (1e-5, 0.1),
        "eta": (1e-5, 0.1),
        "rho": (-1.0, 1.0),
    }

    a: float | None = attrs.field(default=None, validator=_SPEED)
    b: float | None = attrs.field(default=None, validator=_SPEED)
    sigma: float | None = attrs.field(default=None, validator=_VOLATILITY)
    eta: float | None = attrs.field(default=None, validator=_VOLATILITY)
    rho: float | None = attrs.field(default=None, validator=within(-1, 1))

    @staticmethod
    def factors_of(*parameters: float) -> Factors:
        a, b, sigma, eta, rho = parameters
        loadings = np.array([[sigma, 0], [eta * rho, eta * math.sqrt(1 - rho**2)]])
        # Turn the two shocks so that the first is the short rate's, which indexes correlate with.
        first, second = loadings.sum(axis=0)
        angle = math.atan2(second, first)
        cos, sin = math.cos(angle), math.sin(angle)
        return Factors(np.array([a, b]), loadings @ np.array([[cos, -sin], [sin, cos]]))
