"""Whether a value has the type that its annotation asks for, in Python or in a run file.

Unchecked, ``"no"`` would be true, and death rates indexed by age would be read by policy year.
"""

import datetime
import inspect
import os
import typing
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.model.assumptions.table import AssumptionTable
from actuarial.model.curve import Curve
from actuarial.model.fields import alternatives, field_type, is_key
from actuarial.model.life_table import LifeTable
from actuarial.registry import KINDS
from actuarial.sheets import Source
from actuarial.sheets.foreign import ArrowFrame

# For each plain annotation: the types that fit it, and its name in Python and in a run file.
_PLAIN: dict[Any, tuple[Any, str, str]] = {
    bool: (bool | np.bool_, "True or False", "true or false"),
    int: (Integral, "an int", "a whole number"),
    float: (Real, "a number", "a number"),
    str: (str, "text", "text in quotes"),
    Path: (str | os.PathLike, "a file name", "a file name"),
    Source: (
        Source | str | os.PathLike | pd.DataFrame | ArrowFrame,
        "a file name or a DataFrame",
        "a file name",
    ),
    datetime.date: (datetime.date, 'a date such as "2024-12-31"', "a date such as 2024-12-31"),
}
_LISTS = (tuple, list, Sequence)
_EXAMPLES = {
    "Curve": "Curve.flat(0.03)",
    "DecrementModel": 'Table(table="soa:34068")',
    "Expenses": "Expenses(per_policy=50)",
    "IndexModel": "Gbm(volatility=0.2)",
    "Pricing": "Pricing(interest=0.02)",
    "Product": "Term()",
    "ScenarioGenerator": "Scenarios(paths=1000, indexes=...)",
}


def check_arguments(model: Any, place: str = "") -> None:
    """Each field of an attrs instance, and of those that it holds."""
    for field in attrs.fields(type(model)):
        value = getattr(model, field.name, None)
        if is_key(field) and value is not field.default:
            try:
                hint = field_type(type(model), field.name)  # type: ignore[arg-type]
            except NameError:  # an annotation that only a type checker can resolve
                continue
            _check(hint, value, f"{place}.{field.name}".lstrip("."))


def _check(hint: Any, value: Any, place: str) -> None:
    kinds = alternatives(hint)
    kind = next((kind for kind in kinds if fits(kind, value)), None)
    if kind is None:
        raise InputError(f"{place} {_mismatch(kinds, value)}")
    origin, args = typing.get_origin(kind), typing.get_args(kind)
    if origin is Mapping:
        for key, item in value.items():
            _check(args[1], item, f"{place}[{key!r}]")
    elif origin in _LISTS and (len(args) == 1 or args[1] is Ellipsis):
        for position, item in enumerate(value):
            _check(args[0], item, f"{place}[{position}]")
    elif is_ours(kind) and attrs.has(type(value)) and not isinstance(value, Curve | LifeTable):
        check_arguments(value, place)


def is_ours(kind: Any) -> bool:
    return inspect.isclass(kind) and (attrs.has(kind) or kind.__name__ in KINDS)


def fits(kind: Any, value: Any, *, otherwise: bool = True) -> bool:
    """`otherwise` is the answer for an annotation that a run file could not fill."""
    origin = typing.get_origin(kind)
    if origin is Literal:
        return str(value) in map(str, typing.get_args(kind))
    if inspect.isclass(origin) and issubclass(origin, Mapping):
        return isinstance(value, Mapping)
    if origin in _LISTS:
        return isinstance(value, tuple | list | range) or (
            isinstance(value, np.ndarray) and value.ndim > 0
        )
    if kind in _PLAIN:
        return isinstance(value, _PLAIN[kind][0]) and (kind is bool or not isinstance(value, bool))
    return isinstance(value, kind) if kind is type(None) or is_ours(kind) else otherwise


def _mismatch(kinds: Sequence[Any], value: Any) -> str:
    needed = " or ".join(
        wanted(kind) for kind in kinds if kind not in (type(None), AssumptionTable)
    )
    if inspect.isclass(value):
        name = value.__name__
        return f"must be {needed}, not the class {name}. For an instance, write {name}(...)."
    plain = value is None or np.isscalar(value)
    shown = repr(value)[:60].replace("'", '"') if plain else _a(type(value).__name__)
    fix = ""
    if AssumptionTable in kinds and isinstance(value, pd.DataFrame | Source | os.PathLike):
        fix = " To use it as a look-up, write AssumptionTable(...)."
    elif isinstance(value, pd.Series) and any(typing.get_origin(kind) in _LISTS for kind in kinds):
        fix = " Its index would be ignored: if only its order matters, give its .tolist()."
    elif isinstance(value, pd.Series | np.ndarray | list) and kinds[0] is float:
        fix = " A product's values by policy go in a column of the policies."
    return f"must be {needed}, not {shown}.{fix}"


def wanted(kind: Any, *, in_a_file: bool = False) -> str:
    """What a message calls the annotation."""
    origin = typing.get_origin(kind)
    if kind in _PLAIN:
        return _PLAIN[kind][2] if in_a_file else _PLAIN[kind][1]
    if origin in _LISTS:
        return "a list"
    if in_a_file:
        named = 'a file name, "soa:ID" or the name of a table'
        return named if kind is LifeTable else "a table of keys"
    if origin is not None:
        options = " or ".join(f'"{option}"' for option in typing.get_args(kind))
        return options if origin is Literal else "a dict"
    example = _EXAMPLES.get(kind.__name__)
    return _a(kind.__name__) + (f" such as {example}" if example else "")


def _a(noun: str) -> str:
    return f"an {noun}" if noun[0].lower() in "aeio" or noun == "ndarray" else f"a {noun}"
