"""European calls on an index worth 1 today. Moneyness is the strike over the forward."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log1p

from actuarial import FloatArray, black_scholes_call
from actuarial_plugins.scenarios.quadrature import legendre

_PANELS = 0.25 * 2.0 ** np.arange(20)
_NEGLIGIBLE = 1e-10


def heston_calls(
    maturity: ArrayLike,
    moneyness: ArrayLike,
    *parameters: float,
) -> FloatArray:
    """Prices under ``v0, kappa, theta, xi, rho``: Lewis's integral, less that of Black-Scholes."""
    years, strikes = np.atleast_1d(maturity), np.atleast_1d(moneyness)
    prices = np.empty(len(years))
    for term in np.unique(years):
        these = years == term
        prices[these] = _calls_of_one_maturity(float(term), strikes[these], parameters)
    return prices


def _calls_of_one_maturity(
    term: float, strikes: FloatArray, parameters: tuple[float, ...]
) -> FloatArray:
    v0, kappa, theta, xi, rho = parameters
    kappa, xi = max(kappa, 1e-9), max(xi, 1e-9)
    variance = theta * term - (v0 - theta) * np.expm1(-kappa * term) / kappa

    def exponent(u: FloatArray) -> NDArray[np.complex128]:
        """The log characteristic function at u - i/2, in a form that survives a tiny xi."""
        square = u**2 + 0.25
        beta = kappa - rho * xi * (0.5 + 1j * u)
        d = np.sqrt(beta**2 + xi**2 * square)
        limit, gone = -square / (beta + d), -np.expm1(-d * term)
        bend = xi**2 * limit * gone / (2 * d)
        level = kappa * theta * (limit * term - 2 * log1p(bend) / xi**2)
        return np.asarray(level - v0 * square * gone / (2 * d * (1 + bend)))

    # Panels double in width while anything is left to integrate, and are cut where it oscillates.
    logs = np.log(strikes)
    probe = exponent(_PANELS)
    left = np.abs(np.exp(probe) - np.exp(-variance * (_PANELS**2 + 0.25) / 2)) / _PANELS
    count = np.flatnonzero(left > _NEGLIGIBLE).max(initial=0) + 2
    edges = np.append(0.0, _PANELS[:count])
    turns = np.abs(np.diff(probe.imag[:count], prepend=0.0)) + np.diff(edges) * np.abs(logs).max()
    cuts = np.minimum(turns // 16 + 1, 64).astype(np.int64)
    widths = np.repeat(np.diff(edges) / cuts, cuts)[:, None]
    nodes, weights = legendre(16)
    u = (np.cumsum(widths, axis=0) - widths * nodes).ravel()
    gap = np.exp(-variance * (u**2 + 0.25) / 2) - np.exp(exponent(u))
    gap *= (widths * weights).ravel() / (u**2 + 0.25)
    extra = (np.cos(np.angle(gap) - np.outer(logs, u)) * np.abs(gap)).sum(axis=1)
    prices = black_scholes_call(strikes, np.sqrt(variance)) + np.sqrt(strikes) / np.pi * extra
    return np.asarray(np.clip(prices, np.maximum(1 - strikes, 0), 1))
