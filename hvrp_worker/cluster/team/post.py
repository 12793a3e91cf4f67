"""What a coordinator and its members leave for each other in the ledger."""

import zlib
from typing import TypeVar

from pydantic import BaseModel, Field

from hvrp_worker.problem.errors import InputError, Model, validated
from hvrp_worker.teams.subproblems import Subproblem

FIRST_SUBPROBLEM = 10**9
"""Subproblems are the batches from this number on, as in `teams.lua`."""
MOST_BYTES = 4_000_000_000

Posted = TypeVar("Posted", bound=BaseModel)


class Assignment(Model):
    run_id: str
    instance: str
    """The digest of the whole instance."""
    portion: float = Field(ge=0, le=1)
    """Of the team's run."""
    piece: Subproblem
    """Under the name by which it is stored."""


def sealed(message: BaseModel) -> bytes:
    return zlib.compress(message.model_dump_json().encode(), 1)


def opened(kind: type[Posted], stored: bytes, place: str) -> Posted:
    """Raises `InputError`."""
    try:
        is_plain = stored.startswith(b"{")  # As the ledger's own script writes a failure.
        text = stored if is_plain else zlib.decompressobj().decompress(stored, MOST_BYTES)
    except zlib.error as error:
        raise InputError(f"{place} is damaged ({error}).") from None
    return validated(kind.model_validate_json, text, place)
