"""Reading another generator's paths from tables, wide or long."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError, suggest
from actuarial.limits import MAX_YEARS
from actuarial.model.scenarios import Grid, Paths, spot_name
from actuarial.sheets import Sheet, Source, normalise, read_sheet
from actuarial.values import FloatArray

Labels: TypeAlias = "pd.Index[Any] | None"

Reader: TypeAlias = Callable[[Sheet, str], FloatArray]

DEFLATOR = "deflator"
_SPOT = re.compile(r"spot_(\d+)(?:[._](\d+))?")
_PATH = ("path", "scenario", "simulation", "sim", "trial", "path_id", "scenario_id", "id")
_TIME = ("year", "month", "time", "t")
_SERIES = ("series", "variable")
_TIME_HEADER = re.compile(r"(?:(month|m)|year|y|time|t)?_?(\d+)(?:[._](\d+))?")


@attrs.frozen(kw_only=True, eq=False)
class PathSet:
    """Every path of a set, on its own grid."""

    name: str
    paths: Paths
    grid: Grid
    warnings: tuple[str, ...] = ()
    starts: Mapping[str, float] = attrs.field(factory=dict)  # mean levels at year 0, as given
    has_deflator: bool = True
    on_curve: bool = False  # whether it has no deflator, and so its cash earns the forward rates


@attrs.frozen(eq=False)
class _Series:
    times: FloatArray
    levels: FloatArray  # by time and path
    labels: Labels = None


def term_of(name: str) -> float | None:
    """In years, if `name` is that of a table of spot rates."""
    match = _SPOT.fullmatch(name)
    return float(f"{match[1]}.{match[2] or 0}") or None if match else None


def read_paths(
    files: Mapping[str, Source],
    returns: Mapping[str, Source] | None = None,
    *,
    needs_deflator: bool = True,
) -> PathSet:
    """The deflator and each index, from a table each or from tables that they share.

    The tables in `returns` hold each period's return, and not the levels.
    """
    returns = returns or {}
    if needs_deflator and DEFLATOR not in files:
        raise InputError(
            f'the files need one for "{DEFLATOR}"; they have {", ".join(files)}. Real-world paths '
            "need none: for those, write real_world = true."
        )
    for name in returns:
        if name in files:
            raise InputError(f"{name} is under both files and returns. Give it once.")
        if name == DEFLATOR or term_of(name):
            raise InputError(f"{name} is not a return, so it goes under files.")
    files = {**files, **returns}
    expect = (*_PATH, *_TIME, *_SERIES, "value", *files)
    sheets = {source: read_sheet(source, expect) for source in dict.fromkeys(files.values())}
    return _assemble({name: sheets[source] for name, source in files.items()}, returns)


def read_one_table(source: Source) -> PathSet:
    """A long table in which every column but the path and the time is a series.

    One of real-world paths has ``cash`` in place of the deflator.
    """
    sheet = read_sheet(source, ("path", "year", DEFLATOR))
    leader = "cash" if "cash" in sheet.columns and DEFLATOR not in sheet.columns else DEFLATOR
    names = [leader, *(name for name in sheet.columns if name not in ("path", "year"))]
    return _assemble(dict.fromkeys(names, sheet))


def _assemble(sheets: Mapping[str, Sheet], returns: Collection[str] = ()) -> PathSet:
    series = {}
    for name, sheet in sheets.items():
        read = _returns if name in returns else _spots if term_of(name) else _levels
        one = _read_series(sheet, name, read)
        series[name] = _compounded(one, sheet.name) if name in returns else one
    warnings = [warning for sheet in sheets.values() for warning in sheet.warnings]
    leader = DEFLATOR if DEFLATOR in series else next(iter(series))
    count = series[leader].levels.shape[1]
    order = next((one.labels for one in series.values() if one.labels is not None), None)
    arrays, grids, starts = {}, {}, {}
    for name, one in series.items():
        place, levels = sheets[name].name, one.levels
        if levels.shape[1] != count:
            raise InputError(
                f"{place} has {levels.shape[1]:,} paths of {name}, but {sheets[leader].name} has "
                f"{count:,} of {'the ' * (leader == DEFLATOR)}{leader}. They must be the same "
                "paths."
            )
        if one.labels is not None and order is not None:
            positions = one.labels.get_indexer(order)
            if (positions < 0).any():
                raise InputError(
                    f'{place} has no path "{order[int(positions.argmin())]}" of {name}.'
                )
            levels = levels[:, positions]
        grids[name] = _grid_of(one.times, place)
        if term_of(name):
            if one.times[0] > 0 or np.ptp(levels[0]) > 1e-6:
                raise InputError(f"{place}: {name} needs today's rate in year 0, on every path.")
            arrays[name] = levels
            continue
        if one.times[0] > 0:
            if not 0.7 < levels[0].mean() < 1.4:
                raise InputError(f"{place} has no year 0, so {name} has no level today. Add it.")
            warnings.append(f"{place} has no year 0, so {name} was taken to start at 1.")
            levels = np.vstack([np.ones(levels.shape[1]), levels])
        elif name == DEFLATOR and np.abs(levels[0] - 1).max() > 1e-6:
            raise InputError(f"{place}: every path of the deflator must be 1 in year 0.")
        elif np.ptp(levels[0]) > 1e-6 * levels[0].max():
            raise InputError(
                f"{place}: the paths of {name} differ in year 0. They must be levels of an index, "
                "not returns, from one level today."
            )
        arrays[name], starts[name] = levels / levels[0], float(levels[0].mean())
    if len({grid.steps_per_year for grid in grids.values()}) > 1:
        listed = ", ".join(f"{name} {grid.steps_per_year}" for name, grid in grids.items())
        raise InputError(f"the imported paths must share their steps a year, but have {listed}.")
    shortest = min(grids, key=lambda name: grids[name].steps)
    grid = grids[shortest]
    arrays = {name: levels[: grid.steps + 1] for name, levels in arrays.items()}
    spots = {}
    for name in list(arrays):
        if term := term_of(name):
            if term in spots:
                raise InputError(f"{spot_name(term)} is given twice.")
            spots[term] = arrays.pop(name)
    on_curve = DEFLATOR not in arrays and "cash" not in arrays
    cash = arrays["cash"] if "cash" in arrays else np.ones((grid.steps + 1, count))
    deflator = arrays.pop(DEFLATOR) if DEFLATOR in arrays else 1 / cash
    return PathSet(
        name=sheets[shortest].name,
        paths=Paths(deflator=deflator, indexes=arrays, spots=spots),
        grid=grid,
        warnings=tuple(dict.fromkeys(warnings)),
        starts=starts,
        has_deflator=DEFLATOR in series,
        on_curve=on_curve,
    )


def _compounded(returns: _Series, place: str) -> _Series:
    if returns.times[0] == 0:
        raise InputError(
            f"{place} has a year 0, so it is not clear which year each return is for. Number "
            "the returns from year 1. Levels go under files."
        )
    if np.median(returns.levels) > 0.5:
        raise InputError(
            f"{place}: half of the returns are over 0.5. Give them as decimals: 7% is 0.07, and "
            "neither 7 nor 1.07."
        )
    levels = np.cumprod(np.vstack([np.ones(returns.levels.shape[1]), 1 + returns.levels]), axis=0)
    return _Series(np.append(0.0, returns.times), levels, returns.labels)


def _read_series(sheet: Sheet, name: str, read: Reader) -> _Series:
    if label := _first_of(sheet, _SERIES):
        names = pd.Series(sheet.text(label))
        spellings = {text: normalise(text) for text in names.unique()}
        sheet = sheet.take((names.map(spellings) == normalise(name)).to_numpy())
        if not len(sheet):
            raise InputError(f'{sheet.name} has no series "{name}". {suggest(name, spellings)}')
    if not len(sheet):
        raise InputError(f"{sheet.name} has no paths.")
    path, time = _first_of(sheet, _PATH), _first_of(sheet, _TIME)
    others = [column for column in sheet.columns if column not in (path, time, label)]
    if time is None:
        return _by_row(sheet, others, path, read)
    times = sheet.numbers(time, low=0) / (12 if time == "month" else 1)
    if path is None:  # a column for each path
        if name in sheet or not others:
            raise InputError(f'{sheet.name} needs a column "path" to tell the paths apart.')
        sheet.refuse(pd.Index(times).duplicated(), time, 'this repeats. Add a column "path".')
        return _in_order(times, np.column_stack([read(sheet, column) for column in others]))
    column = "value" if name not in sheet and "value" in sheet else name
    levels = read(sheet, column)
    paths, labels = pd.factorize(sheet.text(path))
    dates, steps = np.unique(times, return_inverse=True)
    cell = steps * len(labels) + paths
    sheet.refuse(pd.Index(cell).duplicated(), time, "this path has this date twice.")
    if len(cell) < len(dates) * len(labels):
        short = int(np.bincount(paths).argmin())
        raise InputError(
            f'{sheet.name}: path "{labels[short]}" has no row for year '
            f"{np.setdiff1d(dates, times[paths == short])[0]:g}. Every path needs every date."
        )
    return _Series(dates, levels[np.argsort(cell)].reshape(len(dates), -1), pd.Index(labels))


def _by_row(sheet: Sheet, columns: list[str], path: str | None, read: Reader) -> _Series:
    """A row for each path, under headers that are years."""
    if path is None and columns[0] == "column_1":  # row names, as R and pandas write them
        path, columns = columns[0], columns[1:]
    times = []
    for column in columns:
        if not (header := _TIME_HEADER.fullmatch(column)):
            raise InputError(
                f'{sheet.name}: the header "{column}" is not a year. Give a row for each path '
                'under the years 0, 1, 2, ..., or columns "path", "year" and "value".'
            )
        times.append(float(f"{header[2]}.{header[3] or 0}") / (12 if header[1] else 1))
    if not times:
        raise InputError(f"{sheet.name} has no years.")
    labels = None if path is None else pd.Index(sheet.text(path))
    if labels is not None:
        sheet.refuse(labels.duplicated(), path, "this path is there twice.")
    return _in_order(np.array(times), np.array([read(sheet, name) for name in columns]), labels)


def _in_order(times: FloatArray, levels: FloatArray, labels: Labels = None) -> _Series:
    order = np.argsort(times)
    return _Series(times[order], levels[order], labels)


def _first_of(sheet: Sheet, names: tuple[str, ...]) -> str | None:
    return next((name for name in names if name in sheet.columns), None)


def _levels(sheet: Sheet, column: str) -> FloatArray:
    levels = sheet.numbers(column)
    sheet.refuse(levels <= 0, column, "a level must be above 0. Give levels, not returns or rates.")
    return levels


def _returns(sheet: Sheet, column: str) -> FloatArray:
    returns = sheet.numbers(column)
    sheet.refuse(returns <= -1, column, "a return must be above -1. Write -7% as -0.07.")
    return returns


def _spots(sheet: Sheet, column: str) -> FloatArray:
    spots = sheet.numbers(column)
    why = "a spot rate must lie between -0.5 and 1. Write 3% as 0.03."
    sheet.refuse((spots <= -0.5) | (spots >= 1), column, why)
    return spots


def _grid_of(times: FloatArray, place: str) -> Grid:
    later = times[times > 0]
    if not later.size or later[-1] > MAX_YEARS:
        raise InputError(
            f"{place}: times are years from the valuation date, up to {MAX_YEARS}, but the last is "
            f'{times[-1]:g}. For months, call the column "month", or the headers "month_1" and on.'
        )
    usual = float(np.quantile(np.diff(later, prepend=0.0), 0.5, method="lower"))
    rough = 1 / max(usual, 1 / 366)
    # Rounded times, such as 0.08 for a month, are told best by the last of them.
    whole = len(later) / later[-1]
    per_year = max(round(whole if abs(whole / rough - 1) < 0.1 else rough), 1)
    due = np.arange(1, len(later) + 1) / per_year
    if (off := np.flatnonzero(np.abs(later - due) > 0.1 / per_year)).size:
        raise InputError(
            f"{place}: the paths need equal steps of a year or less from year 0, but have "
            f"{later[off[0]]:g} where {due[off[0]]:g} is due."
        )
    return Grid(steps=len(later), steps_per_year=per_year)
