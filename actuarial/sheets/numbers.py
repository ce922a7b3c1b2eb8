"""Numbers as people write them: 1,234.5, 1.234,5, 1 234, 3%, (12), 12-, EUR 5."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow

from actuarial.sheets.cells import (
    Column,
    distinct,
    filled,
    holds_any,
    is_text,
    only_text,
    written,
)
from actuarial.sheets.xlsx_checks import NOT_CALCULATED
from actuarial.values import FloatArray

MARKS = (".", ",")
_CURRENCY = r"(?:[€$£¥]|EUR|USD|GBP|CHF)"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+\u2212\u2013])?\s*(?:{_CURRENCY}\s*(?P<inner>[-\u2212])?)?"
    r"(?P<digits>[0-9.,](?:[0-9.,'\u2019\s]*[0-9.,])?)(?:[eE](?P<power>[-+]?[0-9]{1,4}))?"
    rf"\s*(?:(?P<unit>[%‰])|{_CURRENCY})?(?P<after>-)?(?(open)\))"
)
_DIGITS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}'\u2019\s])(?:[0-9]{{2,3}}(?P=gap))*[0-9]{{3}})"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?"
    )
    for mark, other in (MARKS, MARKS[::-1])
}
_EITHER_WAY = r"-?[1-9][0-9]{0,2}[.,][0-9]{3}"
_POWERS = {None: 0, "%": -2, "‰": -3}


def _read(text: str, mark: str) -> float:
    dressed = _DRESSED.fullmatch(text) if len(text) < 400 else None
    digits = dressed and _DIGITS[mark].fullmatch(dressed["digits"])
    if not dressed or not digits or not (digits[1] or digits["fraction"]):
        return np.nan
    signs = [sign for sign in dressed.group("open", "sign", "inner", "after") if sign]
    if len(signs) > 1:
        return np.nan
    whole = digits[1].replace(digits["gap"], "") if digits["gap"] else digits[1]
    # Moving the exponent, not dividing, makes 2.7% the same float as 0.027.
    power = int(dressed["power"] or 0) + _POWERS[dressed["unit"]]
    value = float(f"{whole or 0}.{digits['fraction'] or 0}e{power}")
    return -value if signs and signs != ["+"] else value


def readings(text: str) -> dict[str, float]:
    """What `text` means under each decimal mark that it can be read with."""
    return {mark: value for mark in MARKS if not np.isnan(value := _read(text, mark))}


def is_number(cell: object) -> bool:
    return bool(readings(cell.strip())) if isinstance(cell, str) else isinstance(cell, int | float)


def parse_number(text: str, mark: str | None) -> float:
    """NaN if `text` is no number, or if it needs a decimal mark and none is known."""
    if mark:
        return _read(text, mark)
    values = set(readings(text).values())
    return values.pop() if len(values) == 1 else np.nan


def decimal_mark(column: Column) -> str | None:
    """The mark that the column's own cells prove, if it is a column of numbers."""
    if not has_marks(column):
        return None
    texts = only_text(column)
    sample = texts.iloc[:40].tolist()
    if 2 * sum(map(is_number, sample)) <= len(sample):
        return None
    if mark := _most_telling(set(sample)):
        return mark
    marked = texts[texts.str.contains("[.,]")]
    return _most_telling(marked[~marked.str.fullmatch(_EITHER_WAY)].unique()[:200])


def _most_telling(texts: Iterable[str]) -> str | None:
    votes = [mark for text in texts if len(marks := readings(text)) == 1 for mark in marks]
    return max(MARKS, key=votes.count) if votes else None


def has_marks(column: Column, marks: str = ".,") -> bool:
    if column.dtype.kind in "iuf":
        return False
    return holds_any(column if is_text(column) else only_text(column), marks)


def _plain_floats(texts: Column) -> FloatArray:
    """Correctly rounded, at the speed of the library. Raises ValueError unless all are plain."""
    return np.array(pyarrow.array(texts).cast(pyarrow.float64()).to_numpy())


def _parse_texts(texts: Column, mark: str | None) -> FloatArray:
    try:
        if mark == "." or not has_marks(texts, "."):
            return _plain_floats(texts.str.replace(",", ".") if mark == "," else texts)
    except ValueError:
        pass
    codes, different = distinct(texts)
    return np.array([parse_number(text, mark) for text in different], dtype=np.float64)[codes]


def parse_numbers(column: Column, mark: str | None) -> FloatArray:
    """A new array, with NaN for each cell that is blank or no number."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufb":
        return np.array(column.array, dtype=np.float64)
    if column.dtype.kind in "iufb":
        return column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    if (text := written(column)).all() and is_text(column):
        return _parse_texts(column, mark)
    values = np.full(len(column), np.nan)
    if text.any():
        values[text] = _parse_texts(only_text(column), mark)
    if column.dtype == object:
        rest = filled(column) & ~text
        values[rest] = [_as_float(cell) for cell in column[rest]]
    return values


def all_sound(values: FloatArray, low: float, high: float, whole: bool) -> bool:
    """The usual case, in few passes: no blank, and every number finite and in range."""
    least, most = values.min(initial=np.inf), values.max(initial=-np.inf)
    inside = bool(low <= least <= most <= high and np.isfinite([least, most]).all())
    return inside and not (whole and (values != np.floor(values)).any())


def _as_float(cell: object) -> float:
    try:
        return float(cell) if isinstance(cell, int | float | np.integer | np.floating) else np.nan
    except OverflowError:
        return np.inf


def why_not_a_number(text: str, mark: str | None, required: bool) -> str:
    """The rest of a sentence that starts with the cell."""
    meanings = readings(text)
    if len(set(meanings.values())) > 1:
        return (
            f"may be {meanings['.']:.15g} or {meanings[',']:.15g}, and the rest of the file does "
            'not settle which. Set decimal = "." or decimal = ",".'
        )
    if meanings and np.isfinite(list(meanings.values())).all():
        return (
            f'does not fit the decimal mark "{mark}" that this column is read with. '
            "Write its numbers one way, or set decimal."
        )
    if text == NOT_CALCULATED:
        return "is a formula saved without its result. Open the workbook, and save it again."
    if not required and text.casefold() in ("na", "n/a", "nan", "null", "none", "-", "."):
        return "is not a number. Where there is no value, leave the cell empty."
    return "is not a number."
