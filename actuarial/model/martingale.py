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
_LEAST_PREMIUM = 0.001  # a year; less may come from a model's time steps or a file's rounding
_LEAST_DRAWS = 30  # with fewer, the standard error itself is too unsure
_ROUNDING = 1e-11  # a gap this small is no gap, however small the standard error


@attrs.frozen(eq=False)
class MartingaleTest:
    """Sums of the gaps from 1, and of their squares, at each whole year. Batches add up.

    `excess` holds the same two sums for each index's mean yearly return over cash. It pools the
    years, so it shows a steady risk premium that the noise of any one year would hide.
    """

    draws: int
    sums: Mapping[str, FloatArray]
    excess: Mapping[str, FloatArray]

    @classmethod
    def of(
        cls,
        paths: Paths,
        curve: Curve,
        grid: Grid,
        *,
        antithetic: bool,
        growth: Mapping[str, FloatArray] | None = None,
    ) -> "MartingaleTest":
        """`growth` holds any index's growth by step and path that is worked out already."""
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

        if certain := paths.certain:
            gap = deflator[:, 0] / prices - 1
            sums = {"deflator": draws * np.array([gap, gap**2])}
            sums |= {name: gaps(x[years], deflator[:, 0]) for name, x in paths.indexes.items()}
        else:
            sums = {"deflator": gaps(deflator, 1 / prices)}
            for name, levels in paths.indexes.items():
                sums[name] = gaps(levels[years] * deflator, np.ones(len(prices)))
        excess, per_year = {}, grid.steps_per_year
        yearly = paths.deflator[::per_year, :1] if certain else paths.deflator[::per_year]
        discount = yearly[1:] / yearly[:-1]
        for name, levels in paths.indexes.items() if len(prices) else ():
            rise = growth.get(name) if growth and per_year == 1 else None
            if rise is None:
                rise = levels[years] / levels[::per_year][:-1]
            returns = np.einsum("tp,tp->p", rise, discount) / len(prices) - 1
            drawn = (returns[0::2] + returns[1::2]) / 2 if antithetic else returns
            excess[name] = np.array([drawn.sum(), np.square(drawn).sum()])
        return cls(draws, sums, excess)

    def __add__(self, other: "MartingaleTest") -> "MartingaleTest":
        sums = {name: mine + other.sums[name] for name, mine in self.sums.items()}
        excess = {name: mine + other.excess[name] for name, mine in self.excess.items()}
        return MartingaleTest(self.draws + other.draws, sums, excess)

    def risk_premiums(self) -> dict[str, str]:
        """A sentence for each index that earns more or less than cash, beyond sampling error."""
        sentences = {}
        for name, (total, squares) in self.excess.items():
            mean, error = total / self.draws, error_of_mean(self.draws, total, squares)
            if self.draws >= _LEAST_DRAWS and abs(mean) > max(WARN_AT_Z * error, _LEAST_PREMIUM):
                side = "more" if mean > 0 else "less"
                sentences[name] = (
                    f"The index {name} earns {abs(mean):.1%} a year {side} "
                    "than cash. A valuation needs risk-neutral paths of total returns, with no "
                    "risk premium: rescaling takes it out again, and without rescaling it "
                    "distorts the best estimate."
                )
        return sentences

    def findings(self) -> Findings:
        """``martingale/<name>/worst_z``, the table ``martingale``, and a warning on failure."""
        figures, tables, warnings, premiums = {}, [], [], self.risk_premiums()
        for name, (total, squares) in self.sums.items():
            gap = total / self.draws
            error = error_of_mean(self.draws, total, squares)
            z = np.where(np.abs(gap) < _ROUNDING, 0.0, gap / np.maximum(error, _ROUNDING))
            worst = float(np.abs(z).max(initial=0.0))
            figures[name] = {"worst_z": worst}
            columns = {"year": np.arange(1, len(z) + 1), "mean": 1 + gap, "standard_error": error}
            tables.append(pd.DataFrame({"series": name, **columns, "z": z}))
            sentences = []
            if worst > WARN_AT_Z:
                year = int(np.abs(z).argmax())
                what = "the curve's discount factor" if name == "deflator" else "its price today"
                sentences.append(
                    f"The paths of {name} fail the martingale test: at year {year + 1} they "
                    f"average {1 + gap[year]:.4f} times {what}, {worst:,.1f} standard errors off."
                )
            if name in premiums:
                sentences.append(premiums[name])
            if sentences:
                warnings.append(" ".join(sentences))
        return Findings(
            figures={"martingale": figures},
            tables={"martingale": pd.concat(tables, ignore_index=True)},
            warnings=tuple(warnings),
        )


def error_of_mean(draws: int, total: ArrayLike, squares: ArrayLike) -> FloatArray:
    """The standard error, from the sum of independent draws and the sum of their squares."""
    spread = np.divide(squares, draws) - np.divide(total, draws) ** 2
    return np.asarray(np.sqrt(np.maximum(spread, 0) / max(draws - 1, 1)))
