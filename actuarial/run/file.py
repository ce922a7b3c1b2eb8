"""Reading a run file. It is data: nothing in it is ever executed."""

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from actuarial.errors import Faults, InputError, located
from actuarial.model.life_table import LifeTable, NamedTable, TableModel
from actuarial.registry import load_plugins
from actuarial.run.run import Run
from actuarial.run.series import named_after
from actuarial.runfile.origin import Origin
from actuarial.runfile.shapes import keys_of
from actuarial.runfile.structure import Structurer
from actuarial.runfile.toml import read_settings

FORMAT_VERSION = 1
_STAND_IN = LifeTable(qx=[0.01] * 120)


def load(file: str | os.PathLike[str], *, plugins: Sequence[str | os.PathLike[str]] = ()) -> Run:
    """Read a TOML run file, with its curve and tables, and return the `Run`.

    `plugins` are the paths of any one-file plugins that the run needs.
    """
    path = Path(file)
    plugins = [plugins] if isinstance(plugins, str | os.PathLike) else plugins
    return run_from(read_settings(path), path, plugins)


def load_sections(
    file: Path, keys: Collection[str], plugins: Sequence[str | os.PathLike[str]] = ()
) -> Run:
    """The run with only these of its sections, so that the files of the others are not read."""
    known, settings = keys_of(Run), read_settings(file).items()
    return run_from({k: v for k, v in settings if k in keys or k not in known}, file, plugins)


def run_from(
    settings: Mapping[str, Any],
    file: Path,
    plugins: Sequence[str | os.PathLike[str]] = (),
    stand_ins: Mapping[type, Mapping[str, Any]] | None = None,
) -> Run:
    """The run that `settings` describe, as if they stood in `file`.

    With `stand_ins` it is what remains of a faulty run, fit only to be checked further.
    """
    registry, given = load_plugins(plugins), dict(settings)
    reader = Structurer(Run, file.absolute().parent, registry, stand_ins=stand_ins)
    faults = Faults()
    with located(file.name):
        _check_version(given.pop("format", FORMAT_VERSION))
        gathered = faults if stand_ins is None else Faults()
        tables = _tables(reader, given.pop("tables", {}), gathered)
        analyses = reader.analyses(given, gathered)
        with faults.gather():
            run: Run = reader.instance(Run, given, "", tables=tables, analyses=analyses)
        faults.raise_any()
    origin = Origin(
        file=file.absolute(),
        settings=settings,
        inputs=tuple(dict.fromkeys(reader.inputs)),
        plugins=tuple(Path(plugin).resolve() for plugin in plugins),
        warnings=(*registry.failures.values(), *reader.warnings),
    )
    return attrs.evolve(run, _origin=origin)


def _check_version(version: object) -> None:
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"the file is in format {version}, and this release reads format {FORMAT_VERSION}. "
            "Upgrade actuarial."
        )
    if version != FORMAT_VERSION:
        raise InputError(f"format must be {FORMAT_VERSION}, without quotes, or be left out.")


def _tables(reader: Structurer, given: Any, faults: Faults) -> dict[str, NamedTable]:
    """In the order written, so that one may be built on another."""
    tables, entries = {}, {}
    with faults.gather():
        entries = reader.build(Mapping[str, Any], given, "tables")
    for name, value in entries.items():
        # One that fails is still known by its name, or every use of it would be a fault too.
        tables[name], place = NamedTable(_STAND_IN), f"tables.{name}"
        with faults.gather():
            if isinstance(value, dict) and ("model" in value or "file" not in value):
                model = reader.build(TableModel, value, place)
                with located(place):
                    table, findings = model.build()
                tables[name] = NamedTable(named_after(table, name), findings)
            else:
                tables[name] = NamedTable(reader.build(LifeTable, value, place))
        reader.tables[name] = tables[name].table
    return tables
