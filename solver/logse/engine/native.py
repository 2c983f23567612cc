"""Compiles the kernels for this processor with LLVM, once, and keeps the machine code on disk.

The cache is a single object file, named after the kernel sources, the compiler and the processor.
Where nothing is writable, each process compiles for itself.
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
    """Name and features. LOGSE_CPU=generic leaves out AVX and the like, to test other rounding."""
    if os.environ.get("LOGSE_CPU") == "generic":
        return "generic", ""
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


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
    from llvmlite import ir

    from .kernels import KERNELS
    from .lanes import WORD, Code

    features = _processor()[1].split(",")
    Code.register = 8 if "+avx512f" in features else 4 if "+avx" in features else 2
    module = ir.Module()
    module.triple = llvm.get_process_triple()
    for name, (write, types) in KERNELS.items():
        signature = ir.FunctionType(ir.VoidType(), [WORD] * len(types))
        function = ir.Function(module, signature, f"logse_{name}")
        function.attributes.add("nounwind")
        Code.builder = ir.IRBuilder(function.append_basic_block())
        write(*(kind(word) for kind, word in zip(types, function.args, strict=True)))
        Code.builder.ret_void()
    parsed, machine = llvm.parse_assembly(str(module)), _machine()
    parsed.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=1)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(parsed, passes)
    return bytes(machine.emit_object(parsed))
