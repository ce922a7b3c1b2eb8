"""Results go to standard output; progress and warnings go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from actuarial.errors import printable
from actuarial.report.numbers import number, numbers

if TYPE_CHECKING:
    import pandas as pd

_QUIET_SECONDS = 1.0  # work that ends sooner shows no bar


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def print_json(figures: Mapping[str, Any]) -> None:
    print(json.dumps(figures, indent=2, allow_nan=False))


def records(frame: "pd.DataFrame") -> list[dict[Any, Any]]:
    """For JSON: one mapping a row, with None for blanks."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def print_table(title: str, frame: "pd.DataFrame", *, header: bool = True) -> None:
    """A listing that is no part of a report. Its numbers keep about five figures."""
    from actuarial.report.tables import TextTable
    from actuarial.report.terminal import print_tables

    right = [
        column.dtype.kind in "iuf" or bool(position and not (column.str.len() > 16).any())
        for position, (_, column) in enumerate(frame.items())
    ]
    names = [printable(name).replace("_", " ") for name in frame.columns] if header else []
    columns = [numbers(column) for column in frame.astype(object).to_numpy().T.tolist()]
    rows = [list(row) for row in zip(*columns, strict=True)]
    print_tables([TextTable(title=title, header=names, rows=rows, numeric=right)])


def print_figures(title: str, figures: Mapping[str, Any]) -> None:
    import pandas as pd

    values = list(figures.values())
    amounts = any(isinstance(value, float) and abs(value) >= 10_000 for value in values)
    rows = list(zip(figures, numbers(values) if amounts else map(number, values), strict=True))
    if rows:
        print_table(title, pd.DataFrame(rows, columns=["figure", "value"]), header=False)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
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
