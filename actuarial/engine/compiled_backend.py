"""Running a program as one fused kernel: state in registers, and no policy-by-time arrays."""

from collections.abc import Mapping

import attrs
import numpy as np

from actuarial.engine import kernels
from actuarial.engine.blame import naming_the_line
from actuarial.engine.contract import Contract
from actuarial.engine.emit import Kernel, emit
from actuarial.engine.market import Series
from actuarial.engine.numpy_backend import total_shape
from actuarial.engine.program import Program, Totals
from actuarial.engine.trace import trace
from actuarial.model.binding import arrays_in
from actuarial.values import FloatArray


@attrs.frozen(kw_only=True, eq=False)
class Compiled:
    """A kernel, with the tables and the policy columns that it reads."""

    kernel: Kernel
    fixed: Mapping[int, FloatArray]
    steps: int
    steps_per_year: int

    def run(self, series: Series, rows: slice) -> Totals:
        """The totals over `rows`, averaged over the paths in `series`."""
        steps = len(series["discount"]) - 1
        totals: Totals = {}
        arrays = []
        for slot, (kind, what) in enumerate(self.kernel.arrays):
            if kind == "total":
                arrays.append(totals.setdefault(what, np.zeros(rows.stop - rows.start)))
            elif kind == "totals":
                by, keys = what
                arrays.append(
                    np.zeros((*total_shape(by, 0, steps, self.steps_per_year), len(keys)))
                )
                totals |= {
                    (by, key): column for key, column in zip(keys, arrays[-1].T, strict=True)
                }
            elif kind == "tape":
                arrays.append(np.empty(what * steps))
            else:
                arrays.append(series[what] if kind == "series" else self.fixed[slot])
        # The kernel checks no address, so everything it will read is checked here.
        read = [series[what] for kind, what in self.kernel.arrays if kind == "series"]
        layouts = {(a.shape[1], a.strides[0] // 8) for a in read if a.ndim == 2}
        assert len(layouts) <= 1
        assert all(a.strides[-1] == 8 and a.dtype == float for a in read)
        assert all(len(a) >= steps >= self.steps for a in read)
        paths, stride = layouts.pop() if layouts else (1, 0)
        sizes = np.array([rows.start, rows.stop, paths, stride, *self.kernel.sizes], dtype=np.int64)
        numbers = np.array([1 / paths, *self.kernel.numbers])
        addresses = np.array([_address(array) for array in arrays], dtype=np.uintp)
        kernels.load(self.kernel.source)(_address(sizes), _address(numbers), _address(addresses))
        return totals


def _address(array: np.ndarray) -> int:
    return array.__array_interface__["data"][0]  # type: ignore[no-any-return]


def compile_program(program: Program, contract: Contract, series: Mapping[str, bool]) -> Compiled:
    """`series` names the market data that there will be, and says which of it goes by path."""
    kernel = emit(trace(program, contract, series))
    with naming_the_line():
        kernels.load(kernel.source)
    columns = arrays_in(contract)
    fixed = {
        slot: np.ascontiguousarray(columns[what] if kind == "input" else what, dtype=np.float64)
        for slot, (kind, what) in enumerate(kernel.arrays)
        if kind in ("input", "table")
    }
    return Compiled(
        kernel=kernel,
        fixed=fixed,
        steps=int(contract.steps.max()),
        steps_per_year=contract.steps_per_year,
    )
