"""One file of object code for all the kernels of a subject."""

from llvmlite import binding

from .. import jit, layout
from ..loading import machine, processor
from . import lowering
from .entries import add_entry
from .groups import numba_type

_NUMBA_RUNTIME = ("numba", "NRT", "_ZN")  # how the names begin of what only a process with Numba has


def object_code(subject: type, kernels: list[jit.Kernel]) -> bytes:
    lowering.declare_routines(subject)
    entries = lowering.context.create_module("entries")
    for kernel in kernels:
        arguments = layout.of_kernel(kernel.function, subject)
        compiled = lowering.lowered(kernel.function, tuple(map(numba_type, arguments.parts)))
        add_entry(lowering.context, entries, kernel.name, arguments, compiled)
    module, target = lowering.linked(entries), machine(3, processor())
    exported = {kernel.name for kernel in kernels}
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in exported:
            value.linkage = "internal"
    module.verify()
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    # Most loops run over a few states, where the set-up for a long run costs more than the loop.
    binding.set_option("", "-unroll-runtime=false")
    tuning.loop_interleaving, tuning.slp_vectorization = False, True
    passes = binding.create_pass_builder(target, tuning)
    passes.getModulePassManager().run(module, passes)
    needed = [function.name for function in module.functions if function.is_declaration]
    if lacking := [name for name in needed if name.startswith(_NUMBA_RUNTIME)]:
        raise NotImplementedError(f"a kernel cannot use {lacking}")
    return target.emit_object(module)
