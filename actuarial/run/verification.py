"""Doing a saved run again, and naming whatever differs."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.model.findings import flatten
from actuarial.report.columns import cells
from actuarial.run.digests import DIGEST, file_digest
from actuarial.run.file import load
from actuarial.run.record import record_of
from actuarial.run.result import Result
from actuarial.run.run import Run
from actuarial.version import VERSION

_ABSENT = "absent"
ROUNDING = 1e-9  # a later release may do the same sums in another order
# The SCR's allocation to portfolios is a slope over a tiny step, which magnifies that rounding.
_SLOPES, _SLOPE_ROUNDING = "solvency/allocation/", 1e-6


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
    """Rerun the result saved in `folder`, on the same engine, and list what differs.

    An empty list confirms the result. For a result that an earlier release saved, the saved inputs,
    settings, figures and tables must agree to within 1e-9. Versions, wording and anything that has
    been added since are then not compared.

    Parameters
    ----------
    run : Run or path
        By default the run file that the result names. Give a run that was built in Python.
    plugins : sequence of path
        One-file plugins. They are code, so a saved result is never trusted to name them.
    tolerance : float
        The largest difference to accept. It is a share of each number, or an amount where the
        number is below 1.
    options
        `threads`, `client` and `progress`, as for `Run.value`.
    """
    saved = Result.load(folder)
    return verify_result(saved, Path(folder), run, plugins=plugins, tolerance=tolerance, **options)


def earlier_release(saved: Result) -> str | None:
    """The release that saved the result, if it came before this one."""

    def numbers(version: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d{1,9}", version)[:3]]

    version = str(saved["run"].get("version"))
    return version if [] < numbers(version) < numbers(VERSION) else None


def verify_result(
    saved: Result,
    folder: Path,
    run: Run | str | os.PathLike[str] | None,
    *,
    plugins: Sequence[str | os.PathLike[str]],
    tolerance: float,
    **options: Any,
) -> list[Difference]:
    if not 0 <= tolerance < 1:
        raise InputError(f"the tolerance must be from 0 to below 1, not {tolerance:g}.")
    earlier = earlier_release(saved) is not None
    compare = _Comparison(max(tolerance, ROUNDING) if earlier else tolerance, earlier)
    record = saved["run"]
    if "old" in record:
        raise InputError(f"{folder} holds an analysis of change. Save and verify each of its runs.")
    if not isinstance(run, Run):
        file = _run_file(saved, folder) if run is None else Path(run)
        if missing := record["plugin_files"].keys() - {Path(p).resolve().name for p in plugins}:
            raise InputError(
                f"the run used the plugin file {', '.join(sorted(missing))}. A saved result never "
                "runs code by itself: if you trust the file, give it with --plugin."
            )
        try:
            run = load(file, plugins=plugins)
        except InputError as error:
            now = {name: file_digest(file.parent / name) for name in record["inputs"]}
            now[record.get("file") or file.name] = file_digest(file)  # it may have been renamed
            return [*compare.named("input", record["inputs"], now), _failure(error)]
    engine: Any = record.get("engine") if record.get("engine") in ("numpy", "compiled") else "auto"
    try:
        again = run.value(engine=engine, **options)
    except InputError as error:
        return [*compare.records(record, record_of(run)), _failure(error)]
    causes = list(compare.records(record, again["run"]))
    effects = list(compare.results(saved, again))
    # A "mixed" run may have asked for either engine, since some work is done by only one of them.
    for engine in ("numpy", "compiled"):
        if record.get("engine") == "mixed" and effects and not causes:
            with suppress(InputError):
                again = run.value(engine=engine, **options)
                effects = min(effects, list(compare.results(saved, again)), key=len)
    return causes + effects


def run_behind(saved: Result, *, plugins: Sequence[str | os.PathLike[str]] = ()) -> Run:
    """Return the run that a saved result came from, and refuse it if it has changed since."""
    file = next(filter(os.path.isfile, saved._run_files), None)
    if file is None:
        gone = f"is no longer at {saved._run_files[0]}" if saved._run_files else "does not exist"
        raise InputError(f"the run file behind the results {gone}. Save them from a run file.")
    run = load(file, plugins=plugins)
    # What only an analysis or a sensitivity reads, such as a still earlier run, may have gone.
    now = record_of(run)
    named = {name for name in now["inputs"] if file.parent / name in run.files}
    records = [
        {**record, "inputs": {n: x for n, x in record["inputs"].items() if n in named}}
        for record in (saved["run"], now)
    ]
    for change in _Comparison(ROUNDING, earlier=True).records(*records):
        raise InputError(
            f"the {change.kind} {change.name} has changed since the results were saved. Restore "
            f"it, or run {file.name} and save its results again."
        )
    return run


def _run_file(saved: Result, folder: Path) -> Path:
    """Where the result says; or else nearby, if every input there is the one recorded."""
    files = saved._run_files
    if not files:
        raise InputError(
            "the result is of a run built in Python, so there is no file to rerun. Build the run "
            "again, and call actuarial.verify(folder, run)."
        )
    for file in filter(os.path.isfile, files):
        return file
    folder, inputs = folder.resolve(), saved["run/inputs"].items()
    for place in (folder, *folder.parents, Path(), *folder.parent.glob("*")):
        file = place / files[0].name
        if os.path.isfile(file) and all(file_digest(place / n) == x for n, x in inputs):  # noqa: PTH113
            return file
    raise InputError(f"the run file is no longer at {files[0]}. Say where it is with --file.")


def _failure(error: InputError) -> Difference:
    return Difference("rerun", "the run cannot be done", "done", str(error))


@attrs.frozen
class _Comparison:
    """`earlier` says that an earlier release saved the result, so additions are no difference."""

    tolerance: float
    earlier: bool

    def records(self, saved: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[Difference]:
        def inputs(record: Mapping[str, Any]) -> dict[Any, Any]:
            """The run file may have been renamed."""
            files = (record["inputs"] | record["plugin_files"]).items()
            return {(saved.get("file") or n) if n == record.get("file") else n: x for n, x in files}

        def versions(record: Mapping[str, Any]) -> dict[str, Any]:
            return {"actuarial": record.get("version"), **record["packages"], **record["plugins"]}

        def settings(record: Mapping[str, Any]) -> dict[str, Any]:
            """The hash of a fitted curve or table cannot be held to a tolerance; figures are."""
            flat = flatten(record["settings"]).items()
            return {n: x for n, x in flat if not (self.tolerance and str(x).startswith(DIGEST))}

        yield from self.named("input", inputs(saved), inputs(now))
        if not self.earlier:
            yield from self.named("version", versions(saved), versions(now))
        yield from self.named("setting", settings(saved), settings(now))

    def results(self, saved: Result, now: Result) -> Iterator[Difference]:
        before, after = (
            flatten({name: x for name, x in result.figures.items() if name != "run"})
            for result in (saved, now)
        )
        yield from self.named("figure", before, after)
        for name in self._names(saved.tables, now.tables):
            yield from self._tables(name, saved.tables.get(name), now.tables.get(name))
        if saved._by_policy is not None:
            yield from self._tables("policies", saved.policies, now.policies)
        if not self.earlier:
            said = [dict.fromkeys(result.warnings, "given") for result in (saved, now)]
            yield from self.named("warning", said[0], said[1])

    def named(
        self, kind: str, saved: Mapping[str, Any], now: Mapping[str, Any]
    ) -> Iterator[Difference]:
        for name in self._names(saved, now):
            before, after = saved.get(name, _ABSENT), now.get(name, _ABSENT)
            rough = self.earlier and self.tolerance < _SLOPE_ROUNDING and _SLOPES in str(name)
            if not (_Comparison(_SLOPE_ROUNDING, True) if rough else self)._same(before, after):
                yield Difference(kind, name, before, after)

    def _names(self, saved: Iterable[Any], now: Iterable[Any]) -> list[Any]:
        return list(saved if self.earlier else dict.fromkeys([*saved, *now]))

    def _same(self, saved: Any, now: Any) -> bool:
        if isinstance(saved, list | tuple) and isinstance(now, list | tuple):
            return len(saved) == len(now) and all(map(self._same, saved, now))
        if isinstance(saved, float) and isinstance(now, float):
            return bool(abs(saved - now) <= self.tolerance * max(abs(saved), abs(now), 1))
        if self.earlier and isinstance(saved, str):
            # Whole-number ids were once text, and a sentence may have been reworded.
            return saved == str(now) or (_is_sentence(saved) and _is_sentence(now))
        return bool(saved == now)

    def _tables(
        self, name: str, saved: pd.DataFrame | None, now: pd.DataFrame | None
    ) -> Iterator[Difference]:
        """The first cell that differs in each column, and how many do."""
        if self.earlier and saved is not None and now is not None and len(now) > len(saved):
            now = _without_added_rows(saved, now)
        if saved is None or now is None or len(saved) != len(now):
            sizes = [_ABSENT if table is None else f"{len(table):,} rows" for table in (saved, now)]
            yield Difference("table", name, *sizes)
            return
        for column in self._names(saved.columns, now.columns):
            if column not in saved or column not in now:
                there = ["present" if column in table else _ABSENT for table in (saved, now)]
                yield Difference("table", f"{name}, column {column}", *there)
            elif not saved[column].equals(now[column]):
                before, after = cells(saved[column]), cells(now[column])
                rows = np.flatnonzero(np.logical_not([*map(self._same, before, after)])).tolist()
                if rows:
                    first = rows[0]
                    whose = f" (id {saved['id'].iloc[first]})" if "id" in saved else ""
                    more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
                    place = f"{name}, column {column}, row {first + 1}{whose}{more}"
                    yield Difference("table", place, before[first], after[first])


def _is_sentence(text: Any) -> bool:
    return isinstance(text, str) and " " in text and text.endswith(".")


def _without_added_rows(saved: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """The rows of `now` whose text labels the saved table has too.

    A table of policies or of years gains no rows from a new release, so it is left as it is.
    """
    labels = [name for name in saved if name in now and saved[name].dtype.kind == "O"]
    if not labels or "id" in labels:
        return now
    before, after = (zip(*(cells(t[name]) for name in labels), strict=True) for t in (saved, now))
    known = set(before)
    return now.loc[[row in known for row in after]].reset_index(drop=True)
