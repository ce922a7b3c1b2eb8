"""Tables that come with types and headers: DataFrames and Parquet files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow

from actuarial.errors import InputError
from actuarial.sheets.cells import Cells, cell_text, tidy
from actuarial.sheets.foreign import from_arrow
from actuarial.sheets.source import Source, file_bytes


def is_parquet(path: Path) -> bool:
    """Whether the file starts with Parquet's mark, and not with a header such as "PAR1,PAR2"."""
    start = file_bytes(path, 5)
    return start.startswith(b"PAR1") and start[4:] not in b",;|\t \r\n_" and not start[4:].isalnum()


def read_frame(name: str, frame: pd.DataFrame, rows: range | None = None) -> Cells:
    """Rows count from 1. Named levels of the index are columns too."""
    headers: list[object] = [
        " ".join(map(cell_text, header)) if isinstance(header, tuple) else header
        for header in frame.columns
    ]
    columns = [column for _, column in frame.reset_index(drop=True).items()]
    for level, label in reversed(list(enumerate(frame.index.names))):
        if label is not None and label not in headers:
            headers.insert(0, label)
            columns.insert(0, pd.Series(frame.index.get_level_values(level)))
    rows = range(len(frame)) if rows is None else rows
    return Cells(
        name=name,
        headers=headers,
        columns=[tidy(column) for column in columns],
        rows=np.arange(rows.start, rows.stop, rows.step, dtype=np.int64) + 1,
        point_is_usual=True,
        typed=True,
    )


@contextmanager
def opened_parquet(path: Path) -> Iterator[Any]:
    from pyarrow import parquet

    try:
        with path.open("rb") as file:  # given a name, pyarrow would take some for addresses
            yield parquet.ParquetFile(file)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path.name} is a damaged Parquet file: {reason}") from None


def parquet_rows(source: Source | str | Path | pd.DataFrame) -> int | None:
    """How many rows a Parquet file has, without reading them. None for anything else."""
    file = Source.of(source).file
    if isinstance(file, pd.DataFrame) or not is_parquet(file):
        return None
    with opened_parquet(file) as opened:
        return int(opened.metadata.num_rows)


def read_parquet(name: str, path: Path, rows: slice | None) -> Cells:
    """Reads only the row groups that hold `rows`."""
    with opened_parquet(path) as opened:
        facts = opened.metadata
        wanted = range(facts.num_rows)[rows or slice(None)]
        low, high = (
            (min(wanted[0], wanted[-1]), max(wanted[0], wanted[-1]) + 1) if wanted else (0, 0)
        )
        edges = np.cumsum([0, *(facts.row_group(i).num_rows for i in range(facts.num_row_groups))])
        groups = np.flatnonzero((edges[:-1] < high) & (edges[1:] > low)).tolist()
        if groups:
            table = opened.read_row_groups(groups).slice(low - edges[groups[0]], high - low)
        else:
            table = opened.schema_arrow.empty_table()
        if table.num_rows != high - low:
            raise ValueError("it holds fewer rows than it says.")
        frame = _to_frame(table, opened.schema_arrow.pandas_metadata or {}, range(low, high))
        cells = read_frame(name, frame.iloc[:: wanted.step], wanted)
        # The rows left unread might show that the text "1.234" means a thousand and more.
        return attrs.evolve(cells, point_is_usual=len(wanted) == facts.num_rows)


def _to_frame(table: Any, saved: dict[str, Any], rows: range) -> pd.DataFrame:
    frame = from_arrow(table)
    for index in saved.get("index_columns", ()):
        # pandas stores an index of evenly spaced numbers as a rule, not as a column.
        if isinstance(index, dict) and index.get("name") is not None:
            labels = range(index["start"], index["stop"], index["step"])[rows.start : rows.stop]
            if len(labels) == len(frame):
                frame.index = pd.RangeIndex.from_range(labels, name=index["name"])
    return frame
