"""Tables of text, ready for a page."""

from collections.abc import Iterable

import attrs
import pandas as pd

from actuarial.errors import printable
from actuarial.report.numbers import is_number, style_for
from actuarial.report.wording import is_share, label

_COUNTS = ("year", "age", "step", "seed")


@attrs.frozen(kw_only=True)
class Table:
    """Text, ready for a page. `numeric` says which columns align right; `strong`, which rows."""

    title: str
    rows: list[list[str]]
    numeric: list[bool]
    header: list[str] = attrs.field(factory=list)
    strong: frozenset[int] = frozenset()
    note: str = ""


def table_of(
    title: str,
    frame: pd.DataFrame,
    *,
    ours: Iterable[str] = (),
    shares: Iterable[str] = (),
    strong: Iterable[int] = (),
    most: int | None = 30,
    note: str = "",
) -> Table:
    """The columns named in `ours` hold our own keys, and those in `shares` go in percent."""
    ours, shares, shown = set(ours), set(shares), frame.iloc[:most]
    columns, numeric = [], []
    for name, column in shown.items():
        values = column.tolist()
        style = style_for(values, share=name in shares or is_share(name))
        plain = name in _COUNTS and column.dtype.kind in "iu"
        columns.append(list(map(label if name in ours else str if plain else style, values)))
        numeric.append(column.dtype.kind in "iuf" or any(map(is_number, values)))
    if len(shown) < len(frame):
        note = f"The first {len(shown)} of {len(frame):,} rows; the workbook has all. {note}"
    return Table(
        title=title,
        header=[printable(label(name)) for name in frame.columns],
        rows=[list(row) for row in zip(*columns, strict=True)],
        numeric=numeric,
        strong=frozenset(row % len(frame) for row in strong),
        note=note,
    )


def list_of(
    title: str, lines: Iterable[tuple[str, str]], *, strong: Iterable[str] = (), note: str = ""
) -> Table:
    """Names, each with its number."""
    rows, strong = [[printable(name), text] for name, text in lines], set(strong)
    marked = frozenset(number for number, row in enumerate(rows) if row[0] in strong)
    return Table(title=title, rows=rows, numeric=[False, True], strong=marked, note=note)
