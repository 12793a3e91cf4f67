"""Which files of a sweep's folder may be served."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hvrp_client.results.folder import Folder
from hvrp_client.sweep.status import Status
from hvrp_worker.problem.errors import HvrpError

PRIVATE = "data"
"""A local sweep keeps its server's files and its logs there."""


def own_folder(sweep: Status) -> Path | None:
    """If it is on this machine. What Redis says counts only if the folder names the sweep too."""
    with suppress(OSError, ValueError, HvrpError):
        if sweep.folder and Folder(sweep.folder).belongs_to(sweep.id):
            return Path(sweep.folder).resolve()
    return None


def served_file(folder: Path, name: str) -> Path | None:
    """None unless it is a file inside the folder, once all links are followed."""
    with suppress(OSError, ValueError, RuntimeError):
        path = (folder / name).resolve()
        inside = path.relative_to(folder).parts
        hidden = any(step.startswith(".") for step in inside)
        if path.is_file() and inside[0].lower() != PRIVATE and not hidden:
            return path
    return None


def listed_files(folder: Path) -> Iterator[tuple[str, int]]:
    """Names and sizes, those at the top first."""
    for parent, children, names in os.walk(folder):
        children[:] = sorted(child for child in children if Path(parent, child) != folder / PRIVATE)
        for name in sorted(names):
            relative = Path(parent, name).relative_to(folder).as_posix()
            with suppress(OSError):
                if relative.isprintable() and (path := served_file(folder, relative)):
                    yield relative, path.stat().st_size
