"""Tracing one policy's step with each of its numbers as an input, and working the trace out."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial.engine.blame import naming_the_line
from actuarial.engine.graph import Graph, Level, Node, ancestors
from actuarial.engine.market import StepMarket
from actuarial.engine.numpy_backend import time_at
from actuarial.errors import InputError
from actuarial.explain.parts import parts_in
from actuarial.explain.steps import Column, Steps
from actuarial.explain.subject import Subject
from actuarial.model.binding import Place, rebuilt
from actuarial.model.lookup import Lookup, Value
from actuarial.model.scenarios import spot_name
from actuarial.values import FloatArray

COUNTERS = ("step", "policy_year", "step_in_year", "anniversaries")
STEPS = ("steps",)
# The rows of the workbook are laid out by these, so they cannot change.
_CALENDAR = (("elapsed",), ("issue_step",), ("steps_per_year",))


class _Graph(Graph):
    """It remembers which table each look-up reads."""

    def __init__(self) -> None:
        super().__init__(fold=False)
        self.read: dict[int, Lookup] = {}

    def look_up(self, table: Lookup, positions: Sequence[Value]) -> Value:
        node = super().look_up(table, positions)
        self.read[node.serial] = table
        return node


@attrs.frozen(kw_only=True, eq=False)
class Traced:
    """One step as a graph. Mappings by node go by its serial number.

    Attributes
    ----------
    parts : mapping
        The prepared policy, taken apart. An input's `data` is its place here.
    symbolic : collection
        The places that the step saw as inputs. It saw the other parts as they are.
    first, following : mapping
        For each state, its value in the first step, and what this step hands on.
    tables, places : mapping
        The table that each look-up reads; and where each table is, by its id.
    hints : mapping
        Names for nodes that are no column of the explanation.
    """

    parts: Mapping[Place, Any]
    symbolic: Collection[Place]
    columns: Sequence[Column]
    first: Mapping[int, Node]
    following: Mapping[int, Node]
    counts: Collection[int]
    steps: Node
    step: Node
    tables: Mapping[int, Lookup]
    places: Mapping[int, Place]
    curve: Lookup
    hints: Mapping[int, str]

    @property
    def nodes(self) -> list[Node]:
        shown = [column.value for column in self.columns]
        return ancestors([*shown, *self.first.values(), *self.following.values(), self.steps])


def trace_policy(subject: Subject) -> Traced:
    """A number that the step needs as a plain one, as in ``if self.fee``, is left plain."""
    parts = parts_in(subject.chunk.points)
    numbers = [p for p, part in parts.items() if isinstance(part, float) and p not in _CALENDAR]
    try:
        return _trace(subject, parts, set(numbers))
    except (InputError, TypeError):
        traced = _trace(subject, parts, {STEPS})
    for place in numbers:
        try:
            traced = _trace(subject, parts, {*traced.symbolic, place})
        except (InputError, TypeError):
            continue
    return traced


def _trace(subject: Subject, parts: Mapping[Place, Any], symbolic: set[Place]) -> Traced:
    graph, hints = _Graph(), {}
    places: dict[int, Place] = {}
    per_year, left = subject.settings.steps_per_year, subject.jumps

    def bound(place: Place, part: Any) -> Value:
        if isinstance(part, Lookup):
            places.setdefault(id(part), place)
        if place in symbolic:
            return graph.leaf("input", place, Level.POLICY)
        return part.flat[0] if isinstance(part, np.ndarray) and part.size == 1 else part

    points = rebuilt(subject.chunk.points, bound)
    step, *others = (graph.leaf("counter", name, Level.STEP) for name in COUNTERS)
    time = points.time(step, *others)
    longest = math.ceil(max(subject.readings.terms, default=0))
    years = np.arange(subject.steps.stop // per_year + 2.0 + longest)
    times = np.arange(subject.steps.stop + 1) / per_year
    levels = {n: Lookup(subject.settings.series[n].central(times)) for n in subject.readings.series}
    places |= {id(table): ("series", name) for name, table in levels.items()}
    held = {name: Lookup(rates[: subject.steps.stop]) for name, rates in subject.held.items()}
    for name, table in held.items():
        places[id(table)] = "fund", f"{name.partition('/')[0]}_rates"
    curve = Lookup(subject.curve.discount(years))

    def discount(when: Value, whole: bool = True) -> Value:
        if per_year == 1 and whole:
            return curve[when]
        year = np.floor(when / per_year)
        return curve[year] * (curve[year + 1] / curve[year]) ** (when / per_year - year)

    def read(name: str, offset: int | None) -> Value:
        kind, _, index = name.partition("/")
        if kind == "discount":
            return discount(step + (offset or 0))
        if name in held:
            hints[(rate := held[name][step]).serial] = f"fund_{kind}"
            return rate
        if kind in ("level", "rise"):
            level = levels[index][step]
            reading = level if kind == "level" else levels[index][step + 1] / level
            hints[reading.serial] = f"{index}_{'level' if kind == 'level' else 'growth'}"
            return reading
        if kind == "forward":
            term = float(index)
            due = discount(step + term * per_year, whole=term.is_integer())
            forward = (discount(step) / due) ** (1 / term)
            hints[forward.serial] = f"one_plus_{spot_name(term)}"
            return forward
        if kind not in ("trend", "shocked"):
            return left.get(index, 1) if kind == "jump" else 1
        growth = discount(step) / discount(step + 1)
        hints[growth.serial] = "market_growth"
        falls = kind == "shocked" and index in left
        return growth * np.where(step == 0, left[index], 1) if falls else growth

    measure = Steps(shock=subject.shock, share=subject.share)
    market = StepMarket(read, points.funds)
    with np.errstate(all="ignore"), naming_the_line():
        start = measure.start(points, market)
        carried = {
            key: graph.leaf("state", key, Level.STEP, truth=graph.node_of(value).truth)
            for key, value in start.items()
        }
        handed_on, columns = measure.columns(points, time, market, carried)
        following = {carried[key].serial: graph.node_of(handed_on[key]) for key in carried}
        columns = [column._replace(value=graph.node_of(column.value)) for column in columns]
    hints |= {following[carried[key].serial].serial: f"closing_{key[1]}" for key in carried}
    hints[time.last.serial], hints[time.at_issue.serial] = "last_step", "at_issue"
    for node, name in zip(others, ("years_since_issue", *COUNTERS[2:]), strict=True):
        hints[node.serial] = name
    return Traced(
        parts=parts,
        symbolic=symbolic,
        columns=columns,
        first={carried[key].serial: graph.node_of(value) for key, value in start.items()},
        following=following,
        counts={node.serial for key, node in carried.items() if key[0] in ("count", "gone")},
        steps=points.steps,
        step=step,
        tables=graph.read,
        places=places,
        curve=curve,
        hints=hints,
    )


def constant(node: Node) -> float:
    """The value of a literal or a number."""
    return float({"True": 1, "False": 0}.get(node.data, node.data))


def work_out(traced: Traced, subject: Subject) -> dict[int, FloatArray]:
    """Each node's value in each row: what a viewer shows that does not recalculate."""
    nodes, rows = traced.nodes, len(subject.steps)
    values = {node.serial: np.zeros(rows) for node in nodes}
    time = time_at(subject.chunk.points, np.array(subject.steps))  # type: ignore[arg-type]
    moving: set[int] = set()

    def value(node: Node, at: Any) -> Value:
        if node.op in ("literal", "number"):
            return constant(node)
        if node.op in ("input", "counter"):
            return traced.parts[node.data] if node.op == "input" else getattr(time, node.data)
        if node.op == "load":
            positions = tuple(values[arg.serial][at] for arg in node.args[0].args)
            return traced.tables[node.serial][positions]
        operands = (values[arg.serial][at] for arg in node.args)
        return math.nan if node.op == "position" else getattr(np, node.op)(*operands)

    with np.errstate(all="ignore"):
        for node in nodes:
            if node.op == "state" or any(arg.serial in moving for arg in node.args):
                moving.add(node.serial)
            else:
                values[node.serial][:] = value(node, slice(None))
        in_turn = [node for node in nodes if node.serial in moving]
        for row in range(rows):
            for node in in_turn:
                if node.op != "state":
                    values[node.serial][row] = value(node, row)
                else:
                    source = (traced.following if row else traced.first)[node.serial]
                    values[node.serial][row] = values[source.serial][max(row - 1, 0)]
    return values
