"""How kernels are compiled, and where the compiled code is kept.

Kernels allocate nothing. That lets them go without reference counting, which would otherwise
cost more than their work. They also use no negative index.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs

from hvrp_worker.compiled.pipeline import InnerKernelCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
Array = Any
"""A NumPy array, often of records."""
Record = Any
"""One element of such an array. Setting a field writes to the array."""

whole = cast(Callable[[Any], int], np.int64)
"""Widens a stop or a constant, so that its callee is not compiled again for another type."""

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRY = {**_OPTIONS, "nogil": True, "pipeline_class": KernelCompiler}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": InnerKernelCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Compile a kernel whose call would cost more than its body."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It is cached on disk, and frees the GIL."""
    folder = cache_folder()
    # Numba reads its setting here, and other code in this process must not inherit ours.
    outer, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(cache=bool(folder), **_ENTRY)(function))
    finally:
        numba.config.CACHE_DIR = outer


def is_compiled(entry_point: Any) -> bool:
    """Whether a call would start at once, or after no more than loading the cache."""
    if numba.config.DISABLE_JIT or entry_point.signatures:
        return True
    pattern = f"*.{entry_point.__name__}-*.nbc"
    return cache_folder() is not None and any(Path(entry_point.stats.cache_path).glob(pattern))


@cache
def cache_folder() -> Path | None:
    """A writable folder for these very sources: Numba misses a change to a callee's file."""
    fingerprint = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]}".encode())
    package = Path(__file__).parents[1]
    for source in sorted(set(package.rglob("*.py")) - set(package.glob("cluster/*.py"))):
        # The time counts too, because Numba distrusts its cache when that changes.
        fingerprint.update(source.read_bytes() + str(source.stat().st_mtime).encode())
    usual = Path(os.environ.get("HVRP_CACHE_DIR") or platformdirs.user_cache_dir("hvrp"))
    fallback = Path(tempfile.gettempdir(), f"hvrp-cache-{os.getuid()}")
    for root in (usual, fallback):
        folder = root / fingerprint.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root == fallback and root.lstat().st_uid != os.getuid():
                continue  # Cached code is run, so nobody else may have written it.
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
