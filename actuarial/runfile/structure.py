"""Turning a run file's plain values into objects, as their annotations direct."""

import datetime
import os
import typing
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import attrs

from actuarial.errors import Faults, InputError, located, suggest
from actuarial.io.curves import CurveSpec
from actuarial.io.life_tables import read_with_warnings
from actuarial.model.arguments import wanted
from actuarial.model.assumptions.table import AssumptionTable
from actuarial.model.curve import Curve
from actuarial.model.fields import alternatives, field_types, made
from actuarial.model.life_table import LifeTable
from actuarial.model.portfolio import Portfolio
from actuarial.model.sensitivity import Sensitivity
from actuarial.registry import KINDS, Offer, Registry
from actuarial.runfile.shapes import is_lookup, keys_of, mismatch, stands_for, unknown
from actuarial.scenarios.generator import Scenarios
from actuarial.scenarios.imported import ImportedScenarios
from actuarial.sheets import Source
from actuarial.values import Within

_READING = tuple(key for key in keys_of(Source) if key != "file")
_OPTIONS = {Source: _READING, LifeTable: (*_READING, "per", "column", "where", "years")}


@attrs.define(eq=False)
class Structurer:
    """Paths are relative to `folder`. `inputs` gathers the files that were named.

    With `stand_ins`, which holds values by class and field, it builds whatever is sound: a bad
    key gives way to its stand-in or its default, and a bad section of a list is left out.
    """

    root: type[Any]  # the class of the whole file
    folder: Path
    registry: Registry
    tables: dict[str, LifeTable] = attrs.field(factory=dict)
    inputs: list[Path] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    sections: set[str] = attrs.field(factory=set)  # of plugins' analyses
    stand_ins: Mapping[type, Mapping[str, Any]] | None = None
    _read: dict[str, LifeTable] = attrs.field(factory=dict, init=False)
    _lookups: dict[Any, Any] = attrs.field(factory=dict, init=False)  # each file is read once
    _valuation_date: datetime.date | None = attrs.field(default=None, init=False)

    def build(self, hint: Any, value: Any, place: str) -> Any:
        """`value` as the type `hint`. `place` is its path of keys, for messages."""
        kinds = [kind for kind in alternatives(hint) if kind is not type(None)]
        if Any in kinds:
            return value
        if AssumptionTable in kinds and is_lookup(value):
            return self.instance(AssumptionTable, value, place, _read_before=self._lookups)
        kinds = [kind for kind in kinds if kind is not AssumptionTable]
        kind = next((kind for kind in kinds if stands_for(kind, value)), None)
        origin, args = typing.get_origin(kind), typing.get_args(kind)
        if kind is None:
            meant = AssumptionTable in alternatives(hint) and isinstance(value, dict | str)
            raise _fault(place, mismatch(kinds, value, may_be_a_lookup=meant))
        if origin is Literal:
            return next(option for option in args if str(option) == str(value))
        if origin in (tuple, list, Sequence):
            return self._items(args, value, place)
        if origin is not None:
            keys = {key: _key(args[0], key, place) for key in value}
            if len(set(keys.values())) < len(keys):
                raise _fault(place, "two of its keys are the same number.")
            items = self._each(
                {key: (args[1], item, f"{place}.{key}") for key, item in value.items()}
            )
            return {keys[key]: item for key, item in items.items()}
        if kind in (bool, int, float, str):
            return kind(value)
        if kind is datetime.date:
            return datetime.datetime.fromisoformat(str(value)).date()
        if kind is Path:
            return self._path(value)
        if kind is Source:
            return self.instance(Source, file_keys(value), place)
        if kind is LifeTable:
            return self._life_table(value, place)
        if kind is Curve:
            spec = self.instance(CurveSpec, value, place)
            with located(place):
                return spec.build(self._valuation_date)
        if kind.__name__ in KINDS:
            return self._plugin(kind.__name__, value, place)
        if kind is Sensitivity:
            value = self._with_overrides_under_set(value, place)
        return self.instance(kind, value, place)

    def instance(self, kind: type[Any], given: Mapping[str, Any], place: str, **ready: Any) -> Any:
        """An attrs class from its keys. `ready` holds fields that are objects already."""
        types = field_types(kind) | ({"file": Path} if issubclass(kind, Source) else {})
        fields = {key: field for key, field in keys_of(kind).items() if field.name not in ready}
        given = _with_options_moved_in(given, {key: types[f.name] for key, f in fields.items()})
        if kind is self.root and stands_for(datetime.date, day := given.get("valuation_date")):
            self._valuation_date = self.build(datetime.date, day, place)  # picks a curve's row
        faults, values = Faults(), {}
        for key, value in given.items():
            with faults.gather():
                if key not in fields:
                    raise _fault(place, unknown(key, {**fields, **self._offered(kind)}))
                field = fields[key]
                built = self.build(types[field.name], value, f"{place}.{key}".lstrip("."))
                # Key by key, since making the object would stop at its first bad one.
                if isinstance(field.validator, Within):
                    with validating(place):
                        field.validator(None, field, built)
                values[field.name] = built
        for key, field in fields.items():
            lacking = field.default is attrs.NOTHING and key not in given
            with faults.gather():
                if lacking and given.keys() <= fields.keys():  # else it may be the misspelt one
                    raise _fault(place, f'the key "{key}" is missing.')
        if self.stand_ins is None:
            faults.raise_any()
            return _made(kind, values | ready, place)
        spare = self.stand_ins.get(kind, {})
        failed = {field.name for key, field in fields.items() if key in given} - values.keys()
        failed |= {f.name for f in fields.values() if f.default is attrs.NOTHING} - values.keys()
        values |= {name: spare[name] for name in failed & spare.keys()} | ready
        if any(f.default is attrs.NOTHING and f.name not in values for f in fields.values()):
            faults.raise_any()
        for name, stand_in in spare.items():
            with suppress(InputError):
                return _made(kind, values, place)
            values[name] = stand_in
        return _made(kind, values, place)

    def _offered(self, kind: type[Any]) -> Mapping[str, Offer]:
        """The sections that plugins add to a run."""
        offers = self.registry.offers("Analysis") if kind is self.root else {}
        return {name: offer for name, offer in offers.items() if not self.root._is_taken(name)}

    def analyses(self, given: dict[str, Any], faults: Faults) -> dict[str, Any]:
        """Those sections of a run file, which are taken out of `given`."""
        offers, built = self._offered(self.root) if given.keys() - keys_of(self.root) else {}, {}
        self.sections |= given.keys() & offers.keys()
        for name in [name for name in given if name in offers]:
            with faults.gather():
                keys = self.build(Mapping[str, Any], given.pop(name), name)
                built[name] = self.instance(offers[name].model, keys, name)
        return built

    def _each(
        self, parts: Mapping[Any, tuple[Any, Any, str]], needed: bool = True
    ) -> dict[Any, Any]:
        faults, built = Faults(), {}
        for key, part in parts.items():
            with faults.gather():
                built[key] = self.build(*part)
        if needed:
            faults.raise_any()
        return built

    def _items(self, args: tuple[Any, ...], items: list[Any], place: str) -> tuple[Any, ...]:
        hints = args[:1] * len(items) if len(args) == 1 or args[1] is Ellipsis else args
        if len(hints) != len(items):
            raise _fault(place, f"needs {len(hints)} values, not {len(items)}.")
        parts = {
            number: (hint, item, f"{place}[{_label(item, number)}]")
            for number, (hint, item) in enumerate(zip(hints, items, strict=True), start=1)
        }
        spare = self.stand_ins is not None and all(map(attrs.has, hints))
        return tuple(self._each(parts, needed=not spare).values())

    def _with_overrides_under_set(self, given: Mapping[str, Any], place: str) -> dict[str, Any]:
        """Any input may stand as a key of a sensitivity. A portfolio's applies to every one."""
        keys, changes = dict(given), given.get("set", {})
        sections = {*keys_of(self.root), *self.sections}
        for key in given if isinstance(changes, dict) else ():
            first = key.partition(".")[0]
            if first in keys_of(Sensitivity) or first not in {*sections, *keys_of(Portfolio)}:
                continue
            path = key if first in sections else f"portfolio.*.{key}"
            if path in changes:
                raise _fault(place, f"{path} is changed twice.")
            keys["set"] = changes = {**changes, path: keys.pop(key)}
            if key == "lapse" and isinstance(given[key], int | float):
                self.warnings.append(
                    f"In {place}, lapse = {given[key]:g} is every portfolio's new rate, and not a "
                    'factor. For a factor, write scale = { "portfolio.*.lapse" = ... }.'
                )
        return keys

    def _path(self, name: str) -> Path:
        path = self.folder / name
        self.inputs.append(path)
        return path

    def _life_table(self, value: str | dict[str, Any], place: str) -> LifeTable:
        given = file_keys(value)
        name = given["file"]
        if len(given) == 1 and isinstance(name, str) and name in self.tables:
            return self.tables[name]
        if (same := repr(given)) not in self._read:
            hints = {"per": float, "column": str, "years": str, "where": Mapping[str, Any]}
            options = {
                k: self.build(h, given.pop(k), f"{place}.{k}")
                for k, h in hints.items()
                if k in given
            }
            source: Any = name
            if not (isinstance(name, str) and name.lower().startswith("soa:") and len(given) == 1):
                source = self.instance(Source, given, place)
                if self.tables and not (Path(name).suffix or os.path.lexists(source.file)):
                    raise _fault(place, f'there is no table "{name}". {suggest(name, self.tables)}')
            with located(place):
                self._read[same], warnings = read_with_warnings(source, **options)
                self.warnings += warnings
        return self._read[same]

    def _plugin(self, kind: str, value: Mapping[str, Any], place: str) -> Any:
        given, key = dict(value), "type" if kind == "Product" else "model"
        if key not in given and kind == "ScenarioGenerator":
            imported = given.keys() & {"files", "returns", "saved"}
            return self.instance(ImportedScenarios if imported else Scenarios, given, place)
        if kind == "ScenarioGenerator" and str(given[key]) not in self.registry.offers(kind):
            for part, its_key in (("IndexModel", "indexes.equity"), ("RateModel", "rates")):
                if str(given[key]) in self.registry.offers(part):
                    fix = f'Write {its_key} = {{ model = "{given[key]}", ... }}.'
                    raise _fault(place, f'"{given[key]}" is only one part of the scenarios. {fix}')
        usual = {"DecrementModel": "table", "RiskModule": place.rpartition(".")[2]}.get(kind)
        if key not in given and usual is None:
            raise _fault(
                place, f'the key "{key}" is missing. {suggest("", self.registry.offers(kind))}'
            )
        with located(place):
            model = self.registry.find(kind, given.pop(key, usual))
        return self.instance(model, given, place)


