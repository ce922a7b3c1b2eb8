"""Taking nested values apart, and putting them together again."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np

from actuarial.model import binding
from actuarial.model.fields import ByYear
from actuarial.model.lookup import Lookup

T = TypeVar("T")
Place: TypeAlias = tuple[Any, ...]
"""The fields, keys and positions that lead to a part."""


def parts_in(value: Any, place: Place = ()) -> dict[Place, Any]:
    """Every number, word and table. One policy's array is its number; a list by year is too."""
    children = binding.children(value)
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
    children = binding.children(value)
    found: Any
    if children is None:
        found = swap(place, value)
    else:
        new = {key: rebuilt(child, swap, (*place, key)) for key, child in children.items()}
        found = binding.together(value, new)
    return found  # type: ignore[no-any-return]


def changed(value: T, place: Place, part: object) -> T:
    """A copy with one part changed, validated as if a run file had given it."""
    if not place:
        return part  # type: ignore[return-value]
    children = binding.children(value) or {}
    new = {place[0]: changed(children[place[0]], place[1:], part)}
    return binding.together(value, new if attrs.has(type(value)) else children | new, attrs.evolve)  # type: ignore[no-any-return]


def same(left: Any, right: Any) -> bool:
    if left is right:
        return True
    if isinstance(left, Lookup) and isinstance(right, Lookup):
        left, right = left.values, right.values
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=True)
    return bool(left == right or (left != left and right != right))
