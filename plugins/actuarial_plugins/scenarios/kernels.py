"""The compiled inner loops. Arrays are by time (rows) and path.

Draws come unmirrored. Where the output is twice as wide, a loop fills both paths of each pair.
"""

import math

import numpy as np

from actuarial import FloatArray, compiled


def random_walk_on_numpy(normals: FloatArray, scale: float) -> FloatArray:
    return np.cumsum(np.vstack([np.zeros(normals.shape[1]), scale * normals]), axis=0)


@compiled(without_numba=random_walk_on_numpy)
def random_walk(normals: FloatArray, scale: float) -> FloatArray:
    """Running sums of the scaled draws, from 0."""
    steps, width = normals.shape
    walk = np.empty((steps + 1, width))
    walk[0] = 0.0
    for step in range(steps):
        before, after, shock = walk[step], walk[step + 1], normals[step]
        for path in range(width):
            after[path] = before[path] + scale * shock[path]
    return walk


def mirrored(growth: FloatArray, trend: FloatArray, paths: int) -> FloatArray:
    """The trend times the growth, and on the antithetic path the trend over the growth."""
    levels = np.empty((len(growth), paths))
    _mirror_growth(growth, trend, levels)
    return levels


def _mirror_growth_on_numpy(growth: FloatArray, trend: FloatArray, out: FloatArray) -> None:
    if out.shape[1] == growth.shape[1]:
        out[:] = trend[:, None] * growth
    else:
        out[:, 0::2], out[:, 1::2] = trend[:, None] * growth, trend[:, None] / growth


@compiled(without_numba=_mirror_growth_on_numpy)
def _mirror_growth(growth: FloatArray, trend: FloatArray, out: FloatArray) -> None:
    width = growth.shape[1]
    for step in range(len(growth)):
        level, row, factors = trend[step], out[step], growth[step]
        if len(row) == width:
            for path in range(width):
                row[path] = level * factors[path]
        else:
            for pair in range(width):
                factor = factors[pair]
                row[2 * pair] = level * factor
                row[2 * pair + 1] = level / factor


