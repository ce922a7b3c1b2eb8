"""Loading kernels, from the cache or else from the compiler.

A cached kernel is plain machine code, which loads in a few milliseconds.
"""

import ctypes
import functools
import threading
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any

from actuarial.io import cache
from actuarial.scenarios.fallback import require_jit, unusable

# All that a kernel may call.
C_LIBRARY = (
    *("exp", "exp2", "expm1", "log", "log1p", "pow", "sqrt", "tanh", "atan"),
    *("floor", "ceil", "rint", "fmod", "memset", "memcpy"),
)
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)
_ONE_AT_A_TIME = threading.Lock()
_SIMPLEST = """def kernel(sizes, numbers, arrays):
    cells = scratch(1)
    cells[0] = select(sizes[0] > 0, exp(numbers[0]), maximum(numbers[0], numbers[1]))
    arrays[0][0] = add_lane(arrays[0][0], cells[0])
"""


def load(source: str) -> Callable[[list[int], list[float], list[int]], None]:
    """The kernel, to call with its sizes, its numbers and its arrays' addresses.

    It releases the interpreter while it runs. `NoCompiler` says that no kernel can be made here.
    """
    require_jit()
    with _ONE_AT_A_TIME:
        try:
            function = _load(source)[0]
        except Exception:
            if fault := _fault_in_llvm():
                raise unusable(fault, "llvmlite") from None
            raise

    def call(sizes: list[int], numbers: list[float], addresses: list[int]) -> None:
        arguments = array("q", sizes), array("d", numbers), array("Q", addresses)
        function(*[argument.buffer_info()[0] for argument in arguments])

    return call


@functools.cache
def _fault_in_llvm() -> Exception | None:
    """Why even the simplest kernel fails, if it does. If not, a failure is the kernel's own."""
    try:
        from actuarial.engine.compiling.compiler import machine_code

        machine_code(_SIMPLEST, "simplest", _machine(), C_LIBRARY)
        _load(_SIMPLEST)
    except Exception as error:
        return error
    return None


@functools.cache
def _load(source: str) -> tuple[Callable[..., None], object]:
    import llvmlite.binding as llvm

    symbol = cache.name_for(_toolchain(), source)
    code = cache.read(symbol)
    if code is None:
        from actuarial.engine.compiling.compiler import machine_code

        code = machine_code(source, symbol, _machine(), C_LIBRARY)
        cache.write(symbol, code)
    # A context of its own, since numba may be using the shared one on another thread.
    empty = llvm.parse_assembly("", context=(context := llvm.create_context()))
    context.detach()  # it is never freed, so it cannot go before its module
    engine = llvm.create_mcjit_compiler(empty, _machine())
    if not all(llvm.address_of_symbol(name) for name in C_LIBRARY):
        import numba  # noqa: F401  (it brings them, where the process does not)

    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _SIGNATURE(engine.get_function_address(symbol)), engine


@functools.cache
def _toolchain() -> str:
    """All that the machine code depends on, other than the source."""
    import llvmlite
    import llvmlite.binding as llvm

    files = (Path(__file__).with_name(name) for name in ("compiler.py", "translation.py"))
    compiler = "".join(file.read_text(encoding="utf-8") for file in files)
    return f"{llvmlite.__version__} {llvm.get_process_triple()} {_processor()} {compiler}"


@functools.cache
def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _machine() -> Any:
    import llvmlite.binding as llvm

    cpu, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # The same choices as numba makes for code that is loaded into a running process.
    reloc = (
        "static" if target.name.startswith("x86") else "pic" if "ppc" in target.name else "default"
    )
    return target.create_target_machine(cpu=cpu, features=features, opt=3, reloc=reloc, jit=True)
