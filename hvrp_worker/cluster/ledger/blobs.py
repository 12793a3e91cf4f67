"""Values of any size, in pieces that pass a slow link and a server's limit on one value."""

import hashlib
import re
import secrets
from collections.abc import Callable
from typing import Any

from hvrp_worker.problem.errors import InputError

PIECE_BYTES = 256 * 1024
_REFERENCE = re.compile(rb"pieces:(\w+):(\d{1,7})")
_HASH_LENGTH = 24


class BlobStore:
    """A hash in Redis that holds pieces. A short reference stands in for the whole value."""

    def __init__(self, redis: Any, key: str, sent: Callable[[int], None] = lambda _: None) -> None:
        self._redis, self._key, self._sent = redis, key, sent

    def put(self, value: bytes, once: bool = False) -> bytes:
        """What to store in the value's place: the value itself, if it is small.

        A value that is put `once` is named by its content, so a second try sends only what is
        missing. Any other has pieces of its own, which can be dropped.
        """
        return value if len(value) <= PIECE_BYTES else self.put_away(value, once)

    def put_away(self, value: bytes, once: bool = False) -> bytes:
        """A reference, however small the value."""
        name = _hash(value) + ("" if once else secrets.token_hex(4))
        starts = range(0, len(value), PIECE_BYTES)
        for number, start in enumerate(starts):
            if not (once and self._redis.hexists(self._key, f"{name}:{number}")):
                piece = value[start : start + PIECE_BYTES]
                self._redis.hset(self._key, f"{name}:{number}", piece)
                self._sent(len(piece))
        return f"pieces:{name}:{len(starts)}".encode()

    def get(self, stored: bytes) -> bytes:
        """The value that was put. Raises `InputError` if a piece is missing or damaged."""
        if not (fields := piece_fields(stored)):
            return stored
        pieces = []
        for field in fields:
            if (piece := self._redis.hget(self._key, field)) is None:
                raise InputError("A value in Redis lacks some of its pieces.")
            pieces.append(piece)
        if not fields[0].startswith(_hash(value := b"".join(pieces))):
            raise InputError("A value in Redis has a damaged piece.")
        return value

    def drop(self, stored: bytes) -> None:
        if fields := piece_fields(stored):
            self._redis.hdel(self._key, *fields)


def piece_fields(stored: bytes) -> list[str]:
    """Empty if the value is stored whole."""
    if reference := _REFERENCE.fullmatch(stored):
        return [f"{reference[1].decode()}:{number}" for number in range(int(reference[2]))]
    return []


def _hash(value: bytes) -> str:
    return hashlib.sha256(value).hexdigest()[:_HASH_LENGTH]
