"""Results go to standard output; progress and warnings go to standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from actuarial.errors import printable
from actuarial.report.numbers import numbers

if TYPE_CHECKING:
    import pandas as pd

_QUIET_SECONDS = 1.0  # work that ends sooner shows no bar


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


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
