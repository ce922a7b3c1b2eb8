"""Statements and tables as text, the same for the page and the terminal."""

from collections.abc import Iterable

import attrs

from actuarial.errors import printable
from actuarial.model.presentation import Block, Chart, Statement, Table, label_of
from actuarial.report.numbers import is_number, style_for, written

WORKBOOK_ROWS = 50_000  # a longer table is too slow to write to a workbook, and goes to Parquet
_HALF_A_PAGE = 48  # letters in a row
_COUNTS = ("year", "age", "step", "seed")


@attrs.frozen(kw_only=True)
class TextTable:
    """`numeric` says which columns align right, and `totals` which rows stand out."""

    title: str
    rows: list[list[str]]
    numeric: list[bool]
    header: list[str] = attrs.field(factory=list)
    totals: frozenset[int] = frozenset()
    note: str = ""

    @property
    def widths(self) -> list[int]:
        """The letters in each column's longest cell."""
        columns = range(len(self.numeric))
        return [max((len(row[at]) for row in self.rows), default=0) for at in columns]

    @property
    def wide(self) -> bool:
        """Whether it needs the whole width of the page. A statement never does."""
        wordy = not any(self.numeric) or sum(self.widths) > _HALF_A_PAGE
        return bool(self.header) and (len(self.header) > 4 or wordy)


def text_tables(blocks: Iterable[Block]) -> list[TextTable]:
    """Those that have anything in them."""
    tables = (
        _of_table(block) if isinstance(block, Table) else _of_statement(block)
        for block in blocks
        if not isinstance(block, Chart)
    )
    return [table for table in tables if table.rows]


def _of_statement(statement: Statement) -> TextTable:
    entries = statement.entries
    totals = frozenset(row for row, entry in enumerate(entries) if entry.total)
    rows = []
    for entry in entries:
        label = attrs.evolve(entry.label, signed=False) if entry.total else entry.label
        alike = [other.value for other in entries if totals and other.label.style == label.style]
        rows.append([printable(label.text), written(entry.value, label, alike)])
    words = all(isinstance(entry.value, str) for entry in entries)
    return TextTable(
        title=statement.title,
        rows=rows,
        numeric=[False, not words],
        totals=totals,
        note=statement.note,
    )


def _of_table(table: Table) -> TextTable:
    frame, note = table.frame, table.note
    shown = frame.iloc[: table.rows]
    totals = frozenset(row + len(frame) if row < 0 else row for row in table.totals)
    header, columns, numeric = [], [], []
    for name, column in shown.items():
        label, values = label_of(name, table.labels), column.tolist()
        if name in _COUNTS and column.dtype.kind in "iu":
            label = attrs.evolve(label, style="plain")
        if label.style == "words":
            values = [label_of(x, table.labels).text if isinstance(x, str) else x for x in values]
        step, total = style_for(values, label), style_for(values, attrs.evolve(label, signed=False))
        header.append(printable(label.text))
        columns.append([(total if row in totals else step)(x) for row, x in enumerate(values)])
        numeric.append(column.dtype.kind in "iuf" or any(map(is_number, values)))
    if len(shown) < len(frame):
        whole = "saved results have" if len(frame) > WORKBOOK_ROWS else "workbook has"
        note = f"The first {len(shown)} of {len(frame):,} rows; the {whole} all. {note}"
    return TextTable(
        title=table.title,
        header=header,
        rows=[list(row) for row in zip(*columns, strict=True)],
        numeric=numeric,
        totals=totals,
        note=note,
    )
