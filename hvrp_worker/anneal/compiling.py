"""The address at which Dockerfiles written for hvrp 0.1 compile the kernels."""

from hvrp_worker.runs.compiling import compile_kernels

__all__ = ["compile_kernels"]
