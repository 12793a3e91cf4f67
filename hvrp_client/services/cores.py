"""How many cores this process may keep busy."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cores(root: Path = Path("/")) -> int:
    """The least of its affinity, its cgroups' quotas and its Slurm allocation.

    A part of a core is not counted, since a throttled slot would spoil runs that go by time.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min([cores or 1, *_quotas(root), *_allocation()]), 1)


def _allocation() -> Iterator[int]:
    for variable in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        if (count := os.environ.get(variable, "")).isdecimal() and int(count):
            yield int(count)


def _quotas(root: Path) -> Iterator[int]:
    for folder in _cgroups(root):
        for files in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):  # v2 and v1.
            with suppress(OSError, ValueError):  # No limit reads "max" or -1.
                words = " ".join((folder / file).read_text() for file in files).split()
                quota, period = map(int, words)
                if quota > 0 and period > 0:
                    yield quota // period


def _cgroups(root: Path) -> Iterator[Path]:
    """Its own and all above them. A container may see its own at the top."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = PurePosixPath(path.lstrip("/"))
                for mount in {controllers, controllers and "cpu"}:
                    yield from (root / "sys/fs/cgroup" / mount / up for up in (own, *own.parents))
