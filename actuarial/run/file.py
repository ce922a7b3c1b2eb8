"""Reading a run file. It is data: nothing in it is ever executed."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from actuarial.errors import Faults, InputError, located
from actuarial.limits import MAX_NESTING, MAX_RUN_FILE_BYTES
from actuarial.model.life_table import LifeTable, TableModel
from actuarial.registry import load_plugins
from actuarial.run.run import NamedTable, Origin, Run
from actuarial.run.structure import Structurer
from actuarial.sheets.encoding import to_utf8
from actuarial.sheets.source import file_bytes

FORMAT_VERSION = 1


def load(file: str | os.PathLike[str], *, plugins: Sequence[str | os.PathLike[str]] = ()) -> Run:
    """The run in a TOML file, with its curve and tables read. `plugins` are one-file plugins."""
    path = Path(file)
    return run_from(read_settings(path), path, plugins)


def read_settings(file: Path) -> dict[str, Any]:
    content = file_bytes(file, MAX_RUN_FILE_BYTES + 1)
    if len(content) > MAX_RUN_FILE_BYTES:
        raise InputError(f"{file.name} is over {MAX_RUN_FILE_BYTES >> 20} MB: it is no run file.")
    text = to_utf8(file.name, content).decode().removeprefix("\ufeff")
    try:
        settings = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, ValueError) as error:
        raise InputError(f"{file.name} is not valid TOML: {error}.") from None
    except RecursionError:
        settings = None
    if settings is None or _too_deep(settings, MAX_NESTING):
        raise InputError(f"{file.name} nests tables or lists more than {MAX_NESTING} deep.")
    return settings


def _too_deep(value: object, levels: int) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(not levels or _too_deep(item, levels - 1) for item in items)


def run_from(
    settings: Mapping[str, Any], file: Path, plugins: Sequence[str | os.PathLike[str]] = ()
) -> Run:
    """The run that `settings` describe, as if they stood in `file`."""
    registry, given = load_plugins(plugins), dict(settings)
    reader = Structurer(file.absolute().parent, registry)
    with located(file.name):
        if (version := given.pop("format", FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(
                f"the file is in format {version!r}, and this release reads format "
                f"{FORMAT_VERSION}. Upgrade actuarial."
            )
        tables = _tables(reader, reader.build(Mapping[str, Any], given.pop("tables", {}), "tables"))
        run: Run = reader.instance(Run, given, "", tables=tables)
    origin = Origin(
        file=file.absolute(),
        settings=settings,
        inputs=tuple(dict.fromkeys(reader.inputs)),
        plugins=tuple(Path(plugin).resolve() for plugin in plugins),
        warnings=tuple(registry.failures.values()),
    )
    return attrs.evolve(run, origin=origin)


def _tables(reader: Structurer, given: Mapping[str, Any]) -> dict[str, NamedTable]:
    """In the order written, so that one may be built on another."""
    faults, tables = Faults(), {}
    for name, value in given.items():
        with faults.gather():
            place = f"tables.{name}"
            if isinstance(value, dict) and ("model" in value or "file" not in value):
                model = reader.build(TableModel, value, place)
                with located(place):
                    tables[name] = NamedTable(*model.build())
            else:
                tables[name] = NamedTable(reader.build(LifeTable, value, place))
            reader.tables[name] = tables[name].table
    faults.raise_any()
    return tables
