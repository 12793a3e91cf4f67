"""Mends the embedded server's append-only file, whose end a power cut can leave damaged.

The server's own repair tool is of no use: it takes the sound base file for the damaged one.
"""

import logging
import os
import re
import shutil
import time
from pathlib import Path
from typing import BinaryIO

from hvrp_worker.problem.errors import HvrpError

DATA = "appendonlydir"
MANIFEST = "appendonly.aof.manifest"
BLOCK_BYTES = 1 << 20
_COUNT = re.compile(rb"([*$])(\d{1,10})\r\n")

log = logging.getLogger(__name__)


def repair(folder: Path) -> bool:
    """Keep a copy, cut the file after its last whole change, and say what went.

    Returns whether there was anything to cut.
    """
    data = folder / DATA
    try:
        if (path := _last_written(data)) is None:
            return False
        with path.open("rb") as file:
            whole = _whole_bytes(file)
        if whole == path.stat().st_size:
            return False
        copy = folder / f"damaged-{time.strftime('%Y%m%d-%H%M%S')}"
        shutil.copytree(data, copy, dirs_exist_ok=True)
        os.truncate(path, whole)
        log.warning("%s The damaged files are kept in %s.", _loss(copy / path.name, whole), copy)
    except OSError as error:
        raise HvrpError(
            f"The server's data in {data} cannot be repaired, and was left as it is "
            f"({error.strerror or 'no copy of it could be kept'})."
        ) from None
    return True


def _last_written(data: Path) -> Path | None:
    if not (data / MANIFEST).exists():
        return None
    listed = re.findall(rb"^file ([\w.]+) .*type i$", (data / MANIFEST).read_bytes(), re.M)
    return data / listed[-1].decode() if listed else None


def _whole_bytes(file: BinaryIO) -> int:
    """Where the last command ends that is whole, and not part of an open transaction."""
    whole, in_transaction = 0, False
    while (command := _skip_command(file)) is not None:
        in_transaction = command == b"MULTI" or (in_transaction and command != b"EXEC")
        if not in_transaction:
            whole = file.tell()
    return whole


def _skip_command(file: BinaryIO) -> bytes | None:
    """Its name, or None if it is not whole."""
    name = None
    for _ in range(_count(file, b"*") or 0):
        if (length := _count(file, b"$")) is None:
            return None
        end = file.tell() + length
        name = name or file.read(min(length, 32)).upper()
        file.seek(end)
        if file.read(2) != b"\r\n":
            return None
    return name


def _count(file: BinaryIO, mark: bytes) -> int | None:
    found = _COUNT.fullmatch(file.readline(16))
    return int(found[2]) if found and found[1] == mark else None


def _loss(original: Path, kept: int) -> str:
    with original.open("rb") as file:
        file.seek(kept)
        cut = written = 0
        while block := file.read(BLOCK_BYTES):
            cut, written = cut + len(block), written + len(block) - block.count(0)
    content = f"{written:,} of them unreadable changes" if written else "all of them zeros"
    when = time.strftime("%Y-%m-%d %H:%M", time.localtime(original.stat().st_mtime))
    return (
        "The server's append-only file was damaged, as after a power cut, and is repaired. "
        f"Its last {cut:,} bytes were lost, {content}; the first {kept:,} are whole. "
        f"Lost runs are run again, but sweeps or schedules added shortly before {when} may be "
        "missing: see `hvrp status` and `hvrp schedule list`."
    )
