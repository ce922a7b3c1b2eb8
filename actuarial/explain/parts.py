"""Taking nested values apart, and putting them together again."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np

from actuarial.model.binding import replaced
from actuarial.model.curve import Curve
from actuarial.model.fields import ByYear
from actuarial.model.life_table import LifeTable
from actuarial.model.lookup import Lookup

T = TypeVar("T")
Place: TypeAlias = tuple[Any, ...]
"""The fields, keys and positions that lead to a part."""


def _children(value: Any) -> dict[Any, Any] | None:
    if isinstance(value, Mapping):
        return dict(value)
    if type(value) in (tuple, list):
        return dict(enumerate(value))
    if attrs.has(type(value)) and not isinstance(value, Lookup | LifeTable | Curve):
        return {name: getattr(value, name) for name in attrs.fields_dict(type(value))}
    return None


def parts_in(value: Any, place: Place = ()) -> dict[Place, Any]:
    """Every number, word and table. One policy's array is its number; a list by year is too."""
    children = _children(value)
    if children is None:
        single = isinstance(value, np.ndarray | np.generic) and value.size == 1
        part = value.item() if single else value
        return {place: float(part) if type(part) is int else part}
    if isinstance(value, ByYear):
        children["values"] = value.values.values.tolist()
    return {
        inner: found
        for key, child in children.items()
        for inner, found in parts_in(child, (*place, key)).items()
    }


def rebuilt(value: T, swap: Callable[[Place, Any], Any], place: Place = ()) -> T:
    """A copy in which each part is ``swap(its place, the part)``. Nothing is validated."""
    children = _children(value)
    found: Any
    if children is None:
        found = swap(place, value)
    else:
        new = {key: rebuilt(child, swap, (*place, key)) for key, child in children.items()}
        found = _together(value, new, replaced)
    return found  # type: ignore[no-any-return]


def changed(value: T, place: Place, part: object) -> T:
    """A copy with one part changed, validated as if a run file had given it."""
    if not place:
        return part  # type: ignore[return-value]
    children = _children(value) or {}
    new = {place[0]: changed(children[place[0]], place[1:], part)}
    return _together(value, new if attrs.has(type(value)) else children | new, attrs.evolve)  # type: ignore[no-any-return]


def _together(value: Any, children: dict[Any, Any], copy: Callable[..., Any]) -> Any:
    if isinstance(value, Mapping):
        return children
    return (
        type(value)(children.values()) if type(value) in (tuple, list) else copy(value, **children)
    )


def same(left: Any, right: Any) -> bool:
    if left is right:
        return True
    if isinstance(left, Lookup) and isinstance(right, Lookup):
        left, right = left.values, right.values
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=True)
    return bool(left == right or (left != left and right != right))
