"""Changing a run's inputs by their paths, whether it came from a file or from Python."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin

import attrs
import numpy as np

from actuarial.errors import Faults, InputError, located, suggest
from actuarial.model.assumptions.table import AssumptionTable
from actuarial.model.curve import Curve
from actuarial.model.fields import alternatives, evolved, field_types
from actuarial.model.life_table import LifeTable
from actuarial.model.sensitivity import Sensitivity
from actuarial.runfile.origin import file_section, registry_of
from actuarial.runfile.shapes import is_lookup, keys_of
from actuarial.runfile.structure import Structurer, file_keys, validating
from actuarial.sheets import Source

if TYPE_CHECKING:
    from actuarial.run.run import Run

_WHOLE = (Curve, LifeTable, Source)  # read from files, so they are replaced and not edited
_KINDS_OF_CURVE = {"flat", "rates", "file", "smith_wilson", "extrapolation_2027"}
_NAMED = {"portfolio": "portfolios", "treaty": "treaties", "fund": "funds"}  # by key, their fields
_FIXED = {
    "tables": 'Name another table in its place: "portfolio.NAME.mortality.table" = "OTHER".',
    "sensitivity": "Write another sensitivity.",
    "reverse_stress": "It is done on the run as given.",
}


def check_changes(run: Run) -> Run:
    """Refuse a bad path or value before any work. The files that they name join the inputs."""
    faults, overrides = Faults(), Overrides(run)
    for sensitivity in run.sensitivities:
        with faults.gather(), located(f"sensitivity[{sensitivity.name}]"):
            overrides.apply(sensitivity)
    for stress in run.reverse_stresses:
        with faults.gather(), located(f"reverse_stress[{stress.name}]"):
            for size in stress.range:
                overrides.apply(stress.at(size))
    faults.raise_any()
    if run._origin is None:
        return run
    inputs = tuple(dict.fromkeys([*run._origin.inputs, *overrides.reader.inputs]))
    return attrs.evolve(run, _origin=attrs.evolve(run._origin, inputs=inputs))


@attrs.define(eq=False)
class Overrides:
    """`changed` gathers the path of every input that was set or scaled, with its old value."""

    run: Run
    changed: dict[tuple[str, ...], Any] = attrs.field(factory=dict, init=False)
    reader: Structurer = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        folder = self.run._origin.file.parent if self.run._origin else Path()
        tables = {name: named.table for name, named in self.run.tables.items()}
        self.reader = Structurer(type(self.run), folder, registry_of(self.run), tables)

    def apply(self, sensitivity: Sensitivity) -> Run:
        run = self.run
        named = [f"{key}.{one.name}" for key, some in _NAMED.items() for one in getattr(run, some)]
        for given, scale in ((sensitivity.set, False), (sensitivity.scale, True)):
            tree = _tree(given, named)
            for key in tree.keys() & _FIXED.keys():
                raise InputError(f"{key} cannot be changed. {_FIXED[key]}")
            if sections := {name: tree.pop(name) for name in run.analyses if name in tree}:
                tree["analyses"] = sections
            if isinstance(curve := tree.get("curve"), dict) and not curve.keys() & _KINDS_OF_CURVE:
                tree["curve"] = {**file_section(run, "curve"), **curve}
            run = self._changed(run, type(run), tree, (), scale) if tree else run
        return run

    def _changed(self, old: Any, hint: Any, new: Any, path: tuple[str, ...], scale: bool) -> Any:
        place = ".".join(path)
        if isinstance(old, AssumptionTable):
            if isinstance(new, dict) and not scale and new.keys() <= field_types(type(old)).keys():
                return self._other_lookup(old, new, path)
        elif isinstance(old, Source) and isinstance(new, str | dict) and not scale:
            # It is read as the old file was, but for the options given.
            given = file_keys(new)
            self.changed.setdefault(path, old)
            built = self.reader.build(Source, {"file": old.name} | given, place)
            if "file" not in given:
                self.reader.inputs.pop()
            return attrs.evolve(old, **{key: getattr(built, key) for key in given})
        whole = AssumptionTable in alternatives(hint) and is_lookup(new)
        if isinstance(new, dict) and (scale or not (whole or new.keys() & {"type", "model"})):
            if attrs.has(type(old)) and not isinstance(old, _WHOLE):
                return self._fields(old, new, path, scale)
            if isinstance(old, Mapping) and old:
                mappings = [kind for kind in alternatives(hint) if get_origin(kind) is Mapping]
                keys, values = get_args(mappings[0]) if mappings else (str, Any)
                changed = dict(old)
                for name, item in new.items():
                    numbered = keys is int or all(isinstance(key, int) for key in old)
                    key = int(name) if numbered and str(name).isdigit() else name
                    changed[key] = self._changed(old.get(key), values, item, (*path, name), scale)
                return changed
            if len(path) == 1 and path[0] in _NAMED:
                return tuple(self._by_name(path[0], old, new, scale))
        self.changed.setdefault(path, old)
        if scale:
            if isinstance(new, bool) or not isinstance(new, int | float):
                raise InputError(f"{place}: scale needs a number, for an input that has one.")
            new = _scaled(old, new, place)
        if not _plain(new):
            return new
        return self.reader.build(hint, _as_in_a_file(new), place)

    def _other_lookup(
        self, old: AssumptionTable, new: Mapping[str, Any], path: tuple[str, ...]
    ) -> AssumptionTable:
        """Another file is a new look-up. Any other option changes how the old one is read."""
        self.changed.setdefault(path, old)
        place = ".".join(path)
        kept = {name: getattr(old, name) for name in field_types(AssumptionTable).keys() - new}
        ready = {} if "file" in new else kept
        return self.reader.instance(AssumptionTable, _as_in_a_file(new), place, **ready)  # type: ignore[no-any-return]

    def _fields(self, old: Any, new: Mapping[str, Any], path: tuple[str, ...], scale: bool) -> Any:
        types, fields, values = field_types(type(old)), keys_of(type(old)), {}
        for key, item in new.items():
            if key not in fields:
                hint = suggest(key, fields)
                raise InputError(f"there is no input {'.'.join((*path, key))}. {hint}")
            name = fields[key].name
            values[name] = self._changed(getattr(old, name), types[name], item, (*path, key), scale)
        with validating(".".join(path) or "the run"):
            return evolved(old, **values)

    def _by_name(self, key: str, old: Any, new: Mapping[str, Any], scale: bool) -> Iterator[Any]:
        """Each portfolio, treaty or fund, changed under its own name and under ``*``."""
        names = [one.name for one in old]
        for name in new.keys() - {*names, *"*" * bool(names)}:
            hint = suggest(name, names)
            raise InputError(f'there is no {key} "{name}". {hint} For all, write {key}.*.')
        for one in old:
            path = (key, one.name)
            for name in (name for name in ("*", one.name) if name in new):
                one = self._changed(one, type(one), new[name], path, scale)
            yield one


def _tree(given: Mapping[str, Any], named: Sequence[str]) -> dict[str, Any]:
    """Dotted paths as nested tables, so that both ways of writing them are one."""
    tree: dict[str, Any] = {}

    def put(branch: dict[str, Any], keys: list[str], value: Any, path: str) -> None:
        key, *rest = keys
        if rest or isinstance(value, dict):
            if not isinstance(branch.setdefault(key, {}), dict):
                raise InputError(f"{path} is changed twice.")
            parts = [(rest, value)] if rest else [([name], x) for name, x in value.items()]
            for its_keys, item in parts:
                put(branch[key], its_keys, item, path)
        elif key in branch:
            raise InputError(f"{path} is changed twice.")
        else:
            branch[key] = value

    for path, value in given.items():
        put(tree, _keys(path, named), value, path)
    return tree


def _keys(path: str, named: Sequence[str]) -> list[str]:
    """A dot in a name, such as a portfolio's, parts nothing. The longest that fits is meant."""
    for name in sorted(named, key=len, reverse=True):
        if f"{path}.".startswith(f"{name}."):
            return [*name.split(".", 1), *f"{path}.".removeprefix(f"{name}.").split(".")[:-1]]
    return path.split(".")


def _scaled(old: Any, factor: float, place: str) -> Any:
    if isinstance(old, AssumptionTable):
        return old * factor
    if isinstance(old, Mapping) and old:
        return {str(key): _scaled(item, factor, place) for key, item in old.items()}
    if isinstance(old, tuple | list):
        return [_scaled(item, factor, place) for item in old]
    if isinstance(old, bool) or not isinstance(old, int | float):
        raise InputError(
            f"{place}: the run gives no number here to scale. Name a number inside it, or use set."
        )
    return old * factor


def _plain(value: Any) -> bool:
    """Whether a run file could hold it. Anything else is an object, and is used as it is."""
    if isinstance(value, dict | list | tuple):
        return all(map(_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float | np.number) or hasattr(value, "isoformat")


def _as_in_a_file(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _as_in_a_file(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_in_a_file(item) for item in value]
    return value.item() if isinstance(value, np.number) else value
