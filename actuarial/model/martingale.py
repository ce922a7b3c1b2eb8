"""The martingale test: do the deflator and each deflated index average their price?"""

from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial.model.curve import Curve
from actuarial.model.findings import Findings
from actuarial.model.scenarios import Grid, Paths
from actuarial.values import FloatArray

WARN_AT_Z = 4.0
_ROUNDING = 1e-11  # a gap this small is no gap, however small the standard error


@attrs.frozen(eq=False)
class MartingaleTest:
    """Sums of the gaps from 1, and of their squares, at each whole year. Batches add up."""

    draws: int
    sums: Mapping[str, FloatArray]

    @classmethod
    def of(cls, paths: Paths, curve: Curve, grid: Grid, *, antithetic: bool) -> "MartingaleTest":
        years = slice(grid.steps_per_year, None, grid.steps_per_year)
        deflator, prices = paths.deflator[years], curve.discount(grid.times[years])
        unit = 2 if antithetic else 1
        draws = len(paths) // unit

        def gaps(values: FloatArray, scale: FloatArray) -> FloatArray:
            """Of `values` times `scale`, which has one number a year and so touches no path."""
            drawn = values[:, 0::2] + values[:, 1::2] if antithetic else values
            total = drawn.sum(axis=1) * (scale / unit)
            squares = np.einsum("tp,tp->t", drawn, drawn) * (scale / unit) ** 2
            return np.array([total - draws, squares - 2 * total + draws])

        if paths.certain:
            gap = deflator[:, 0] / prices - 1
            sums = {"deflator": draws * np.array([gap, gap**2])}
            sums |= {name: gaps(x[years], deflator[:, 0]) for name, x in paths.indexes.items()}
        else:
            sums = {"deflator": gaps(deflator, 1 / prices)}
            for name, levels in paths.indexes.items():
                sums[name] = gaps(levels[years] * deflator, np.ones(len(prices)))
        return cls(draws, sums)

    def __add__(self, other: "MartingaleTest") -> "MartingaleTest":
        sums = {name: mine + other.sums[name] for name, mine in self.sums.items()}
        return MartingaleTest(self.draws + other.draws, sums)

    def findings(self) -> Findings:
        """``martingale/<name>/worst_z``, the table ``martingale``, and a warning on failure."""
        figures, tables, warnings = {}, [], []
        for name, (total, squares) in self.sums.items():
            gap = total / self.draws
            error = error_of_mean(self.draws, total, squares)
            z = np.where(np.abs(gap) < _ROUNDING, 0.0, gap / np.maximum(error, _ROUNDING))
            worst = float(np.abs(z).max(initial=0.0))
            figures[name] = {"worst_z": worst}
            columns = {"year": np.arange(1, len(z) + 1), "mean": 1 + gap, "standard_error": error}
            tables.append(pd.DataFrame({"series": name, **columns, "z": z}))
            if worst > WARN_AT_Z:
                year = int(np.abs(z).argmax())
                what = "the curve's discount factor" if name == "deflator" else "its price today"
                warnings.append(
                    f"The paths of {name} fail the martingale test: at year {year + 1} they "
                    f"average {1 + gap[year]:.4f} times {what}, {worst:,.1f} standard errors off."
                )
        return Findings(
            figures={"martingale": figures},
            tables={"martingale": pd.concat(tables, ignore_index=True)},
            warnings=tuple(warnings),
        )


def error_of_mean(draws: int, total: ArrayLike, squares: ArrayLike) -> FloatArray:
    """The standard error, from the sum of independent draws and the sum of their squares."""
    spread = np.divide(squares, draws) - np.divide(total, draws) ** 2
    return np.asarray(np.sqrt(np.maximum(spread, 0) / max(draws - 1, 1)))
