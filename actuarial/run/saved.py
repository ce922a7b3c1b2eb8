"""``results.json``: the figures as ``--json`` prints them, and under ``"saved"`` all the rest."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.report.columns import cell, cells
from actuarial.run.large_tables import read_table
from actuarial.run.record import FORMAT
from actuarial.sheets.cells import TEXT
from actuarial.sheets.source import file_bytes

if TYPE_CHECKING:
    from actuarial.run.result import Result

NAME = "results.json"
FORMAT_WITH_PARQUET = 2  # as format 1, but a table may be the name of a file and its columns' types
_TYPES = {"f": "float64", "i": "int64", "u": "int64", "b": "bool", "M": "datetime64[s]"}


def write_result(
    result: "Result",
    file: Path,
    folder: Path,
    *,
    policies: bool = True,
    elsewhere: Mapping[int, Mapping[str, Any]] | None = None,
) -> None:
    """`file` will end up in `folder`. It is written a column at a time, to spare memory.

    `elsewhere` describes the file of each table that went to Parquet, by the table's `id`.
    """

    def text(table: pd.DataFrame | None) -> Iterable[str]:
        if table is None or not elsewhere or id(table) not in elsewhere:
            return _table_text(table)
        types = {name: _type(column) for name, column in table.items()}
        return [json.dumps({**elsewhere[id(table)], "types": types})]

    version = FORMAT_WITH_PARQUET if elsewhere else FORMAT
    with file.open("w", encoding="utf-8") as out:
        out.write(result.to_json().removesuffix("\n}"))
        out.write(f',\n  "saved": {{\n    "format": {version},\n')
        if result._table_sections:
            out.write(f'    "table_sections": {json.dumps(dict(result._table_sections))},\n')
        out.write(f'    "run_file": {json.dumps(_places(result, folder))},\n    "tables": {{')
        for number, (name, table) in enumerate(result.tables.items()):
            out.write(f"{',' if number else ''}\n      {json.dumps(name)}: ")
            out.writelines(text(table))
        out.write('\n    },\n    "fans": ')
        out.writelines(_table_text(result._fans))
        out.write(',\n    "policies": ')
        out.writelines(text(result.policies if policies else None))
        out.write("\n  }\n}\n")


def _places(result: "Result", folder: Path) -> list[str]:
    """The way from the results to the run file. A full path would hold on one machine only."""
    files = result._run_files
    if not files:
        return []
    file = next(filter(os.path.isfile, files), files[-1])
    try:
        way = os.path.relpath(file.parent.resolve() / file.name, folder.resolve())
    except ValueError:  # on another drive
        way = file.name
    return [Path(way).as_posix()]


def _table_text(table: pd.DataFrame | None) -> Iterator[str]:
    if table is None:
        yield "null"
        return
    yield "["
    for number, (name, column) in enumerate(table.items()):
        encoded = {"name": cell(name), "type": _type(column), "values": cells(column)}
        yield f"{',' if number else ''}\n        {json.dumps(encoded, allow_nan=False)}"
    yield "]"


def _type(column: "pd.Series[Any]") -> str:
    if isinstance(column.dtype, np.dtype):
        return _TYPES.get(column.dtype.kind, "object")
    return "str" if isinstance(column.dtype, pd.StringDtype) else "object"


def read_result(place: Path) -> dict[str, Any]:
    """The arguments of its `Result`."""
    file = place / NAME if place.is_dir() else place
    content = file_bytes(file)
    try:
        figures = json.loads(content, parse_constant=_no_constant)
        saved = figures.pop("saved")
        if (version := saved["format"]) not in (FORMAT, FORMAT_WITH_PARQUET):
            raise InputError(
                f"{file} is in format {version!r}, and this release reads formats {FORMAT} and "
                f"{FORMAT_WITH_PARQUET}. Upgrade actuarial."
            )
        _check_record(figures["run"])
        warnings = tuple(map(str, figures.pop("warnings")))
        fans, policies = saved["fans"], saved["policies"]
        folder = file.resolve().parent
        return {
            "figures": figures,
            "tables": {name: _table(table, folder) for name, table in saved["tables"].items()},
            "table_sections": dict(saved.get("table_sections", {})),
            "warnings": warnings,
            "by_policy": None if policies is None else _table(policies, folder),
            "saved_fans": None if fans is None else _table(fans, folder),
            "saved_files": tuple(
                Path(os.path.normpath(folder / name)) for name in saved["run_file"]
            ),
        }
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{file} is damaged, or is not a saved result. Save one with: actuarial run FILE "
            "--out FOLDER"
        ) from None


def _no_constant(word: str) -> None:
    raise ValueError(word)


def _check_record(record: Mapping[str, Any]) -> None:
    for run_record in (record["old"], record["new"]) if "old" in record else (record,):
        for key in ("packages", "plugins", "plugin_files", "inputs", "seeds", "settings"):
            if not isinstance(run_record[key], dict):
                raise TypeError(key)


def _table(columns: list[dict[str, Any]] | dict[str, Any], folder: Path) -> pd.DataFrame:
    known: dict[str, Any] = {name: name for name in (*_TYPES.values(), "object")} | {"str": TEXT}
    if isinstance(columns, dict):
        types = {name: known[kind] for name, kind in columns["types"].items()}
        return read_table(columns, folder).astype(types)
    if len({len(column["values"]) for column in columns}) > 1:
        raise ValueError("columns of unequal length")
    return pd.DataFrame(
        {
            stored["name"]: pd.Series(stored["values"], dtype=known[stored["type"]])
            for stored in columns
        }
    )
