"""Writing the nodes of a trace as lines of a kernel. A subclass writes the loops around them."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from actuarial.engine.compiling.trace import YEAR_OFFSET
from actuarial.engine.graph import LOGIC, Node
from actuarial.values import FloatArray

SIZES = ("first", "last", "paths", "stride")

_INFIX = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "power": "**",
    "floor_divide": "//",
    "remainder": "%",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
    "logical_and": "&",
    "logical_or": "|",
    "logical_xor": "^",
}
_COUNTERS = {
    "step": "k",
    "step_in_year": "m",
    "policy_year": f"y + {YEAR_OFFSET}",
    "anniversaries": f"y - y0 + {YEAR_OFFSET}",
    "first": "k == 0",
    "in_first_year": "k < per_year",
    "at_issue": "k == sale",
    "last": "k == end - 1",
}


@attrs.frozen(kw_only=True, eq=False)
class Kernel:
    """Source, and what to call it with.

    Attributes
    ----------
    sizes : list of int
        The shapes of tables. They follow `SIZES` in the first argument.
    numbers : list of float
        They follow the weight of one path in the second.
    arrays : list
        The third: ``("input", path)``, ``("table", values)``, ``("series", name)``,
        ``("totals", (by, keys))``, ``("groups", by)`` or ``("tape", slots)``.
    number_nodes, table_nodes
        The serial number of the node behind each of `numbers`; and behind each table, by its slot.
    """

    source: str
    sizes: list[int]
    numbers: list[float]
    arrays: list[tuple[str, Any]]
    number_nodes: Sequence[int]
    table_nodes: Mapping[int, int]

    def fixed(self, columns: Mapping[str, FloatArray]) -> dict[int, FloatArray]:
        """The policy columns and the tables that it reads, by their slots."""
        return {
            slot: np.ascontiguousarray(columns[what] if kind == "input" else what, dtype=np.float64)
            for slot, (kind, what) in enumerate(self.arrays)
            if kind in ("input", "table")
        }


class Writer:
    """Gathers the arguments that expressions refer to, and in `head` the lines that unpack them."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        # Names go by position among live nodes, so that work thrown away leaves no mark.
        self.names = {node.serial: f"v{i}" for i, node in enumerate(nodes)}
        self.head: list[str] = []
        self.lines: list[str] = []
        self.depth = 1
        self.sizes: list[int] = []
        self.numbers: list[float] = []
        self.number_nodes: list[int] = []
        self.table_nodes: dict[int, int] = {}
        self.arrays: list[tuple[str, Any]] = []
        self.known: dict[Hashable, str] = {}

    def finished(self) -> Kernel:
        head = ["def kernel(sizes, numbers, arrays):", *(f"    {line}" for line in self.head)]
        source = "\n".join([*head, *self.lines, ""])
        return Kernel(
            source=source,
            sizes=self.sizes,
            numbers=self.numbers,
            arrays=self.arrays,
            number_nodes=self.number_nodes,
            table_nodes=self.table_nodes,
        )

    def compute(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            self.line(f"{self.names[node.serial]} = {self.expression(node)}")

    def line(self, *texts: str) -> None:
        self.lines += ["    " * self.depth + text for text in texts]

    @contextmanager
    def block(self, opening: str) -> Iterator[None]:
        self.line(opening)
        self.depth += 1
        yield
        self.depth -= 1

    def expression(self, node: Node) -> str:
        op, args = node.op, node.args
        if op == "literal":
            return str(node.data) if node.truth else repr(float(node.data))
        if op == "number":
            self.numbers.append(node.data)
            self.number_nodes.append(node.serial)
            return f"numbers[{len(self.numbers)}]"
        if op == "counter":
            return _COUNTERS[node.data]
        if op == "position":
            return self.position(node)
        if op in ("input", "state", "series", "load"):
            return self.cell(node) + (" != 0.0" if node.truth else "")
        if op == "where":
            read = self.truth if node.truth else self.number
            return f"select({self.truth(args[0])}, {read(args[1])}, {read(args[2])})"
        if op in ("minimum", "maximum") and args[1].op == "literal":
            args = args[::-1]  # only the first is tested for NaN, and a literal needs no test
        operands = [self.truth(arg) if op in LOGIC else self.number(arg) for arg in args]
        if op in _INFIX:
            return f"{operands[0]} {_INFIX[op]} {operands[1]}"
        return f"{op}({', '.join(operands)})"

    def cell(self, node: Node) -> str:
        if node.op == "input":
            return f"{self.array('input', node.data)}[i]"
        if node.op == "state":
            return f"s{self.names[node.serial]}" + ("[j]" if node.by_path else "")
        if node.op == "load":
            table = self.array("table", node.data, node.serial)
            self.table_nodes[int(table.removeprefix("a"))] = node.serial
            return f"{table}[{self.names[node.args[0].serial]}]"
        name, offset = node.data
        row = "0" if offset is None else f"k + {offset}"
        return self.array("series", name) + (
            f"[({row}) * stride + p + j]" if node.by_path else f"[{row}]"
        )

    def position(self, node: Node) -> str:
        """The cell of the flattened table, or the one past its end if any position is outside."""
        if node.serial not in self.known:
            self.known[node.serial] = f"n{len(self.sizes)}"
            for axis, size in enumerate(node.data):
                name = f"{self.known[node.serial]}_{axis}"
                self.head.append(f"{name} = sizes[{len(SIZES) + len(self.sizes)}]")
                self.sizes.append(size)
        sizes = [f"{self.known[node.serial]}_{axis}" for axis in range(len(node.data))]
        cell, tests = "0", []
        for arg, size in zip(node.args, sizes, strict=True):
            at = self.number(arg)
            tests.append(f"({at} >= 0.0) & ({at} < {size})")
            cell = f"({cell}) * {size} + int({at})"
        return f"select({' & '.join(tests)}, {cell}, {' * '.join(sizes)})"

    def number(self, node: Node) -> str:
        name = self.names[node.serial]
        return f"select({name}, 1.0, 0.0)" if node.truth else name

    def whole(self, column: Node) -> str:
        return f"int({self.array('input', column.data)}[i])"

    def truth(self, node: Node) -> str:
        name = self.names[node.serial]
        return name if node.truth else f"({name} != 0.0)"

    def array(self, kind: str, what: Any, key: Hashable = None) -> str:
        key = kind, what if key is None else key
        if key not in self.known:
            self.known[key] = f"a{len(self.arrays)}"
            self.head.append(f"{self.known[key]} = arrays[{len(self.arrays)}]")
            self.arrays.append((kind, what))
        return self.known[key]
