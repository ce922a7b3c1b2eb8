"""Compiling a model's inner loop."""

import contextlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from actuarial.io import cache

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` with numba: without the GIL or fast maths, and cached on disk.

    This imports numba, which is slow, so use it in a module that is itself imported late.
    """
    import numba

    kernel = numba.njit(function, nogil=True, error_model="numpy")
    if Path(inspect.getfile(function)).is_file() and not function.__closure__:
        kernel._cache = _Cache(function)
    return cast(Callable[P, R], kernel)


class _Cache:
    """In place of numba's own, which fails on a damaged file and misses a change in a callee."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # As it was imported: the file may be edited while this process lives.
        self.source = Path(inspect.getfile(function)).read_bytes().hex()

    def _name(self, signature: Any, codegen: Any) -> str:
        import numba

        machine = numba.__version__, np.__version__, sys.version, codegen.magic_tuple()
        return cache.name_for(repr(machine), str(signature), *self.ingredients(set()))

    def ingredients(self, seen: set["_Cache"]) -> Iterator[str]:
        """Its source, the constants that it reads, and the same for the functions it calls."""
        function = self._function
        seen.add(self)
        yield from (function.__qualname__, self.source)
        for name in function.__code__.co_names:
            value = function.__globals__.get(name)
            callee = getattr(value, "_cache", None)
            if isinstance(callee, _Cache) and callee not in seen:
                yield from callee.ingredients(seen)
            elif isinstance(value, int | float | tuple | np.generic | np.ndarray):
                yield repr(np.asarray(value, dtype=object).tolist())

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        context.refresh()
        stored = cache.read(self._name(signature, context.codegen()))
        return stored and CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        # Such code holds addresses of this process.
        if not result.library.has_dynamic_globals:
            with contextlib.suppress(pickle.PicklingError):
                cache.write(self._name(signature, result.codegen), dumps(result._reduce()))

    def flush(self) -> None:
        """Nothing is ever out of date, since what it was made from is in its name."""
