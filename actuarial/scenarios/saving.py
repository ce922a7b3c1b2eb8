"""Saving a set of scenarios, and loading it again.

An archive is a zip of ``scenarios.json`` and, for each batch, ``<batch>.npy``: 64-bit floats by
table (the deflator, the indexes, the series, then the spot rates), time and path. Version 1 holds
only the first two, and is still written where it is enough.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.io.atomic import replacing
from actuarial.limits import MAX_UNPACKED_BYTES, MAX_YEARS
from actuarial.model.curve import Curve
from actuarial.model.scenarios import Grid, Index, Paths, ScenarioGenerator, spot_name
from actuarial.scenarios.path_tables import DEFLATOR, PathSet
from actuarial.sheets.cells import guarded
from actuarial.sheets.source import file_bytes
from actuarial.values import FloatArray

VERSION = 2
TABLE_SUFFIXES = (".csv", ".parquet")
_FORMAT = "actuarial scenarios"
_MANIFEST = "scenarios.json"


@attrs.frozen(kw_only=True, eq=False)
class Archive:
    """Saved paths, and how their generator had them used."""

    paths: PathSet
    antithetic: bool
    rescale: bool
    real_world: bool
    classes: Mapping[str, Index]


def save_scenarios(
    generator: ScenarioGenerator,
    curve: Curve,
    grid: Grid,
    path: str | os.PathLike[str],
    *,
    spots: Sequence[float] = (),
) -> None:
    """Write every path of a prepared generator, one batch at a time.

    A name ending in .csv or .parquet gets a long table for other systems, rescaled as a valuation
    would. Any other name gets an archive, on which a valuation repeats the generator's figures.
    `spots` are the terms, in years, of the spot rates to keep. Series are always kept.
    """
    for term in spots:
        if not 0 < term <= MAX_YEARS:
            raise InputError(
                f"a spot rate's term in years must be above 0 and up to {MAX_YEARS}, not {term:g}."
            )
    spots = [float(term) for term in spots]
    suffix = Path(path).suffix.lower()
    with replacing(path) as temporary:
        if suffix == ".csv":
            _write_csv(_tables(generator, curve, grid, spots), temporary)
        elif suffix == ".parquet":
            _write_parquet(_tables(generator, curve, grid, spots), temporary)
        else:
            _write_archive(generator, curve, grid, spots, temporary)


def _spots_of(paths: Paths, terms: Sequence[float]) -> dict[float, FloatArray]:
    return {term: paths.spot(term) for term in sorted({*terms, *paths.spots})}


def _tables(
    generator: ScenarioGenerator, curve: Curve, grid: Grid, spots: Sequence[float]
) -> Iterator[pd.DataFrame]:
    first = 1
    for batch, count in enumerate(generator.batch_sizes()):
        paths = generator.simulate(curve, grid, batch)
        if taken := {"path", "year"}.intersection([*paths.indexes, *paths.series]):
            raise InputError(f'an index called "{taken.pop()}" cannot be saved in a table.')
        if generator.rescales:
            paths = paths.rescaled(curve, grid)
        # Without a deflator, a table is known for real-world when it is read again.
        leader = (
            {"cash": 1 / paths.deflator} if generator.real_world else {DEFLATOR: paths.deflator}
        )
        series = {**leader, **paths.indexes, **paths.series}
        series |= {spot_name(term): rates for term, rates in _spots_of(paths, spots).items()}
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


def _write_archive(
    generator: ScenarioGenerator, curve: Curve, grid: Grid, spots: Sequence[float], path: Path
) -> None:
    sizes, classes = generator.batch_sizes(), generator.classes()
    names: list[str] = []
    with zipfile.ZipFile(path, "w") as archive:
        for batch in range(len(sizes)):
            paths = generator.simulate(curve, grid, batch)
            names = names or list(paths.indexes)
            series, yields = dict(sorted(paths.series.items())), _spots_of(paths, spots)
            tables = [paths.deflator, *(paths.indexes[name] for name in names)]
            levels = np.array([*tables, *series.values(), *yields.values()], "<f8")
            if levels.nbytes / len(paths) * sum(sizes) > 0.99 * MAX_UNPACKED_BYTES:
                raise InputError(
                    f"these paths would fill over {MAX_UNPACKED_BYTES / 2**30:g} GB, too much to "
                    "load again. Save fewer, or keep the run file: its seed gives the same paths."
                )
            with archive.open(zipfile.ZipInfo(f"{batch}.npy"), "w") as member:
                np.lib.format.write_array(member, levels, version=(1, 0), allow_pickle=False)
        indexes = {name: _keys_of(classes.get(name, Index())) for name in names}
        since_version_2 = {
            "series": list(series),
            "spots": list(yields),
            "real_world": generator.real_world,
        }
        manifest = {
            "format": _FORMAT,
            "version": 1,
            **attrs.asdict(grid),
            "batches": len(sizes),
            "antithetic": generator.antithetic,
            "rescale": generator.rescales,
            "indexes": indexes,
        }
        if any(since_version_2.values()) or any(len(keys) > 2 for keys in indexes.values()):
            manifest |= {"version": VERSION, **since_version_2}
        archive.writestr(zipfile.ZipInfo(_MANIFEST), json.dumps(manifest, indent=2))


def _keys_of(index: Index) -> dict[str, Any]:
    """The two that version 1 knows, and any other that is not at its default."""
    return attrs.asdict(
        index, filter=lambda f, value: f.name in ("asset_class", "duration") or value != f.default
    )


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
    series, terms = manifest.get("series", []), [float(t) for t in manifest.get("spots", [])]
    edges = np.cumsum([1, len(classes), len(series), len(terms)])
    batches = []
    for batch in range(manifest["batches"]):
        # Read as plain bytes, so that a header can neither unpickle nor ask for more memory.
        with archive.open(f"{batch}.npy") as member:
            np.lib.format.read_magic(member)
            shape, by_column, kind = np.lib.format.read_array_header_1_0(member)
            if by_column or kind != "<f8" or shape[:-1] != (edges[-1], grid.steps + 1):
                raise ValueError("another layout")
            batches.append(np.frombuffer(member.read(), "<f8").reshape(shape))
    levels = np.concatenate(batches, axis=2)
    deflator, indexes, untraded, spots = np.split(levels, edges[:-1])
    sound = levels[: edges[2]].min() > 0 and spots.min(initial=0) > -1 and levels.max() < np.inf
    if not (grid.steps_per_year > 0 and sound):
        raise ValueError("impossible values")
    paths = Paths(
        deflator=deflator[0],
        indexes=dict(zip(classes, indexes, strict=True)),
        series=dict(zip(series, untraded, strict=True)),
        spots=dict(zip(terms, spots, strict=True)),
    )
    return Archive(
        paths=PathSet(name=name, paths=paths, grid=grid),
        antithetic=bool(manifest["antithetic"]),
        rescale=bool(manifest["rescale"]),
        real_world=bool(manifest.get("real_world")),
        classes=classes,
    )
