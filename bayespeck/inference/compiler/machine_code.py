"""Having LLVM turn a schedule into machine code for this processor, and loading that."""

import ctypes
import hashlib
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding

from bayespeck.inference.compiler import disk_cache
from bayespeck.inference.compiler.memory import Precision
from bayespeck.inference.compiler.schedule import Schedule

Loops = Callable[[int, int, int], float]  # of the addresses of the unknowns, gradient and layout
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 3)
_loaded: dict[str, tuple[Loops, Any]] = {}  # each with the engine that keeps it in memory
_one_at_a_time = threading.Lock()


@cache
def _processor() -> tuple[str, str, str]:
    """Its system, its name and its features."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def widest(bits: int) -> Precision:
    """As many lanes of reals as suit this processor."""
    return Precision(bits, (512 if "+avx512f" in _processor()[2] else 256) // bits)


def loops_of(schedule: Schedule, precision: Precision) -> Loops:
    """The schedule as a function. It is compiled only if neither memory nor the disk has it."""
    with _one_at_a_time:
        if (key := _key(schedule, precision)) not in _loaded:
            if (code := disk_cache.read(key)) is None:
                disk_cache.write(key, code := _compiled(schedule, precision))
            engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _machine())
            engine.add_object_file(binding.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _loaded[key] = _SIGNATURE(engine.get_function_address("run")), engine
        return _loaded[key][0]


def _key(schedule: Schedule, precision: Precision) -> str:
    """A digest of all that the machine code depends on. That includes no data."""
    asked = schedule.steps, schedule.wanted, schedule.levels, precision
    tools = _processor(), llvmlite.__version__, np.__version__, _own_source()
    return hashlib.sha256(repr((asked, tools)).encode()).hexdigest()


@cache
def _own_source() -> str:
    files = sorted(Path(__file__).parent.glob("*.py*"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()


def _machine() -> Any:
    system, name, features = _processor()
    target = binding.Target.from_triple(system)
    return target.create_target_machine(cpu=name, features=features, opt=2, jit=True)


def _compiled(schedule: Schedule, precision: Precision) -> bytes:
    from bayespeck.inference.compiler.writing import Writer  # which a second run never needs

    machine, module = _machine(), binding.parse_assembly(Writer(schedule, precision).write())
    module.triple, module.data_layout = _processor()[0], str(machine.target_data)
    module.verify()
    passes = binding.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.run(module, binding.create_pass_builder(machine, binding.PipelineTuningOptions()))
    return machine.emit_object(module)
