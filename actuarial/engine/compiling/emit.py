"""Writing a trace as the source of one fused kernel.

The source holds only our own names and whole numbers. Everything a user gave reaches the kernel
as an argument, so nothing of theirs is ever executed, and new assumptions need no new kernel.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager

from actuarial.engine.compiling.trace import Sweep, Trace
from actuarial.engine.compiling.writer import SIZES, Kernel, Writer
from actuarial.engine.graph import Level, Node, ancestors
from actuarial.engine.measures.measure import BY_PATH, Output

LANES = 256  # paths that go through a step together: their state fits the first-level cache
_CUTS = {
    "first": ["1"],
    "in_first_year": ["per_year"],
    "at_issue": ["sale + 1"],
    "last": ["end - 1"],
}


def emit(trace: Trace, by_group: bool = False) -> Kernel:
    """With `by_group`, totals by time are kept apart for each group of policies."""
    return _PolicyLoops(trace, by_group).kernel()


def _live(sweeps: Sequence[Sweep]) -> list[Node]:
    """The nodes that reach an output, directly or through what is carried."""
    roots = [node for s in sweeps for out in s.outputs for node in (out.value, out.when)]
    followed: set[Hashable] = set()
    while True:
        nodes = ancestors(roots)
        states = [n for n in nodes if n.op == "state" and n.data not in followed]
        if not states:
            return nodes
        for state in states:
            followed.add(state.data)
            sweep, key = sweeps[state.data[0] == "later"], state.data[1]
            roots += [sweep.start[key], sweep.following[key]]


class _PolicyLoops(Writer):
    """The loops over paths, policies and steps."""

    def __init__(self, trace: Trace, by_group: bool) -> None:
        self.trace, self.by_group = trace, by_group
        self.sweeps = [trace.forward, *([trace.backward] if trace.backward else [])]
        self.nodes = _live(self.sweeps)
        super().__init__(self.nodes)
        self.per_year = trace.points.steps_per_year
        # Those of every step come first, ahead of any that only a rare event adds to.
        outputs = sorted(
            (o for s in self.sweeps for o in s.outputs), key=lambda o: o.when.op != "literal"
        )
        self.totals = {
            by: tuple(dict.fromkeys(out.key for out in outputs if out.by == by))
            for by in ("policy", "step", "year", *BY_PATH)
        }
        self.lanes = any(n.by_path for n in self.nodes) or any(o.by in BY_PATH for o in outputs)
        self.taped: list[Node] = []

    def kernel(self) -> Kernel:
        self.head += [f"{name} = sizes[{i}]" for i, name in enumerate(SIZES)]
        self.head.append(f"per_year = {self.per_year}")
        self.compute(node for node in self.nodes if node.level == Level.RUN)
        if self.lanes:
            with self.block(f"for p in range(0, paths, {LANES}):"):
                self.line(f"lanes = min({LANES}, paths - p)")
                self.line("weight = lanes * numbers[0]")
                self.line("per_lane = 1.0 / lanes")
                self.policies()
        else:
            self.policies()
        return self.finished()

    def policies(self) -> None:
        points = self.trace.points
        self.sums = {key: f"sum{i}" for i, key in enumerate(self.totals["policy"])}
        with self.block("for i in range(first, last):"):
            self.compute(node for node in self.nodes if node.level == Level.POLICY)
            self.line(f"elapsed = {self.whole(points.elapsed)}")
            self.line(f"end = {self.whole(points.steps)}")
            self.line(f"sale = {self.whole(points.issue_step)}")
            self.line(f"y0 = max(elapsed // {self.per_year}, 0)")
            for by in ("step", "year") if self.by_group else ():
                self.line(f"first_{by} = int({self.array('groups', by)}[i - first])")
            for name in self.sums.values():
                self.line(f"{name} = 0.0")
            self.forward()
            if self.trace.backward:
                self.backward(self.trace.backward)
            for column, name in enumerate(self.sums.values()):
                total = self.array("totals", ("policy", self.totals["policy"]))
                self.line(f"{total}[{column} * (last - first) + i - first] += {name}{self.weight}")

    def forward(self) -> None:
        sweep = self.trace.forward
        states = self.open_states(sweep, ("now", "path"))
        self.line("k = max(-elapsed, 0)")
        if self.trace.backward:
            needed = {node.serial for node in self.needed(self.trace.backward, "later")}
            self.taped = [state for state in states if state.serial in needed]
        if self.taped:
            with self.block("for j in range(min(k, end)):"):
                self.tape("{tape}[j * {slots} + {slot}] = {name}")
        with self.loop(sweep, ("now", "path"), forwards=True):
            self.tape("{tape}[k * {slots} + {slot}] = {name}")
            self.step(sweep, states)

    def backward(self, sweep: Sweep) -> None:
        states = self.open_states(sweep, ("later",))
        self.line("k = end - 1")
        with self.loop(sweep, ("later",), forwards=False):
            self.tape("{name} = {tape}[k * {slots} + {slot}]")
            self.step(sweep, states)

    @contextmanager
    def loop(self, sweep: Sweep, kinds: Sequence[str], *, forwards: bool) -> Iterator[None]:
        """From step k, in stretches over which no value of the year's level changes.

        y is the policy year, and m the step within it.
        """
        yearly = [node for node in self.needed(sweep, *kinds) if node.level == Level.YEAR]
        flags = {node.data for node in yearly if node.op == "counter" and node.truth}
        # The steps that open a stretch, other than on an anniversary.
        cuts = [cut for flag, its in _CUTS.items() if flag in flags for cut in its]
        sign = "+" if forwards else "-"
        self.line("y = (elapsed + k) // per_year")
        self.line("m = elapsed + k - y * per_year")
        with self.block("while k < end:" if forwards else "while k >= 0:"):
            self.compute(yearly)
            if self.per_year == 1:
                yield
                self.line(f"k {sign}= 1")
                self.line(f"y {sign}= 1")
                return
            self.line("stop = min(end, k + per_year - m)" if forwards else "stop = max(0, k - m)")
            for cut in cuts:
                between = (
                    f"({cut} > k) & ({cut} < stop)"
                    if forwards
                    else f"({cut} <= k) & ({cut} > stop)"
                )
                self.line(f"stop = select({between}, {cut}, stop)")
            with self.block("while k < stop:" if forwards else "while k >= stop:"):
                yield
                self.line(f"k {sign}= 1")
                self.line(f"m {sign}= 1")
            self.line(f"turns = m == {'per_year' if forwards else -1}")
            self.line(f"y {sign}= turns")
            self.line(f"m = select(turns, {0 if forwards else 'per_year - 1'}, m)")

    def needed(self, sweep: Sweep, *kinds: str) -> list[Node]:
        states = [n for n in self.nodes if n.op == "state" and n.data[0] in kinds]
        roots = [node for out in sweep.outputs for node in (out.value, out.when)]
        return ancestors([*roots, *(sweep.following[state.data[1]] for state in states)])

    def open_states(self, sweep: Sweep, kinds: Sequence[str]) -> list[Node]:
        """Every state is held as a float, and so can go on the tape."""
        states = [n for n in self.nodes if n.op == "state" and n.data[0] in kinds]
        for state in states:
            value = self.number(sweep.start[state.data[1]])
            if state.by_path:
                self.head.append(f"s{self.names[state.serial]} = scratch({LANES})")
                with self.block("for j in range(lanes):"):
                    self.line(f"s{self.names[state.serial]}[j] = {value}")
            else:
                self.line(f"s{self.names[state.serial]} = {value}")
        return states

    def tape(self, template: str) -> None:
        for slot, state in enumerate(self.taped):
            tape, name = self.array("tape", len(self.taped)), f"s{self.names[state.serial]}"
            self.line(template.format(tape=tape, slots=len(self.taped), slot=slot, name=name))

    def step(self, sweep: Sweep, states: Sequence[Node]) -> None:
        """Rare terms get a branch of their own, ahead of the part that changes the state."""
        groups: dict[tuple[int, bool], list[Output]] = {}
        for out in sweep.outputs:
            groups.setdefault((out.when.serial, out.by == "year"), []).append(out)
        usual: list[Output] = []
        for (_, yearly), outputs in groups.items():
            when = outputs[0].when
            tests = [] if when.op == "literal" and when.data == "True" else [self.truth(when)]
            if yearly and self.per_year > 1:
                tests.append(f"(k % {self.per_year} == 0)")
            if tests:
                self.compute(n for n in ancestors([when]) if n.level == Level.STEP)
                with self.block(f"if {' & '.join(tests)}:"):
                    self.terms(outputs, sweep, ())
            else:
                usual += outputs
        self.terms(usual, sweep, states)

    def terms(self, outputs: Sequence[Output], sweep: Sweep, states: Sequence[Node]) -> None:
        updates = [(state, sweep.following[state.data[1]]) for state in states]
        roots = [*(out.value for out in outputs), *(value for _, value in updates)]
        nodes = [node for node in ancestors(roots) if node.level == Level.STEP]
        means = [node for node in nodes if node.op == "mean"]
        by_lane = [value for state, value in updates if state.by_path]
        by_lane += [out.value for out in outputs if out.by in BY_PATH]
        early = [n for n in ancestors([*means, *by_lane]) if n.level == Level.STEP]
        self.compute(node for node in early if not node.by_path and node.op != "mean")
        if means or by_lane:
            for node in means:
                self.line(f"{self.names[node.serial]} = 0.0")
            with self.block("for j in range(lanes):"):
                self.compute(node for node in early if node.by_path)
                for node in means:
                    name = self.names[node.serial]
                    self.line(f"{name} = add_lane({name}, {self.number(node.args[0])})")
                for out in (out for out in outputs if out.by in BY_PATH):
                    total, at = self.cell_of(out)
                    self.line(f"{total}[({at}) * paths + p + j] += {self.number(out.value)}")
                for state, value in updates:
                    if state.by_path:
                        self.line(f"s{self.names[state.serial]}[j] = {self.number(value)}")
            for node in means:
                self.line(f"{self.names[node.serial]} *= per_lane")
        done = {node.serial for node in early}
        self.compute(node for node in nodes if node.serial not in done)
        for out in outputs:
            if out.by == "policy":
                self.line(f"{self.sums[out.key]} += {self.number(out.value)}")
            elif out.by not in BY_PATH:
                total, at = self.cell_of(out)
                self.line(f"{total}[{at}] += {self.number(out.value)}{self.weight}")
        for state, value in updates:
            if not state.by_path:
                self.line(f"s{self.names[state.serial]} = {self.number(value)}")

    def cell_of(self, out: Output) -> tuple[str, str]:
        """A step's totals lie side by side, so that they are added to together."""
        keys = self.totals[out.by]
        row = {"step": "k", "path": "0"}.get(out.by, f"k // {self.per_year}")
        if self.by_group and out.by not in BY_PATH:
            row = f"(first_{out.by} + {row})"
        return self.array("totals", (out.by, keys)), f"{row} * {len(keys)} + {keys.index(out.key)}"

    @property
    def weight(self) -> str:
        return " * weight" if self.lanes else ""
