"""Finds the table in a grid of cells: the header under titles, and the data above notes."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import FAULTS_IN_FULL, InputError
from actuarial.sheets.cells import (
    Cells,
    cell_text,
    filled,
    holds_any,
    only_text,
    quoted,
    tidy,
    written,
)
from actuarial.sheets.names import key
from actuarial.sheets.numbers import is_number

Row: TypeAlias = tuple[int, Sequence[Any]]  # its number in the user's editor, and its cells

HEADER_WITHIN = 100  # rows from the top
_TOTAL = (
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|total[ei]|totaal|sum|somma|summe|gesamt)"
    r"(?:\s*:|\s+[^\n]*)?"
)
_REMARK = re.compile(r"[#*(©]|//|[^\W\d][\w ]*:(\s|$)")


def is_blank(cells: Sequence[Any]) -> bool:
    return not any(map(cell_text, cells))


def _texts(cells: Sequence[Any]) -> list[str]:
    return [text for text in map(cell_text, cells) if text]


def _extent(cells: Sequence[Any]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell_text(cell)), default=0)


def known_names(cells: Sequence[Any], expect: Collection[str]) -> int:
    """How many of the keys in `expect` are among the cells."""
    numbered = any(name[0].isdigit() for name in expect)
    words = (cell for cell in cells[:200] if numbered or re.match(r"\W*[^\W\d]", str(cell)))
    return len(set(map(key, words)).intersection(expect)) if expect else 0


def find_header(rows: Sequence[Row], expect: Collection[str]) -> int:
    """The first row with the most expected names, or else the first as wide as the data."""
    top = [cells for _, cells in rows[:HEADER_WITHIN]]
    counts = [len(_texts(cells)) for cells in top]
    extents = [_extent(cells) for cells in top]
    wide = [i for i, count in enumerate(counts) if count > 1] or range(len(top))
    tally = Counter(extents[i] for i in wide)
    usual = max(tally, key=lambda extent: (tally[extent], extent))
    fullest = max(counts[i] for i in wide if extents[i] == usual)
    length = max(len(top[i]) for i in wide if extents[i] == usual)
    fitting = [i for i in wide if extents[i] >= usual and 2 * counts[i] > fullest]
    # A title with separators in it may be wider than the table.
    first = next(i for i in fitting if extents[i] <= length or any(map(is_number, top[i + 1])))
    matches = [known_names(cells, expect) for cells in top]
    best = max(range(len(top)), key=lambda i: (matches[i], counts[i] > 1, -i))
    # One match may be a word in a title, or a value such as "equity" in the data.
    if matches[best] > 1 or (matches[best] and 2 * counts[best] >= fullest):
        numeric = sum(map(is_number, top[best]))
        if best <= first or not numeric or matches[best] > matches[first] + 1:
            return best
    return first


def _is_note(row: Row, above: Row, model: Sequence[Any]) -> bool:
    """Whether a last row is prose. `model` is the first row of data."""
    texts, usual = _texts(row[1]), _texts(model)
    if re.fullmatch(r"[-=_*~]{3,}", "".join(texts)):
        return True
    if _REMARK.match(texts[0]) and not _REMARK.match(usual[0]) and not is_number(texts[0]):
        return len(texts) < max(len(usual), 3) or not any(map(is_number, texts[1:]))
    apart = row[0] > above[0] + 1
    prose = re.search(r"[^\W\d]\S*\s+\S", texts[0]) is not None
    if any(map(is_number, texts)) or not (prose or apart):
        return False
    return any(map(is_number, usual)) or (len(texts) == 1 and len(usual) > 1)


def _is_total(cells: Sequence[Any]) -> bool:
    label, *rest = _texts(cells)
    return re.fullmatch(_TOTAL, label, re.IGNORECASE) is not None and all(map(is_number, rest))


def _cut_footer(name: str, rows: list[Row]) -> list[str]:
    """Remove the notes and the total under the data, and say so."""
    skipped: list[str] = []
    while len(rows) > 1:
        # A label, such as the period of a life table, may stand between the header and the data.
        model = next((row for row in rows[:3] if any(map(is_number, row[1]))), rows[0])
        number, cells = rows[-1]
        if _is_total(cells) and not _is_total(rows[-2][1]):
            kind = "a total"
        elif _is_note(rows[-1], rows[-2], model[1]):
            kind = "a note"
        else:
            break
        text = quoted(" ".join(_texts(cells)))
        skipped.append(f"{name}, row {number}: {text} was skipped as {kind} under the table.")
        rows.pop()
    return skipped[::-1]


def refuse_totals(table: Cells) -> None:
    """Refuse a row of totals among the data, which would count everything twice."""
    if not table.columns:
        return
    first = table.columns[0]
    if first.dtype.kind in "iufbM":
        return
    texts = only_text(first)
    if not holds_any(texts, "TtMm"):  # each such word has one
        return
    likely = np.flatnonzero(texts.str.match("[GSTgst][EORUeoru]"))  # a quick first sieve
    labels = texts.iloc[likely].str.fullmatch(_TOTAL, case=False)
    labelled = np.flatnonzero(written(first))[likely[labels.to_numpy(dtype=bool)]]
    for i in labelled[:FAULTS_IN_FULL].tolist():
        cells = [column.iloc[i] for column in table.columns]
        # A label on many full rows is a class, such as both sexes together.
        is_class = len(labelled) > 4 and all(map(cell_text, cells))
        if _is_total(cells) and not is_class:
            raise InputError(
                f"{table.name}, row {table.rows[i]}: {quoted(cells[0])} looks like a total, not a "
                "row of data. Remove it, or if it is data, rename it."
            )


def _refuse_ragged(name: str, header: Sequence[Any], rows: Sequence[Row]) -> None:
    lengths = Counter(len(cells) for _, cells in rows)
    # All rows may end in spare separators. One that differs from the rest has shifted.
    usual = max(lengths, key=lambda length: (lengths[length], length == len(header)), default=0)
    named = _extent(header)
    fitting = {len(header), named, max(usual, named)}
    ragged = [
        (number, len(cells))
        for number, cells in rows
        if len(cells) != len(header)
        and (len(cells) not in fitting or not is_blank(cells[len(header) :]))
    ]
    faults = [
        f"{name}, row {number}: the header has {named} columns, but this row has {length}. "
        + (
            "Put quotes round a cell that holds the separator, or set separator."
            if length > named
            else "Complete the row, with a separator for each empty cell, or remove it."
        )
        for number, length in ragged[:FAULTS_IN_FULL]
    ]
    if faults:
        raise InputError(faults, len(ragged))


def under_header(name: str, header: Sequence[Any], rows: Sequence[Row]) -> Cells:
    """The table with this header and exactly these rows."""
    _refuse_ragged(name, header, rows)
    width = len(header)
    grid = np.empty((len(rows), width), dtype=object)
    if rows:
        grid[:] = [c if len(c) == width else [*c, *[""] * width][:width] for _, c in rows]
    columns = [tidy(pd.Series(grid[:, i], dtype=object)) for i in range(width)]
    numbers = np.array([number for number, _ in rows], dtype=np.int64)
    return Cells(name=name, headers=list(header), columns=columns, rows=numbers)


def find_table(name: str, rows: Sequence[Row], expect: Collection[str]) -> Cells:
    """The table among `rows`. Whatever is skipped and might be data is named in a warning."""
    rows = [row for row in rows if not is_blank(row[1])]
    if not rows:
        raise InputError(f"{name} is empty.")
    at = find_header(rows, expect)
    header, data = rows[at][1], rows[at + 1 :]
    warnings = [
        f"{name}, row {number} was skipped, since it is above the header in row {rows[at][0]}."
        for number, cells in rows[:at]
        if (count := sum(map(is_number, cells))) > 1 and _extent(cells) <= len(header) <= 4 * count
    ]
    warnings += _cut_footer(name, data)
    titles = tuple(
        (*map(cell_text, cells), *[""] * (len(header) - len(cells))) for _, cells in rows[:at]
    )
    return attrs.evolve(under_header(name, header, data), warnings=tuple(warnings), titles=titles)


def without_blank_rows(table: Cells) -> Cells:
    blank = np.ones(len(table.rows), dtype=bool)
    for column in table.columns:
        blank &= ~filled(column)
        if not blank.any():
            return table
    return table.take(~blank)


def without_spare_columns(table: Cells) -> Cells:
    """Drop the columns with neither header nor content. Warn of content with no header."""
    named = [bool(cell_text(header)) for header in table.headers]
    kept = [i for i, column in enumerate(table.columns) if named[i] or filled(column).any()]
    warnings = [
        f"{table.name}: column {i + 1} has no header, so its cells are not used."
        for i in kept[1:]  # the first is often an index, or the labels of a wide table
        if not named[i]
    ]
    return attrs.evolve(
        table,
        headers=[table.headers[i] for i in kept],
        columns=[table.columns[i] for i in kept],
        warnings=(*table.warnings, *warnings),
        titles=tuple(
            (*(row[i] for i in kept), *(text for i, text in enumerate(row) if i not in kept))
            for row in table.titles
        ),
    )


def names_found(rows: Sequence[Row], expect: Collection[str]) -> int:
    """The most expected names that any row near the top holds."""
    return max(known_names(cells, expect) for _, cells in rows[:HEADER_WITHIN])


def is_tabular(rows: Sequence[Row]) -> bool:
    """Whether several rows near the top have several cells."""
    return sum(len(_texts(cells)) > 1 for _, cells in rows[:HEADER_WITHIN]) > 1
