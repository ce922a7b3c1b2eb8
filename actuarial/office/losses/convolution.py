"""The loss without sampling: the lives' distributions, put on one grid and convolved."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial.engine.dispatch.projector import Projector
from actuarial.errors import InputError
from actuarial.office.losses.blocks import CELLS, blocks, count_warnings
from actuarial.office.losses.distribution import Losses, label
from actuarial.office.losses.markov_chain import Branching, MarkovChain
from actuarial.office.losses.spectrum import period_for, sum_by_spectrum
from actuarial.office.projecting import central_series
from actuarial.scenarios.compiling import loop_engine
from actuarial.values import FloatArray

_MOST_CELLS = 2**23
_NEGLIGIBLE = 1e-13  # of a tail's mass
_MANY_LIVES = 500  # the sum of fewer is too lumpy for its spectrum to be short
_KEPT_CELLS = 4 * CELLS  # rows times steps, up to which chains are kept and not made again
_TOO_FINE = f"the grid would need over {_MOST_CELLS:,} points. Give the exact method a wider grid."


@attrs.frozen(kw_only=True, eq=False)
class Lattice(Losses):
    """Losses `grid` apart. The mean and the standard deviation owe nothing to the grid.

    The loss on the grid is the true one plus at most `roundings` independent errors, each with
    mean 0 and range `grid`. `dropped` is the chance that was cut from the far tails.
    """

    grid: float
    roundings: float
    dropped: float

    def _reach(self, chance: float) -> float:
        """What the errors' sum exceeds with no more than that chance, by Hoeffding's inequality.

        It also bounds their mean over any event of that chance.
        """
        usual = math.sqrt(self.roundings * -math.log(chance) / 2) if chance else math.inf
        return self.grid * min(usual, self.roundings)

    def _var_error(self, level: float) -> float:
        at_risk, bounds = self.value_at_risk(level), []
        for chance in (0, *10.0 ** -np.arange(2, 10)):
            slack = 100 * (chance + self.dropped)
            low, high = self.value_at_risk(level - slack), self.value_at_risk(level + slack)
            if not chance or slack < min(level, 100 - level):
                bounds.append(max(at_risk - low, high - at_risk) + self._reach(chance))
        return min(bounds)

    def accuracy(self, levels: Sequence[float]) -> dict[str, Any]:
        return {
            "grid": self.grid,
            "grid_error": {
                "var": {label(level): self._var_error(level) for level in levels},
                "tvar": {label(level): self._reach(1 - level / 100) for level in levels},
            },
        }

    def doubts(self, levels: Sequence[float]) -> tuple[str, ...]:
        worst = max(self._reach(1 - level / 100) for level in levels)
        if worst <= max(0.05 * self.standard_deviation, 1e-6 * abs(self.mean), 1e-6):
            return self.warnings
        note = (
            f"The exact method's grid may move its figures by {worst:,.0f}, over 5% of the "
            f"standard deviation. Give it a grid finer than {self.grid:.3g}."
        )
        return (*self.warnings, note)


@attrs.frozen(eq=False)
class _Sum:
    """The loss of some lives, in grid widths: its `chances` from `least` upwards."""

    least: int = 0
    chances: FloatArray = attrs.field(factory=lambda: np.ones(1))
    roundings: float = 0

    def __add__(self, other: "_Sum") -> "_Sum":
        """Of independent losses."""
        from scipy import fft

        size = len(self.chances) + len(other.chances) - 1
        if size > _MOST_CELLS:
            raise InputError(_TOO_FINE)
        if min(len(self.chances), len(other.chances)) < 64:
            chances = np.convolve(self.chances, other.chances)
        else:
            padded = fft.next_fast_len(size, real=True)
            ours = fft.rfft(self.chances, padded)
            theirs = ours if other is self else fft.rfft(other.chances, padded)
            chances = fft.irfft(ours * theirs, padded)[:size]
        return _Sum(self.least + other.least, chances, self.roundings + other.roundings).trimmed()

    def trimmed(self) -> "_Sum":
        """Without its empty tails, the grid grows with the root of the number of lives."""
        chances = self.chances
        start, end = (int(np.argmax(c.cumsum() > _NEGLIGIBLE)) for c in (chances, chances[::-1]))
        kept = np.array(chances[start : len(chances) - end], dtype=np.float64)
        return _Sum(self.least + start, kept, self.roundings)

    def times(self, lives: int) -> "_Sum":
        if lives == 1:
            return self
        half = self.times(lives // 2)
        return half + half + self if lives % 2 else half + half


def _total(parts: Iterable[_Sum]) -> _Sum:
    """Like is added to like in size, which keeps the transforms short."""
    waiting: list[_Sum] = []
    for part in parts:
        while waiting and len(waiting[-1].chances) < 1.3 * len(part.chances):
            part = waiting.pop() + part
        waiting.append(part)
    return sum(reversed(waiting[:-1]), waiting[-1]) if waiting else _Sum()


def convolve_losses(projector: Projector, grid: float | None) -> Lattice:
    """On the central scenario. A `grid` of None is set narrow beside the standard deviation."""
    series, workers = central_series(projector), projector.workers
    measure = Branching()
    every = [block for prepared in projector.portfolios.values() for block in blocks(prepared)]
    lives = sum(block.lives for block in every)
    steps = max(prepared.steps for prepared in projector.portfolios.values())

    def chains() -> Iterator[Any]:
        return (workers.submit(MarkovChain.of, b.chunk, b.rows, series, measure) for b in every)

    kept = list(chains()) if sum(block.cells for block in every) <= _KEPT_CELLS else []

    def each(function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        made = kept or chains()
        work = ((n, workers.submit(function, chain, *arguments)) for n, chain in enumerate(made))
        for number, part_sum in workers.in_order(work):
            projector.report("Convolving", number + 1, len(every))
            yield part_sum

    means, variances, spans, sizes = np.array(list(each(_outline))).T
    deviation = math.sqrt(variances.sum())
    if grid is None:
        fineness = np.clip(500 * math.sqrt(lives), 5000, 50_000)
        grid = float(max(deviation / fineness, spans.max() / 2**20, 1e-12 * max(sizes.max(), 1)))
    elif sizes.max() > 1e15 * grid:
        raise InputError(_TOO_FINE)
    # A life is rounded at most once a step, by under one width and with a variance of under 1/4.
    moves = steps + 2
    period = period_for((deviation / grid) ** 2 + lives * moves / 4, spans.max() / grid + 2 * moves)
    summed = None
    # Further from 0, the mean is not known to within a cell, and the period is laid around it.
    placed = lives * sizes.max() < 1e13 * grid
    if lives >= _MANY_LIVES and period <= _MOST_CELLS and placed:
        summed = sum_by_spectrum(each, grid, float(means.sum()), period)
    total = _Sum(*summed).trimmed() if summed else _total(each(_lives, grid))
    projector.log.engines |= {"numpy", loop_engine()}  # the chains, and then the lives
    cumulative = np.maximum.accumulate(np.maximum(total.chances.cumsum(), 0))
    return Lattice(
        amounts=(float(total.least) + np.arange(len(cumulative))) * grid,
        cumulative=cumulative / cumulative[-1],
        mean=float(means.sum()),
        standard_deviation=deviation,
        grid=grid,
        roundings=total.roundings,
        dropped=abs(1 - float(cumulative[-1])),
        warnings=count_warnings(projector),
    )


def _outline(chain: MarkovChain) -> tuple[float, ...]:
    """The mean and the variance; and of any one life, the widest range and the largest loss."""
    (mean,), (variance,) = chain.moments()
    extremes = chain.extremes()
    return mean, variance, np.ptp(extremes, axis=0).max(), np.abs(extremes).max()


def _lives(chain: MarkovChain, grid: float) -> _Sum:
    from actuarial.office.losses.one_life import one_life

    def life(row: int, share: float) -> _Sum:
        chance, cash = chain.chance[:, :, row, 0].copy(), chain.cash[:, :, row, 0] * (share / grid)
        opening = chain.opening[:, row].copy()
        least, chances, roundings = one_life(
            chain.source, chain.target, chance, np.ascontiguousarray(cash), opening, _MOST_CELLS
        )
        if not len(chances):
            raise InputError(_TOO_FINE)
        return _Sum(int(least), chances, float(roundings))

    def rows() -> Iterator[_Sum]:
        for row, count in enumerate(chain.count.tolist()):
            if count >= 1:
                yield life(row, 1.0).times(int(count))
            if count % 1:
                yield life(row, count % 1)

    return _total(rows())
