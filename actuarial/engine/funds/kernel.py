"""The policies' side of a fund's year as a compiled kernel.

The engine's kernels take one policy through all its years. This one takes all policies through one
year, so their state stays in memory between calls. Paths lie side by side in blocks of a fixed
width, which lets the processor work on several at once.

Much of a step, such as a lapse rate that follows the declared rate, is the same for many rows. Rows
that are alike are taken one after another, and that part is only worked out when its inputs change.
"""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from actuarial.engine.blame import naming_the_line
from actuarial.engine.compiling import kernels
from actuarial.engine.compiling.trace import Trace, trace
from actuarial.engine.compiling.writer import SIZES, Kernel, Writer
from actuarial.engine.funds.accounts import BY_GUARANTEE, SUMS, PoolYear
from actuarial.engine.graph import Level, Node, ancestors
from actuarial.engine.market import Series, series_length
from actuarial.engine.measures.measure import Output
from actuarial.engine.model_points import ModelPoints
from actuarial.values import BoolArray, FloatArray

_OVERALL = tuple(key for key in SUMS if key not in BY_GUARANTEE)
_EACH_LANE = "for j in range(lanes):"


@attrs.frozen(kw_only=True, eq=False)
class YearKernel:
    """A kernel, with its columns and tables. `states` counts those by row and by path.

    The rows are taken, and their state is kept, in the given `order`.
    """

    kernel: Kernel
    fixed: Mapping[int, FloatArray]
    order: FloatArray
    width: int
    states: tuple[int, int]

    @classmethod
    def of(
        cls, points: ModelPoints, guarantees: FloatArray, series: Mapping[str, bool], width: int
    ) -> "YearKernel":
        """`series` names the market data that there will be, and says which of it goes by path."""
        writer = _YearLoops(traced := trace(PoolYear(), points, series), width)
        kernel = writer.kernel()
        with naming_the_line():
            kernels.load(kernel.source)
        fixed = kernel.fixed(traced.columns)
        states = len(writer.by_row), len(writer.by_path)
        order = np.lexsort((points.elapsed, guarantees)).astype(np.float64)
        return cls(kernel=kernel, fixed=fixed, order=order, width=width, states=states)

    @property
    def rows(self) -> int:
        return len(self.order)


