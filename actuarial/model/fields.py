"""Parameters of a product, and how the columns of a policy file override them."""

import math
import types
import typing
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, TypeVar

import attrs
import numpy as np

from actuarial.errors import InputError, suggest
from actuarial.model.binding import replaced
from actuarial.model.lookup import Lookup, Value
from actuarial.model.time import Time
from actuarial.sheets import Sheet
from actuarial.values import FloatArray, Within

T = TypeVar("T")


def column(
    default: float | None = None,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    optional: bool = False,
    among: Sequence[float] = (),
) -> Any:
    """A number that the run file may give for all policies, and a column for each.

    Without a `default` one of the two must give it, unless it is `optional`: then it is NaN where
    neither does. `low` and `high`, or `among`, say which numbers make sense.
    """
    checks: Any = [Within(low, high), _Among(tuple(among))] if among else Within(low, high)
    return attrs.field(
        default=default, validator=checks, metadata={"type": float, "optional": optional}
    )


def by_year(default: float | None = 0.0, *, low: float = -math.inf, high: float = math.inf) -> Any:
    """Like `column`, but it may be a list by policy year, whose last value continues.

    A step sees the value for its policy year.
    """
    return attrs.field(
        default=default,
        converter=_number_or_tuple,
        validator=Within(low, high),
        metadata={"type": float | tuple[float, ...]},
    )


def derived() -> Any:
    """A field that ``prepare`` fills in. It is no run-file key and no column."""
    return attrs.field(default=None, init=False, repr=False, eq=False)


def _number_or_tuple(value: Any) -> float | tuple[float, ...] | None:
    if value is None or np.ndim(value) == 0:
        return value  # type: ignore[no-any-return]
    if not len(value):
        raise InputError("a list by policy year needs at least one value.")
    return tuple(map(float, value))


@attrs.frozen
class _Among:
    allowed: tuple[float, ...]

    def __call__(self, _: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if isinstance(value, int | float) and value not in self.allowed:
            raise InputError(f"{field.name} must be {self}, not {value:g}.")

    def __str__(self) -> str:
        return "one of " + ", ".join(f"{number:g}" for number in self.allowed)


@attrs.frozen(eq=False)
class ByYear:
    """A list by policy year. Where `cells` is not NaN, it wins."""

    values: Lookup
    cells: FloatArray | None = None

    def at(self, time: Time) -> Value:
        listed = self.values[np.minimum(time.policy_year, len(self.values.values) - 1)]
        return listed if self.cells is None else np.where(np.isnan(self.cells), listed, self.cells)


@attrs.frozen(eq=False)
class Choice:
    """One of a few words for each policy. It can be compared with a word, and no more."""

    codes: Value
    options: tuple[str, ...]

    def __eq__(self, word: object) -> Value:
        if word not in self.options:
            raise InputError(f'"{word}" is not a choice. {suggest(str(word), self.options)}')
        return self.codes == self.options.index(str(word))

    def __ne__(self, word: object) -> Value:
        return np.logical_not(self == word)

    __hash__ = None  # type: ignore[assignment]


def in_year(model: T, time: Time) -> T:
    """`model` with each of its lists by policy year read at `time`."""
    values = {field.name: getattr(model, field.name) for field in attrs.fields(type(model))}  # type: ignore[arg-type]
    lists = {name: value.at(time) for name, value in values.items() if isinstance(value, ByYear)}
    return replaced(model, **lists) if lists else model


def is_key(field: "attrs.Attribute[Any]") -> bool:
    """Whether a run file may set it."""
    return field.init and field.name == field.alias and not field.name.startswith("_")


def field_types(kind: type[Any]) -> dict[str, Any]:
    """The type of each field that a run file may set."""
    hints = _annotations(kind)  # type: ignore[arg-type]
    types = {}
    for field in attrs.fields(kind):
        if is_key(field):
            types[field.name] = field.metadata.get("type", hints.get(field.name, Any))
    return types


@cache
def _annotations(kind: type[Any]) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union, or the one type."""
    union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint) if union else (hint,)


def with_columns(model: T, sheet: Sheet | None, prefix: str = "") -> T:
    """`model` ready for a step: each parameter overridden by its column, if `sheet` has one."""
    fields = attrs.fields_dict(type(model))  # type: ignore[arg-type]
    values = {}
    for name, hint in field_types(type(model)).items():
        given, header = getattr(model, name), prefix + name
        kinds = alternatives(hint)
        if typing.get_origin(hint) is Literal:
            values[name] = _choice(given, typing.get_args(hint), sheet, header)
        elif hint is bool:
            flags = given if sheet is None else sheet.flags(header, default=given)
            values[name] = flags if sheet is not None and header in sheet else np.bool_(given)
        elif "type" in fields[name].metadata or (
            {float, int} & set(kinds) and isinstance(given, int | float | None)
        ):
            values[name] = _number(model, fields[name], sheet, header)
        elif getattr(given, "takes_columns", False):
            values[name] = with_columns(given, sheet, f"{header}_")
    return replaced(model, **values)


def _choice(given: str, options: tuple[str, ...], sheet: Sheet | None, header: str) -> object:
    if given not in options:
        raise InputError(f'{header} cannot be "{given}". {suggest(str(given), options)}')
    if sheet is None or not sheet.filled(header).any():
        return given
    return Choice(sheet.choices(header, options, default=given), options)


def _number(model: object, field: "attrs.Attribute[Any]", sheet: Sheet | None, header: str) -> Any:
    given = getattr(model, field.name)
    listed = Lookup(given) if isinstance(given, tuple) else None
    declared = "type" in field.metadata
    blank = math.nan if listed or (given is None and field.metadata.get("optional")) else given
    if sheet is None or ((blank is not None or not declared) and not sheet.filled(header).any()):
        return ByYear(listed) if listed else None if blank is None else np.float64(blank)
    checks = getattr(field.validator, "_validators", [field.validator] if field.validator else [])
    limits = next((check for check in checks if isinstance(check, Within)), None)
    low, high = (limits.low, limits.high) if limits else (-math.inf, math.inf)
    whole = field_types(type(model))[field.name] is int
    cells = sheet.numbers(header, default=blank, low=low, high=high, whole=whole)
    for check in checks:
        if isinstance(check, _Among):
            sheet.refuse(
                np.isfinite(cells) & ~np.isin(cells, check.allowed), header, f"must be {check}."
            )
        elif check is not limits:
            # Anyone's validator takes one number, so it is shown the two extremes.
            for extreme in (np.nanmin(cells), np.nanmax(cells)):
                try:
                    check(model, field, float(extreme))
                except ValueError as error:
                    sheet.refuse(cells == extreme, header, str(error))
    return ByYear(listed, cells) if listed else cells
