"""Text tables: separated by commas, semicolons, tabs or bars, or aligned with spaces."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow

from actuarial.errors import InputError
from actuarial.sheets.cells import FORMULA_START, Cells, Column, from_arrow_text, holds_any, is_text
from actuarial.sheets.layout import (
    HEADER_WITHIN,
    Row,
    find_table,
    is_blank,
    known_names,
    without_blank_rows,
)

_SEPARATORS = "\t;|, "  # on a tie the first wins: a comma may be a decimal mark
_LARGE_BYTES = 2**16


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def split_rows(name: str, data: bytes, separator: str, first: int = 1) -> list[Row]:
    """Every record, with the number of the line it starts on."""
    lines = io.StringIO(data.decode()).readlines()
    reader = _reader(lines, separator, strict=True)
    rows: list[Row] = []
    while (at := reader.line_num) < len(lines):
        try:
            cells = next(reader)
        except csv.Error:
            # Text after a closing quote does no harm. An open quote would swallow rows.
            line = lines[at]
            if (
                reader.line_num > at + 1
                or line.count('"') % 2
                or len(line) > csv.field_size_limit()
            ):
                raise InputError(
                    f"{name}, row {first + at}: a quote is not closed, or a cell is far too long. "
                    "Inside a quoted cell, write each quote twice."
                ) from None
            cells = next(_reader([line], separator))
        rows.append((first + at, cells))
    return rows


def _fit(lines: list[str], separator: str, expect: Collection[str]) -> tuple[int, int]:
    """How well a separator fits: expected names in a row, then the longest run of like rows."""
    rows = [cells for line in lines if not is_blank(cells := next(_reader([line], separator)))]
    if separator == " ":
        rows = [cells if not re.search("[;|]|, ", " ".join(cells)) else [] for cells in rows]
    runs = [len(list(run)) for width, run in itertools.groupby(map(len, rows)) if width > 1]
    names = max((known_names(cells, expect) for cells in rows), default=0)
    # Spaces also part the words of a title, so names count only above a run of rows.
    counts = names > 1 and (separator != " " or max(runs) > len(rows) / 2)
    return (names if counts else 0), max(runs, default=0)


def find_separator(data: bytes, expect: Collection[str]) -> str:
    top = itertools.islice(io.BytesIO(data), HEADER_WITHIN)
    lines = [line[:100_000].decode(errors="ignore") for line in top if line.strip()]
    marks = [mark for mark in _SEPARATORS if any(mark in line for line in lines)]
    fits = {mark: _fit(lines, mark, expect) for mark in marks}
    best = max(fits, key=lambda mark: fits[mark], default=",")
    alone = any(best not in line and known_names([line], expect) for line in lines[:1])
    if best in fits and not fits[best][0] and (alone or (best == " " and fits[best][1] < 2)):
        return "\t"  # one column, whose commas and spaces are part of its cells
    return best


def _edges(data: bytes) -> tuple[int, int] | None:
    """Where the middle of a large file starts and ends, between records."""
    if len(data) < _LARGE_BYTES:
        return None
    start, stop = 0, len(data)
    for _ in range(HEADER_WITHIN + 10):  # titles and notes are looked for in these lines
        start = data.find(b"\n", start) + 1 or len(data)
        stop = max(data.rfind(b"\n", 0, stop), 0)
    if start > stop or data.count(b'"', 0, start) % 2 or data.count(b'"', stop) % 2:
        return None
    return start, stop + 1


def _split_columns(
    data: bytes, edges: tuple[int, int], separator: str, width: int, lines: int
) -> list[Column] | None:
    """The text between the `edges` at Arrow's speed, without copying it.

    It is None unless each of the `lines` there is one record of `width` cells.
    """
    from pyarrow import csv as arrow_csv

    quotes = data.find(b'"', *edges) >= 0
    if quotes and (data.count(b'"', *edges) % 2 or data.count(f'{separator} "'.encode(), *edges)):
        return None
    names = [str(i) for i in range(width)]
    try:
        table = arrow_csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(data)[slice(*edges)]),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=quotes
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.large_string())),
        )
    except ValueError:
        return None
    if table.shape != (lines, width):
        return None
    return [from_arrow_text(column) for column in table.columns]


def _read_large(
    name: str, data: bytes, separator: str, table_in: Callable[[list[Row]], Cells], first: int
) -> Cells | None:
    """The ends row by row and the middle in bulk, or None if the middle is irregular."""
    if separator == " " or not (edges := _edges(data)):
        return None
    start, stop = edges
    begin = first + data.count(b"\n", 0, start)
    end = begin + data.count(b"\n", start, stop)
    try:
        top = split_rows(name, data[:start], separator, first)
        ends = table_in(top + split_rows(name, data[stop:], separator, end))
    except InputError:
        return None  # reading it all finds the faults in the middle too
    cut = int(np.searchsorted(ends.rows, begin))
    if not 0 < cut < len(ends.rows):
        return None
    middle = _split_columns(data, edges, separator, len(ends.headers), end - begin)
    if middle is None:
        return None
    if not data.isascii() or any(data.find(space, start, stop) >= 0 for space in (b" ", b"\t")):
        middle = [column.str.strip() for column in middle]
    columns = [
        pd.concat([edge.iloc[:cut], inner, edge.iloc[cut:]], ignore_index=True)
        for edge, inner in zip(ends.columns, middle, strict=True)
    ]
    rows = np.concatenate([ends.rows[:cut], np.arange(begin, end), ends.rows[cut:]])
    return without_blank_rows(attrs.evolve(ends, columns=columns, rows=rows))


def _unguarded(column: Column) -> Column:
    """Without the marks that keep a cell as text in a spreadsheet: '=1+1 and ="007"."""
    if not is_text(column) or not holds_any(column, "'="):
        return column
    column = column.str.replace(r'^="([^"]*)"$', r"\1", regex=True)
    return column.str.replace(f"^'({FORMULA_START})", r"\1", regex=True)


def read_records(
    name: str, data: bytes, separator: str, table_in: Callable[[list[Row]], Cells], first: int
) -> Cells:
    """The table that `table_in` finds in the rows of UTF-8 text, which starts on line `first`."""
    records = _read_large(name, data, separator, table_in, first)
    if records is None:
        records = table_in(split_rows(name, data, separator, first))
    if b"'" in data or b"=" in data:
        records = attrs.evolve(records, columns=[_unguarded(column) for column in records.columns])
    return attrs.evolve(records, point_is_usual=separator == ",")


def read_delimited(name: str, data: bytes, separator: str | None, expect: Collection[str]) -> Cells:
    if re.match(rb"\s*<[?!a-zA-Z]|\s*\[?\s*\{\s*\"|%PDF", data[:200]):
        raise InputError(
            f"{name} is a web page, XML, JSON or PDF, not a table. Give CSV, xlsx or Parquet."
        )
    table_in = partial(find_table, name, expect=expect)
    if told := re.match(rb'"?sep=([\t,;|:])"?[,;]*\n', data):  # Excel's hint
        return read_records(name, data[told.end() :], separator or told[1].decode(), table_in, 2)
    return read_records(name, data, separator or find_separator(data, expect), table_in, 1)
