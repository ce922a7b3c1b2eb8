"""From a kernel's source to machine code, by LLVM. Imported only when the cache has no kernel."""

from collections.abc import Collection
from typing import Any

import llvmlite.binding as llvm

from actuarial.engine.compiling.translation import translated
from actuarial.engine.graph import Untraceable


def machine_code(source: str, symbol: str, machine: Any, library: Collection[str]) -> bytes:
    """An object file that holds the kernel under `symbol`, and needs only the C `library`."""
    # A context of its own, since numba may be using the shared one on another thread. Left to the
    # garbage collector after an error, it could be freed before its module, which would crash.
    text = translated(source, symbol)
    with llvm.create_context() as context, llvm.parse_assembly(text, context=context) as module:
        return _optimised(module, machine, library)


def _optimised(module: Any, machine: Any, library: Collection[str]) -> bytes:
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.slp_vectorization = tuning.loop_vectorization = tuning.loop_interleaving = True
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    declared = {function.name for function in module.functions if function.is_declaration}
    for name in (name for name in declared - {*library} if not name.startswith("llvm.")):
        raise Untraceable(f"the kernel would need the function {name}, which it cannot call.")
    return machine.emit_object(module)  # type: ignore[no-any-return]
