"""How kernels are compiled.

Kernels allocate nothing. That lets them go without reference counting, which would otherwise
cost more than their work. They also use no negative index.

`pipeline.py`, `calls.py` and `cache.py` lean on Numba's internals. Where a version lacks those,
plain Numba gives the same results: it only compiles for longer, and runs a little slower.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from hvrp_worker.compiled.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

Switch = tuple[()] | tuple[bool]
"""A flag that is part of its named tuple's type. A kernel is compiled once for each setting,
without the branches that the setting rules out."""

whole = cast(Callable[[Any], int], np.int64)
"""Widens a stop or a constant, so that its callee is not compiled again for another type."""
truth = cast(Callable[[Any], bool], np.bool_)
"""The same for True and False."""

_ENTRY: dict[str, Any] = {"error_model": "numpy", "nogil": True}
_INNER: dict[str, Any] = {"error_model": "numpy"}
try:
    from hvrp_worker.compiled import calls, pipeline

    _ENTRY |= pipeline.ENTRY_OPTIONS
    _INNER |= pipeline.INNER_OPTIONS
    IS_PLAIN = False
except (ImportError, AttributeError, TypeError, ValueError):
    IS_PLAIN = True


def switch(is_on: bool) -> Switch:
    return (True,) if is_on else ()


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _inner(function, forceinline=False)  # Or it would inherit that from a caller.


def inlined(function: Function) -> Function:
    """Compile a kernel whose call would cost more than its body."""
    return _inner(function, forceinline=True)


def spliced(function: Function) -> Function:
    """Compile a kernel as part of its callers, which lets it return a record within a tuple."""
    return _inner(function, inline="always")


def _inner(function: Function, **options: Any) -> Function:
    compiled = numba.njit(**_INNER, **options)(function)
    if not (IS_PLAIN or numba.config.DISABLE_JIT):
        compiled.__class__ = calls.InnerDispatcher
    return cast(Function, compiled)


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It is cached on disk, and frees the GIL."""
    compiled = numba.njit(**_ENTRY)(function)
    try:
        if hasattr(compiled, "_cache"):
            compiled._cache = KernelCache(function)
    except (ImportError, AttributeError):
        pass  # Then every process compiles for itself.
    return cast(Function, compiled)


def is_compiled(entry_point: Any, *arguments: Any) -> bool:
    """Whether this call would start at once, or after no more than loading the cache."""
    if numba.config.DISABLE_JIT:
        return True
    signature, cache = tuple(map(numba.typeof, arguments)), getattr(entry_point, "_cache", None)
    if signature in entry_point.signatures:
        return True
    return isinstance(cache, KernelCache) and cache.read(signature) is not None
