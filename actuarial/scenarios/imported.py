"""Scenarios that were generated elsewhere, or earlier."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from actuarial.errors import InputError, located, suggest
from actuarial.limits import MAX_YEARS
from actuarial.model.binding import replaced
from actuarial.model.curve import Curve
from actuarial.model.findings import Findings
from actuarial.model.scenarios import Grid, Index, Paths, ScenarioGenerator, spot_name
from actuarial.model.series import SeriesModel
from actuarial.scenarios.models import certain_rates
from actuarial.scenarios.path_tables import DEFLATOR, PathSet, read_one_table, read_paths
from actuarial.scenarios.saving import TABLE_SUFFIXES, read_archive
from actuarial.sheets import Source
from actuarial.values import FloatArray, within

SHOCKS = ("interest_up", "interest_down")
_CURVE_GAP = 0.001  # in the spot rate, beyond which the deflator disagrees with the curve


def _sources(files: Mapping[str, Any]) -> Mapping[str, Source]:
    return {name: Source.of(file) for name, file in files.items()}


def _sets(sets: Mapping[str, Mapping[str, Any]]) -> Mapping[str, Mapping[str, Source]]:
    return {shock: _sources(files) for shock, files in sets.items()}


@attrs.frozen(kw_only=True)
class ImportedScenarios(ScenarioGenerator):
    """Market paths that are read from files. Tables are used as they are, without rescaling.

    Attributes
    ----------
    files : mapping
        A table of paths for ``deflator``, for each index and series, and for each yield that a
        step reads, such as ``spot_10``.
    returns : mapping
        The same as `files`, for indexes whose tables hold each year's return and not their levels.
    real_world : bool
        Whether the paths hold risk premiums. Those given as `returns` without a deflator do.
    saved : Path, optional
        A file that `save_scenarios` wrote, in place of `files`.
    shocked : mapping
        The same as `files`, for the paths after the shocks ``interest_up`` and ``interest_down``.
    indexes : mapping
        What each index holds, where its name does not say.
    antithetic : bool
        Whether paths 1 and 2, 3 and 4, ... mirror each other. Standard errors depend on it.
    years : int, optional
        The length to test when no policy asks for more. By default, all of it.
    """

    files: Mapping[str, Source] = attrs.field(factory=dict, converter=_sources)
    returns: Mapping[str, Source] = attrs.field(factory=dict, converter=_sources)
    real_world: bool = False
    saved: Path | None = attrs.field(default=None, converter=attrs.converters.optional(Path))
    shocked: Mapping[str, Mapping[str, Source]] = attrs.field(factory=dict, converter=_sets)
    indexes: Mapping[str, Index] = attrs.field(factory=dict)
    antithetic: bool = False
    years: int | None = attrs.field(default=None, validator=within(1, MAX_YEARS))
    _base: PathSet | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _shocked_sets: Mapping[str, PathSet] = attrs.field(
        factory=dict, init=False, eq=False, repr=False
    )
    _series: frozenset[str] = attrs.field(default=frozenset(), init=False, eq=False, repr=False)
    _rescale: bool = attrs.field(default=False, init=False, repr=False)
    _warnings: tuple[str, ...] = attrs.field(default=(), init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if bool(self.files or self.returns) == (self.saved is not None):
            raise InputError("imported scenarios need either files or saved, and not both.")
        if self.returns and DEFLATOR not in self.files:
            object.__setattr__(self, "real_world", True)
        if self.real_world and self.shocked:
            raise InputError("real-world paths take no interest shocks, so leave shocked out.")
        for shock in self.shocked:
            if shock not in SHOCKS:
                raise InputError(f'shocked has no set "{shock}". {suggest(shock, SHOCKS)}')

    @property
    def _set(self) -> PathSet:
        if self._base is None:
            raise InputError("the scenario files are not read yet: call prepare(curve) first.")
        return self._base

    @property
    def path_count(self) -> int:
        return len(self._set.paths)

    @property
    def rescales(self) -> bool:
        return self._rescale

    @property
    def years_wanted(self) -> int | None:
        return self.years or self._set.grid.steps // self._set.grid.steps_per_year or None

    def classes(self) -> Mapping[str, Index]:
        traded = (name for name in self._set.paths.indexes if name not in self._series)
        return {name: self.indexes.get(name, Index()) for name in traded}

    def with_series(self, series: Mapping[str, SeriesModel]) -> Self:
        for name in series.keys() & self.indexes.keys():
            raise InputError(f'"{name}" is both an index and a series. Rename one of them.')
        return replaced(self, _series=frozenset(series))

    def prepare(self, curve: Curve) -> Self:
        ready = self._read() if self._base is None else self
        base, warnings = ready._set, list(ready._set.warnings)
        for name in ready.indexes:
            if name not in base.paths.indexes:
                hint = suggest(name, base.paths.indexes)
                raise InputError(f'indexes names "{name}", which has no paths. {hint}')
        if ready.antithetic and len(base.paths) % 2:
            raise InputError(f"antithetic paths come in pairs, but there are {len(base.paths):,}.")
        sets = {}
        for shock, files in self.shocked.items():
            with located(f"shocked.{shock}"):
                sets[shock] = read_paths(files)
                if unmoved := sorted(files.keys() & self._series):
                    warnings.append(
                        f"No shock to rates moves a series, so {shock} keeps the base paths of "
                        f"{', '.join(unmoved)}."
                    )
                sets[shock] = _with_series_of(base, sets[shock], self._series)
                warnings += _compare(sets[shock], base, shock)
        warnings += [*ready._against(curve), *ready._spots_against(curve), ready._how_used()]
        return replaced(ready, _shocked_sets=sets, _warnings=tuple(warnings))

    def _read(self) -> Self:
        if self.saved is None:
            read = read_paths(self.files, self.returns, needs_deflator=not self.real_world)
            return replaced(self, _base=read)
        if self.saved.suffix.lower() in TABLE_SUFFIXES:
            read = read_one_table(Source(self.saved))
            return replaced(self, _base=read, real_world=self.real_world or not read.has_deflator)
        archive = read_archive(self.saved)
        return replaced(
            self,
            _base=archive.paths,
            antithetic=archive.antithetic,
            _rescale=archive.rescale and not self.real_world,
            real_world=self.real_world or archive.real_world,
            indexes={**archive.classes, **self.indexes},
        )

    def _spots_against(self, curve: Curve) -> list[str]:
        return [
            f"The imported {spot_name(term)} starts at {spots[0, 0]:.2%}, where the curve has "
            f"{curve.spot(term):.2%}."
            for term, spots in self._set.paths.spots.items()
            if abs(spots[0, 0] - curve.spot(term)) > _CURVE_GAP
        ]

    def _against(self, curve: Curve) -> list[str]:
        if self.real_world:
            return []
        each = self._set.grid.steps_per_year
        means = self._set.paths.deflator[each::each].mean(axis=1)
        years = np.arange(1, len(means) + 1)
        implied, spots = means ** (-1 / years) - 1, curve.spot(years)
        if (gaps := np.abs(implied - spots)).max(initial=0) <= _CURVE_GAP:
            return []
        at = gaps.argmax()
        effect = (
            "The paths are rescaled to the curve."
            if self._rescale
            else "Values on the paths are discounted with the deflator, and all other values on "
            "the curve."
        )
        return [
            f"The imported deflator disagrees with the curve: its mean implies a {years[at]}-year "
            f"spot rate of {implied[at]:.2%}, where the curve has {spots[at]:.2%}. {effect}"
        ]

    def _how_used(self) -> str:
        how = "rescaled to the curve, as when saved" if self._rescale else "used unscaled"
        notes = [f"The imported paths are {how}."]
        if self._set.on_curve:
            notes.append("They have no deflator and no cash, so cash earns the forward rates.")
        if self.shocked:
            notes.append(f"Their own files give the paths under {' and '.join(self.shocked)}.")
        if tilted := [
            shock for shock in SHOCKS if shock not in self.shocked and not self.real_world
        ]:
            notes.append(
                f"Under {' and '.join(tilted)}, the deflator is multiplied, and each index "
                "divided, by the shocked discount factor over the base one."
            )
        if (each := self._set.grid.steps_per_year) % 12:
            notes.append(
                f"With {each} step{'s' * (each > 1)} a year, a monthly run interpolates them "
                "log-linearly, which leaves out the volatility within a step."
            )
        return " ".join(notes)

    def findings(self) -> Findings:
        return Findings(warnings=self._warnings)

    def refit(self, shock: str) -> ScenarioGenerator | None:
        if shock not in self.shocked:
            return None
        return replaced(self, _base=self._shocked_sets[shock], shocked={}, _shocked_sets={})

    def simulate(self, curve: Curve, grid: Grid, batch: int) -> Paths:
        stored_grid = self._set.grid
        if grid.steps * stored_grid.steps_per_year > stored_grid.steps * grid.steps_per_year:
            raise InputError(
                f"{self._set.name}: the paths end at year {stored_grid.times[-1]:g}, but the run "
                f"needs {grid.times[-1]:g} years. Import longer paths, or set a shorter horizon."
            )
        before, part = np.divmod(
            np.arange(grid.steps + 1) * stored_grid.steps_per_year, grid.steps_per_year
        )
        share = (part / grid.steps_per_year)[:, None]

        def on_grid(levels: FloatArray) -> FloatArray:
            start = np.ascontiguousarray(levels[before])
            if part.any():
                start *= (levels[before + (part > 0)] / start) ** share
            return start

        sizes = self.batch_sizes()
        first = sum(sizes[:batch])
        paths = self._set.paths.take(slice(first, first + sizes[batch]))
        levels = {name: on_grid(x) for name, x in {**paths.indexes, **paths.series}.items()}
        series = {n: levels.pop(n) for n in list(levels) if n in self._series or n in paths.series}
        deflator, bond = on_grid(paths.deflator), None
        if self._set.on_curve:
            forwards = certain_rates(curve, grid, len(paths))
            deflator, bond = forwards.deflator, forwards.bond
        spots = {term: on_grid(1 + rates) - 1 for term, rates in paths.spots.items()}
        return Paths(deflator=deflator, indexes=levels, series=series, bond=bond, spots=spots)


def _with_series_of(base: PathSet, shocked: PathSet, series: frozenset[str]) -> PathSet:
    """An archive knows which of its tables are series. In other files they pass for indexes."""
    held = {name: levels for name, levels in base.paths.indexes.items() if name in series}
    other_steps = shocked.grid.steps_per_year != base.grid.steps_per_year
    if (held and shocked.grid != base.grid) or (base.paths.series and other_steps):
        raise InputError("a shocked set takes the base set's series, so it needs the same dates.")
    indexes = {**shocked.paths.indexes, **held}
    return attrs.evolve(
        shocked,
        paths=attrs.evolve(shocked.paths, indexes=indexes, series=base.paths.series),
        starts={**shocked.starts, **{name: base.starts[name] for name in held if base.starts}},
    )


def _compare(shocked: PathSet, base: PathSet, shock: str) -> list[str]:
    """Refuse a shocked set that is not of the base's paths, and warn of what looks amiss."""
    needed, given = (
        [DEFLATOR, *one.paths.indexes, *map(spot_name, one.paths.spots)] for one in (base, shocked)
    )
    if len(shocked.paths) != len(base.paths) or {*needed} != {*given}:
        raise InputError(
            f"a shocked set needs the base set's {len(base.paths):,} paths of {', '.join(needed)}."
        )
    warnings = list(shocked.warnings)
    for name, start in base.starts.items():
        if abs(shocked.starts[name] / start - 1) > 1e-6:
            warnings.append(
                f"Under {shock}, {name} starts at {shocked.starts[name]:g} and not {start:g}. Only "
                'its growth is used: an index jumps with the shock if its asset_class is "bond".'
            )
    if all(one.grid.steps >= one.grid.steps_per_year for one in (shocked, base)):
        after, before = (
            one.paths.deflator[one.grid.steps_per_year].mean() for one in (shocked, base)
        )
        if after >= before if shock == "interest_up" else after < before:
            warnings.append(f"The deflator of {shock} does not move as that shock should.")
    return warnings
