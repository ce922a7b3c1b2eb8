"""The yields and series that steps read, laid out as market data under the names in `Series`."""

from collections.abc import Collection, Mapping

import attrs
import numpy as np

from actuarial.engine.compiling.emit import LANES
from actuarial.engine.market import Rewound, Series
from actuarial.errors import InputError
from actuarial.limits import MAX_YEARS
from actuarial.model.curve import Curve
from actuarial.model.lookup import Lookup
from actuarial.model.scenarios import Grid, Paths
from actuarial.model.series import SeriesModel, as_read, central_levels, moved_on, years_on
from actuarial.values import BoolArray, FloatArray


@attrs.frozen(eq=False)
class Readings:
    """`keys` are such as ``level/prices``, ``rise/prices`` and ``forward/10.0``."""

    keys: Collection[str] = ()
    models: Mapping[str, SeriesModel] = attrs.field(factory=dict)

    def _named(self, *kinds: str) -> list[str]:
        parts = (key.partition("/") for key in self.keys)
        return sorted({name for kind, _, name in parts if kind in kinds})

    @property
    def series(self) -> list[str]:
        return self._named("level", "rise")

    @property
    def terms(self) -> list[float]:
        return sorted(map(float, self._named("forward")))

    def forwards(self, curve: Curve, grid: Grid) -> dict[str, FloatArray]:
        return {f"forward/{term}": _forward(curve, grid, term) for term in self.terms}

    def central(self, curve: Curve, grid: Grid, returns: Mapping[str, float]) -> Series:
        """A series in `returns` grows at that yearly rate, from the level that it has reached."""
        market = self.forwards(curve, grid)
        for name in self.series:
            if name not in self.models:
                raise InputError(f'a step reads the series "{name}". Add [series.{name}].')
            levels = central_levels(name, self.models[name], grid.times)
            if name in returns:
                levels = levels[0] * (1 + returns[name]) ** grid.times
            market |= {f"level/{name}": levels, f"rise/{name}": levels[1:] / levels[:-1]}
        return market

    def by_path(self, paths: Paths, made_for: Curve, grid: Grid) -> Series:
        """What takes the place of the central data, on paths that were `made_for` that curve."""
        market = {}
        for term in filter(lambda term: _varies(paths, term), self.terms):
            spots = paths.spot(term)
            market[f"spread/{term}"] = divided(1 + spots, _forward(made_for, grid, term)[:, None])
        for name in (name for name in self.series if name in paths.series):
            levels = moved_on(self.models[name], paths.series[name], grid.times)
            if f"level/{name}" in self.keys:
                market[f"level/{name}"] = divided(levels, np.ones(1))
            if f"rise/{name}" in self.keys:
                market[f"rise/{name}"] = divided(levels[1:], levels[:-1])
        return market

    def rewound(self, chosen: BoolArray, steps_per_year: int) -> Rewound:
        """For policies that are about to be taken back to issue."""
        today = round(max(map(years_on, self.models.values()), default=0) * steps_per_year)
        times = np.arange(today + 2 * MAX_YEARS * steps_per_year) / steps_per_year
        levels = {}
        for name, model in self.models.items():
            past = as_read(model).central(times[:today])
            levels[name] = Lookup(np.append(past, model.central(times[: len(times) - today])))
        return Rewound(chosen=chosen, first_step=float(today), levels=levels)

    def vary_on(self, paths: Paths) -> bool:
        """Whether any of them differs from path to path."""
        return any(name in paths.series for name in self.series) or any(
            _varies(paths, term) for term in self.terms
        )


def _varies(paths: Paths, term: float) -> bool:
    return term in paths.spots or not paths.certain


def _forward(curve: Curve, grid: Grid, term: float) -> FloatArray:
    """One plus the forward rate for `term` years, at each of the grid's times."""
    return (curve.discount(grid.times) / curve.discount(grid.times + term)) ** (1 / term)


def divided(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """Rows are an odd number of lanes apart, or they would all compete for the same cache lines."""
    rows, paths = top.shape
    padded = np.empty((rows, (-(-paths // LANES) | 1) * LANES))
    return np.divide(top, bottom, out=padded[:, :paths])
