"""Saving a set of scenarios, and loading it again.

An archive is a zip of ``scenarios.json`` and, for each batch, ``<batch>.npy``: 64-bit floats by
series (the deflator, then the indexes), time and path.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.io.atomic import replacing
from actuarial.limits import MAX_UNPACKED_BYTES
from actuarial.model.curve import Curve
from actuarial.model.scenarios import Grid, Index, Paths, ScenarioGenerator
from actuarial.scenarios.path_tables import DEFLATOR, PathSet
from actuarial.sheets.cells import guarded
from actuarial.sheets.frames import require_pyarrow
from actuarial.sheets.source import file_bytes

VERSION = 1
TABLE_SUFFIXES = (".csv", ".parquet")
_FORMAT = "actuarial scenarios"
_MANIFEST = "scenarios.json"


@attrs.frozen(kw_only=True, eq=False)
class Archive:
    """Saved paths, and how their generator had them used."""

    paths: PathSet
    antithetic: bool
    rescale: bool
    classes: Mapping[str, Index]


def save_scenarios(
    generator: ScenarioGenerator, curve: Curve, grid: Grid, path: str | os.PathLike[str]
) -> None:
    """Write every path of a prepared generator, one batch at a time.

    A name ending in .csv or .parquet gets a long table for other systems, rescaled as a valuation
    would. Any other name gets an archive, on which a valuation repeats the generator's figures.
    """
    suffix = Path(path).suffix.lower()
    with replacing(path) as temporary:
        if suffix == ".csv":
            _write_csv(_tables(generator, curve, grid), temporary)
        elif suffix == ".parquet":
            require_pyarrow(Path(path).name)
            _write_parquet(_tables(generator, curve, grid), temporary)
        else:
            _write_archive(generator, curve, grid, temporary)


def _tables(generator: ScenarioGenerator, curve: Curve, grid: Grid) -> Iterator[pd.DataFrame]:
    first = 1
    for batch, count in enumerate(generator.batch_sizes()):
        paths = generator.simulate(curve, grid, batch)
        if taken := {"path", "year"}.intersection(paths.indexes):
            raise InputError(f'an index called "{taken.pop()}" cannot be saved in a table.')
        if generator.rescales:
            paths = paths.rescaled(curve, grid)
        series = {DEFLATOR: paths.deflator, **paths.indexes}
        yield pd.DataFrame(
            {
                "path": np.repeat(np.arange(first, first + count), grid.steps + 1),
                "year": np.tile(grid.times, count),
                **{name: levels.T.ravel() for name, levels in series.items()},
            }
        )
        first += count


def _write_csv(tables: Iterator[pd.DataFrame], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for batch, table in enumerate(tables):
            headers = [str(guarded(name)) for name in table.columns]
            table.to_csv(file, index=False, header=False if batch else headers, lineterminator="\n")


def _write_parquet(tables: Iterator[pd.DataFrame], path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    parts = (pa.Table.from_pandas(table, preserve_index=False) for table in tables)
    first = next(parts)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for part in parts:
            writer.write_table(part)


def _write_archive(generator: ScenarioGenerator, curve: Curve, grid: Grid, path: Path) -> None:
    sizes, classes = generator.batch_sizes(), generator.classes()
    names: list[str] = []
    with zipfile.ZipFile(path, "w") as archive:
        for batch in range(len(sizes)):
            paths = generator.simulate(curve, grid, batch)
            names = names or list(paths.indexes)
            levels = np.array([paths.deflator, *(paths.indexes[name] for name in names)], "<f8")
            if levels.nbytes / len(paths) * sum(sizes) > 0.99 * MAX_UNPACKED_BYTES:
                raise InputError(
                    f"these paths would fill over {MAX_UNPACKED_BYTES / 2**30:g} GB, too much to "
                    "load again. Save fewer, or keep the run file: its seed gives the same paths."
                )
            with archive.open(zipfile.ZipInfo(f"{batch}.npy"), "w") as member:
                np.lib.format.write_array(member, levels, version=(1, 0), allow_pickle=False)
        manifest = {
            "format": _FORMAT,
            "version": VERSION,
            **attrs.asdict(grid),
            "batches": len(sizes),
            "antithetic": generator.antithetic,
            "rescale": generator.rescales,
            "indexes": {name: attrs.asdict(classes.get(name, Index())) for name in names},
        }
        archive.writestr(zipfile.ZipInfo(_MANIFEST), json.dumps(manifest, indent=2))


def read_archive(path: Path) -> Archive:
    file_bytes(path, 1)  # says why, if the file cannot be opened
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path.name} is too large to load.")
            return _unpack(archive, path.name)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        AttributeError,
        EOFError,
        LookupError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
    ):
        raise InputError(
            f"{path.name} is not a saved set of scenarios, or is damaged. Save it again; tables "
            "from another generator go under [scenarios.files]."
        ) from None


def _unpack(archive: zipfile.ZipFile, name: str) -> Archive:
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] != _FORMAT:
        raise ValueError("another format")
    if manifest["version"] > VERSION:
        raise InputError(
            f"{name} has format version {manifest['version']}, and this release reads up to "
            f"{VERSION}. Upgrade actuarial-framework."
        )
    grid = Grid(steps=int(manifest["steps"]), steps_per_year=int(manifest["steps_per_year"]))
    classes = {index: Index(**keys) for index, keys in manifest["indexes"].items()}
    batches = []
    for batch in range(manifest["batches"]):
        # Read as plain bytes, so that a header can neither unpickle nor ask for more memory.
        with archive.open(f"{batch}.npy") as member:
            np.lib.format.read_magic(member)
            shape, by_column, kind = np.lib.format.read_array_header_1_0(member)
            if by_column or kind != "<f8" or shape[:-1] != (len(classes) + 1, grid.steps + 1):
                raise ValueError("another layout")
            batches.append(np.frombuffer(member.read(), "<f8").reshape(shape))
    levels = np.concatenate(batches, axis=2)
    if not (grid.steps_per_year > 0 and 0 < levels.min() <= levels.max() < np.inf):
        raise ValueError("impossible values")
    paths = Paths(deflator=levels[0], indexes=dict(zip(classes, levels[1:], strict=True)))
    return Archive(
        paths=PathSet(name=name, paths=paths, grid=grid),
        antithetic=bool(manifest["antithetic"]),
        rescale=bool(manifest["rescale"]),
        classes=classes,
    )
