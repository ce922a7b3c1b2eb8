"""Doing a saved run again, and naming whatever differs."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.model.findings import flatten
from actuarial.run.digests import DIGEST, file_digest
from actuarial.run.file import load
from actuarial.run.record import record_of
from actuarial.run.result import Result
from actuarial.run.run import Run
from actuarial.run.saved import cells

_ABSENT = "absent"


@attrs.frozen
class Difference:
    """`kind` is input, version, setting, figure, table, warning, or rerun if that failed."""

    kind: str
    name: str
    saved: Any
    now: Any


def verify(
    folder: str | os.PathLike[str],
    run: Run | str | os.PathLike[str] | None = None,
    *,
    plugins: Sequence[str | os.PathLike[str]] = (),
    tolerance: float = 0.0,
    **options: Any,
) -> list[Difference]:
    """Rerun the result saved in `folder`, on the engine it used. An empty list confirms it.

    Parameters
    ----------
    run : Run or path
        By default the run file that the result names. Give a run that was built in Python.
    plugins : sequence of path
        One-file plugins. They are code, so a saved result is never trusted to name them.
    tolerance : float
        The gap to let pass, as a share of each number or, below 1, as an amount.
    options
        `threads`, `client` and `progress`, as for `Run.value`.
    """
    if not 0 <= tolerance < 1:
        raise InputError(f"the tolerance must be from 0 to below 1, not {tolerance:g}.")
    saved = Result.load(folder)
    record = saved["run"]
    if "old" in record:
        raise InputError(f"{folder} holds an analysis of change. Save and verify each of its runs.")
    if not isinstance(run, Run):
        file = _run_file(saved) if run is None else Path(run)
        if missing := record["plugin_files"].keys() - {Path(p).resolve().name for p in plugins}:
            raise InputError(
                f"the run used the plugin file {', '.join(sorted(missing))}. A saved result never "
                "runs code by itself: if you trust the file, give it with --plugin."
            )
        try:
            run = load(file, plugins=plugins)
        except InputError as error:
            names = {name: name for name in record["inputs"]} | {str(record.get("file")): file.name}
            now = {name: file_digest(file.parent / at) for name, at in names.items()}
            return [*_differences("input", record["inputs"], now), _failure(error)]
    engine: Any = record.get("engine") if record.get("engine") in ("numpy", "compiled") else "auto"
    try:
        again = run.value(engine=engine, **options)
    except InputError as error:
        return [*_in_records(record, record_of(run), tolerance), _failure(error)]
    causes = list(_in_records(record, again["run"], tolerance))
    effects = list(_in_results(saved, again, tolerance))
    # A "mixed" run was left to "auto", or was compiled but for what only NumPy does.
    if effects and not causes and record.get("engine") == "mixed":
        with suppress(InputError):
            compiled = run.value(engine="compiled", **options)
            effects = min(effects, list(_in_results(saved, compiled, tolerance)), key=len)
    return causes + effects


def _run_file(saved: Result) -> Path:
    files = saved._run_files
    if not files:
        raise InputError(
            "the result is of a run built in Python, so there is no file to rerun. Build the run "
            "again, and call actuarial.verify(folder, run)."
        )
    for file in files:
        if file.is_file():
            return file
    raise InputError(f"the run file is no longer at {files[0]}. Say where it is with --file.")


def _failure(error: InputError) -> Difference:
    return Difference("rerun", "the run cannot be done", "done", str(error))


def _in_records(
    saved: Mapping[str, Any], now: Mapping[str, Any], tolerance: float
) -> Iterator[Difference]:
    def inputs(record: Mapping[str, Any]) -> dict[Any, Any]:
        """The run file may have been renamed."""
        files = record["inputs"] | record["plugin_files"]
        return {saved.get("file") if n == record.get("file") else n: x for n, x in files.items()}

    def versions(record: Mapping[str, Any]) -> dict[str, Any]:
        return {"actuarial": record.get("version"), **record["packages"], **record["plugins"]}

    def settings(record: Mapping[str, Any]) -> dict[str, Any]:
        """The hash of a fitted curve or table cannot be held to a tolerance; its figures are."""
        flat = flatten(record["settings"]).items()
        return {n: x for n, x in flat if not (tolerance and str(x).startswith(DIGEST))}

    yield from _differences("input", inputs(saved), inputs(now))
    yield from _differences("version", versions(saved), versions(now))
    yield from _differences("setting", settings(saved), settings(now), tolerance)


def _in_results(saved: Result, now: Result, tolerance: float) -> Iterator[Difference]:
    before, after = (
        flatten({name: x for name, x in result.figures.items() if name != "run"})
        for result in (saved, now)
    )
    yield from _differences("figure", before, after, tolerance)
    for name in dict.fromkeys([*saved.tables, *now.tables]):
        yield from _in_tables(name, saved.tables.get(name), now.tables.get(name), tolerance)
    if saved._by_policy is not None:
        yield from _in_tables("policies", saved.policies, now.policies, tolerance)
    said = [dict.fromkeys(result.warnings, "given") for result in (saved, now)]
    yield from _differences("warning", said[0], said[1])


def _differences(
    kind: str, saved: Mapping[str, Any], now: Mapping[str, Any], tolerance: float = 0.0
) -> Iterator[Difference]:
    for name in dict.fromkeys([*saved, *now]):
        before, after = saved.get(name, _ABSENT), now.get(name, _ABSENT)
        if not _same(before, after, tolerance):
            yield Difference(kind, name, before, after)


def _same(one: Any, other: Any, tolerance: float) -> bool:
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        pairs = zip(one, other, strict=False)
        return len(one) == len(other) and all(_same(a, b, tolerance) for a, b in pairs)
    if isinstance(one, float) and isinstance(other, float):
        return bool(abs(one - other) <= tolerance * max(abs(one), abs(other), 1))
    return bool(one == other)


def _in_tables(
    name: str, saved: pd.DataFrame | None, now: pd.DataFrame | None, tolerance: float
) -> Iterator[Difference]:
    """The first cell that differs in each column, and how many do."""
    if saved is None or now is None or len(saved) != len(now):
        sizes = [_ABSENT if table is None else f"{len(table):,} rows" for table in (saved, now)]
        yield Difference("table", name, *sizes)
        return
    for column in dict.fromkeys([*saved.columns, *now.columns]):
        if column not in saved or column not in now:
            there = ["present" if column in table else _ABSENT for table in (saved, now)]
            yield Difference("table", f"{name}, column {column}", *there)
        elif not saved[column].equals(now[column]):
            before, after = cells(saved[column]), cells(now[column])
            pairs = zip(before, after, strict=True)
            rows = np.flatnonzero([not _same(a, b, tolerance) for a, b in pairs]).tolist()
            if rows:
                first = rows[0]
                whose = f" (id {saved['id'].iloc[first]})" if "id" in saved else ""
                more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
                place = f"{name}, column {column}, row {first + 1}{whose}{more}"
                yield Difference("table", place, before[first], after[first])
