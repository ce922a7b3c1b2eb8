"""Reading another generator's paths from tables, wide or long."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError, suggest
from actuarial.limits import MAX_YEARS
from actuarial.model.scenarios import Grid, Paths
from actuarial.sheets import Sheet, Source, normalise, read_sheet
from actuarial.values import FloatArray

Labels: TypeAlias = "pd.Index[Any] | None"

DEFLATOR = "deflator"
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


@attrs.frozen(eq=False)
class _Series:
    times: FloatArray
    levels: FloatArray  # by time and path
    labels: Labels = None


def read_paths(files: Mapping[str, Source]) -> PathSet:
    """The deflator and each index, from a table each or from tables that they share."""
    if DEFLATOR not in files:
        raise InputError(f'the files need one for "{DEFLATOR}"; they have {", ".join(files)}.')
    sources = list(files.values())
    sheets: dict[int, Sheet] = {}
    for at in {sources.index(source) for source in sources}:
        sheets[at] = read_sheet(sources[at], (*_PATH, *_TIME, *_SERIES, "value", *files))
    return _assemble({name: sheets[sources.index(source)] for name, source in files.items()})


def read_one_table(source: Source) -> PathSet:
    """A long table in which every column but the path and the time is a series."""
    sheet = read_sheet(source, ("path", "year", DEFLATOR))
    names = [DEFLATOR, *(name for name in sheet.columns if name not in ("path", "year"))]
    return _assemble(dict.fromkeys(names, sheet))


def _assemble(sheets: Mapping[str, Sheet]) -> PathSet:
    series = {name: _read_series(sheet, name) for name, sheet in sheets.items()}
    warnings = [warning for sheet in sheets.values() for warning in sheet.warnings]
    deflator, first = series[DEFLATOR], sheets[DEFLATOR].name
    order = next((one.labels for one in series.values() if one.labels is not None), None)
    arrays, grids, starts = {}, {}, {}
    for name, one in series.items():
        place, levels = sheets[name].name, one.levels
        if levels.shape[1] != deflator.levels.shape[1]:
            raise InputError(
                f"{place} has {levels.shape[1]:,} paths of {name}, but {first} has "
                f"{deflator.levels.shape[1]:,} of the deflator. They must be the same paths."
            )
        if one.labels is not None and order is not None:
            positions = one.labels.get_indexer(order)
            if (positions < 0).any():
                raise InputError(
                    f'{place} has no path "{order[int(positions.argmin())]}" of {name}.'
                )
            levels = levels[:, positions]
        grids[name] = _grid_of(one.times, place)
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
    return PathSet(
        name=sheets[shortest].name,
        paths=Paths(deflator=arrays.pop(DEFLATOR), indexes=arrays),
        grid=grid,
        warnings=tuple(dict.fromkeys(warnings)),
        starts=starts,
    )


def _read_series(sheet: Sheet, name: str) -> _Series:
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
        return _by_row(sheet, others, path)
    times = sheet.numbers(time, low=0) / (12 if time == "month" else 1)
    if path is None:  # a column for each path
        if name in sheet or not others:
            raise InputError(f'{sheet.name} needs a column "path" to tell the paths apart.')
        sheet.refuse(pd.Index(times).duplicated(), time, 'this repeats. Add a column "path".')
        return _in_order(times, np.column_stack([_levels(sheet, column) for column in others]))
    column = "value" if name not in sheet and "value" in sheet else name
    levels = _levels(sheet, column)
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


def _by_row(sheet: Sheet, columns: list[str], path: str | None) -> _Series:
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
    return _in_order(np.array(times), np.array([_levels(sheet, name) for name in columns]), labels)


def _in_order(times: FloatArray, levels: FloatArray, labels: Labels = None) -> _Series:
    order = np.argsort(times)
    return _Series(times[order], levels[order], labels)


def _first_of(sheet: Sheet, names: tuple[str, ...]) -> str | None:
    return next((name for name in names if name in sheet.columns), None)


def _levels(sheet: Sheet, column: str) -> FloatArray:
    levels = sheet.numbers(column)
    sheet.refuse(levels <= 0, column, "a level must be above 0. Give levels, not returns or rates.")
    return levels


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
