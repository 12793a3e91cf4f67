"""Keeps compiled kernels on disk. A file that is damaged or cannot be written is only a miss.

Numba's own cache misses a change to a callee in another file, distrusts a file whose time has
changed, and fails on a damaged one. This one goes by content alone.
"""

import hashlib
import inspect
import os
import pickle
import platform
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy
import platformdirs

CHECKSUM_BYTES = 32
PREBUILT = Path(__file__).parent / "prebuilt"
"""A wheel has portable kernels here."""
IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
PORTABLE = "x86-64-v2" if IS_X86 else "generic"
PORTABLE_NEEDS = ("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3") if IS_X86 else ()
PORTABLE_VARIABLES = {"NUMBA_CPU_NAME": PORTABLE, "NUMBA_CPU_FEATURES": ""}
"""A process that starts with these compiles for nearly every processor of this family."""


def _host_features() -> dict[str, bool]:
    try:
        return dict(llvmlite.binding.get_host_cpu_features())
    except RuntimeError:  # Not every platform tells them.
        return {}


def _own_processor() -> object:
    """What this process compiles for."""
    chosen = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if chosen == (PORTABLE, ""):
        return PORTABLE
    return llvmlite.binding.get_host_cpu_name(), sorted(_host_features().items()), chosen


def fingerprint(processor: object) -> str:
    """Of the compiler, this folder's changes to it, and the processor."""
    versions = numba.__version__, llvmlite.__version__, sys.version_info[:2]
    target = llvmlite.binding.get_process_triple(), processor, numba.config.BOUNDSCHECK
    content = hashlib.sha256(repr((versions, target)).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        content.update(source.read_bytes())
    return content.hexdigest()[:16]


@cache
def source_digest(function: Any) -> str:
    """Of the files of a kernel and of all that it calls, and of the constants compiled in."""
    content, found = hashlib.sha256(), [function]
    for kernel in found:
        for value in _named_by(kernel):
            if callee := getattr(value, "py_func", None):
                found += [callee] * (callee not in found)
            elif isinstance(value, int | float | tuple | numpy.generic):
                content.update(repr(value).encode())
            else:
                content.update(repr(getattr(value, "_fields", ())).encode())
    for file in dict.fromkeys(map(inspect.getfile, found)):
        content.update(Path(file).read_bytes())
    return content.hexdigest()


def _named_by(kernel: Any) -> list[Any]:
    """The globals that a kernel may use, also by way of one of the project's modules."""
    names = kernel.__code__.co_names
    values = [kernel.__globals__.get(name) for name in names]
    modules = [one for one in values if inspect.ismodule(one) and "hvrp" in one.__name__]
    return values + [getattr(module, name, None) for module in modules for name in names]


def _described(argument: Any) -> str:
    """A type's name leaves out the order of a named tuple's fields."""
    parts = map(_described, getattr(argument, "types", ()))
    return f"{argument}{getattr(argument, 'fields', '')}{''.join(parts)}"


@cache
def cache_folders() -> list[Path]:
    """Where to look for these very kernels. New ones are kept in the last."""
    folders = [_usual_folder() / fingerprint(_own_processor())]
    if not _can_write(folders[0]):
        with suppress(OSError):  # There may be no temporary folder either.
            fallback = Path(tempfile.gettempdir(), f"hvrp-cache-{os.getuid()}")
            fallback.mkdir(mode=0o700, exist_ok=True)
            # Cached code is run, so nobody else may have written it.
            if fallback.lstat().st_uid == os.getuid():
                folders.append(fallback / folders[0].name)
    return folders


@cache
def portable_folders() -> list[Path]:
    """Where to look next: for kernels that suit any processor, if they suit this one."""
    if not all(map(_host_features().get, PORTABLE_NEEDS)):
        return []
    return [parent / fingerprint(PORTABLE) for parent in (_usual_folder(), PREBUILT)]


def _usual_folder() -> Path:
    return Path(os.environ.get("HVRP_CACHE_DIR") or platformdirs.user_cache_dir("hvrp"))


def _can_write(folder: Path) -> bool:
    try:
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class KernelCache:
    """Takes the place of a Numba dispatcher's cache."""

    def __init__(self, function: Any) -> None:
        from numba.core.compiler import CompileResult
        from numba.core.serialize import dumps

        self._function = function
        self._rebuild, self._reduce, self._dumps = (
            CompileResult._rebuild,
            CompileResult._reduce,
            dumps,
        )

    @property
    def cache_path(self) -> str:
        return str(cache_folders()[-1])

    def read(self, signature: Any) -> bytes | None:
        for folder in (*cache_folders(), *portable_folders()):
            with suppress(OSError):
                stored = (folder / self._file_name(signature)).read_bytes()
                if hashlib.sha256(stored[CHECKSUM_BYTES:]).digest() == stored[:CHECKSUM_BYTES]:
                    return stored[CHECKSUM_BYTES:]
        return None

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        stored = self.read(signature)
        return None if stored is None else self._rebuild(target_context, *pickle.loads(stored))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        content, folder = self._dumps(self._reduce(compiled)), cache_folders()[-1]
        with suppress(OSError):  # It costs only the time to compile again.
            folder.mkdir(exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                (whole := Path(scratch, "kernel")).write_bytes(
                    hashlib.sha256(content).digest() + content
                )
                whole.replace(folder / self._file_name(signature))

    def _file_name(self, signature: Any) -> str:
        function = self._function
        content = source_digest(function) + "".join(map(_described, signature))
        digest = hashlib.sha256(content.encode()).hexdigest()[:16]
        return f"{function.__module__}.{function.__name__}-{digest}"
