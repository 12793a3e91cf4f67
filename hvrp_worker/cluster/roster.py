"""Who is working: each worker's latest sign of life, under a name that no other has."""

import itertools
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from redis import ResponseError

from hvrp_worker.cluster.messages import WorkerNote

WORKERS = "hvrp:workers"
"""Outside the versioned prefix, so that versions can tell each other apart."""
SILENCE_SECONDS = 12.0
UNHEARD = "cannot report"
"""The state of a silent worker while the server takes no writes, which can stall Celery."""
BARRED = "lacks Redis rights"
# It runs at maxmemory too, or a full server would seem to have no workers.
_SIGN = """#!lua flags=allow-oom
local clock = redis.call('TIME')
return redis.call(ARGV[1], KEYS[1], ARGV[2], clock[1] .. ' ' .. ARGV[3])"""


def enrol(redis: Any, note: WorkerNote) -> WorkerNote:
    """The note as entered: with a number added to its name, if a live worker has that."""
    alive(redis)
    stem, _, host = note.name.rpartition("@")
    numbers = itertools.count(2)
    while not redis.eval(_SIGN, 1, WORKERS, "HSETNX", note.name, note.model_dump_json()):
        note = note.model_copy(update={"name": f"{stem}-{next(numbers)}@{host}"})
    return note


def announce(redis: Any, note: WorkerNote) -> None:
    redis.eval(_SIGN, 1, WORKERS, "HSET", note.name, note.model_dump_json())


def withdraw(redis: Any, name: str) -> None:
    redis.hdel(WORKERS, name)


def alive(redis: Any) -> list[WorkerNote]:
    """The silent are forgotten, unless it is the server that keeps them from reporting."""
    (now, _), entries = redis.pipeline(transaction=False).time().hgetall(WORKERS).execute()
    heard, silent = {}, []
    for name, entry in sorted(entries.items()):
        seen, _, text = entry.partition(b" ")
        with suppress(ValueError, ValidationError):
            note = WorkerNote.model_validate_json(text)
            if now - float(seen) < SILENCE_SECONDS:
                heard[name] = note
            else:
                silent.append(note.model_copy(update={"state": UNHEARD}))
    if gone := entries.keys() - heard.keys():
        if refusal(redis):
            return [*heard.values(), *silent]
        redis.hdel(WORKERS, *gone)
    return list(heard.values())


def refusal(redis: Any) -> ResponseError | None:
    """Why the server takes no writes, if that is so."""
    try:
        redis.set(f"{WORKERS}:probe", 1, xx=True)  # The key is absent, so nothing changes.
    except ResponseError as error:
        return error
    return None
