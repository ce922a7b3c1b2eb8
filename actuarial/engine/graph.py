"""Symbolic values. Running NumPy-style code on them records a small expression graph."""

import enum
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from actuarial.model.lookup import Lookup, Value
from actuarial.values import FloatArray

COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}
LOGIC = {"logical_and", "logical_or", "logical_xor", "logical_not"}
ARITHMETIC = {
    *("add", "subtract", "multiply", "divide", "negative", "power", "absolute", "sqrt"),
    *("minimum", "maximum", "exp", "expm1", "log", "log1p", "tanh", "arctan"),
    *("floor", "ceil", "rint", "floor_divide", "remainder"),
}
OPERATIONS = ARITHMETIC | COMPARISONS | LOGIC | {"where"}
# What NumPy does when every operand is a truth value.
_ON_TRUTHS = {
    **dict.fromkeys(("bitwise_and", "multiply", "minimum"), "logical_and"),
    **dict.fromkeys(("bitwise_or", "add", "maximum"), "logical_or"),
    "bitwise_xor": "logical_xor",
    "invert": "logical_not",
}
# The operand that leaves the other unchanged, and the sides it may stand on.
_NEUTRAL = {
    "add": (0, (0, 1)),
    "subtract": (0, (1,)),
    "multiply": (1, (0, 1)),
    "divide": (1, (1,)),
    "power": (1, (1,)),
}
_PLAIN = (int, float, np.generic)
NOT_IN_PLACE = "write a = a + b, and not a += b, which changes a value that others may share."
NO_IF = (
    "a Python if, and, or, min or max cannot decide for many policies at once. Write "
    "np.where(condition, a, b), & and | between conditions, or np.minimum and np.maximum."
)


class Untraceable(Exception):
    """The step does something that the compiled engine cannot."""


class Level(enum.IntEnum):
    """How often a value changes, and so the loop it is computed in."""

    RUN = 0
    POLICY = 1
    YEAR = 2
    STEP = 3


def _operator(op: str, *, reflected: bool = False) -> Callable[["Node", Value], Value]:
    if reflected:
        return lambda node, other: node.graph.apply(op, other, node)
    return lambda node, other: node.graph.apply(op, node, other)


class Node(NDArrayOperatorsMixin):
    """One operation, or one input.

    `op` is the name of a NumPy function, or one of: ``literal`` and ``number`` (`data` is the
    value; a number is an argument of the kernel), ``input``, ``state`` and ``counter`` (`data` is
    the name), ``series`` (the market's; name and offset from the step), ``position`` (in a table
    whose shape is `data`), ``load`` (`data` is the flattened table), and ``mean`` (over paths).
    """

    __slots__ = ("args", "by_path", "data", "graph", "level", "op", "serial", "truth")

    graph: "Graph"
    serial: int
    op: str
    args: tuple["Node", ...]
    data: Any
    level: Level
    by_path: bool
    truth: bool

    # The commonest operators go straight to the graph, and not round by NumPy's dispatch.
    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Value, **options: Any) -> Value:
        if "out" in options:
            raise Untraceable(NOT_IN_PLACE)
        if method != "__call__" or options:
            raise Untraceable(f"np.{ufunc.__name__} is used in a way that cannot be compiled.")
        return self.graph.apply(ufunc.__name__, *args)

    def __array_function__(
        self,
        function: Callable[..., Any],
        _: object,
        args: Sequence[Value],
        options: dict[str, Any],
    ) -> Value:
        name = function.__name__
        if name == "where" and len(args) == 3:
            return self.graph.apply("where", *args)
        if name in _COMPOSED:
            return _COMPOSED[name](*args, **options)
        raise Untraceable(f"np.{name} cannot be compiled.")

    def look_up(self, table: Lookup, positions: Sequence[Value]) -> Value:
        return self.graph.look_up(table, positions)

    def __bool__(self) -> NoReturn:
        raise Untraceable(NO_IF)

    def _no_plain_number(self, *_: object, **__: object) -> NoReturn:
        raise Untraceable(
            "a traced value is no plain number or array. Use NumPy's functions, not math's, "
            "and read tables through a Lookup."
        )

    __float__ = __int__ = __index__ = __array__ = __round__ = __len__ = _no_plain_number

    def __getattr__(self, name: str) -> NoReturn:
        if hasattr(np.ndarray, name) and not name.startswith("_"):
            raise Untraceable(f"the array attribute .{name} cannot be compiled.")
        raise AttributeError(name)

    def __hash__(self) -> int:
        return self.serial

    def __repr__(self) -> str:
        return f"<traced {self.op}>"


