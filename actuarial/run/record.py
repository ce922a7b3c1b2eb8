"""What a result keeps of how it was made: versions, settings, seeds and a hash of each input."""

from __future__ import annotations

import datetime
import math
import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from actuarial.io.funds import fund_files
from actuarial.model.life_table import LifeTable, NamedTable
from actuarial.registry import installed_plugins
from actuarial.run.digests import digest_of, file_digest, frame_digest
from actuarial.run.inputs import other_inputs
from actuarial.runfile.shapes import keys_of
from actuarial.version import VERSION

if TYPE_CHECKING:
    from actuarial.run.run import Run

FORMAT = 1  # of the record, and of the results that are saved with it
_PACKAGES = ("numpy", "pandas", "scipy", "numba", "pymort")


def record_of(run: Run) -> dict[str, Any]:
    """The settings are read from `run` itself, so they hold for one that was changed in Python."""
    origin = run._origin
    reader = _Reader(origin.file.parent if origin else None)
    for file in (*run.files, *other_inputs(run)):
        reader.file(file)
    settings = reader.plain(run, "")
    for file in fund_files(run.assets):
        reader.file(file)
    if run.solvency is not None:
        settings["solvency"]["rules"] = run.solvency.rules_on(run.valuation_date).name
    one_file = {file.name: file_digest(file) for file in origin.plugins} if origin else {}
    return {
        "format": FORMAT,
        "version": VERSION,
        "packages": {"python": platform.python_version()} | {n: _version(n) for n in _PACKAGES},
        "plugins": dict(_plugin_versions()),
        "plugin_files": one_file,
        "file": origin.file.name if origin else None,
        "inputs": reader.inputs,
        "seeds": reader.seeds,
        "settings": settings,
    }


@cache
def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


@cache
def _plugin_versions() -> Mapping[str, str | None]:
    packages = {p.name: p.dist.name if p.dist else None for p in installed_plugins()}
    return {
        name: VERSION if package == "actuarial-framework" else package and _version(package)
        for name, package in packages.items()
    }


@attrs.define
class _Reader:
    """Turns objects into JSON's values, and notes the inputs and seeds that it passes."""

    folder: Path | None
    inputs: dict[str, str | None] = attrs.field(factory=dict)
    seeds: dict[str, int] = attrs.field(factory=dict)
    _tables: dict[int, dict[str, Any]] = attrs.field(factory=dict)

    def file(self, path: Path) -> str:
        """Named from the run file's folder, so that a project may be moved."""
        name = path.as_posix()
        if self.folder is not None and path.is_relative_to(self.folder):
            name = path.relative_to(self.folder).as_posix()
        if name not in self.inputs:
            self.inputs[name] = file_digest(path)
        return name

    def plain(self, value: Any, place: str) -> Any:
        match value:
            case np.generic():
                return self.plain(value.item(), place)
            case None | bool() | int() | str():
                return value
            case float():
                return value if math.isfinite(value) else str(value)
            case datetime.date():
                return value.isoformat()
            case Path():
                return self.file(value)
            case pd.DataFrame():
                self.inputs[place.removesuffix(".file")] = frame_digest(value)
                return f"a DataFrame of {len(value):,} rows"
            case np.ndarray() | pd.Series():
                return digest_of(value)
            case NamedTable():
                return self.plain(value.table, place)
            case LifeTable():
                return dict(self._table(value))
            case Mapping():
                return {str(key): self.plain(item, f"{place}.{key}") for key, item in value.items()}
            case tuple() | list():
                return self._items(value, place)
            case set() | frozenset():
                return self._items(sorted(value, key=str), place)
        if attrs.has(type(value)):
            return self._fields(value, place)
        return _class_name(value if hasattr(value, "__qualname__") else type(value))

    def _items(self, items: Any, place: str) -> Any:
        """Sections such as portfolios go by their names."""
        names = [getattr(item, "name", None) for item in items if attrs.has(type(item))]
        if not names:
            return [self.plain(item, f"{place}.{n}") for n, item in enumerate(items, 1)]
        distinct = len(set(names) - {None}) == len(items)
        keys = names if distinct else range(1, len(items) + 1)
        return self.plain(dict(zip(keys, items, strict=True)), place)

    def _table(self, table: LifeTable) -> dict[str, Any]:
        if id(table) not in self._tables:
            starts = (table.first_age, table.first_year, table.first_issue_age)
            axes = [name for name in ("by_birth_year", "by_policy_year") if getattr(table, name)]
            rates = digest_of(table.qx, table.select, starts, *axes)
            entry: dict[str, Any] = {"name": table.name, "source": table.source, "rates": rates}
            if index := table.period_index:
                drawn = self.plain(index.series, index.name)
                entry["period_index"] = drawn | {"exposure": digest_of(index.exposure)}
            self._tables[id(table)] = entry
        return self._tables[id(table)]

    def _fields(self, value: Any, place: str) -> dict[str, Any]:
        kind = type(value)
        ours = kind.__module__.startswith("actuarial.")
        fields: dict[str, Any] = {} if ours else {"class": _class_name(kind)}
        for key, field in keys_of(kind).items():
            item = getattr(value, field.name)
            fields[key] = self.plain(item, f"{place}.{key}".lstrip("."))
            if key == "seed" and item is not None:
                self.seeds[place] = fields[key]
        return fields


def _class_name(kind: Any) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"
