"""What every model that can be fitted to market prices shares."""

from collections.abc import Callable, Mapping
from typing import ClassVar, Self

import attrs
import numpy as np
import pandas as pd
from attrs.converters import optional

from actuarial import Findings, FloatArray, InputError, Source, as_source

Bounds = Mapping[str, tuple[float, float]]

_SEED = 1  # the fit must not move with the seed of the paths
_CANDIDATES = 64
_STARTS = 6
_EVALUATIONS = 300


@attrs.frozen(kw_only=True, eq=False)
class Quotes:
    """Market prices, and how a miss is measured.

    Attributes
    ----------
    terms : DataFrame
        What each quote is for, to label the table of errors.
    relative : bool
        Whether the error is the sum of squared relative misses, or else the mean squared miss.
    """

    name: str
    terms: pd.DataFrame
    prices: FloatArray
    relative: bool
    warnings: tuple[str, ...] = ()


@attrs.frozen(kw_only=True, slots=False)  # two bases cannot both have slots
class Fitted:
    """A model that needs either all of its parameters or quotes to find them from."""

    bounds: ClassVar[Bounds]

    calibrate: Source | None = attrs.field(default=None, converter=optional(as_source))
    _fit: Findings = attrs.field(factory=Findings, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        missing = [name for name in self.bounds if getattr(self, name) is None]
        if missing and self.calibrate is None:
            raise InputError(f"give {', '.join(missing)}, or a file of market quotes as calibrate.")

    def _parameters(self) -> list[float]:
        if self.calibrate is not None:
            raise InputError("this model is not calibrated yet: call prepare(curve) first.")
        return [float(getattr(self, name)) for name in self.bounds]

    def findings(self) -> Findings:
        return self._fit

    def _calibrated(self, quotes: Quotes, price: Callable[..., FloatArray]) -> Self:
        """With the parameters under which `price(*parameters)` is nearest the quotes."""
        bounds = self.bounds
        if len(quotes.prices) < len(bounds):
            raise InputError(
                f"{quotes.name}: {len(quotes.prices)} quotes cannot settle {len(bounds)} "
                "parameters. Give more quotes."
            )
        scale = quotes.prices if quotes.relative else quotes.prices.mean()
        best = _search(lambda point: (price(*point) - quotes.prices) / scale, bounds, quotes.name)
        best_fit = dict(zip(bounds, best.tolist(), strict=True))
        fitted = price(*best)
        miss = fitted - quotes.prices
        relative = miss / quotes.prices
        error = (relative**2).sum() if quotes.relative else (miss**2).mean()
        warnings = list(quotes.warnings)
        if replaced := [name for name in bounds if getattr(self, name) is not None]:
            warnings.append(f"the calibration replaced the given {', '.join(replaced)}.")
        for name, value in best_fit.items():
            if value in bounds[name]:
                warnings.append(f"the best fit has {name} at its bound, {value:g}.")
        if (typical := float(np.sqrt(np.mean((miss / scale) ** 2)))) > 0.1:
            warnings.append(
                f"the best fit misses the prices in {quotes.name} by {typical:.0%} on average. "
                "Check the quotes and their units, or choose a richer model."
            )
        table = quotes.terms.assign(
            market=quotes.prices, model=fitted, error=miss, relative_error=relative
        )
        fit = Findings(
            figures={"error": float(error), "quotes": len(miss), **best_fit},
            tables={"calibration": table},
            warnings=tuple(warnings),
        )
        return attrs.evolve(self, calibrate=None, fit=fit, **best_fit)


def _search(misses: Callable[[FloatArray], FloatArray], bounds: Bounds, name: str) -> FloatArray:
    """Least squares from the most promising of many scattered points."""
    from scipy.optimize import least_squares

    low, high = np.array(list(bounds.values())).T
    shares = np.random.default_rng(_SEED).uniform(size=(_CANDIDATES, len(low)))
    # Speeds and volatilities are usually far below their bounds, so look more closely there.
    points = low + (high - low) * np.where(low < 0, shares, 100 ** (shares - 1))
    starts = sorted(points, key=lambda point: (misses(point) ** 2).sum())[:_STARTS]
    fits = [
        least_squares(
            misses, start, bounds=(low, high), x_scale="jac", gtol=1e-12, max_nfev=_EVALUATIONS
        )
        for start in starts
    ]
    # Along a flat valley a search may run out of steps although the prices no longer move.
    settled = [fit for fit in fits if fit.success or fit.cost < 1e-10]
    if not settled:
        raise InputError(
            f"{name}: the calibration did not converge from any of {_STARTS} starts. Check the "
            "quotes, add some at other terms, or give the parameters yourself."
        )
    best = min(settled, key=lambda fit: fit.cost).x
    near = 1e-7 * (high - low)
    return np.where(best < low + near, low, np.where(best > high - near, high, best))
