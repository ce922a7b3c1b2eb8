"""The report on a terminal. Text is never read as markup, and no number is cut short to fit."""

import textwrap
from collections.abc import Iterable, Sequence

import attrs
from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from actuarial.errors import printable
from actuarial.model.presentation import Section, Table
from actuarial.report.document import Document
from actuarial.report.numbers import written
from actuarial.report.tables import TextTable, text_tables

_SCREEN_COLUMNS, _SCREEN_LINES = 80, 32
_GAP = 4  # between two statements that stand side by side
_MOST_ROWS = 200


def print_summary(document: Document) -> None:
    """One screen: the headlines, and then how they add up, for as many sections as fit."""
    console = _console()
    lines = _print_headlines(console, document)
    for number, tables in enumerate(filter(None, map(_summaries, document.sections))):
        parts = _paired(console, tables)
        lines += sum(len(console.render_lines(part)) + 1 for part in parts)
        if number and lines > _SCREEN_LINES:
            break
        _print(console, parts)


def print_in_full(document: Document) -> None:
    console = _console()
    _print_headlines(console, document)
    for section in document.sections:
        blocks = [
            attrs.evolve(block, rows=_MOST_ROWS)
            if isinstance(block, Table) and block.rows
            else block
            for block in section.blocks
        ]
        if tables := text_tables(blocks):
            heading = Text(f"== {printable(section.title)} ==", style="bold")
            _print(console, [Group(heading, *_note(section.note)), *map(_drawn, tables)])


def print_tables(tables: Iterable[TextTable]) -> None:
    _print(_console(), map(_drawn, tables))


def _console() -> Console:
    return Console(width=400, highlight=False)


def _print(console: Console, parts: Iterable[RenderableType]) -> None:
    for part in parts:
        for segments in console.render_lines(part, pad=False):
            line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
            line.rstrip()  # or the padding would wrap on a narrow screen
            console.print(line)
        console.print()


def _print_headlines(console: Console, document: Document) -> int:
    """It returns the number of lines."""
    rows = [
        [printable(line.label.text), written(line.value, line.label), printable(line.note)]
        for line in document.headlines
    ]
    title = " · ".join(filter(None, (document.title, document.subtitle)))
    _print(console, [_drawn(TextTable(title=title, rows=rows, numeric=[False, True, False]))])
    return len(rows) + 2


def _summaries(section: Section) -> list[TextTable]:
    return text_tables(block for block in section.blocks if block.summary)


def _paired(console: Console, tables: Sequence[TextTable]) -> list[RenderableType]:
    """Two tables stand side by side if the screen is wide enough."""
    parts = list(map(_drawn, tables))
    if len(parts) == 2 and sum(console.measure(p).maximum for p in parts) + _GAP <= _SCREEN_COLUMNS:
        pair = Grid.grid(padding=(0, _GAP))
        pair.add_row(*parts)
        return [pair]
    return parts


def _drawn(table: TextTable) -> RenderableType:
    grid = Grid(
        box=box.SIMPLE_HEAD if table.header else None,
        show_header=bool(table.header),
        show_edge=False,
        pad_edge=False,
    )
    names, widths = table.header or [""] * len(table.numeric), table.widths
    if sum(map(max, widths, map(len, names))) + 3 * len(names) > _SCREEN_COLUMNS:
        names = [
            textwrap.fill(name, max(width, 12), break_long_words=False)
            for width, name in zip(widths, names, strict=True)
        ]
    for name, numeric in zip(names, table.numeric, strict=True):
        grid.add_column(Text(name), justify="right" if numeric else "left")
    for at, (first, *rest) in enumerate(table.rows):
        total = at in table.totals
        # Bold is lost in a file or a pipe, so the lines between totals are indented too.
        indent = "  " if table.totals and not total and not table.numeric[0] else ""
        grid.add_row(Text(indent + first), *map(Text, rest), style="bold" if total else None)
    return Group(Text(printable(table.title), style="bold"), grid, *_note(table.note))


def _note(note: str) -> list[Text]:
    return [Text(line, style="dim") for line in textwrap.wrap(printable(note), _SCREEN_COLUMNS)]
