"""Writes files whole or not at all, under names that do no harm."""

import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from hvrp_client.formats.text import FilePath
from hvrp_worker.problem.errors import HvrpError

MOST_NAME_BYTES = 120
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


def write_atomically(path: FilePath, data: str | bytes | Iterator[bytes]) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole. Text is UTF-8."""
    content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    blocks = [content] if isinstance(content, bytes) else content
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            with Path(path).open("wb") as stream:  # Such as /dev/stdout, which must stay.
                stream.writelines(blocks)
        else:
            _replace(Path(os.path.realpath(path)), blocks)
    except OSError as error:
        raise HvrpError(
            f"{path}: the file cannot be written ({error.strerror or error}). "
            "Check that its folder exists, is writable and has room."
        ) from None


def _replace(target: Path, blocks: Iterable[bytes]) -> None:
    temporary = target.parent / f".hvrp-{secrets.token_hex(8)}.tmp"
    try:
        with temporary.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(target, temporary)
            file.writelines(blocks)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def safe_name(text: str) -> str:
    """`text` as one part of a path. One that had to change gets a suffix, to stay distinct."""
    name = "".join(c if c.isprintable() and c not in '/\\:*?"<>|' else "_" for c in text)
    name = name.encode()[:MOST_NAME_BYTES].decode(errors="ignore").lstrip(". -").rstrip(". ")
    if not name or _WINDOWS_DEVICE.match(name):
        name = f"_{name}"
    if name == text:
        return name
    return f"{name}-{hashlib.sha256(text.encode(errors='surrogatepass')).hexdigest()[:8]}"
