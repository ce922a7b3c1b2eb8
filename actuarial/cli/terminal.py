"""Results go to standard output; progress and warnings go to standard error."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from actuarial.errors import printable

if TYPE_CHECKING:
    import pandas as pd

_QUIET_SECONDS = 1.0  # work that ends sooner shows no bar


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def number(value: Any) -> str:
    """Amounts in whole units, and smaller numbers to five figures or so."""
    if value is None or value != value:
        return "-"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return printable(value)
    if abs(value) >= 10_000 or value == round(value):
        return f"{value + 0:,.0f}" if isinstance(value, float) and value else str(int(value))
    return f"{value:,.2f}" if abs(value) >= 100 else f"{value:.5g}"


def numbers(values: Sequence[Any]) -> list[str]:
    """A column. Beside large amounts, cents are noise; otherwise the decimal points line up."""
    shown = [number(value) for value in values]
    finite = {i: x for i, x in enumerate(values) if isinstance(x, float) and math.isfinite(x)}
    if max(map(abs, finite.values()), default=0) >= 10_000:
        return [
            number(float(round(x))) if abs(finite.get(i, 0)) >= 100 else shown[i]
            for i, x in enumerate(values)
        ]
    if not any("e" in shown[i] for i in finite):
        digits = max((len(shown[i].partition(".")[2]) for i in finite), default=0)
        for i, x in finite.items():
            shown[i] = f"{x + 0:,.{digits}f}"
    return shown


def print_table(title: str, frame: "pd.DataFrame", *, header: bool = True) -> None:
    """Text is never read as markup, and no number is ever cut short to fit."""
    table = Table(box=box.SIMPLE_HEAD, show_header=header, show_edge=False, pad_edge=False)
    for position, (name, dtype) in enumerate(frame.dtypes.items()):
        left = dtype.kind not in "iuf" and (not position or (frame[name].str.len() > 16).any())
        table.add_column(
            Text(printable(name).replace("_", " ")), justify="left" if left else "right"
        )
    columns = [numbers(column) for column in frame.astype(object).to_numpy().T.tolist()]
    for row in zip(*columns, strict=True):
        table.add_row(*map(Text, row))
    console = Console(width=400, highlight=False)
    console.print(Text(printable(title), style="bold"))
    console.print(table, end="")
    console.print()


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import Progress

    bar, started = Progress(console=Console(stderr=True), transient=True), time.monotonic()
    task = bar.add_task("")

    def show(doing: str, done: int, total: int) -> None:
        bar.update(task, description=doing, completed=done, total=total)
        if doing == "Compiling" or time.monotonic() - started > _QUIET_SECONDS:
            bar.start()

    try:
        yield show
    finally:
        bar.stop()
