"""A workbook that is written by computing with its cells, in NumPy style."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from actuarial.engine.graph import Graph, Level, Node
from actuarial.errors import InputError
from actuarial.explain.formulas import Formulas
from actuarial.explain.tracing import constant
from actuarial.explain.workbook import STYLES
from actuarial.model.lookup import Value
from actuarial.values import FloatArray


class LiveCells:
    """Each cell is a traced value. It is saved with its formula, and with what that comes to."""

    def __init__(self, book: Any) -> None:
        self.book, self.graph = book, Graph(fold=False)
        self.formats: dict[tuple[str, ...], Any] = {}
        self.values: dict[int, FloatArray] = {}
        self.addresses: dict[int, str] = {}
        self.formulas = Formulas((), self.values, self.addresses, (), _no_tables)

    def sheet(self, name: str, title: str, note: str, width: int) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.set_column(0, 0, width)
        sheet.set_column(1, 250, 16)
        sheet.set_landscape()
        self.text(sheet, 0, 0, title, "title")
        self.text(sheet, 1, 0, note, "quiet")
        return sheet

    def text(self, sheet: Any, row: int, column: int, text: str, style: str = "plain") -> None:
        sheet.write_string(row, column, text, self._format(style))

    def given(self, sheet: Any, row: int, column: int, value: float, *styles: str) -> Value:
        sheet.write_number(row, column, value, self._format(*styles))
        return self._cell(sheet, row, column, value)

    def worked(self, sheet: Any, row: int, column: int, value: Value, *styles: str) -> Value:
        """Later formulas refer to this cell, wherever they use the same value."""
        node = self.graph.node_of(value)
        number = self.value(node)
        self._write(sheet, row, column, self.formulas.numeric(node).text, number, styles)
        cell = self._cell(sheet, row, column, number)
        if node.args and not node.truth:
            self.addresses.setdefault(node.serial, self.addresses[cell.serial])
        return cell

    def sum_product(
        self, sheet: Any, row: int, column: int, left: Sequence[Node], right: Sequence[Node]
    ) -> Value:
        """`left` and `right` are each some cells that lie side by side."""
        number = sum(self.value(x) * self.value(y) for x, y in zip(left, right, strict=True))
        text = f"SUMPRODUCT({self._range(left)},{self._range(right)})"
        self._write(sheet, row, column, text, number, ("amount",))
        return self._cell(sheet, row, column, number)

    def value(self, node: Node) -> float:
        if node.serial not in self.values:
            with np.errstate(all="ignore"):
                if node.op in ("literal", "number"):
                    number = constant(node)
                elif node.op in ("load", "position"):
                    _no_tables()
                else:
                    number = getattr(np, node.op)(*map(self.value, node.args))
            self.values[node.serial] = np.array([number], dtype=np.float64)
        return float(self.values[node.serial][0])

    def _write(
        self, sheet: Any, row: int, column: int, text: str, number: float, styles: Sequence[str]
    ) -> None:
        formula = "=" + text.replace(f"{sheet.name}!", "")
        sheet.write_formula(row, column, formula, self._format(*styles), number)

    def _cell(self, sheet: Any, row: int, column: int, value: float) -> Node:
        cell = self.graph.leaf("input", (sheet.name, row, column), Level.STEP)
        self.values[cell.serial] = np.array([value], dtype=np.float64)
        self.addresses[cell.serial] = f"{sheet.name}!{xl_rowcol_to_cell(row, column)}"
        return cell

    def _range(self, cells: Sequence[Node]) -> str:
        (name, *first), (_, *last) = cells[0].data, cells[-1].data
        return f"{name}!{xl_range(*first, *last)}"

    def _format(self, *styles: str) -> Any:
        if styles not in self.formats:
            merged = {key: x for style in styles for key, x in STYLES[style].items()}
            self.formats[styles] = self.book.add_format(merged)
        return self.formats[styles]


def _no_tables(*_: object) -> NoReturn:
    raise InputError("a table that the rule looks up cannot be written into this workbook.")