def file_keys(value: str | Mapping[str, Any]) -> dict[str, Any]:
    """A file's name alone is short for ``{ file = NAME }``."""
    return dict(value) if isinstance(value, Mapping) else {"file": value}


def _fault(place: str, why: str) -> InputError:
    return InputError(f"{place}: {why}" if place else why)


@contextmanager
def validating(place: str) -> Iterator[None]:
    """Like `located`, but a plugin's own validator may raise a plain `ValueError`."""
    try:
        yield
    except InputError as error:
        raise InputError([str(_fault(place, f)) for f in error.faults], error.count) from None
    except ValueError as error:
        raise _fault(place, str(error.args[0] if error.args else error)) from None


def _made(kind: type[Any], values: Mapping[str, Any], place: str) -> Any:
    with validating(place):
        return made(kind, values)


def _label(item: object, number: int) -> object:
    name = item.get("name") if isinstance(item, dict) else None
    return name if isinstance(name, str) else number


def _key(kind: Any, key: str, place: str) -> Any:
    try:
        return kind(key) if kind in (int, float) else key
    except ValueError:
        raise _fault(place, f'the key "{key}" must be {wanted(kind, in_a_file=True)}.') from None


def _with_options_moved_in(given: Mapping[str, Any], types: Mapping[str, Any]) -> dict[str, Any]:
    """Options for reading a file may stand beside its name, where a section names only one."""
    given = dict(given)
    files = [(k, kind) for k in given for kind in alternatives(types.get(k)) if kind in _OPTIONS]
    if len(files) == 1:
        key, kind = files[0]
        options = {
            name: given.pop(name) for name in _OPTIONS[kind] if name in given and name not in types
        }

        def moved(value: Any) -> Any:
            if not isinstance(value, dict):
                return {"file": value, **options}
            return value | options if "file" in value else {k: moved(v) for k, v in value.items()}

        given[key] = moved(given[key]) if options else given[key]
    return given
