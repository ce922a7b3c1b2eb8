"""Running a measure as one fused kernel: state in registers, and no policy-by-time arrays."""

from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from actuarial.engine.blame import naming_the_line
from actuarial.engine.compiling import kernels
from actuarial.engine.compiling.emit import emit
from actuarial.engine.compiling.trace import trace
from actuarial.engine.compiling.writer import Kernel
from actuarial.engine.graph import Graph
from actuarial.engine.market import Series, series_length
from actuarial.engine.measures.measure import BY_PATH, Measure, Totals
from actuarial.engine.model_points import ModelPoints
from actuarial.engine.numpy_backend import total_shape
from actuarial.values import FloatArray, IntArray


@attrs.frozen(kw_only=True, eq=False)
class Compiled:
    """A kernel, with the tables and the policy columns that it reads."""

    kernel: Kernel
    fixed: Mapping[int, FloatArray]
    policies: int
    steps: int
    steps_per_year: int

    @cached_property
    def _fixed_addresses(self) -> list[int]:
        slots = range(len(self.kernel.arrays))
        return [_address(self.fixed[slot]) if slot in self.fixed else 0 for slot in slots]

    def run(self, series: Series, rows: slice, groups: IntArray | None = None) -> Totals:
        """As `run_numpy`."""
        steps, policies = len(series["discount"]) - 1, rows.stop - rows.start
        # The kernel checks no address, so everything it will read is checked here.
        assert 0 <= rows.start <= rows.stop <= self.policies
        assert steps >= self.steps
        arrays, layouts = {}, set()
        for slot, (kind, what) in enumerate(self.kernel.arrays):
            if kind == "series":
                values = arrays[slot] = series[what]
                assert values.dtype == float
                assert values.strides[-1] == 8 or values.shape[-1] == 1
                assert len(values) >= series_length(what, steps)
                if values.ndim == 2:
                    layouts.add((values.shape[1], values.strides[0] // 8))
        assert len(layouts) <= 1
        paths, stride = layouts.pop() if layouts else (1, 0)

        totals: Totals = {}
        for slot, (kind, what) in enumerate(self.kernel.arrays):
            if kind == "totals":
                by, keys = what
                length = total_shape(by, policies, steps, self.steps_per_year)[0]
                # Each total by policy is a row; those by time lie side by side.
                if by == "policy":
                    each = arrays[slot] = np.zeros((len(keys), length))
                elif by in BY_PATH:
                    arrays[slot] = np.zeros((length, len(keys), paths))
                    each = np.moveaxis(arrays[slot], 1, 0)
                else:
                    count = () if groups is None else (int(groups.max()) + 1,)
                    arrays[slot] = np.zeros((*count, length, len(keys)))
                    each = arrays[slot].T if groups is None else np.moveaxis(arrays[slot], -1, 0)
                totals.update(zip([(by, key) for key in keys], each, strict=True))
            elif kind == "groups":
                assert groups is not None
                assert len(groups) == policies
                length = total_shape(what, policies, steps, self.steps_per_year)[0]
                arrays[slot] = groups.astype(np.float64) * length
            elif kind == "tape":
                arrays[slot] = np.empty(what * steps)
        addresses = self._fixed_addresses.copy()
        for slot, values in arrays.items():
            addresses[slot] = _address(values)
        kernels.load(self.kernel.source)(
            [rows.start, rows.stop, paths, stride, *self.kernel.sizes],
            [1 / paths, *self.kernel.numbers],
            addresses,
        )
        return totals


def _address(array: np.ndarray) -> int:
    return array.__array_interface__["data"][0]  # type: ignore[no-any-return]


def compile_measure(
    measure: Measure,
    points: ModelPoints,
    series: Mapping[str, bool],
    by_group: bool = False,
    graph: Graph | None = None,
) -> Compiled:
    """`series` names the market data that there will be, and says which of it goes by path."""
    traced = trace(measure, points, series, graph)
    kernel = emit(traced, by_group)
    with naming_the_line():
        kernels.load(kernel.source)
    return Compiled(
        kernel=kernel,
        fixed=kernel.fixed(traced.columns),
        policies=len(points.steps),
        steps=int(points.steps.max()),
        steps_per_year=points.steps_per_year,
    )
