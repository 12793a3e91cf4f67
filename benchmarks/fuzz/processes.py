"""Runs trials in other processes, so that a crash or a hang is reported with its seed."""

import logging
import traceback
from collections.abc import Iterator, Sequence
from multiprocessing import get_context
from multiprocessing.connection import Connection

from benchmarks.fuzz.trials import Verdict, trial

MOST_SECONDS = 600
"""For one day, which may have to compile first."""


def verdicts(
    seeds: Sequence[int], rules: Sequence[str], compares: bool
) -> Iterator[tuple[int, Verdict]]:
    """From one process after another, each until it dies."""
    context, done = get_context("spawn"), 0
    while done < len(seeds):
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(
            target=_work, args=(seeds[done:], rules, compares, sender), daemon=True
        )
        process.start()
        sender.close()
        try:
            while done < len(seeds) and receiver.poll(MOST_SECONDS):
                yield seeds[done], receiver.recv()
                done += 1
            fault = f"no answer in {MOST_SECONDS} s"
        except EOFError:
            process.join()
            fault = f"the process died, with exit code {process.exitcode}"
        process.kill()
        if done < len(seeds):
            yield seeds[done], Verdict([fault], [], "crashed")
            done += 1


def _work(seeds: Sequence[int], rules: Sequence[str], compares: bool, sender: Connection) -> None:
    logging.disable(logging.WARNING)
    for seed in seeds:
        try:
            sender.send(trial(seed, rules, compares))
        except Exception:
            sender.send(Verdict([traceback.format_exc(limit=-3).rstrip()], [], "crashed"))
