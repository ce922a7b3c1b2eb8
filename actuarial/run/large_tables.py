"""A result's large tables, saved as Parquet files beside ``results.json``."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.report.tables import WORKBOOK_ROWS
from actuarial.run.digests import file_digest
from actuarial.sheets.frames import opened_parquet

_NAME = re.compile(r"results\.[a-z0-9_-]+\.parquet")
_MARK = b"actuarial.saved_as"  # in a file's metadata: the name that a save gave it


def file_names(tables: Iterable[tuple[str, pd.DataFrame]]) -> dict[int, str]:
    """By its `id`, a file's name for each table that goes to Parquet."""
    names: dict[int, str] = {}
    for title, table in tables:
        if len(table) > WORKBOOK_ROWS and id(table) not in names and _fits_parquet(table):
            stem = re.sub(r"[^a-z0-9]+", "_", title.lower())[:60] or "table"
            taken = f"results.{stem}.parquet" in names.values()
            names[id(table)] = f"results.{stem}{f'-{len(names) + 1}' if taken else ''}.parquet"
    return names


def _fits_parquet(table: pd.DataFrame) -> bool:
    """Parquet needs a name of its own for each column, and one kind of value in it."""
    named = table.columns.is_unique and all(isinstance(name, str) for name in table.columns)
    return named and all(
        (isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiubM")
        or pd.api.types.infer_dtype(column) == "string"
        for _, column in table.items()
    )


def write_table(table: pd.DataFrame, file: Path) -> dict[str, Any]:
    """Write it, and return what identifies the file in ``results.json``."""
    import pyarrow
    from pyarrow import parquet

    columns = pyarrow.Table.from_pandas(table, preserve_index=False)
    # Amounts hardly ever repeat, so a dictionary of them would only cost time.
    repeating = [str(name) for name, column in table.items() if column.dtype.kind != "f"]
    with file.open("wb") as out:
        parquet.write_table(
            columns.replace_schema_metadata({_MARK: file.name}), out, use_dictionary=repeating
        )
    return {"file": file.name, "rows": len(table), "digest": file_digest(file)}


def read_table(entry: Mapping[str, Any], folder: Path) -> pd.DataFrame:
    """The table that `write_table` described, if its file is still as it was saved."""
    if not _NAME.fullmatch(entry["file"]):
        raise ValueError("not a name that a save gives")
    file = folder / entry["file"]
    if not (digest := file_digest(file)):
        raise InputError(
            f"{file} is missing or cannot be read, and it holds part of the saved result. Keep "
            "it in the same folder as results.json."
        )
    if digest != entry["digest"]:
        raise InputError(
            f"{file} has changed since it was saved, or belongs to another result. Restore it, "
            "or save the result again."
        )
    with opened_parquet(file) as opened:
        table: pd.DataFrame = opened.read().to_pandas()
    return table


def saved_earlier(folder: Path) -> Iterator[str]:
    """The names of the files that earlier saves put there. A copy under another name is not one."""
    for file in folder.glob("results.*.parquet"):
        try:
            with opened_parquet(file) as opened:
                mark = (opened.schema_arrow.metadata or {}).get(_MARK)
        except InputError:
            continue
        if mark == file.name.encode(errors="replace"):
            yield file.name
