"""Finding, and swapping, the arrays by policy inside a prepared product or model."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from actuarial.model.curve import Curve
from actuarial.model.life_table import LifeTable
from actuarial.model.lookup import Lookup, Value

T = TypeVar("T")

_TABLES = (Lookup, LifeTable, Curve)  # their arrays go by age or by year
_PLAIN = (float, int, str, type(None))


def replaced(value: T, **fields: object) -> T:
    """A copy with other fields. Validators are skipped: they expect one policy's numbers."""
    twin = copy.copy(value)
    for name, new in fields.items():
        object.__setattr__(twin, name, new)
    return twin


def children(value: Any) -> dict[Any, Any] | None:
    """Its parts by key, position or field. A number, word, array or table has none."""
    kind = type(value)
    if isinstance(value, Mapping):
        return dict(value)
    if kind in (tuple, list):
        return dict(enumerate(value))
    if attrs.has(kind) and not isinstance(value, _TABLES):
        return {field.name: getattr(value, field.name) for field in attrs.fields(kind)}
    return None


def together(value: Any, parts: dict[Any, Any], remake: Callable[..., Any] = replaced) -> Any:
    """The like of `value`, with `parts` as its `children`."""
    if type(value) in (tuple, list):
        return type(value)(parts.values())
    return parts if isinstance(value, Mapping) else remake(value, **parts)


def bind(value: T, swap: Callable[[str, NDArray[Any]], Value], path: str = "") -> T:
    """A copy in which each array by policy is ``swap(its path, the array)``."""
    found: Any = value
    if isinstance(value, np.ndarray):
        found = swap(path, value) if value.ndim else value[()]
    elif not _is_plain(value) and (parts := children(value)) is not None:
        found = together(value, {key: bind(x, swap, f"{path}.{key}") for key, x in parts.items()})
    return found  # type: ignore[no-any-return]


def _is_plain(value: Any) -> bool:
    """A short cut: most parts are numbers or words, or lists of them."""
    if type(value) in (tuple, list):
        return all(isinstance(x, _PLAIN) for x in value)
    return isinstance(value, _PLAIN)


def arrays_in(value: object) -> dict[str, NDArray[Any]]:
    """Each array by policy, under its path."""
    found: dict[str, NDArray[Any]] = {}
    bind(value, found.setdefault)
    return found