class CompiledAccounts:
    def __init__(self, compiled: YearKernel, paths: int) -> None:
        self.compiled, self.paths, self.blocks = compiled, paths, -(-paths // compiled.width)
        self.call = kernels.load(compiled.kernel.source)
        by_row, by_path = compiled.states
        self.state = {
            "by_row": np.zeros((self.blocks, compiled.rows, by_row)),
            "by_path": np.zeros((self.blocks, compiled.rows, by_path, compiled.width)),
        }

    def add_year(
        self, year: int, series: Series, groups: FloatArray, sums: Mapping[str, FloatArray]
    ) -> None:
        compiled, count = self.compiled, len(sums[BY_GUARANTEE[0]])
        grouped = np.zeros((self.blocks, count, len(BY_GUARANTEE), compiled.width))
        overall = np.zeros((self.blocks, len(_OVERALL), compiled.width))
        named = {**self.state, "groups": groups, "grouped": grouped, "overall": overall}
        named["order"] = compiled.order
        # The kernel checks no address, so everything it will read is checked here.
        assert groups.shape == (compiled.rows,)
        assert 0 <= groups.min() <= groups.max() < count
        arrays = []
        for slot, (kind, what) in enumerate(compiled.kernel.arrays):
            if kind == "series":
                assert len(series[what]) >= series_length(what, year + 1)
                assert series[what].shape[1:] in ((), (self.paths,))
            array = series[what] if kind == "series" else compiled.fixed.get(slot, named.get(kind))
            assert array is not None
            assert array.dtype == float
            assert array.flags.c_contiguous
            arrays.append(array.__array_interface__["data"][0])
        sizes = [year, compiled.rows, self.paths, count, *compiled.kernel.sizes]
        self.call(sizes, [0.0, *compiled.kernel.numbers], arrays)
        for number, key in enumerate(BY_GUARANTEE):
            sums[key][:] += np.hstack(grouped[:, :, number])[:, : self.paths]  # type: ignore[call-overload]
        for number, key in enumerate(_OVERALL):
            sums[key][:] += overall[:, number].ravel()[: self.paths]

    def unsound(self) -> BoolArray:
        by_row, by_path = (np.isfinite(values) for values in self.state.values())
        sound = np.asarray(by_row.all(axis=(0, 2)) & by_path.all(axis=(0, 2, 3)))
        return ~sound[self.compiled.order.argsort()]


def _shared(
    nodes: Sequence[Node], roots: Sequence[Node], age: Node
) -> tuple[list[Node], dict[int, Node]]:
    """The nodes by path that rest on no age and no account; and those of them that others read."""
    personal, shared = {age.serial}, {}
    for node in nodes:
        account = node.op == "state" and (node.by_path or node.data[1] != "guarantee")
        if account or any(arg.serial in personal for arg in node.args):
            personal.add(node.serial)
        elif node.by_path and node.args:
            shared[node.serial] = node
    read = [*roots, *(arg for node in nodes if node.serial not in shared for arg in node.args)]
    return list(shared.values()), {node.serial: node for node in read if node.serial in shared}


class _YearLoops(Writer):
    """As in `emit`, the source holds only our own names and whole numbers."""

    def __init__(self, traced: Trace, width: int) -> None:
        self.sweep, self.points, self.width = traced.forward, traced.points, width
        terms = [node for out in self.sweep.outputs for node in (out.value, out.when)]
        self.nodes = ancestors([*terms, *self.sweep.start.values(), *self.sweep.following.values()])
        super().__init__(self.nodes)
        states = [node for node in self.nodes if node.op == "state"]
        self.by_row = [node for node in states if not node.by_path]
        self.by_path = [node for node in states if node.by_path]
        self.series = [node for node in self.nodes if node.op == "series" and node.by_path]
        roots = [*terms, *self.sweep.following.values()]
        self.shared, self.kept = _shared(self.nodes, roots, self.points.issue_age)

    def cell(self, node: Node) -> str:
        if node.op == "state" and node.by_path:
            slot = next(n for n, state in enumerate(self.by_path) if state is node)
            return f"{self.array('by_path', None)}[lane + {slot * self.width} + j]"
        if node.op == "state":
            slot = next(n for n, state in enumerate(self.by_row) if state is node)
            return f"{self.array('by_row', None)}[row * {len(self.by_row)} + {slot}]"
        if node.op == "series" and node.by_path:
            return f"r{self.names[node.serial]}[j]"
        return super().cell(node)

    def expression(self, node: Node) -> str:
        if node.serial in self.kept:
            return f"r{self.names[node.serial]}[j]" + (" != 0.0" if node.truth else "")
        return super().expression(node)

    def kernel(self) -> Kernel:
        names = ("k", "rows", "paths", "groups")
        assert len(names) == len(SIZES)
        self.head += [f"{name} = sizes[{i}]" for i, name in enumerate(names)]
        self.head += ["per_year = 1", "m = 0", "stride = paths"]
        # These are kept on the stack, where nothing else can point to them.
        stack = [f"r{self.names[node.serial]}" for node in (*self.series, *self.kept.values())]
        self.head += [f"{name} = scratch({self.width})" for name in (*stack, *_OVERALL)]
        self.compute(node for node in self.nodes if node.level == Level.RUN)
        with self.block(f"for p in range(0, paths, {self.width}):"):
            self.line(f"lanes = min({self.width}, paths - p)", f"block = p // {self.width}")
            with self.block(_EACH_LANE):
                self.line(*(f"{key}[j] = 0.0" for key in _OVERALL))
                self.line(*(f"{self.cell(n)} = {Writer.cell(self, n)}" for n in self.series))
            self.line("stale = True", *(f"{name} = 0.0" for name in self.shared_inputs))
            with self.block("for place in range(rows):"):
                self.line(f"i = int({self.array('order', None)}[place])")
                self.line(f"end = {self.whole(self.points.steps)}")
                with self.block("if k < end:"):
                    self.row()
            with self.block(_EACH_LANE):
                for number, key in enumerate(_OVERALL):
                    at = f"(block * {len(_OVERALL)} + {number}) * {self.width} + j"
                    self.line(f"{self.array('overall', None)}[{at}] = {key}[j]")
        return self.finished()

    def row(self) -> None:
        self.line(
            f"y = {self.whole(self.points.elapsed)} + k",
            "y0 = y - k",
            f"sale = {self.whole(self.points.issue_step)}",
            "row = block * rows + place",
            f"lane = row * {len(self.by_path) * self.width}",
            f"group = block * groups + int({self.array('groups', None)}[i])",
            f"group *= {len(BY_GUARANTEE) * self.width}",
        )
        self.compute(node for node in self.nodes if node.level == Level.POLICY)
        with self.block("if k == 0:"):
            self.store(self.by_row, self.sweep.start)
            with self.block(_EACH_LANE):
                self.store(self.by_path, self.sweep.start)
        self.compute(n for n in self.nodes if n.level > Level.POLICY and not n.by_path)
        if self.kept:
            self.share()
        by_event: dict[int, list[Output]] = {}
        for output in self.sweep.outputs:
            by_event.setdefault(output.when.serial, []).append(output)
        usual: list[Output] = []
        for outputs in by_event.values():
            if (when := outputs[0].when).op == "literal" and when.data == "True":
                usual += outputs
            else:
                with self.block(f"if {self.truth(when)}:"):
                    self.lanes(outputs, ())
        self.lanes(usual, self.by_path)
        self.store(self.by_row, self.sweep.following)

    @property
    def shared_inputs(self) -> dict[str, str]:
        """What the shared nodes take from the row, under the name that holds its last value."""
        taken = (arg for node in self.shared for arg in node.args if not arg.by_path)
        return {f"was{self.names[n.serial]}": self.number(n) for n in taken if n.level > Level.RUN}

    def share(self) -> None:
        changed = (f"({old} != {new})" for old, new in self.shared_inputs.items())
        with self.block(f"if {' | '.join(['stale', *changed])}:"):
            self.line("stale = False", *map(" = ".join, self.shared_inputs.items()))
            with self.block(_EACH_LANE):
                for node in (node for node in ancestors(self.shared) if node.by_path):
                    self.line(f"{self.names[node.serial]} = {Writer.expression(self, node)}")
                for node in self.kept.values():
                    self.line(f"r{self.names[node.serial]}[j] = {self.number(node)}")

    def lanes(self, outputs: Sequence[Output], states: Sequence[Node]) -> None:
        roots = [out.value for out in outputs] + [self.sweep.following[s.data[1]] for s in states]
        with self.block(_EACH_LANE):
            self.compute(node for node in ancestors(roots, self.kept) if node.by_path)
            for output in outputs:
                total = f"{output.key}[j]"
                if output.key in BY_GUARANTEE:
                    offset = BY_GUARANTEE.index(output.key) * self.width
                    total = f"{self.array('grouped', None)}[group + {offset} + j]"
                self.line(f"{total} += {self.number(output.value)}")
            self.store(states, self.sweep.following)

    def store(self, states: Sequence[Node], values: Mapping[str, Node]) -> None:
        for state in states:
            self.line(f"{self.cell(state)} = {self.number(values[state.data[1]])}")
