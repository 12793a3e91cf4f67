"""Keeps compiled kernels on disk. A file that is damaged or cannot be written is only a miss.

Numba's own cache misses a change to a callee in another file, distrusts a file whose time has
changed, and fails on a damaged one. This one goes by content alone.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs

PACKAGE = Path(__file__).parents[1]
CHECKSUM_BYTES = 32
_USES_JIT = re.compile(r"hvrp_worker\.compiled(\.| import .*)jit\b")
_IMPORT = re.compile(r"^(?:from|import) hvrp_worker\.(\w+)", re.MULTILINE)


def kernel_sources(package: Path = PACKAGE) -> list[Path]:
    """The folders with kernels, and all that those import: constants are compiled in."""
    files = {folder.name: sorted(folder.rglob("*.py")) for folder in package.glob("*/")}
    texts = {
        name: b"".join(map(Path.read_bytes, paths)).decode(errors="replace")
        for name, paths in files.items()
    }
    found = {name for name, text in texts.items() if _USES_JIT.search(text)}
    while more := {name for one in found for name in _IMPORT.findall(texts.get(one, ""))} - found:
        found |= more
    return [path for name in sorted(found) for path in files.get(name, ())]


def fingerprint(package: Path = PACKAGE) -> str:
    """Of all that decides the machine code: the sources, the compiler and the processor."""
    config = numba.config
    processor = [llvmlite.binding.get_process_triple(), llvmlite.binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # Not every platform tells them.
        processor.append(llvmlite.binding.get_host_cpu_features().flatten())
    options = config.CPU_NAME, config.CPU_FEATURES, config.BOUNDSCHECK
    versions = numba.__version__, llvmlite.__version__, sys.version_info[:2]
    content = hashlib.sha256(repr((versions, processor, options)).encode())
    for source in kernel_sources(package):
        content.update(source.read_bytes())
    return content.hexdigest()[:16]


@cache
def cache_folders() -> list[Path]:
    """Where to look for these very kernels. New ones are kept in the last."""
    usual = Path(os.environ.get("HVRP_CACHE_DIR") or platformdirs.user_cache_dir("hvrp"))
    folders = [usual / fingerprint()]
    if not _can_write(folders[0]):
        with suppress(OSError):  # There may be no temporary folder either.
            fallback = Path(tempfile.gettempdir(), f"hvrp-cache-{os.getuid()}")
            fallback.mkdir(mode=0o700, exist_ok=True)
            # Cached code is run, so nobody else may have written it.
            if fallback.lstat().st_uid == os.getuid():
                folders.append(fallback / folders[0].name)
    return folders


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

        self._name = f"{function.__module__}.{function.__name__}"
        self._rebuild, self._reduce, self._dumps = (
            CompileResult._rebuild,
            CompileResult._reduce,
            dumps,
        )

    @property
    def cache_path(self) -> str:
        return str(cache_folders()[-1])

    def read(self, signature: Any) -> bytes | None:
        for folder in cache_folders():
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
        return f"{self._name}-{hashlib.sha256(str(tuple(signature)).encode()).hexdigest()[:16]}"
