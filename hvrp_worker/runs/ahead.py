"""Compiles every form of the kernels ahead of need, each in a process of its own."""

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed

from hvrp_worker.compiled import cache
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.runs import compiling

Say = Callable[[str], None]
SWAP = "swap"
"""The one job that is not the number of a form of ruin and recreate."""


def compile_forms(cores: int, portable: bool = False, say: Say = print) -> None:
    """For this very processor, or for any of its family. Raises `HvrpError`."""
    forms = compiling.instances_of_each_form()
    if not portable:
        _pass_over_portable_kernels()
    jobs = [
        str(number)
        for number, form in enumerate(forms)
        if portable or compiling.needs_compiling(["ruin-recreate"], form)
    ]
    jobs += [SWAP] * (portable or compiling.needs_compiling(["swap"]))
    if jobs:
        say(f"Compiling {len(jobs)} of the solver's {len(forms) + 1} parts. That can take minutes.")
        _run(jobs, cores, os.environ | (cache.PORTABLE_VARIABLES if portable else {}), say)
    if SWAP not in jobs:  # A single run of it leaves its series uncompiled.
        compiling.compile_swap()


def _run(jobs: list[str], cores: int, environment: dict[str, str], say: Say) -> None:
    # With a job more than there are cores, none stands idle while the longest job ends.
    pool = ThreadPoolExecutor(cores + (cores > 1))
    try:
        tasks = [pool.submit(_in_a_process, job, environment) for job in jobs]
        for done, task in enumerate(as_completed(tasks), 1):
            task.result()
            say(f"{done} of {len(jobs)} done.")
    finally:
        pool.shutdown(cancel_futures=True)


def _pass_over_portable_kernels() -> None:
    """Those of a wheel would count as compiled."""
    cache.portable_folders().clear()


def _in_a_process(job: str, environment: dict[str, str]) -> None:
    command = [sys.executable, "-P", "-m", __name__, job]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    if ended.returncode:
        *_, cause = f"exit status {ended.returncode}", *ended.stderr.strip().splitlines()
        raise HvrpError(f"The solver could not be compiled: {cause}")


if __name__ == "__main__":
    _pass_over_portable_kernels()
    if sys.argv[1] == SWAP:
        compiling.compile_swap()
    else:
        form = compiling.instances_of_each_form()[int(sys.argv[1])]
        compiling.compile_kernels(["ruin-recreate"], form)