def _clip(value: Value, a_min: Value = None, a_max: Value = None, **named: Value) -> Value:
    low, high = named.get("min", a_min), named.get("max", a_max)
    value = value if low is None else np.maximum(value, low)
    return value if high is None else np.minimum(value, high)


def _round(value: Value, decimals: int = 0) -> Value:
    scale = 10 ** abs(decimals)
    return np.rint(value * scale) / scale if decimals >= 0 else np.rint(value / scale) * scale


def _select(conditions: Sequence[Value], choices: Sequence[Value], default: Value = 0) -> Value:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = np.where(condition, choice, default)
    return default


_COMPOSED: dict[str, Callable[..., Value]] = {
    "clip": _clip,
    "round": _round,
    "around": _round,
    "select": _select,
}
_REWRITTEN: dict[str, Callable[..., Value]] = {
    "positive": lambda x: x,
    "square": lambda x: x * x,
    "fabs": np.absolute,
    "isnan": lambda x: x != x,
    "isfinite": lambda x: np.absolute(x) < np.inf,
    "isinf": lambda x: np.absolute(x) == np.inf,
    "sign": lambda x: np.where(x > 0, 1, np.where(x < 0, -1, x)),
    "trunc": lambda x: np.where(x < 0, np.ceil(x), np.floor(x)),
}


class Graph:
    """The nodes of one trace, in the order they were made. Equal ones are shared.

    With `fold`, arithmetic between one table and plain numbers is done on the table, once, so
    that a rate is converted to the step once a table and not once a policy.
    """

    def __init__(self, *, fold: bool = True) -> None:
        self.fold = fold
        self.nodes: list[Node] = []
        self._known: dict[Hashable, Node] = {}
        self._tables: list[Lookup] = []  # kept alive, so that their ids stay theirs

    def leaf(
        self, op: str, data: Hashable, level: Level, *, by_path: bool = False, truth: bool = False
    ) -> Node:
        return self._node((op, data), op, (), data, level, by_path, truth)

    def counter(self, name: str, level: Level, values: FloatArray) -> Node:
        """A loop's counter, as the number that `values` gives for each of its positions."""
        return self._load(self.leaf("counter", name, level), values, (name, "values"))

    def node_of(self, value: Value) -> Node:
        """`value`, if it is a node. Whole numbers are code, and other numbers are arguments."""
        if isinstance(value, Node):
            return value
        if isinstance(value, float):
            return self._node(None, "number", (), float(value), Level.RUN, False, False)
        plain = np.asarray(value)
        if plain.ndim or plain.dtype.kind not in "biuf":
            raise Untraceable(
                "an array or a text that is not a field of the product cannot be compiled. "
                "Give arrays by policy to replace() in prepare, and put tables in a Lookup."
            )
        if plain.dtype.kind == "f":
            return self._node(None, "number", (), float(plain), Level.RUN, False, False)
        return self.leaf("literal", repr(plain.item()), Level.RUN, truth=plain.dtype.kind == "b")

    def apply(self, op: str, *operands: Value) -> Value:
        if op in _REWRITTEN:
            return _REWRITTEN[op](*operands)
        truths = [x.truth if type(x) is Node else _is_truth(x) for x in operands]
        if False not in truths:
            op = _ON_TRUTHS.get(op, op)
        if op not in OPERATIONS:
            raise Untraceable(f"np.{op} cannot be compiled.")
        if op == "where" and type(operands[0]) is not Node:
            self.node_of(operands[0])
            return operands[1] if operands[0] else operands[2]
        neutral, sides = _NEUTRAL.get(op, (0, ()))
        for side in sides:
            operand = operands[side]
            if type(operand) is not Node and is_number(operand, neutral) and not truths[1 - side]:
                return operands[1 - side]
        args = tuple(map(self.node_of, operands))
        key = (op, *[arg.serial for arg in args])
        if key in self._known:
            return self._known[key]
        if (position := self._shared_position(args)) is not None:
            return self.folded(getattr(np, op), operands, position, key)
        truth = op in COMPARISONS or op in LOGIC or (op == "where" and truths[1] and truths[2])
        return self._derived(key, op, args, truth=truth)

    def look_up(self, table: Lookup, positions: Sequence[Value]) -> Value:
        self._tables.append(table)
        args = tuple(self.node_of(position) for position in positions)
        serials = tuple(arg.serial for arg in args)
        if (shared := self._shared_position(args)) is not None:
            return self.folded(lambda *at: table[at], positions, shared, (id(table), serials))
        shape = table.values.shape
        position = self._derived(("position", shape, serials), "position", args, shape)
        # One more cell, for every position outside the table.
        return self._load(position, np.append(table.values, np.nan), (id(table), serials))

    def mean(self, value: Node) -> Node:
        return self._node(("mean", value.serial), "mean", (value,), None, Level.STEP, False, False)

    def _shared_position(self, args: Sequence[Node]) -> Node | None:
        """The one position at which all of `args` but plain numbers are read from tables."""
        position = None
        for arg in args if self.fold else ():
            if arg.op == "load" and (position is None or position is arg.args[0]):
                position = arg.args[0]
            elif arg.op not in ("literal", "number"):
                return None
        return position

    def folded(
        self, function: Callable[..., Value], operands: Sequence[Value], at: Node, key: Hashable
    ) -> Value:
        """`function` of tables that are read `at` one position. If its cells are all alike, it is
        that number.
        """
        values = function(*map(table_of, operands))
        return values[0] if all_alike(values) else self._load(at, values, key)

    def _load(self, position: Node, values: Value, key: Hashable) -> Node:
        table = np.ascontiguousarray(values, dtype=np.float64)
        return self._derived(key, "load", (position,), table, truth=_is_truth(values))

    def _derived(
        self, key: Hashable, op: str, args: tuple[Node, ...], data: Any = None, truth: bool = False
    ) -> Node:
        level, random = Level.RUN, False
        for arg in args:
            level, random = arg.level if arg.level > level else level, random or arg.by_path
        return self._node(key, op, args, data, level, random, truth)

    def _node(
        self,
        key: Hashable,
        op: str,
        args: tuple[Node, ...],
        data: Any,
        level: Level,
        by_path: bool,
        truth: bool,
    ) -> Node:
        if key in self._known:
            return self._known[key]
        node = Node()
        node.graph, node.serial, node.op, node.args = self, len(self.nodes), op, args
        node.data, node.level, node.by_path, node.truth = data, level, by_path, truth
        self.nodes.append(node)
        if key is not None:
            self._known[key] = node
        return node


