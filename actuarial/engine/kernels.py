"""The cache of compiled kernels, on disk and in the process.

A cached kernel is plain machine code, so a run that finds all of its kernels never imports numba.
"""

import contextlib
import ctypes
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

# All that a kernel may call.
C_LIBRARY = (
    *("exp", "exp2", "expm1", "log", "log1p", "pow", "sqrt", "tanh", "atan"),
    *("floor", "ceil", "rint", "fmod", "memset", "memcpy"),
)
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 5)
_CHECKSUM = hashlib.sha256().digest_size
_ONE_AT_A_TIME = threading.Lock()


def cache_folder() -> Path:
    chosen = os.environ.get("ACTUARIAL_CACHE")
    return Path(chosen) if chosen else platformdirs.user_cache_path("actuarial") / "kernels"


def load(source: str) -> Callable[[int, int, int], None]:
    """The kernel, to call with three addresses. It releases the interpreter while it runs."""
    with _ONE_AT_A_TIME:
        function = _load(source)[0]

    def call(*addresses: int) -> None:
        result, exception = ctypes.c_void_p(), ctypes.c_void_p()
        status = function(ctypes.byref(result), ctypes.byref(exception), *addresses)
        assert status <= 0, "a kernel has nothing in it that could raise"

    return call


@cache
def _load(source: str) -> tuple[Callable[..., int], object]:
    import llvmlite.binding as llvm

    symbol = "kernel_" + hashlib.sha256((_toolchain() + source).encode()).hexdigest()[:40]
    file = cache_folder() / f"{symbol}.bin"
    code = _read(file)
    if code is None:
        from actuarial.engine.compiler import machine_code

        code = machine_code(source, symbol, _machine())
        _write(file, code)
    # A context of its own, since numba may be using the shared one on another thread.
    empty = llvm.parse_assembly("", context=llvm.create_context())
    engine = llvm.create_mcjit_compiler(empty, _machine())
    if not all(llvm.address_of_symbol(name) for name in C_LIBRARY):
        import numba  # noqa: F401  (it brings them, where the process does not)

    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _SIGNATURE(engine.get_function_address(symbol)), engine


@cache
def _toolchain() -> str:
    """All that the machine code depends on, other than the source."""
    import llvmlite
    import llvmlite.binding as llvm

    compiler = Path(__file__).with_name("compiler.py").read_text(encoding="utf-8")
    return f"{llvmlite.__version__} {llvm.get_process_triple()} {_processor()} {compiler}"


@cache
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


def _checksum(file: Path, code: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + code).digest()


def _read(file: Path) -> bytes | None:
    """The cached code, unless it is missing or damaged."""
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    code = stored[_CHECKSUM:]
    return code if stored[:_CHECKSUM] == _checksum(file, code) else None


def _write(file: Path, code: bytes) -> None:
    """Whole or not at all, so that runs can share the cache. One that cannot write goes without."""
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            draft = Path(folder, file.name)
            draft.write_bytes(_checksum(file, code) + code)
            draft.replace(file)
