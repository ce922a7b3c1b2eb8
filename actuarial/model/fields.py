"""Declaring the parameters of a product or model, and what a step sees of them."""

import inspect
import math
import sys
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any, TypeVar

import attrs
import numpy as np

from actuarial.errors import InputError, suggest
from actuarial.model.assumptions.table import AssumptionTable
from actuarial.model.binding import replaced
from actuarial.model.by_year import ByYear
from actuarial.model.lookup import Value
from actuarial.model.time import Time
from actuarial.values import Within

T = TypeVar("T")

_ANY_NUMBER = Within(-math.inf, math.inf)


def column(
    default: float | None = None,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    optional: bool = False,
    among: Sequence[float] = (),
    matters_if: Callable[[Any], Value] | None = None,
) -> Any:
    """Declare a field for a number that the run file or a column of the policy file gives.

    The run file gives one value for all policies, and a column of the same name overrides it policy
    by policy. Without a `default`, one of the two must give it, unless it is `optional`: then it is
    NaN where neither does. `low` and `high`, or `among`, say which numbers are allowed. A product's
    field may also be a look-up, which is read as at issue.

    `matters_if` is for a number that only some of a product's policies use. It is a function of the
    prepared product, and says whether each policy does. The table of defaults taken then leaves
    out the other policies' blanks. It changes no figure.
    """
    checks: Any = [Within(low, high), Among(tuple(among))] if among else Within(low, high)
    metadata = {"type": float, "optional": optional, "matters_if": matters_if}
    return attrs.field(default=default, validator=checks, metadata=metadata)


def by_year(default: float | None = 0.0, *, low: float = -math.inf, high: float = math.inf) -> Any:
    """Declare a field like `column`, which may also be a list by policy year.

    The last value of the list continues. A step sees the one value for its policy year, whether
    that came from a list or from a look-up.
    """
    return attrs.field(
        default=default,
        converter=_number_or_tuple,
        validator=Within(low, high),
        metadata={"type": float | tuple[float, ...]},
    )


def derived() -> Any:
    """Declare a field that ``prepare`` fills in. Neither the run file nor a column can give it."""
    return attrs.field(default=None, init=False, repr=False, eq=False)


def _number_or_tuple(value: Any) -> float | tuple[float, ...] | None:
    if value is None or np.ndim(value) == 0:
        return value  # type: ignore[no-any-return]
    if not len(value):
        raise InputError("a list by policy year needs at least one value.")
    return tuple(map(float, value))


@attrs.frozen
class Among:
    allowed: tuple[float, ...]

    def __call__(self, _: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if isinstance(value, int | float) and value not in self.allowed:
            raise InputError(f"{field.name} must be {self}, not {value:g}.")

    def __str__(self) -> str:
        return "one of " + ", ".join(f"{number:g}" for number in self.allowed)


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
    """The type of each field that a run file may set.

    Where a column may override a number, as in a product, a look-up may stand for it too.
    """
    return dict(_field_types(kind))  # type: ignore[arg-type]


@cache
def _field_types(kind: type[Any]) -> dict[str, Any]:
    return {f.name: field_type(kind, f.name) for f in attrs.fields(kind) if is_key(f)}  # type: ignore[arg-type]


@cache
def field_type(kind: type[Any], name: str) -> Any:
    """One of `field_types`. The other fields' annotations are left alone, and so load nothing."""
    owner = next((c for c in kind.__mro__ if name in inspect.get_annotations(c)), None)
    written = Any
    if owner is not None:
        alone = SimpleNamespace(__annotations__={name: inspect.get_annotations(owner)[name]})
        module = getattr(sys.modules.get(owner.__module__), "__dict__", {})
        written = typing.get_type_hints(alone, dict(vars(owner)), module)[name]
    hint = attrs.fields_dict(kind)[name].metadata.get("type", written)
    number = {int, float} & set(alternatives(hint))
    if AssumptionTable in alternatives(written) or (number and takes_columns(kind)):
        return hint | AssumptionTable
    return hint


def takes_columns(kind: object) -> bool:
    """Whether the columns of a policy file override the fields of this class or instance."""
    return bool(getattr(kind, "takes_columns", False) or getattr(kind, "_has_terms", False))


def made(kind: type[T], values: Mapping[str, Any]) -> T:
    """``kind(**values)``. A product's validators expect numbers, so they are shown one value of
    each look-up. The others are checked when policies read them.
    """
    tables = {name: x for name, x in values.items() if isinstance(x, AssumptionTable)}
    if not (tables and takes_columns(kind)):
        return kind(**values)
    fields, stand_ins = attrs.fields_dict(kind), {}  # type: ignore[arg-type]
    for name, table in tables.items():
        field, number = fields[name], table._any_value() or 0.0
        allowed = next((c.allowed for c in checks(field) if isinstance(c, Among)), [number])
        number = min(max(allowed[0], limits(field).low), limits(field).high)
        stand_ins[name] = number if float in alternatives(field_types(kind)[name]) else int(number)
    return replaced(kind(**{**values, **stand_ins}), **tables)


def evolved(model: T, **changes: Any) -> T:
    """Like ``attrs.evolve``, for a model whose fields may hold look-ups."""
    fields = attrs.fields(type(model))  # type: ignore[arg-type]
    values = {field.alias: getattr(model, field.name) for field in fields if field.init}
    return made(type(model), values | changes)


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union, or the one type."""
    union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint) if union else (hint,)


def checks(field: "attrs.Attribute[Any]") -> Sequence[Any]:
    """Its validators, which attrs wraps in one if there are several."""
    return getattr(field.validator, "_validators", [field.validator] if field.validator else [])


def limits(field: "attrs.Attribute[Any]") -> Within:
    """The range that a number must lie in, which may have no ends."""
    return next((check for check in checks(field) if isinstance(check, Within)), _ANY_NUMBER)
