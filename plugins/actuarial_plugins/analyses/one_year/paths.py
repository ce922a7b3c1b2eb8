"""Paths that share a real-world first year, and then go their own risk-neutral ways.

The models are left as they are, and only their draws are chosen. So a path keeps all of its state
when the year ends, such as a variance or a short rate, whatever the model.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Self, TypeAlias

import attrs
import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from actuarial import Curve, FloatArray, Grid, Index, Office, Paths, ScenarioGenerator, Scenarios

REACH = 4.0  # standard deviations either way, over which fitting points are spread
_YEARS_IN_A_BATCH = 2048
_PATHS_IN_A_BATCH = 4096
_FIRST_YEAR, _LATER, _FITTING, _REAL = range(4)  # parts of a seed

Normals: TypeAlias = Callable[[str, int], FloatArray]
"""From a shock's name, and its draws in each step, to its draws by time and path."""


@attrs.frozen(kw_only=True, eq=False)
class Economy:
    """The run's models, with the names of their independent shocks and the risk premiums."""

    scenarios: Scenarios
    shocks: tuple[str, ...]
    premiums: Mapping[str, float]
    steps_per_year: int

    @classmethod
    def of(cls, office: Office, scenarios: Scenarios) -> Self:
        per_year, shocks = office.grid.steps_per_year, dict[str, None]()

        def listening(name: str, substeps: int) -> FloatArray:
            shocks[name] = None
            return np.zeros((substeps, 2))

        scenarios.simulate_on(office.curve, Grid(steps=1, steps_per_year=per_year), 2, listening)
        premiums = {name: one.risk_premium for name, one in office.real_world().indexes.items()}
        return cls(
            scenarios=scenarios, shocks=tuple(shocks), premiums=premiums, steps_per_year=per_year
        )

    def simulate(self, curve: Curve, grid: Grid, paths: int, normals: Normals) -> Paths:
        """Each index earns its risk premium in the first year only."""
        simulated = self.scenarios.simulate_on(curve, grid, paths, normals)
        real = np.minimum(grid.times, 1)[:, None]
        indexes = {
            name: levels * np.exp(premium * real)
            if (premium := self.premiums.get(name))
            else levels
            for name, levels in simulated.indexes.items()
        }
        return attrs.evolve(simulated, indexes=indexes)

    def random(self, *seed: int) -> np.random.Generator:
        return np.random.default_rng([self.scenarios.seed, *seed])

    def even_points(self, start: int, count: int, *seed: int) -> FloatArray:
        """Part of a shifted Sobol sequence. There are two rows for each shock, within 0 and 1."""
        dimensions = 2 * max(len(self.shocks), 1)
        sobol = qmc.Sobol(dimensions, scramble=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it prefers a power of 2, as a full batch is
            points = (sobol.fast_forward(start) if start else sobol).random(count)
        shifted = (points + self.random(*seed).random(dimensions)) % 1
        return np.asarray(np.clip(shifted, 1e-12, 1 - 1e-12).T)


def _adding_up_to(totals: FloatArray, normals: FloatArray) -> FloatArray:
    """`normals` moved so that each column's sum is `totals` standard deviations from 0."""
    rows = len(normals)
    normals += totals / math.sqrt(rows) - normals.mean(axis=0)
    return normals


@attrs.frozen(kw_only=True, eq=False)
class FirstYears(ScenarioGenerator):
    """So many outcomes of the coming year, each as one path that has no shocks after it.

    They are as likely as in the real world, or for `fitting` spread evenly over `REACH`.
    """

    economy: Economy
    count: int
    fitting: bool = False

    def classes(self) -> Mapping[str, Index]:
        return self.economy.scenarios.classes()

    @property
    def path_count(self) -> int:
        return self.count

    def batch_sizes(self) -> tuple[int, ...]:
        whole, rest = divmod(self.count, self._batch)
        return (self._batch,) * whole + (rest,) * bool(rest)

    @property
    def _batch(self) -> int:
        return _YEARS_IN_A_BATCH * (1 if self.fitting else 4)

    def locate(self, number: int) -> tuple[int, int]:
        """The batch of one year, and its place there."""
        return divmod(number, self._batch)

    def even_points(self, batch: int) -> FloatArray:
        kind = _FITTING if self.fitting else _REAL
        return self.economy.even_points(batch * self._batch, self.batch_sizes()[batch], kind)

    def normals(self, batch: int, points: FloatArray, name: str, substeps: int) -> FloatArray:
        """One shock's draws for the first year. `points` are the batch's `even_points`."""
        shock, rows = self.economy.shocks.index(name), self.economy.steps_per_year * substeps
        totals = REACH * (2 * points[shock] - 1) if self.fitting else ndtri(points[shock])
        random = self.economy.random(_FIRST_YEAR, self.fitting, batch, shock)
        return _adding_up_to(totals, random.standard_normal((rows, len(totals))))

    def simulate(self, curve: Curve, grid: Grid, batch: int) -> Paths:
        points = self.even_points(batch)

        def normals(name: str, substeps: int) -> FloatArray:
            first = self.normals(batch, points, name, substeps)
            draws = np.zeros((grid.steps * substeps, first.shape[1]))
            draws[: len(first)] = first[: len(draws)]
            return draws

        return self.economy.simulate(curve, grid, points.shape[1], normals)


@attrs.frozen(kw_only=True, eq=False)
class _Continued(ScenarioGenerator):
    years: FirstYears

    def classes(self) -> Mapping[str, Index]:
        return self.years.classes()

    @property
    def path_count(self) -> int:
        return sum(self.batch_sizes())

    def _pairs(
        self, curve: Curve, grid: Grid, first_year: Normals, points: FloatArray, seed: Sequence[int]
    ) -> Paths:
        """A mirrored pair for each of the `points`, which set the sum of its later draws."""
        economy, pairs = self.years.economy, points.shape[1]

        def normals(name: str, substeps: int) -> FloatArray:
            shock, first = economy.shocks.index(name), first_year(name, substeps)
            draws = np.empty((grid.steps * substeps, pairs, 2))
            draws[: len(first)] = first[: len(draws), :, None]
            if (rows := len(draws) - len(first)) > 0:
                later = economy.random(_LATER, *seed, shock).standard_normal((rows, pairs))
                later = _adding_up_to(ndtri(points[len(points) // 2 + shock]), later)
                draws[len(first) :, :, 0], draws[len(first) :, :, 1] = later, -later
            return draws.reshape(len(draws), 2 * pairs)

        return economy.simulate(curve, grid, 2 * pairs, normals)


@attrs.frozen(kw_only=True, eq=False)
class PairForEach(_Continued):
    """Two neighbouring paths for each of the `years`."""

    def batch_sizes(self) -> tuple[int, ...]:
        return tuple(2 * size for size in self.years.batch_sizes())

    def simulate(self, curve: Curve, grid: Grid, batch: int) -> Paths:
        points = self.years.even_points(batch)
        first_year = partial(self.years.normals, batch, points)
        return self._pairs(curve, grid, first_year, points, (_FITTING, batch))


@attrs.frozen(kw_only=True, eq=False)
class InFull(_Continued):
    """As many paths as the run has, for each `chosen` year in turn.

    Each batch is rescaled, if the run's are, to that year's closing curve. `prices` holds those:
    for each chosen year, the price at its end of 1 due 0, 1, 2, ... years later.
    """

    chosen: tuple[int, ...]
    prices: FloatArray

    @property
    def _each(self) -> tuple[int, ...]:
        pairs = -(-self.years.economy.scenarios.path_count // 2)
        batches = max(2 * pairs // _PATHS_IN_A_BATCH, 1)
        return tuple(2 * ((pairs + number) // batches) for number in range(batches))

    def batch_sizes(self) -> tuple[int, ...]:
        return self._each * len(self.chosen)

    def simulate(self, curve: Curve, grid: Grid, batch: int) -> Paths:
        sizes = self._each
        which, part = divmod(batch, len(sizes))
        home, place = self.years.locate(self.chosen[which])
        outer = self.years.even_points(home)

        def first_year(name: str, substeps: int) -> FloatArray:
            return self.years.normals(home, outer, name, substeps)[:, place : place + 1]

        start, economy = sum(sizes[:part]) // 2, self.years.economy
        points = economy.even_points(start, sizes[part] // 2, _LATER, which)
        paths = self._pairs(curve, grid, first_year, points, (_REAL, batch))
        return _rescaled(paths, grid, self.prices[which]) if economy.scenarios.rescales else paths


def _rescaled(paths: Paths, grid: Grid, prices: FloatArray) -> Paths:
    """From the end of the first year on, which all the paths share."""
    end = min(grid.steps_per_year, grid.steps)
    wanted = np.exp(np.interp(grid.times[end:] - 1, np.arange(len(prices)), np.log(prices)))
    deflator, indexes = np.array(paths.deflator), {}
    deflator[end:] *= (wanted * deflator[end, 0] / deflator[end:].mean(axis=1))[:, None]
    for name, levels in paths.indexes.items():
        means = (levels[end:] * deflator[end:]).mean(axis=1)
        indexes[name] = np.concatenate([levels[:end], levels[end:] * (means[0] / means)[:, None]])
    return attrs.evolve(paths, deflator=deflator, indexes=indexes)
