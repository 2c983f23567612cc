"""Compiles the kernels with numba once, and afterwards loads them without importing numba.

numba's own cache would cost every job most of a second, misses edits to inlined functions and
fails where nothing is writable. This one is a single object file, named after the kernel sources,
the compiler and the processor.
"""

import contextlib
import functools
import hashlib
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from ..files import atomic_write, source_hash

_loading = threading.Lock()


def address(name: str) -> int:
    """Where the kernel of that name starts in memory."""
    with _loading:
        return _address(name)


def cache_folder() -> Path:
    if folder := os.environ.get("LOGSE_CACHE_DIR"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "logse")


@functools.cache
def _address(name: str) -> int:
    if not (found := _engine().get_function_address(f"logse_{name}")):
        raise LookupError(f"there is no kernel named {name!r}")
    return int(found)


@functools.cache
def _engine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(_object_code()))
    engine.finalize_object()
    return engine


def _processor() -> tuple[str, str]:
    """Name and features, with the overrides that numba honours."""
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
    return name, os.environ.get("NUMBA_CPU_FEATURES", features)


def _machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


def _object_code() -> bytes:
    identity = repr((source_hash(Path(__file__).parent), llvmlite.__version__, _processor()))
    path = cache_folder() / f"kernels-{hashlib.sha256(identity.encode()).hexdigest()[:16]}.o"
    if code := _read(path):
        return code
    with _one_compiler(path.parent):
        if code := _read(path):
            return code
        code = _compile()
        with contextlib.suppress(OSError), atomic_write(path) as file:
            file.write(hashlib.sha256(code).digest() + code)
    return code


def _read(path: Path) -> bytes | None:
    """The cached code, unless it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    return stored[32:] if hashlib.sha256(stored[32:]).digest() == stored[:32] else None


@contextlib.contextmanager
def _one_compiler(folder: Path) -> Iterator[None]:
    """Let jobs that start together wait for one compilation. Without locks, each compiles."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, ImportError):
            import fcntl

            folder.mkdir(parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX)
        yield


def _compile() -> bytes:
    import numba

    from .kernels import KERNELS

    library = llvm.parse_assembly("")
    library.triple = llvm.get_process_triple()
    for name, (function, flags) in KERNELS.items():
        hints = [hint for key, hint in function.__annotations__.items() if key != "return"]
        signature = numba.void(*(hint.__metadata__[0] for hint in hints))
        compiled = numba.cfunc(signature, fastmath=flags, error_model="numpy")(function)
        module = llvm.parse_assembly(compiled.inspect_llvm())
        module.get_function(compiled.native_name).name = f"logse_{name}"
        library.link_in(module)
    # No kernel raises, so these passes remove numba's error handling. A call left into numba's
    # runtime would crash a later process, which has not loaded it.
    machine, passes = _machine(), llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()
    passes.add_simplify_cfg_pass()
    passes.add_strip_dead_prototype_pass()
    passes.run(library, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    for function in library.functions:
        if function.is_declaration and not function.name.startswith("llvm."):
            raise RuntimeError(
                f"with numba {numba.__version__} a kernel depends on {function.name}; "
                "install the numba version given in constraints.txt"
            )
    return bytes(machine.emit_object(library))
