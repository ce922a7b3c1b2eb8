"""Text tables: separated by commas, semicolons, tabs or bars, or aligned with spaces."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterator

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.sheets.bulk import split_columns
from actuarial.sheets.cells import FORMULA_START, Cells, Column, is_text
from actuarial.sheets.layout import (
    HEADER_WITHIN,
    Row,
    find_table,
    is_blank,
    known_names,
    under_header,
    without_blank_rows,
)

_SEPARATORS = "\t;|, "  # on a tie the first wins: a comma may be a decimal mark
_EDGE_BYTES = 2**15  # at each end of a large file, where titles and notes are looked for


def _records(text: str, separator: str, first: int, strict: bool) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^[ \t]+|(?<![ \t])[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    number = first
    try:
        for cells in reader:
            yield number, cells
            number = first + reader.line_num
    except csv.Error:
        if strict:
            raise InputError(
                f"row {number}: a quote is not closed, or text follows it. Inside a quoted cell, "
                "write each quote twice."
            ) from None


def split_rows(name: str, data: bytes, separator: str, first: int = 1) -> list[Row]:
    """Every record with the number of the line it starts on."""
    text = data.decode()
    if separator != " ":  # padding after a closing quote is harmless
        text = re.sub(f'" +(?={re.escape(separator)}|\n|$)', '"', text)
    try:
        return list(_records(text, separator, first, strict=True))
    except InputError as error:
        raise InputError(f"{name}, {error}") from None


def _fit(text: str, separator: str, expect: Collection[str]) -> tuple[int, int]:
    """How well a separator fits: expected names in a row, then the longest run of like rows."""
    records = (cells for _, cells in _records(text, separator, 1, strict=False))
    rows = [cells for cells in itertools.islice(records, HEADER_WITHIN) if not is_blank(cells)]
    if separator == " ":
        rows = [cells if not re.search("[;|]|, ", " ".join(cells)) else [] for cells in rows]
    runs = [len(list(run)) for width, run in itertools.groupby(map(len, rows)) if width > 1]
    names = max((known_names(cells, expect) for cells in rows), default=0)
    return (names if names > 1 else 0), max(runs, default=0)


def find_separator(data: bytes, expect: Collection[str]) -> str:
    text = data[: 4 * _EDGE_BYTES].decode(errors="ignore")
    lines = [line for line in text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN] if line.strip()]
    fits = {mark: _fit(text, mark, expect) for mark in _SEPARATORS if mark in text}
    best = max(fits, key=lambda mark: fits[mark], default=",")
    alone = any(best not in line and known_names([line], expect) for line in lines[:1])
    if best in fits and not fits[best][0] and (alone or (best == " " and fits[best][1] < 2)):
        return "\t"  # one column, whose commas and spaces are part of its cells
    return best


def _edges(data: bytes) -> tuple[int, int] | None:
    """Where the middle of a large file starts and ends, between records."""
    start = data.find(b"\n", _EDGE_BYTES) + 1
    stop = data.rfind(b"\n", 0, max(len(data) - _EDGE_BYTES, 0)) + 1
    if not 0 < start < stop or data.count(b'"', 0, start) % 2 or data.count(b'"', stop) % 2:
        return None
    enough = min(data.count(b"\n", 0, start), data.count(b"\n", stop)) > 20
    return (start, stop) if enough else None


def _table(name: str, rows: list[Row], expect: Collection[str], header: list[str] | None) -> Cells:
    return find_table(name, rows, expect) if header is None else under_header(name, header, rows)


def _read_large(
    name: str,
    data: bytes,
    separator: str,
    expect: Collection[str],
    header: list[str] | None,
    first: int,
) -> Cells | None:
    """The ends row by row and the middle in bulk, or None if the middle is irregular."""
    if separator == " " or not (edges := _edges(data)):
        return None
    start, stop = edges
    begin = first + data.count(b"\n", 0, start)
    end = begin + data.count(b"\n", start, stop)
    try:
        top = split_rows(name, data[:start], separator, first)
        ends = _table(name, top + split_rows(name, data[stop:], separator, end), expect, header)
    except InputError:
        return None  # reading it all finds the faults in the middle too
    cut = int(np.searchsorted(ends.rows, begin))
    if not 0 < cut < len(ends.rows):
        return None
    middle = split_columns(data[start:stop], separator, len(ends.headers), end - begin)
    if middle is None:
        return None
    columns = [
        pd.concat([edge.iloc[:cut], inner.str.strip(), edge.iloc[cut:]], ignore_index=True)
        for edge, inner in zip(ends.columns, middle, strict=True)
    ]
    rows = np.concatenate([ends.rows[:cut], np.arange(begin, end), ends.rows[cut:]])
    return without_blank_rows(attrs.evolve(ends, columns=columns, rows=rows))


def _unguarded(column: Column) -> Column:
    """Without the marks that keep a cell as text in a spreadsheet: '=1+1 and ="007"."""
    if not is_text(column) or not (column.str.startswith("'") | column.str.startswith("=")).any():
        return column
    column = column.str.replace(r'^="([^"]*)"$', r"\1", regex=True)
    return column.str.replace(f"^'({FORMULA_START})", r"\1", regex=True)


def read_records(
    name: str,
    data: bytes,
    separator: str,
    expect: Collection[str] = (),
    header: list[str] | None = None,
    first: int = 1,
) -> Cells:
    """The table in UTF-8 text that starts on line `first`. Given a `header`, all of it is data."""
    found = _read_large(name, data, separator, expect, header, first) or _table(
        name, split_rows(name, data, separator, first), expect, header
    )
    if b"'" in data or b"=" in data:
        found = attrs.evolve(found, columns=[_unguarded(column) for column in found.columns])
    return attrs.evolve(found, usual_decimal="." if separator == "," else None)


def read_delimited(name: str, data: bytes, separator: str | None, expect: Collection[str]) -> Cells:
    if re.match(rb"\s*<[?!a-zA-Z]|\s*\[?\s*\{\s*\"|%PDF", data[:200]):
        raise InputError(
            f"{name} is a web page, XML, JSON or PDF, not a table. Give CSV, xlsx or Parquet."
        )
    if told := re.match(rb'"?sep=([\t,;|:])"?[,;]*\n', data):  # Excel's hint
        return read_records(
            name, data[told.end() :], separator or told[1].decode(), expect, first=2
        )
    return read_records(name, data, separator or find_separator(data, expect), expect)
