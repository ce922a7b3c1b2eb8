"""The loss by simulation: every life at random, and with scenarios the markets too."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from actuarial.engine.dispatch.batches import Batch
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.market import Series
from actuarial.engine.workers import Pending
from actuarial.errors import InputError
from actuarial.limits import MAX_TRIALS
from actuarial.office.losses.blocks import CELLS, blocks, count_warnings
from actuarial.office.losses.distribution import Losses, label
from actuarial.office.losses.markov_chain import Branching, MarkovChain
from actuarial.office.projecting import central_series
from actuarial.scenarios.compiling import loop_engine
from actuarial.values import FloatArray

_MOST_DRAWS = 10**12
_DRAWS_A_TASK = 25_000_000
_Z = 1.959963984540054  # for 95% confidence
_FEW = 20  # in a tail


@attrs.frozen(kw_only=True, eq=False)
class Sample(Losses):
    """Equally likely trials.

    Attributes
    ----------
    trials : array
        One row for each independent group: a trial, or all those on one path or antithetic pair.
    market_variance, life_variance : float
        Of the expected loss from path to path; and on average within a path. Both come from the
        lives' moments, not from their draws.
    """

    sampled: ClassVar[bool] = True

    trials: FloatArray
    market_variance: float
    life_variance: float

    def _error(self, values: Any) -> float:
        """Of the mean of `values`, which are laid out as `trials`."""
        return float(values.mean(axis=1).std(ddof=1) / math.sqrt(len(values)))

    def _var_interval(self, level: float) -> dict[str, float | None]:
        """Between two order statistics. An end that lies outside the sample is unknown."""
        chance, groups = level / 100, len(self.trials)
        error = math.sqrt(chance * (1 - chance) / groups)
        if self.trials.shape[1] > 1:
            alone = error / math.sqrt(self.trials.shape[1])
            error = max(self._error(self.trials <= self.value_at_risk(level)), alone)
        ends = {"low": chance - _Z * error, "high": chance + _Z * error + 1 / self.trials.size}
        return {end: self.value_at_risk(100 * p) if 0 < p <= 1 else None for end, p in ends.items()}

    def _tvar_interval(self, level: float) -> dict[str, float | None]:
        excess = np.maximum(self.trials - self.value_at_risk(level), 0) / (1 - level / 100)
        if self._var_interval(level)["high"] is None:
            return {"low": None, "high": None}
        return _around(self.tail_value_at_risk(level), self._error(excess))

    def accuracy(self, levels: Sequence[float]) -> dict[str, Any]:
        error, total = self._error(self.trials), self.market_variance + self.life_variance
        return {
            "trials": self.trials.size,
            "standard_error": error,
            "intervals": {
                "value": _around(self.mean, error),
                "var": {label(level): self._var_interval(level) for level in levels},
                "tvar": {label(level): self._tvar_interval(level) for level in levels},
            },
            "variance": {
                "market": self.market_variance,
                "life": self.life_variance,
                "market_share": self.market_variance / total if total else None,
            },
        }

    def doubts(self, levels: Sequence[float]) -> tuple[str, ...]:
        thin = [label(level) for level in levels if len(self.trials) * (1 - level / 100) < _FEW]
        what = "trials" if self.trials.shape[1] == 1 else "independent paths"
        note = (
            f"Fewer than {_FEW} {what} lie beyond the level {', '.join(thin)}, so the stochastic "
            "figures there, and their intervals, are rough. Ask for more."
        )
        return (*self.warnings, note) if thin else self.warnings


def _around(value: float, error: float) -> dict[str, float | None]:
    return {"low": value - _Z * error, "high": value + _Z * error}


def simulate_losses(projector: Projector, trials: int, seed: int) -> Sample:
    """With scenarios, `trials` is rounded up to a whole number on each path."""
    generator = projector.generator
    paths = generator.path_count if generator else 1
    per_path = -(-trials // paths)
    group = per_path * (1 + generator.antithetic) if generator else 1
    _check_size(projector, paths * per_path, group)
    sums = {"loss": np.zeros(paths * per_path), "moments": np.zeros((2, paths))}
    for (kind, where), part_sums in projector.workers.in_order(_work(projector, per_path, seed)):
        sums[kind][..., where] += part_sums
        if kind == "loss":
            projector.report("Simulating lives", where.stop, paths * per_path)
    projector.log.engines |= {"numpy", loop_engine()}  # the chains, and then the lives
    losses, (means, variances) = sums.values()
    return Sample(
        amounts=np.sort(losses),
        cumulative=np.arange(1, len(losses) + 1) / len(losses),
        mean=float(losses.mean()),
        standard_deviation=float(losses.std(ddof=1)),
        trials=losses.reshape(-1, group),
        market_variance=float(means.var()),
        life_variance=float(variances.mean()),
        warnings=count_warnings(projector),
    )


def _check_size(projector: Projector, trials: int, group: int) -> None:
    lives = sum(np.ceil(prepared.count).sum() for prepared in projector.portfolios.values())
    if trials > 2 * MAX_TRIALS:
        raise InputError(f"{trials:,} trials, one or more a path, are too many. Use fewer paths.")
    if trials < 2 * group:
        raise InputError("the stochastic method needs two independent paths or more.")
    if lives * trials > _MOST_DRAWS:
        raise InputError(
            f"{lives:,.0f} lives in {trials:,} trials are over {_MOST_DRAWS:,} draws. Use fewer "
            "trials, or the exact method."
        )


def _work(
    projector: Projector, per_path: int, seed: int
) -> Iterator[tuple[tuple[str, slice], Pending]]:
    submit = projector.workers.submit
    measure = Branching()
    for paths, series in _markets(projector):
        width, first = paths.stop - paths.start, paths.start * per_path
        for name, prepared in projector.portfolios.items():
            # By name, so that a portfolio keeps its draws when another is added.
            key = np.random.SeedSequence([seed, *name.encode()]).generate_state(1, np.uint64)
            for block in blocks(prepared, width):
                chain = submit(MarkovChain.of, block.chunk, block.rows, series, measure)
                yield ("moments", paths), submit(_moments, chain)
                size = int(np.clip(_DRAWS_A_TASK / max(block.lives, 1), 4096, 65_536))
                for start in range(0, width * per_path, size):
                    stop = min(start + size, width * per_path)
                    task = submit(_trials, chain, key, block.first, per_path, first, start, stop)
                    yield ("loss", slice(first + start, first + stop)), task


def _markets(projector: Projector) -> Iterator[tuple[slice, Series | Pending]]:
    """A few paths at a time, with their place among all paths."""
    generator, submit = projector.generator, projector.workers.submit
    if generator is None:
        yield slice(0, 1), central_series(projector)
        return
    done = 0
    width = min(CELLS // projector.grid.steps, 1024)
    for number, size in enumerate(generator.batch_sizes()):
        batch = projector.simulate(generator, projector.curve, number, projector.wanted())
        for start in range(0, size, width):
            stop = min(start + width, size)
            yield slice(done + start, done + stop), submit(_some_paths, batch, slice(start, stop))
        done += size


def _some_paths(batch: Batch, paths: slice) -> Series:
    return {name: v[:, paths] if v.ndim == 2 else v for name, v in batch.whole.items()}


def _moments(chain: MarkovChain) -> FloatArray:
    return np.array(chain.moments())


def _trials(
    chain: MarkovChain, key: Any, first_row: int, per_path: int, first: int, start: int, stop: int
) -> FloatArray:
    from actuarial.office.losses.kernels import add_trials

    seeds = np.random.PCG64(key).advance(first_row).random_raw(len(chain.count))
    arrays = chain.source, chain.target, chain.chance, chain.cash, chain.opening
    losses = np.zeros(stop - start)
    add_trials(*arrays, np.array(chain.count), seeds, per_path, first, start, losses)
    return losses
