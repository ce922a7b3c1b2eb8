"""The risk margin (Art. 37-39), and the usual proxies for it (Art. 58)."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial.errors import InputError
from actuarial.model.curve import Curve
from actuarial.solvency.amounts import amount, amounts
from actuarial.solvency.correlation import aggregate
from actuarial.solvency.rules import Rules
from actuarial.values import FloatArray


def risk_margin(future_scr: ArrayLike, curve: Curve, rules: Rules) -> float:
    """Return the risk margin: the present cost of holding the capital `future_scr`.

    `future_scr` is the capital at the start of years 0, 1, and so on.

    Each year's cost falls at its end, and is discounted without the volatility adjustment.
    """
    capital = _by_year("future_scr", future_scr, low=0)
    years = np.arange(len(capital))
    decay = np.maximum(rules.margin_decay**years, rules.margin_decay_floor)
    return float(capital @ (rules.cost_of_capital * decay * curve.basic().discount(years + 1)))


def _by_year(name: str, values: ArrayLike, low: float = -np.inf) -> FloatArray:
    array = amounts(name, values, low=low)
    if array.ndim != 1:
        raise InputError(f"{name} must be a list, for years 0, 1, ...")
    return array


def _run_off(name: str, driver: ArrayLike) -> FloatArray:
    """A driver as a share of its value today, refused where capital cannot follow it."""
    values = _by_year(name, driver)
    if not values.size or values[0] == 0:
        raise InputError(f"{name} is 0 today, so capital cannot be scaled by it.")
    # Rounding leaves a book that has run off a hair from zero, on either side.
    if (negative := np.flatnonzero(values < -1e-9 * abs(values[0]))).size:
        when = f"turns negative in year {negative[0]}" if negative[0] else "is negative today"
        raise InputError(f"{name} {when}, so capital cannot be scaled by it.")
    return np.asarray(np.maximum(values, 0) / values[0])


def margin_by_drivers(
    charges: Mapping[str, float], drivers: Mapping[str, ArrayLike], curve: Curve, rules: Rules
) -> float:
    """Estimate the risk margin by running off each charge in step with its own driver (proxy 1).

    `charges` are today's life charges, ``"default"`` and ``"operational"``. A driver is any amount
    for years 0, 1, and so on, such as the capital at risk for mortality.
    """
    paths = {}
    for name, charge in charges.items():
        if not charge:
            continue
        if name not in drivers:
            raise InputError(
                f"the {name} charge has no driver, so it cannot be projected. Give it one."
            )
        paths[name] = charge * _run_off(f"the driver of {name}", drivers[name])
    years = max(map(len, paths.values()), default=1)
    paths = {name: np.pad(path, (0, years - len(path))) for name, path in paths.items()}
    operational = paths.pop("operational", np.zeros(years))
    default = paths.pop("default", None)
    basic = aggregate(paths, rules.life_correlations)
    if default is not None:
        modules = {"life": np.broadcast_to(basic, years), "default": default}
        basic = aggregate(modules, rules.module_correlations)
    return risk_margin(basic + operational, curve, rules)


def margin_by_proportion(
    scr: float, best_estimates: ArrayLike, curve: Curve, rules: Rules
) -> float:
    """Estimate the risk margin by running off today's `scr` with the best estimate (proxy 2).

    `best_estimates` are net of reinsurance, at years 0, 1, and so on.
    """
    shares = _run_off("the best estimate", best_estimates)
    return risk_margin(amount("scr", scr, low=0) * shares, curve, rules)


def margin_by_duration(scr: float, modified_duration: float, curve: Curve, rules: Rules) -> float:
    """Estimate the risk margin from the modified duration of the liabilities (proxy 3).

    It is the first year's cost of capital times that duration in years. This leaves out the time
    factor of the 2027 rules, and so overstates their margin.
    """
    if not amount("modified_duration", modified_duration) > 0:
        raise InputError(
            "the liabilities' duration is not positive, so it says nothing about how capital runs "
            "off."
        )
    return modified_duration * risk_margin([scr], curve, rules)


def margin_by_percentage(best_estimates: ArrayLike, share: float) -> float:
    """Estimate the risk margin as a `share` of today's best estimate (proxy 4).

    Give the best estimates of later years too, and they are checked as well.
    """
    values = np.atleast_1d(np.asarray(best_estimates, dtype=np.float64))
    _run_off("the best estimate", values)
    return amount("share", share, 0, 1) * float(values[0])


@attrs.frozen(kw_only=True)
class Proxy:
    """A proxy's `value` and its `error` as a share of the full margin, or why it is `refused`."""

    value: float | None = None
    error: float | None = None
    refused: str = ""


def margin_proxies(
    future_scr: ArrayLike,
    best_estimates: ArrayLike,
    curve: Curve,
    rules: Rules,
    *,
    modified_duration: float | None = None,
    charges: Mapping[str, float] | None = None,
    drivers: Mapping[str, ArrayLike] | None = None,
    share: float | None = None,
) -> dict[str, Proxy]:
    """Compare each proxy whose inputs are given with the full risk margin on `future_scr`.

    The keys are ``"drivers"``, ``"proportion"``, ``"duration"`` and ``"percentage"``.
    """
    full = risk_margin(future_scr, curve, rules)
    scr = float(_by_year("future_scr", future_scr)[:1].sum())

    def by_duration(duration: float) -> float:
        _run_off("the best estimate", best_estimates)  # the duration is scaled by it too
        return margin_by_duration(scr, duration, curve, rules)

    methods: dict[str, Callable[[], float]] = {}
    if charges is not None:
        methods["drivers"] = lambda: margin_by_drivers(charges, drivers or {}, curve, rules)
    methods["proportion"] = lambda: margin_by_proportion(scr, best_estimates, curve, rules)
    if modified_duration is not None:
        methods["duration"] = lambda: by_duration(modified_duration)
    if share is not None:
        methods["percentage"] = lambda: margin_by_percentage(best_estimates, share)

    proxies = {}
    for name, method in methods.items():
        try:
            value = method()
        except InputError as error:
            proxies[name] = Proxy(refused=str(error)[0].upper() + str(error)[1:])
        else:
            proxies[name] = Proxy(value=value, error=value / full - 1 if full else None)
    return proxies
