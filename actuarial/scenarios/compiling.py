"""Compiling a model's inner loop."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` with numba: without the GIL or fast maths, and cached on disk.

    This imports numba, which is slow, so use it in a module that is itself imported late.
    """
    import numba

    try:
        kernel = numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # nowhere to write the cache
        kernel = numba.njit(function, nogil=True, error_model="numpy")
    return cast(Callable[P, R], kernel)
