"""Writing one policy's workbook: its inputs, its steps, the curve, and the tables."""

import io
import itertools
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range_abs, xl_rowcol_to_cell

from actuarial.errors import InputError, located
from actuarial.explain import steps
from actuarial.explain.formulas import ATOM, HUGE, number
from actuarial.explain.layout import DISCOUNT_FACTORS, RESULT, WORKINGS, Layout, Strip
from actuarial.explain.liveness import Live
from actuarial.explain.subject import Subject
from actuarial.explain.tables import Laid
from actuarial.io.atomic import replacing

STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "bottom": 1},
    "column": {"bold": True, "bottom": 1, "text_wrap": True, "align": "right", "valign": "bottom"},
    "live": {"font_color": "#0000FF", "bg_color": "#FFF9DB", "align": "right"},
    "fixed": {"font_color": "#595959", "bg_color": "#EDEDED", "align": "right"},
    "quiet": {"font_color": "#595959"},
    "beside": {"font_color": "#595959", "align": "right"},
    "note": {"font_color": "#595959", "text_wrap": True, "valign": "top"},
    "result": {"bold": True, "num_format": "#,##0.00", "top": 1, "bottom": 1},
    "amount": {"num_format": "#,##0.00"},
    "rate": {"num_format": "0.000000"},
    "plain": {},
    "group0": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3864"},
    "group1": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#4472A8"},
}
_GUIDE = (
    "Yellow cells are live: change one, within its range, and the best estimate follows. Grey "
    "cells are fixed, since the formulas cannot follow all that they do: change one, and the best "
    "estimate shows #N/A. In a formula on Steps, the name of a column is its cell in the same row."
)
_SHOWN_AS_AMOUNTS = (steps.TIME, steps.AMOUNTS, steps.CASH, steps.CEDED)
_TOP = 3  # rows above the first of the steps, of the curve, and of each table


@contextmanager
def new_workbook(file: str | os.PathLike[str]) -> Iterator[Any]:
    """An empty workbook, which takes the place of `file` only if the block succeeds."""
    if Path(file).suffix.lower() != ".xlsx":
        raise InputError(f"{file} must end in .xlsx, or a spreadsheet would not open it.")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        yield book
    with replacing(file) as temporary:
        temporary.write_bytes(content.getvalue())


def write_workbook(subject: Subject, frame: pd.DataFrame, file: str | os.PathLike[str]) -> None:
    """`frame` holds the engine's own steps, which the formulas are checked against."""
    with new_workbook(file) as book:
        if frame.empty:
            raise InputError("the policy has no step left, so there is no workbook to write.")
        with located("the step cannot be written as formulas"):
            layout = Layout(subject)
            worth = next(s for s in reversed(layout.strips) if s.group == steps.VALUE)
            engine = frame["present_value"].to_numpy()
            slack = 1e-10 * np.abs(engine[np.isfinite(engine)]).max(initial=0)
            if not np.allclose(worth.values, engine, rtol=1e-10, atol=slack, equal_nan=True):
                raise InputError("traced, it gives other values than it does on NumPy.")
        _Writer(book, layout).write(frame, worth)


def _shown(value: float, truth: bool = False) -> Any:
    if math.isnan(value):
        return "#N/A"
    return bool(value) if truth else float(np.clip(value, -HUGE, HUGE))


