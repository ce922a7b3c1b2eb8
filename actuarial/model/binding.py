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


def replaced(value: T, **fields: object) -> T:
    """A copy with other fields. Validators are skipped: they expect one policy's numbers."""
    twin = copy.copy(value)
    for name, new in fields.items():
        object.__setattr__(twin, name, new)
    return twin


def bind(value: T, swap: Callable[[str, NDArray[Any]], Value], path: str = "") -> T:
    """A copy in which each array by policy is ``swap(its path, the array)``."""
    found: Any = value
    if isinstance(value, np.ndarray):
        found = swap(path, value) if value.ndim else value[()]
    elif isinstance(value, Mapping):
        found = {key: bind(item, swap, f"{path}.{key}") for key, item in value.items()}
    elif type(found) in (tuple, list) and not all(isinstance(x, float | str) for x in found):
        found = type(found)(bind(item, swap, f"{path}.{i}") for i, item in enumerate(found))
    elif attrs.has(kind := type(value)) and not isinstance(value, _TABLES):
        names = attrs.fields_dict(kind)
        found = replaced(value, **{n: bind(getattr(value, n), swap, f"{path}.{n}") for n in names})
    return found  # type: ignore[no-any-return]


def arrays_in(value: object) -> dict[str, NDArray[Any]]:
    """Each array by policy, under its path."""
    found: dict[str, NDArray[Any]] = {}
    bind(value, found.setdefault)
    return found
