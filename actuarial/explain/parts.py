"""Taking nested values apart, and putting them together again."""

from typing import Any, TypeVar

import attrs
import numpy as np

from actuarial.model import binding
from actuarial.model.binding import Place
from actuarial.model.by_year import ByYear
from actuarial.model.fields import evolved
from actuarial.model.lookup import Lookup

T = TypeVar("T")


def parts_in(value: Any) -> dict[Place, Any]:
    """Every number, word and table. One policy's array is its number; a list by year is too."""

    def listed(_: Place, part: Any) -> Any:
        by_year = type(part) is ByYear
        return {"values": part.values.values.tolist(), "cells": part.cells} if by_year else part

    def plain(part: Any) -> Any:
        part = part.item() if isinstance(part, np.ndarray | np.generic) and part.size == 1 else part
        return float(part) if type(part) is int else part

    value = binding.rebuilt(value, listed, lambda part: type(part) is ByYear)
    return {place: plain(part) for place, part in binding.parts_of(value).items()}


def changed(value: T, place: Place, part: object) -> T:
    """A copy with one part changed, validated as if a run file had given it."""
    if not place:
        return part  # type: ignore[return-value]
    children = binding.children(value) or {}
    new = {place[0]: changed(children[place[0]], place[1:], part)}
    return binding.together(value, new if attrs.has(type(value)) else children | new, evolved)  # type: ignore[no-any-return]


def same(left: Any, right: Any) -> bool:
    if left is right:
        return True
    if isinstance(left, Lookup) and isinstance(right, Lookup):
        left, right = left.values, right.values
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=True)
    return bool(left == right or (left != left and right != right))
