"""All the policies of one fund, ready to be taken through the years on any paths."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import attrs
import numpy as np

from actuarial.engine.compiling.emit import LANES
from actuarial.engine.funds.accounts import (
    BY_GUARANTEE,
    CREDITED,
    NO_BONUS,
    SUMS,
    Accounts,
    ArrayAccounts,
    guarantees_by_year,
)
from actuarial.engine.funds.kernel import CompiledAccounts, YearKernel
from actuarial.engine.market import Series, held_name
from actuarial.engine.model_points import ModelPoints
from actuarial.engine.preparing.chunk import Chunk
from actuarial.engine.undefined import refuse_undefined
from actuarial.engine.yearly import in_years
from actuarial.errors import InputError
from actuarial.model.lookup import Value
from actuarial.values import FloatArray

_CELLS = 2**20  # rows times paths whose state is held at once
_NARROW = 16  # paths side by side, where there are too many rows for the usual number


@attrs.frozen(kw_only=True, eq=False)
class Pool:
    """`points` are in yearly steps.

    Attributes
    ----------
    years : int
        Until the last policy ends.
    guarantees : sequence of array
        For each year, the guaranteed rates that any row has, in rising order.
    groups : sequence
        For each chunk and year, the position of each row's rate among those.
    """

    fund: str
    chunks: Sequence[Chunk]
    points: Sequence[ModelPoints]
    years: int
    guarantees: Sequence[FloatArray]
    groups: Sequence[Sequence[FloatArray]]
    kernels: Sequence[YearKernel] | None = None

    @classmethod
    def of(cls, fund: str, *chunks: Chunk) -> "Pool":
        points = [
            attrs.evolve(in_years(one.points), measure=None, basis=None, view=None)
            for one in chunks
        ]
        steps = np.concatenate([one.steps for one in points])
        held = np.concatenate([chunk.policies.count for chunk in chunks]) > 0
        years = int(steps[held].max() if held.any() else steps.max())
        by_chunk = [guarantees_by_year(one) for one in points]
        guarantees, groups = list[FloatArray](), [list[FloatArray]() for _ in chunks]
        before: list[FloatArray] = []
        for year in range(years):
            rates = [its[min(year, len(its) - 1)] for its in by_chunk]
            changed = not before or any(x is not y for x, y in zip(rates, before, strict=True))
            guarantees.append(np.unique(np.concatenate(rates)) if changed else guarantees[-1])
            for its, rate in zip(groups, rates, strict=True):
                its.append(guarantees[-1].searchsorted(rate).astype(float) if changed else its[-1])
            before = rates
        return cls(
            fund=fund,
            chunks=chunks,
            points=points,
            years=years,
            guarantees=guarantees,
            groups=groups,
        )

    @property
    def capital(self) -> float:
        return float(
            sum(np.sum(sum(p.counts.values()) * p.opening["capital"]) for p in self.points)
        )

    @property
    def rows(self) -> int:
        return sum(map(len, self.chunks))

    @property
    def paths_at_once(self) -> int:
        """It goes by the rows alone, so that sums do not depend on the workers."""
        return max(_CELLS // self.rows // self._width, 1) * self._width

    @property
    def _width(self) -> int:
        return LANES if self.rows * LANES <= 4 * _CELLS else _NARROW

    def compiled(self, series: Mapping[str, bool], paths: int) -> "Pool":
        """`series` names the market data that there will be, and says which of it goes by path."""
        layout = {**series, **{name: x.ndim == 2 for name, x in self._rates(1).items()}}
        width = 1 if paths == 1 else self._width
        chunks = zip(self.points, self.groups, strict=True)
        kernels = [YearKernel.of(points, groups[0], layout, width) for points, groups in chunks]
        return attrs.evolve(self, kernels=kernels)

    def _rates(self, paths: int) -> dict[str, FloatArray]:
        known = (
            CREDITED,
            held_name("last_declared", self.fund),
            held_name("last_target", self.fund),
        )
        rates = {name: np.zeros((self.years, paths)) for name in known}
        return rates | {held_name("declared", self.fund): np.full(self.years, NO_BONUS)}

    def start(self, series: Series, paths: int) -> Callable[..., dict[str, FloatArray]]:
        """A function to call for each year in turn, with the last declared rate and target.

        It gives that year's `SUMS`.
        """
        accounts: Sequence[Accounts] = (
            [CompiledAccounts(kernel, paths) for kernel in self.kernels]
            if self.kernels
            else [ArrayAccounts(points) for points in self.points]
        )
        return partial(self._year, accounts, {**series, **self._rates(paths)})

    def _year(
        self,
        accounts: Sequence[Accounts],
        series: Series,
        year: int,
        last_declared: FloatArray,
        last_target: FloatArray,
    ) -> dict[str, FloatArray]:
        self._publish(series, year, last_declared, last_target)
        paths, groups = len(last_declared), len(self.guarantees[year])
        sums = {key: np.zeros((groups, paths) if key in BY_GUARANTEE else paths) for key in SUMS}
        for its, numbers in zip(accounts, self.groups, strict=True):
            its.add_year(year, series, numbers[year], sums)
        if not np.isfinite(sum(total.sum() for total in sums.values())):
            for chunk, points, its in zip(self.chunks, self.points, accounts, strict=True):
                refuse_undefined(chunk.policies.sheet, points, series, its.unsound())
            raise InputError(
                f"one of its policies cannot be valued in year {year + 1}, because a total of "
                "their amounts is not a finite number. Check their columns."
            )
        return sums

    def by_guarantees(
        self, series: Series, last_declared: FloatArray, last_target: FloatArray
    ) -> tuple[FloatArray, dict[str, FloatArray]]:
        """One path again, for groups of rows that have the same guarantee in every year.

        It gives those guarantees, and each of `SUMS`, by group and year.
        """
        by_row = [
            np.array(
                [rates[x.astype(np.intp)] for rates, x in zip(self.guarantees, its, strict=True)]
            ).T
            for its in self.groups
        ]
        guarantees, numbers = np.unique(np.vstack(by_row), axis=0, return_inverse=True)
        groups = np.split(numbers.ravel() * 1.0, np.cumsum([len(rows) for rows in by_row])[:-1])
        series = {**series, **self._rates(1)}
        sums = {key: np.zeros((self.years, len(guarantees), 1)) for key in SUMS}
        for points, its in zip(self.points, groups, strict=True):
            accounts = ArrayAccounts(points)
            for year in range(self.years):
                self._publish(series, year, last_declared[year], last_target[year])
                accounts.add_year(year, series, its, {key: x[year] for key, x in sums.items()})
        return guarantees, {key: x[:, :, 0].T for key, x in sums.items()}

    def _publish(self, series: Series, year: int, last_declared: Value, last_target: Value) -> None:
        series[CREDITED][year] = last_declared if year else 0
        series[held_name("last_declared", self.fund)][year] = last_declared
        series[held_name("last_target", self.fund)][year] = last_target