@compiled
def gaussian_factors(
    normals: tuple[FloatArray, ...],
    decay: FloatArray,
    exposure: FloatArray,
    to_factors: FloatArray,
    to_integral: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The factors by time, factor and path; and minus the integral of their sum."""
    steps, width = normals[0].shape
    states = np.empty((steps + 1, len(decay), width))
    logs = np.empty((steps + 1, width))
    states[0], logs[0] = 0.0, 0.0
    for step in range(steps):
        log = logs[step + 1]
        log[:] = 0.0
        _add(log, 1.0, logs[step])
        for k in range(len(normals)):
            _add(log, -to_integral[k], normals[k][step])
        for factor in range(len(decay)):
            before, after = states[step, factor], states[step + 1, factor]
            _add(log, -exposure[factor], before)
            after[:] = 0.0
            _add(after, decay[factor], before)
            for k in range(len(normals)):
                _add(after, to_factors[factor, k], normals[k][step])
    return states, logs


def _add_on_numpy(total: FloatArray, weight: float, values: FloatArray) -> None:
    total += weight * values


@compiled(without_numba=_add_on_numpy)
def _add(total: FloatArray, weight: float, values: FloatArray) -> None:
    for path in range(len(total)):
        total[path] += weight * values[path]


@compiled
def heston_logs(
    main: FloatArray,
    other: FloatArray,
    parameters: tuple[float, float, float, float, float],
    dt: float,
    out: FloatArray,
) -> None:
    """The log of the deflated index, by Andersen's quadratic-exponential scheme (2008).

    His martingale correction makes each step's growth average exactly 1. The variance's
    surprise is carried apart from its mean, so that nothing cancels when xi is tiny.
    """
    v0, kappa, theta, xi, rho = parameters
    kappa, xi = max(kappa, 1e-12), max(xi, 1e-12)
    gone = -math.expm1(-kappa * dt)
    spread = xi * xi * gone / kappa
    apart = math.sqrt(1 - rho * rho)
    # Andersen weighs the step's last variance by dt / 2 in its integral. Under quick mean
    # reversion that loses some of the index's variance, which this weight and `uncorrelated` keep.
    weight = min(math.tanh(kappa * dt / 2) / kappa, dt / 2)
    uncorrelated = max(dt / 2 - rho * rho * weight, 0.0)
    slope = rho / xi * (1 + kappa * weight) - weight / 2
    tilt = slope + uncorrelated / 2
    paths = out.shape[1]
    pair_shift = 1 if paths > main.shape[1] else 0
    variance = np.full(paths, v0)
    out[0] = 0.0
    for step in range(len(main)):
        for path in range(paths):
            sign = 1.0 - 2.0 * (path & pair_shift)
            z, w = sign * main[step, path >> pair_shift], sign * other[step, path >> pair_shift]
            z_variance, z_index = rho * z + apart * w, apart * z - rho * w
            v = variance[path]
            mean = v + (theta - v) * gone
            if mean < 1e-100:  # absorbed at zero
                out[step + 1, path] = out[step, path]
                continue
            psi = spread * (v * (1 - gone) + theta * gone / 2) / (mean * mean)
            # `excess` is the log of the mean of exp(tilt * surprise).
            if psi <= 1.5:
                root = math.sqrt(1 - psi / 2)
                a = mean * psi / (2 + 2 * root)
                centre = mean * root
                surprise = z_variance * (2 * math.sqrt(a * centre) + a * z_variance) - a
                x = 2 * tilt * a
                excess = tilt * centre * x / (1 - x) - (x + math.log1p(-x)) / 2
            else:
                alive = 2 / (psi + 1)
                above = math.erfc(z_variance / math.sqrt(2.0)) / 2
                surprise = (mean / alive * math.log(alive / above) if above < alive else 0.0) - mean
                excess = math.log1p(tilt * mean / (1 - tilt * mean / alive)) - tilt * mean
            variance[path] = max(mean + surprise, 0.0)
            noise = math.sqrt(uncorrelated * (v + variance[path])) * z_index
            growth = slope * surprise - excess - uncorrelated * (v + mean) / 2 + noise
            out[step + 1, path] = out[step, path] + growth


@compiled
def square_root_paths(
    normals: FloatArray, parameters: tuple[float, float, float, float], dt: float
) -> tuple[FloatArray, FloatArray]:
    """CIR's x and its integral, by Andersen's quadratic-exponential scheme (2008).

    Each step has the exact mean and variance, and can end at 0. Cutting an Euler step off at
    0 would bias bond prices when the Feller condition fails. The draws come mirrored.
    """
    x0, a, theta, sigma = parameters
    a = max(a, 1e-12)
    gone, weight = -math.expm1(-a * dt), math.tanh(a * dt / 2) / a
    steps, paths = normals.shape
    states, integrals = np.full((steps + 1, paths), x0), np.zeros((steps + 1, paths))
    for step in range(steps):
        for path in range(paths):
            x, z = states[step, path], normals[step, path]
            mean = x + (theta - x) * gone
            variance = sigma**2 * gone / a * (x * (1 - gone) + theta * gone / 2)
            psi = variance / max(mean, 1e-100) ** 2
            if psi <= 1.5:
                centre = math.sqrt(1 - psi / 2)
                after = mean * (math.sqrt(centre) + math.sqrt(1 - centre) * z) ** 2
            else:
                alive, above = 2 / (psi + 1), math.erfc(z / math.sqrt(2.0)) / 2
                after = mean / alive * math.log(alive / above) if above < alive else 0.0
            states[step + 1, path] = after
            expected = theta * dt + (x - theta) * gone / a
            integrals[step + 1, path] = integrals[step, path] + expected + weight * (after - mean)
    return states, integrals
