"""Poisson maximum likelihood: of Lee-Carter, and of a table against a portfolio's experience."""

from collections.abc import Callable

import attrs
import numpy as np
from scipy.special import gammaln, xlogy

from actuarial import FloatArray, InputError

_ITERATIONS = 200


def log_likelihood(deaths: FloatArray, expected: FloatArray) -> float:
    return float((xlogy(deaths, expected) - expected - gammaln(deaths + 1)).sum())


def deviances(deaths: FloatArray, expected: FloatArray) -> FloatArray:
    """Each cell's share of the deviance."""
    ratio = np.divide(deaths, expected, out=np.ones_like(expected), where=deaths > 0)
    return np.asarray(2 * (xlogy(deaths, ratio) - deaths + expected))


def maximise(
    start: FloatArray,
    deaths: FloatArray,
    expected: Callable[[FloatArray], FloatArray],
    newton_step: Callable[[FloatArray], FloatArray],
) -> FloatArray | None:
    """Take Newton steps, halved until they help. None if the parameters do not settle."""
    point, deviance = start, deviances(deaths, expected(start)).sum()
    rounding = 1e-13 * deaths.sum()
    for _ in range(_ITERATIONS):
        try:
            step = newton_step(point)
        except np.linalg.LinAlgError:
            return None
        if np.abs(step).max() < 1e-8:
            return point + step
        for _ in range(40):
            with np.errstate(all="ignore"):
                trial = deviances(deaths, expected(point + step)).sum()
            if trial <= deviance + rounding:
                break
            step /= 2
        else:
            return None
        point, deviance = point + step, trial
    return None


@attrs.frozen(eq=False)
class LeeCarterFit:
    """``ln mu = a[age] + b[age] k[year]``, where `b` sums to 1 and `k` to 0."""

    a: FloatArray
    b: FloatArray
    k: FloatArray

    def force(self, k: FloatArray) -> FloatArray:
        """By age (rows) and value of the period index."""
        return np.exp(self.a[:, None] + self.b[:, None] * k)


def fit_lee_carter(deaths: FloatArray, exposure: FloatArray) -> LeeCarterFit:
    """Both are by age (rows) and year. A cell without exposure has no weight."""
    ages = len(deaths)

    def split(point: FloatArray) -> LeeCarterFit:
        return LeeCarterFit(point[:ages], point[ages : 2 * ages], point[2 * ages :])

    def expected(point: FloatArray) -> FloatArray:
        fit = split(point)
        return exposure * fit.force(fit.k)

    def newton_step(point: FloatArray) -> FloatArray:
        fit, mean = split(point), expected(point)
        b, k, miss = fit.b, fit.k, deaths - mean
        score = np.concatenate([miss.sum(axis=1), miss @ k, b @ miss, [0, 0]])
        # Two more rows pin down what the data cannot: the level of k, and the scale of b.
        pins = np.zeros((2, len(point)))
        pins[0, 2 * ages :], pins[1, ages : 2 * ages] = 1, b

        def solve(curvature: FloatArray | float) -> FloatArray:
            ab, ak = np.diag(mean @ k), mean * b[:, None]
            bk = ak * k - curvature
            information = np.block(
                [
                    [np.diag(mean.sum(axis=1)), ab, ak],
                    [ab, np.diag(mean @ k**2), bk],
                    [ak.T, bk.T, np.diag(b**2 @ mean)],
                ]
            )
            system = np.block([[information, pins.T], [pins, np.zeros((2, 2))]])
            return np.asarray(np.linalg.solve(system, score)[:-2], dtype=np.float64)

        # Fisher scoring always climbs. Newton's method is quicker once the top is near.
        step = solve(0.0)
        return solve(miss) if step @ score[:-2] < 1e-3 else step

    point = maximise(_starting_point(deaths, exposure), deaths, expected, newton_step)
    if point is None:
        raise InputError(
            "the Lee-Carter fit did not converge. This happens when some ages have very few "
            "deaths, or mortality does not change: narrow the ages, or add years."
        )
    fit = split(point)
    if abs(total := fit.b.sum()) < 1e-6 * np.abs(fit.b).sum():
        raise InputError("mortality rises at some ages as it falls at others: narrow the ages.")
    return LeeCarterFit(fit.a, fit.b / total, fit.k * total)


def _starting_point(deaths: FloatArray, exposure: FloatArray) -> FloatArray:
    """Lee and Carter's own estimate, by singular values, with thin cells drawn to the mean."""
    a = np.log(deaths.sum(axis=1) / exposure.sum(axis=1))
    logs = np.log((deaths + 1) / (exposure * np.exp(a)[:, None] + 1))
    level = logs.mean(axis=1)
    left, sizes, right = np.linalg.svd(logs - level[:, None], full_matrices=False)
    return np.concatenate([a + level, left[:, 0], sizes[0] * right[0]])


def fit_brass(deaths: FloatArray, exposure: FloatArray, force: FloatArray) -> tuple[float, float]:
    """`a` and `b` of ``ln mu = a + b ln force``, from cells that all have exposure."""
    design = np.column_stack([np.ones(len(force)), np.log(force)])

    def expected(point: FloatArray) -> FloatArray:
        return np.asarray(exposure * np.exp(design @ point))

    def newton_step(point: FloatArray) -> FloatArray:
        mean = expected(point)
        step = np.linalg.solve((design.T * mean) @ design, design.T @ (deaths - mean))
        return np.asarray(step, dtype=np.float64)

    start = np.array([np.log(deaths.sum() / (exposure @ force)), 1.0])
    point = maximise(start, deaths, expected, newton_step) if np.ptp(force) > 0 else None
    if point is None or point[1] <= 0:
        raise InputError(
            "the Brass fit did not converge to a rising curve: it needs deaths at several ages. "
            'With little experience, use method = "cox".'
        )
    return float(point[0]), float(point[1])
