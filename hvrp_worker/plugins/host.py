"""The process in which a method runs, so that its crash or its hang harms nothing else."""

import ctypes
import math
import os
import random
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from hvrp_worker.anneal.registry import installed_method
from hvrp_worker.plugins.history import History
from hvrp_worker.plugins.protocol import PREPARING_SECONDS, STOP, Job, News
from hvrp_worker.plugins.rounds import RoundPlanner
from hvrp_worker.plugins.run import Run, call
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.runs.annealing import NoPlanError

OVERTIME_SHARE, LEAST_OVERTIME_SECONDS = 0.5, 10.0
_SET_PARENT_DEATH_SIGNAL = 1
_OURS = Path(__file__).parents[1]


def serve(descriptor: int, parent: int) -> None:
    """Make the runs that the parent asks for, until it hangs up."""
    _end_with(parent)
    os.set_inheritable(descriptor, False)
    line, planner = Connection(descriptor), None
    with suppress(EOFError, ConnectionError):
        while True:
            if (job := line.recv()) == STOP:  # That run had ended already.
                continue
            if job.instance:
                planner = RoundPlanner(Instance.model_validate_json(job.instance))
            assert planner
            news = _run(job, planner, line)
            sys.stdout.flush()
            line.send(news)
    os._exit(0)  # A thread that a method has left would keep it alive.


def _run(job: Job, planner: RoundPlanner, line: Connection) -> News:
    def listen(history: History, is_preparing: bool) -> bool:
        allowed = PREPARING_SECONDS if is_preparing else _allowed(history, job.step_seconds)
        line.send(News(history.so_far(), history.share_done, allowed, is_preparing))
        return not line.poll()

    name = job.settings.method
    # A method should draw from `run.rng`, but the libraries that it calls may not.
    random.seed(job.seed)
    np.random.seed(job.seed % 2**32)
    try:
        method = installed_method(name)
        if method.version != job.settings.method_version:
            return _failure(
                f"The run needs the method {job.settings.need}, "
                f"but version {method.version} is installed."
            )
        method.function  # noqa: B018 - Importing it is no part of the run.
        run = Run(planner, job.settings, job.seed, job.start, listen)
        return News(call(method, run), 1.0, has_ended=True)
    except NoPlanError as error:
        return _failure(str(error))
    except BaseException as error:
        return _failure(f"The method {name} raised {_described(error)}")


def _failure(cause: str) -> News:
    return News(None, has_ended=True, error=cause)


def _allowed(history: History, step_seconds: float) -> float:
    """With a budget of seconds, a method may spend it all on one step."""
    if (budget := history.budget.seconds) == math.inf:
        return history.last_step_seconds + step_seconds - history.seconds
    overtime = max(OVERTIME_SHARE * budget, min(LEAST_OVERTIME_SECONDS, step_seconds))
    return budget + overtime - history.seconds


def _described(error: BaseException) -> str:
    """With the last line of the method's own that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not Path(frame.filename).is_relative_to(_OURS)]
    own = [frame for frame in own if Path(frame.filename).parent == Path(own[0].filename).parent]
    place = f", in {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
    kind = "an error" if isinstance(error, HvrpError) else type(error).__name__
    return f"{kind}{place}: {error}".removesuffix(": ")


def _end_with(parent: int) -> None:
    """Only Linux can end a process that hangs in compiled code with the GIL held."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