class _Writer:
    def __init__(self, book: Any, layout: Layout) -> None:
        self.book, self.layout = book, layout
        self.styles = {name: book.add_format(style) for name, style in STYLES.items()}

    def write(self, frame: pd.DataFrame, worth: Strip) -> None:
        front, stepped = self._sheet("Policy"), self._sheet("Steps")
        self._steps(stepped)
        checks = [self._curve(self._sheet("Curve"))]
        others = [laid for laid in self.layout.tables if laid.name != DISCOUNT_FACTORS]
        for count, laid in enumerate(others, start=1):
            title = laid.name if len(laid.name) <= 31 else f"Table {count}"
            checks.append((laid.name, self._table(self._sheet(title), laid)))
        if frame.attrs["lookups"]:
            self._lookups(self._sheet("Look-ups"), frame.attrs["lookups"])
        column = self.layout.strips.index(worth)
        values = xl_range_abs(_TOP, column, _TOP + len(frame) - 1, column)
        self._front(front, frame, f"SUM(Steps!{values})", checks)
        if ceded := [n for n, s in enumerate(self.layout.strips) if s.group == steps.CEDED]:
            values = xl_range_abs(_TOP, ceded[-1], _TOP + len(frame) - 1, ceded[-1])
            total = _shown(float(frame["recoverables"].to_numpy().sum()))
            self._put(front, 4, 0, "Recoverables", "result")
            formula = f"IF(ISNA({RESULT}),NA(),SUM(Steps!{values}))"
            self._formula(front, 4, 1, formula, total, "result")

    def _sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2 if name == "Policy" else 1)
        sheet.set_landscape()
        if name == "Steps":
            sheet.set_print_scale(60)
        else:
            sheet.fit_to_pages(1, 0)
        return sheet

    def _put(self, sheet: Any, row: int, column: int, value: Any, style: str = "plain") -> None:
        """Text stays text, whatever it starts with."""
        if isinstance(value, str | bool):
            text = str(value).lower() if isinstance(value, bool) else value
            sheet.write_string(row, column, text, self.styles[style])
        elif math.isnan(value):
            sheet.write_blank(row, column, None, self.styles[style])
        else:
            sheet.write_number(row, column, _shown(value), self.styles[style])

    def _formula(
        self, sheet: Any, row: int, column: int, text: str, value: Any, style: str = "plain"
    ) -> None:
        sheet.write_formula(row, column, f"={text}", self.styles[style], value)

    def _name(self, name: str, sheet: Any, cells: str) -> None:
        self.book.define_name(name, f"='{sheet.name}'!{cells}")

    def _front(
        self, sheet: Any, frame: pd.DataFrame, total: str, checks: list[tuple[str, str]]
    ) -> None:
        for column, width in enumerate((32, 22, 46, 22)):
            sheet.set_column(column, column, width)
        self._put(sheet, 0, 0, self.layout.subject.title, "title")
        notes = [_GUIDE, *frame.attrs["warnings"]]
        for row, note in enumerate(notes, start=5):
            sheet.merge_range(row, 0, row, 4, "", self.styles["note"])
            sheet.set_row(row, 15 * (len(note) // 135 + 1) + 2)
            self._put(sheet, row, 0, note, "note")
        top = row = len(notes) + 6
        for column, heading in enumerate(("Input", "Value", "  Range", "As valued", "Check")):
            self._put(sheet, row, column, heading, "heading" if column in (0, 2) else "column")
        for row, check in self._inputs(sheet, top + 1):
            self._formula(sheet, row, 4, check, True, "beside")
        self._put(sheet, row + 2, 0, "Other sheets", "heading")
        for last, (name, check) in enumerate(checks, start=row + 3):
            self._put(sheet, last, 0, name)
            self._formula(sheet, last, 4, check, True, "beside")
        cells = xl_range_abs(top + 1, 4, row + 2 + len(checks), 4)
        sound = f"COUNTIF({cells},TRUE)=COUNTA({cells})-1"
        self._put(sheet, row + 2, 4, "Check", "column")
        bel = frame.attrs["figures"]["bel"]
        bel = _shown(math.nan if bel is None else bel)
        self._put(sheet, 2, 0, "Best estimate", "result")
        self._formula(sheet, 2, 1, f"IF({sound},{total},NA())", bel, "result")
        self._name(RESULT, sheet, "$B$3")
        complaint = "  An input is fixed, or out of range: see the checks."
        self._formula(sheet, 2, 2, f'IF({sound},"","{complaint}")', "")
        self._put(sheet, 3, 0, "As the engine valued it", "quiet")
        self._put(sheet, 3, 1, bel if isinstance(bel, float) else "not a number", "amount")

    def _inputs(self, sheet: Any, row: int) -> Iterator[tuple[int, str]]:
        """Write each input, and yield its row with the formula that checks it."""
        layout = self.layout
        rows = itertools.count(row)

        def line(name: str, about: str) -> int:
            row = next(rows)
            self._put(sheet, row, 0, name)
            self._put(sheet, row, 2, f"  {about}", "quiet")
            self._name(name, sheet, xl_rowcol_to_cell(row, 1, True, True))
            return row

        def fixed(name: str, value: Any, about: str) -> tuple[int, str]:
            row = line(name, about)
            self._put(sheet, row, 1, value, "fixed")
            self._put(sheet, row, 3, value, "beside")
            return row, f"EXACT({name},{xl_rowcol_to_cell(row, 3)})"

        for place, live in layout.inputs.live.items():
            name = layout.given[place]
            about, check = _range(name, live)
            row = line(name, about)
            self._put(sheet, row, 1, live.given.value, "live")
            self._put(sheet, row, 3, live.given.value, "beside")
            yield row, check
        for given in layout.inputs.given:
            if given.place not in layout.inputs.live:
                yield fixed(layout.given[given.place], given.value, "fixed")
        for name, value, formula in layout.prepared:
            if formula is None:
                yield fixed(name, value, "fixed: worked out before the first step")
            else:
                row = line(name, "worked out from the inputs")
                self._formula(sheet, row, 1, formula, _shown(value))
                self._put(sheet, row, 3, value, "beside")
                yield row, f"{name}={formula}"

    def _steps(self, sheet: Any) -> None:
        strips = self.layout.strips
        columns = {strip.name: column for column, strip in enumerate(strips)}
        self._put(sheet, 0, 0, self.layout.subject.title, "title")
        groups = list(dict.fromkeys(strip.group for strip in strips))
        for column, strip in enumerate(strips):
            opens = not column or strips[column - 1].group != strip.group
            band = f"group{groups.index(strip.group) % 2}"
            self._put(sheet, 1, column, strip.group if opens else math.nan, band)
            self._put(sheet, 2, column, strip.name.replace("_", " "), "column")
            # The row has no $, so the name follows the row that it is used in.
            self._name(strip.name, sheet, f"${xl_col_to_name(column)}1")
            style = _style(strip)
            finite = np.abs(strip.values[np.isfinite(strip.values)]).max(initial=0)
            width = max(12, len(f"{min(finite, 1e15):,.6f}") - 3 * (style == "amount"))
            sheet.set_column(column, column, 9 if strip.group == steps.TIME else width + 1)
            for row, value in enumerate(strip.values.tolist(), start=_TOP):
                formula = strip.first if row == _TOP and strip.first else strip.formula
                if formula is None:
                    self._put(sheet, row, column, value, style)
                    continue
                if strip.carries and row > _TOP:
                    formula = formula.format(xl_rowcol_to_cell(row - 1, columns[strip.carries]))
                self._formula(sheet, row, column, formula, _shown(value, strip.node.truth), style)
        sheet.set_row(2, 48)
        sheet.freeze_panes(_TOP, 1)
        sheet.repeat_rows(1, 2)
        sheet.repeat_columns(0)

    def _curve(self, sheet: Any) -> tuple[str, str]:
        subject, factors = self.layout.subject, self.layout.traced.curve.values
        live = self.layout.inputs.curve_is_live
        self._put(sheet, 0, 0, "Curve, shocked" if subject.shock.curve else "Curve", "title")
        how = "Yearly spot rates. Discount factors are log-linear between whole years."
        self._put(sheet, 1, 0, how, "quiet")
        sheet.set_column(0, 2, 16)
        for column, heading in enumerate(("year", "spot", "discount factor")):
            self._put(sheet, 2, column, heading, "column")
        spots = subject.curve.spot(np.arange(1.0, len(factors)))
        self._put(sheet, _TOP, 0, 0.0)
        self._put(sheet, _TOP, 2, 1.0, "rate")
        for year, spot in enumerate(spots.tolist(), start=1):
            row = _TOP + year
            self._put(sheet, row, 0, float(year))
            self._put(sheet, row, 1, spot, "live" if live else "fixed")
            self._formula(sheet, row, 2, f"1/(1+B{row + 1})^A{row + 1}", factors[year], "rate")
        sheet.freeze_panes(_TOP, 0)
        self._name(DISCOUNT_FACTORS, sheet, xl_range_abs(_TOP, 2, _TOP + len(spots), 2))
        cells = f"Curve!{xl_range_abs(_TOP + 1, 1, _TOP + len(spots), 1)}"
        sensible = f"AND(COUNT({cells})={len(spots)},MIN({cells})>-0.5,MAX({cells})<1)"
        return "curve", sensible if live else _unchanged(cells, spots)

    def _lookups(self, sheet: Any, records: list[dict[str, Any]]) -> None:
        self._put(sheet, 0, 0, "Where the looked-up values came from", "title")
        about = "A record only. The formulas read the same values from the other sheets."
        self._put(sheet, 1, 0, about, "quiet")
        for column, name in enumerate(records[0]):
            self._put(sheet, 2, column, name.replace("_", " "), "heading")
            cells = [record[name] for record in records]
            sheet.set_column(column, column, max(len(str(x)[:70]) for x in [name, *cells]) + 2)
            for row, cell in enumerate(cells, start=_TOP):
                self._put(sheet, row, column, cell)

    def _table(self, sheet: Any, laid: Laid) -> str:
        """A list by policy year shows its inputs. Any other table is fixed."""
        places = self.layout.places_in(laid.table)
        self._put(sheet, 0, 0, laid.name, "title")
        about = "Change it on the sheet Policy." if places else "Fixed."
        self._put(sheet, 1, 0, f"Positions count from 0. {about}", "quiet")
        sheet.set_column(0, laid.cells.shape[1], 12)
        for column, heading in enumerate(["position", *laid.headings]):
            self._put(sheet, 2, column, heading, "column")
        same = []
        for at, values in enumerate(laid.cells.tolist()):
            row, formula = _TOP + at, self.layout.following(places[at]) if places else None
            self._put(sheet, row, 0, float(at))
            for column, value in enumerate(values, start=1):
                if formula or math.isnan(value):
                    style = "plain" if formula else "fixed"
                    self._formula(sheet, row, column, formula or "NA()", _shown(value), style)
                else:
                    self._put(sheet, row, column, value, "fixed")
            same.append(formula or number(values[0]).text)
        sheet.freeze_panes(_TOP, 1)
        self._name(
            laid.name, sheet, xl_range_abs(_TOP, 1, _TOP + len(same) - 1, len(laid.headings))
        )
        if places:
            return f"ABS(SUM({laid.name})-({'+'.join(same)}))<=1E-12*SUMPRODUCT(ABS({laid.name}))"
        return _unchanged(laid.name, laid.cells)


def _unchanged(cells: str, values: Any) -> str:
    """By their sum, which leaves out the cells that hold no finite number."""
    finite = values[np.abs(values) < HUGE]
    total, slack = number(finite.sum()).within(ATOM), number(1e-12 * np.abs(finite).sum()).text
    within = f'{cells},">-1E+299",{cells},"<1E+299"'
    return f"ABS(SUMIFS({cells},{within})-{total})<={slack}"


def _range(name: str, live: Live) -> tuple[str, str]:
    """The values that an input may take, in words and as a formula."""
    if live.among:
        about = "one of " + ", ".join(f"{value:g}" for value in live.among)
        tests = [f"OR({','.join(f'{name}={number(value).text}' for value in live.among)})"]
    else:
        low, high = (f"{x:,.0f}" if abs(x) >= 1e4 else f"{x:.4g}" for x in (live.low, live.high))
        about = f"{low} or more" if live.high >= 1e12 else f"from {low} to {high}"
        tests = [f"{name}>={number(live.low).text}", f"{name}<={number(live.high).text}"]
    if live.whole:
        about, tests = f"a whole number, {about}", [*tests, f"{name}=INT({name})"]
    blank = math.isnan(live.given.value)
    otherwise = f"ISBLANK({name})" if blank else "FALSE"
    return about + ", or blank" * blank, f"IF(ISNUMBER({name}),AND({','.join(tests)}),{otherwise})"


def _style(strip: Strip) -> str:
    values = strip.values[np.isfinite(strip.values)]
    if strip.node.truth or (strip.group in (steps.TIME, WORKINGS) and not (values % 1).any()):
        return "plain"
    money = strip.group in _SHOWN_AS_AMOUNTS or strip.name.startswith("net_")
    return "amount" if money or np.abs(values).max(initial=0) >= 100 else "rate"
