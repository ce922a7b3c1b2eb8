"""Giving every input, table and column of the workbook its name and its formula."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from actuarial.engine.graph import Node, ancestors
from actuarial.explain.formulas import PRODUCT, SUM, Formula, Formulas, Names, number
from actuarial.explain.liveness import find_inputs
from actuarial.explain.parts import same
from actuarial.explain.steps import CASH, TIME
from actuarial.explain.subject import Subject
from actuarial.explain.tables import Laid
from actuarial.explain.tracing import trace_policy, work_out
from actuarial.model.binding import Place
from actuarial.model.lookup import Lookup
from actuarial.values import FloatArray

WORKINGS = "Workings"
RESULT, DISCOUNT_FACTORS = "best_estimate", "discount_factors"
# Longer than this, a formula is cut up. Excel's limit is 8,192 characters, and a reader's less.
_LONGEST, _WORTH_SHARING = 160, 28
_UNLIKE_AN_INPUT = {TIME: "attained", CASH: "expected"}
_PREFIXES = {"product": "", "expenses": "expense", "counts": "count"}


class Prepared(NamedTuple):
    """A number worked out before the first step. Without a formula, it is fixed."""

    name: str
    value: float
    formula: str | None


class Strip(NamedTuple):
    """A column. `first` takes the formula's place in the first row; `carries` names the column
    whose row above stands for {} in it. Without a formula it holds plain numbers.
    """

    group: str
    name: str
    node: Node
    values: FloatArray
    formula: str | None
    first: str | None = None
    carries: str | None = None


class Layout:
    """All that the workbook holds, short of where each cell goes."""

    def __init__(self, subject: Subject) -> None:
        self.subject, self.names = subject, Names()
        self.traced = traced = trace_policy(subject)
        self.nodes, self.values = traced.nodes, work_out(traced, subject)
        leaves = [node for node in self.nodes if node.op == "input"]
        tables = {id(t): t for n in self.nodes if (t := traced.tables.get(n.serial)) is not None}
        listed = [p for table in tables.values() for p in self.places_in(table)]
        self.inputs = find_inputs(subject, traced, {*(leaf.data for leaf in leaves), *listed})
        for reserved in (RESULT, DISCOUNT_FACTORS):
            self.names.new(reserved)
        self.given = {given.place: self.names.new(given.name) for given in self.inputs.given}
        self.prepared: list[Prepared] = []
        cells = {leaf.serial: self._cell(leaf.data) for leaf in leaves}
        blank = [leaf.serial for leaf in leaves if math.isnan(traced.parts[leaf.data])]
        self.tables = [self._laid(table) for table in tables.values()]
        self.formulas = Formulas(self.nodes, self.values, cells, blank, self._look_up)
        self.strips = list(self._strips())

    def places_in(self, table: Lookup) -> list[Place]:
        """Where the cells of a list by policy year are among the parts. Other tables are whole."""
        place = self.traced.places.get(id(table), ())
        listed = (*place, 0) in self.traced.parts
        return [(*place, at) for at in range(len(table.values))] if listed else []

    def following(self, place: Place) -> str | None:
        """The formula by which one of the step's numbers follows the live inputs, if it does."""
        terms, rest = [], self.traced.parts[place]
        for live in self.inputs.live.values():
            if place in live.slopes:
                name, slope = self.given[live.given.place], live.slopes[place]
                if math.isnan(rest):
                    return name
                terms.append(f"{'-' if slope < 0 else '+'}{name}")
                terms[-1] += "" if abs(slope) == 1 else f"*{number(abs(slope)).text}"
                rest -= slope * live.given.value
        if terms and abs(rest) > 1e-13 * abs(self.traced.parts[place]):
            terms.append(f"{'-' if rest < 0 else '+'}{number(abs(rest)).text}")
        return "".join(terms).removeprefix("+") or None

    def _title(self, place: Place) -> str:
        if place[0] == "transitions":
            move = self.subject.chunk.points.transitions[place[1]]
            place = (move.name, *place[3:])
        elif place[0] == "treaties":
            held = self.subject.chunk.points.treaties[place[1]]
            agreed = place[2] == "transitions"
            rest = ("agreed", held.transitions[place[3]].name, *place[5:]) if agreed else place[3:]
            place = (held.treaty.name, *rest)
        inner = (str(key + 1 if isinstance(key, int) else key) for key in place[1:])
        words = [_PREFIXES.get(place[0], str(place[0])), *inner]
        return "_".join(word for word in words if word not in ("", "values"))

    def _cell(self, place: Place) -> str:
        """The name of the cell that holds one of the step's numbers."""
        title, value, formula = self._title(place), self.traced.parts[place], self.following(place)
        if formula in self.given.values():
            return str(formula)
        if formula is None:
            for given in self.inputs.given:
                fixed = given.place not in self.inputs.live
                if fixed and given.name == title and same(given.value, value):
                    return self.given[given.place]
        self.prepared.append(Prepared(self.names.new(title, "prepared"), value, formula))
        return self.prepared[-1].name

    def _laid(self, table: Lookup) -> Laid:
        if table is self.traced.curve:
            return Laid.of(DISCOUNT_FACTORS, table, {})
        reads = [n.args[0].args for n in self.nodes if self.traced.tables.get(n.serial) is table]
        held = {}
        for axis, size in enumerate(table.values.shape):
            positions = [read[axis] for read in reads]
            at = np.unique([self.values[position.serial] for position in positions])
            still = not any(map(self._can_change, ancestors(positions)))
            if still and len(at) == 1 and 0 <= at[0] < size and not self.places_in(table):
                held[axis] = int(at[0])
        place = self.traced.places.get(id(table))
        return Laid.of(self.names.new(f"{self._title(place) if place else ''}_table"), table, held)

    def _can_change(self, node: Node) -> bool:
        if node.op == "input":
            return self.following(node.data) is not None
        return node.op in ("state", "counter", "load")

    def _look_up(self, node: Node, write: Callable[[Node], Formula]) -> Formula:
        laid = next(one for one in self.tables if one.table is self.traced.tables[node.serial])
        return laid.read(node.args[0].args, write, checked=laid.table is not self.traced.curve)

    def _strips(self) -> Iterator[Strip]:
        traced, cells = self.traced, self.formulas.cells
        named = [
            (g, self.names.new(name, _UNLIKE_AN_INPUT.get(g, "current")), node)
            for g, name, node in traced.columns
        ]
        for _, name, node in named:
            if node.op not in ("literal", "number"):
                cells.setdefault(node.serial, name)
        named += [(WORKINGS, cells[node.serial], node) for node in self._workings(named)]
        names = {name for _, name, _ in named}
        for group, name, node in named:
            strip = Strip(group, name, node, self.values[node.serial], None)
            if cells.get(node.serial, name) != name:
                yield strip._replace(formula=self.formulas.refer(node).text)
            elif node.op == "state":
                yield self._carried(strip, names)
            elif node.op == "counter":
                yield strip
            else:
                yield strip._replace(formula=self.formulas.spell(node).text)

    def _carried(self, strip: Strip, columns: set[str]) -> Strip:
        traced, serial = self.traced, strip.node.serial
        write = self.formulas.refer if strip.node.truth else self.formulas.numeric
        source = self.formulas.cells.get(traced.following[serial].serial)
        formula = "{}" if source in columns else write(traced.following[serial]).text
        if serial in traced.counts:  # the term may be cut short
            step, steps = write(traced.step).within(SUM), write(traced.steps).within(PRODUCT)
            formula = f"IF({step}<{steps},{formula},0)"
        first = write(traced.first[serial]).text
        return strip._replace(
            formula=formula, first=first, carries=source if source in columns else None
        )

    def _workings(self, named: list[tuple[str, str, Node]]) -> Iterator[Node]:
        """The nodes that need a column besides. Each is named after the first that it serves."""
        traced, cells = self.traced, self.formulas.cells
        uses = Counter(arg.serial for node in self.nodes for arg in node.args)
        serves: dict[int, str] = {}
        for _, name, root in sorted(named, key=lambda column: column[2].serial):
            serves = {node.serial: name for node in ancestors([root])} | serves
        handed_on = {node.serial for node in traced.following.values()}
        opening = {node.serial for node in ancestors(traced.first.values())}
        for node in self.nodes:
            serial = node.serial
            if serial in cells or node.op in ("literal", "number", "position"):
                continue
            if serial not in handed_on and serial in opening:
                continue
            length = 0 if node.op == "counter" else len(self.formulas.spell(node).text)
            shared = uses[serial] > 1 and length > _WORTH_SHARING
            if serial in handed_on or serial in traced.hints or shared or length > _LONGEST:
                kind = "from_table" if node.op == "load" else "part"
                wanted = traced.hints.get(serial) or f"{serves.get(serial, 'next')}_{kind}"
                cells[serial] = self.names.new(wanted)
                yield node
