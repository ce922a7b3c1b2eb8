"""Columns of cells, whatever they came from.

A tidy column holds stripped text with "" for blanks, or numbers, booleans or timestamps with
missing values for blanks, or, as objects, a mixture of these with "" for blanks.
"""

import datetime
import decimal
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd
import pyarrow
from numpy.typing import NDArray

from actuarial.errors import printable
from actuarial.values import BoolArray, IntArray

Column: TypeAlias = "pd.Series[Any]"
# pandas 3 calls it "str", which in pandas 2 means objects.
TEXT = pd.StringDtype("pyarrow", na_value=np.nan)

# A spreadsheet runs text that starts like this, unless an apostrophe comes first.
FORMULA_START = r"'*[-=+@\s]"
_HARD_SPACE = "\xa0"  # looks like a space, and would make two issuers of one


@attrs.frozen(kw_only=True, eq=False)
class Cells:
    """The table found in a file.

    Attributes
    ----------
    rows : array
        The number of each row of data, as the user's editor shows it.
    point_is_usual : bool
        Whether the format implies that the point in 1.234 is a decimal mark.
    typed : bool
        Whether the format states each column's type, as Parquet and DataFrames do.
    titles : tuple
        The rows above the header, as text, each as wide as the header or wider.
    """

    name: str
    headers: list[object]
    columns: list[Column]
    rows: IntArray
    warnings: tuple[str, ...] = ()
    point_is_usual: bool = False
    typed: bool = False
    titles: tuple[tuple[str, ...], ...] = ()

    def take(self, rows: slice | BoolArray) -> "Cells":
        columns = [column.iloc[rows] for column in self.columns]
        return attrs.evolve(self, columns=columns, rows=self.rows[rows])


def cell_text(cell: object) -> str:
    """A cell as the user sees it: 7.0 is "7", and a blank is ""."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell)


def quoted(cell: object) -> str:
    """A cell for a message: in quotes, short, and on one line."""
    text = printable(cell_text(cell)[:61])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def guarded(cell: object) -> object:
    """The cell as it must be written to CSV for a spreadsheet not to run it."""
    if not isinstance(cell, str):
        return cell
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")  # a bare return is written unquoted
    return f"'{cell}" if re.match(FORMULA_START, cell) else cell


def is_text(column: Column) -> bool:
    return isinstance(column.dtype, pd.StringDtype)


def _arrow(texts: Column) -> Any:
    return pyarrow.chunked_array(pyarrow.array(texts, pyarrow.large_string()))


def _pieces(texts: Column) -> Iterator[tuple[IntArray, memoryview]]:
    """Each piece of a text column as Arrow holds it: where its cells start, and their UTF-8."""
    for piece in _arrow(texts).chunks:
        if len(piece):
            _, offsets, data = piece.buffers()
            starts = np.frombuffer(offsets, np.int64, len(piece) + 1, 8 * piece.offset)
            yield starts, memoryview(data or b"")[starts[0] : starts[-1]]


def holds_any(texts: Column, signs: str) -> bool:
    """Whether any cell of a text column has any of the characters in `signs`."""
    pieces = (data.tobytes() for _, data in _pieces(texts))
    return any(sign.encode() in data for data in pieces for sign in signs)


def from_arrow_text(texts: Any) -> Column:
    return pd.Series(pd.array(texts, dtype=TEXT), copy=False)


def cells_where(columns: Mapping[str, Column], mask: BoolArray) -> dict[str, Column]:
    """Arrow sifts text piece by piece. Through pandas it would first join each whole column."""
    chosen = pyarrow.array(mask)
    return {
        name: from_arrow_text(_arrow(x).filter(chosen).combine_chunks()) if is_text(x) else x[mask]
        for name, x in columns.items()
    }


def tidy(column: Column) -> Column:
    """`column` in one of the forms that this module describes."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufb":
        return column
    if column.dtype == TEXT and not column.hasnans:
        return column.str.strip()
    if isinstance(column.dtype, pd.CategoricalDtype) and is_text(pd.Series(column.cat.categories)):
        column = column.astype(TEXT)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "string":
        return column.astype(TEXT).fillna("").str.strip()
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return column.dt.tz_localize(None)
    if column.dtype.kind in "iufb" or pd.api.types.is_datetime64_dtype(column):
        return column
    cells = column.to_numpy(dtype=object, copy=True)
    blank = pd.isna(cells)
    if kind == "floating":
        return pd.Series(np.where(blank, np.nan, cells).astype(np.float64))
    cells[blank] = ""
    return pd.Series([_plain(cell) for cell in cells], dtype=object)


def _plain(cell: object) -> object:
    if isinstance(cell, bool | np.bool_):  # as text, or it would pass for the number 1
        return str(cell)
    if isinstance(cell, int | float | datetime.date | np.number):
        return cell
    if isinstance(cell, decimal.Decimal):
        return float(cell)
    return cell_text(cell)


def filled(column: Column) -> BoolArray:
    if is_text(column):
        pieces = (starts[1:] > starts[:-1] for starts, _ in _pieces(column))
        return np.concatenate([np.zeros(0, dtype=bool), *pieces])
    if column.dtype == object:
        return np.array(np.asarray(column) != "", dtype=bool)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub":
        return np.ones(len(column), dtype=bool)
    return column.notna().to_numpy(dtype=bool, copy=True)


def written(column: Column) -> BoolArray:
    """Which cells hold text, as against numbers, dates or nothing."""
    if column.dtype == object:
        return np.array([isinstance(cell, str) and cell != "" for cell in column], dtype=bool)
    return filled(column) if is_text(column) else np.zeros(len(column), dtype=bool)


def only_text(column: Column) -> Column:
    """The cells that hold text."""
    text = written(column)
    return column if is_text(column) and text.all() else column[text].astype(TEXT)


def distinct(column: Column) -> tuple[IntArray, list[str]]:
    """Each different cell as text, and which of them each row holds."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    texts = cells.tolist() if is_text(column) else [cell_text(cell) for cell in cells]
    return codes.astype(np.int64), texts


def as_text(column: Column) -> NDArray[Any]:
    """A new array of `str` objects."""
    if is_text(column):
        if holds_any(column, _HARD_SPACE):
            column = column.str.replace(_HARD_SPACE, " ")
        return column.to_numpy(dtype=object, copy=True)
    if column.dtype.kind == "f" and (column.abs() < 2**53).all() and not (column % 1).any():
        column = column.astype(np.int64)
    if column.dtype.kind in "iu" and not column.hasnans:
        return np.array(list(map(str, column.tolist())), dtype=object)
    codes, texts = distinct(column)
    return np.array(texts, dtype=object)[codes]
