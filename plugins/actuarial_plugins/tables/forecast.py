"""The period index as a random walk with drift, and the bands that it implies."""

import math
from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

from actuarial import Findings, FloatArray

Rates = Callable[[FloatArray], FloatArray]  # from values of the index to q by age and value


@attrs.frozen(kw_only=True)
class RandomWalk:
    """Estimated from `span` years that end in `year`, when the index stood at `last`."""

    year: int
    last: float
    drift: float
    volatility: float
    span: float

    @classmethod
    def fit(cls, years: FloatArray, k: FloatArray) -> "RandomWalk":
        """Years may have gaps."""
        span, gaps = float(years[-1] - years[0]), np.diff(years)
        drift = float(k[-1] - k[0]) / span
        variance = ((np.diff(k) - drift * gaps) ** 2 / gaps).sum() / (len(gaps) - 1)
        return cls(
            year=int(years[-1]),
            last=float(k[-1]),
            drift=drift,
            volatility=math.sqrt(variance),
            span=span,
        )

    def central(self, years: int) -> FloatArray:
        return self.last + self.drift * np.arange(1.0, years + 1)

    def simulate(self, years: int, count: int, seed: int) -> FloatArray:
        """By year ahead and simulation. Each draws its own drift, since that is only estimated."""
        normals = np.random.default_rng(seed).standard_normal((years + 1, count))
        surprises = normals[1:] + normals[0] / math.sqrt(self.span)
        return np.asarray(self.central(years)[:, None] + self.volatility * surprises.cumsum(axis=0))


def bands(
    walk: RandomWalk, simulated: FloatArray, rates: Rates, row: int, age: int, level: float
) -> Findings:
    """The index, and mortality at `age`, which is `row` of the rates, within a band of `level`."""
    shares = [(1 - level) / 2, (1 + level) / 2]
    central = walk.central(len(simulated))
    index = np.array([central, *np.quantile(simulated, shares, axis=1)])
    qx = np.array([rates(k)[row:] for k in index])
    series = {
        "period_index": index,
        f"q_{age}": qx[:, 0],
        f"life_expectancy_{age}": 0.5 + np.cumprod(1 - qx, axis=1).sum(axis=1),
    }
    years = walk.year + np.arange(1, len(central) + 1)
    table = pd.concat(
        pd.DataFrame(
            {"series": name, "year": years, "central": values[0]}
            | {"lower": values[1:].min(axis=0), "upper": values[1:].max(axis=0)}
        )
        for name, values in series.items()
    )
    # Those aged `age` in the first forecast year, on the central index and on each simulation.
    paths = np.column_stack([central, simulated])
    alive, lived = np.ones(paths.shape[1]), np.full(paths.shape[1], 0.5)
    for ahead in range(qx.shape[1]):
        alive *= 1 - rates(paths[min(ahead, len(paths) - 1)])[row + ahead]
        lived += alive
    lower, upper = np.quantile(lived[1:], shares).tolist()
    expectancy = {
        "age": age,
        "year": walk.year + 1,
        "period": float(series[f"life_expectancy_{age}"][0, 0]),
        "cohort": float(lived[0]),
        "cohort_lower": lower,
        "cohort_upper": upper,
    }
    return Findings(
        figures={"life_expectancy": expectancy}, tables={"forecast": table.reset_index(drop=True)}
    )
