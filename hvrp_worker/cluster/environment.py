"""The processor and the libraries of this machine, which each run's result records."""

import platform
import re
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from hvrp_worker import __version__
from hvrp_worker.cluster.messages import Environment

LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "highspy")
"""Those that a run's result can depend on."""


@cache
def this_environment() -> Environment:
    versions = [f"python {platform.python_version()}"]
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    return Environment(version=__version__, processor=_processor(), libraries=", ".join(versions))


def _processor() -> str:
    with suppress(OSError):
        if found := re.search(r"(?m)^model name\s*: (.+)$", Path("/proc/cpuinfo").read_text()):
            return " ".join(found[1].split())
    return platform.processor() or platform.machine()