def _is_truth(value: Value) -> bool:
    if isinstance(value, Node):
        return value.truth
    return isinstance(value, bool) or (hasattr(value, "dtype") and value.dtype.kind == "b")


def all_alike(values: Value) -> bool:
    return bool(values[0] == values[-1] and (values == values[0]).all())


def table_of(operand: Value) -> Value:
    """The cells of a table's node, or the number that `operand` is."""
    if not isinstance(operand, Node):
        return operand
    return operand.data != 0 if operand.truth else operand.data


def is_number(value: Value, number: float) -> bool:
    """Whether `value` is plainly `number`, for every policy and path."""
    if type(value) is Node:
        return False
    plain = isinstance(value, _PLAIN) or (isinstance(value, np.ndarray) and not value.ndim)
    return plain and bool(value == number)


def by_path(value: Value) -> bool:
    """Whether `value` differs from path to path. NumPy arrays go by policy and path."""
    if isinstance(value, Node):
        return value.by_path
    return isinstance(value, np.ndarray) and value.ndim > 0 and value.shape[-1] > 1


def mean(value: Value) -> Value:
    """The average over paths."""
    if not by_path(value):
        return value
    return value.graph.mean(value) if isinstance(value, Node) else value.mean(-1, keepdims=True)


def ancestors(roots: Iterable[Node], known: Container[int] = ()) -> list[Node]:
    """`roots` and all that they are computed from, each after its operands.

    The operands of the nodes whose serial numbers are `known` are not needed.
    """
    seen: dict[int, Node] = {}
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if node.serial not in seen:
            seen[node.serial] = node
            waiting.extend(() if node.serial in known else node.args)
    return [seen[serial] for serial in sorted(seen)]
