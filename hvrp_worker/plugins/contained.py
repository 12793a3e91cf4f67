"""A run of a Python method, made in a process of its own and watched from this one."""

import logging
import math
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, Outcome
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.plugins.protocol import PREPARING_SECONDS, STOP, Job, News
from hvrp_worker.problem.errors import HvrpError, InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs.annealing import NoPlanError

STEP_VARIABLE, STEP_SECONDS = "HVRP_STEP_SECONDS", 30.0
FAREWELL_SECONDS = 1.0
"""For a method to leave its loop and make a last offer, once the run is stopped."""
LONG_PREPARING_SECONDS = 5.0
KILLS_SURVIVED = 2
"""A kill from outside may be no fault of the method's: a job's end, or another's memory."""
SECRETS = ("HVRP_BROKER_URL", "HVRP_FLOWER_PASSWORD", "HVRP_NOTIFY_URL")
_KILLS = (-signal.SIGKILL, -signal.SIGTERM)
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[3:]; from hvrp_worker.plugins.host import serve; "
    "serve(*map(int, sys.argv[1:3]))"
)

log = logging.getLogger(__name__)


class MethodError(HvrpError):
    """A method raised, hung, crashed or found no plan."""


class Host:
    """A process for one run at a time. It is started on demand, and ends with this thread."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._digest = ""

    def begin(self, instance: Instance, job: Job) -> Connection:
        if self._process is None or self._process.poll() is not None:
            self._start()
        if instance.digest != self._digest:
            job = job._replace(instance=instance.without_texts().model_dump_json())
        self._digest = instance.digest
        with suppress(OSError):  # Then reading finds that it has died.
            self._line.send(job)
        return self._line

    def close(self, patience: float = 0.0) -> int:
        """Ends it, and whatever it has started. Returns its exit status."""
        if (process := self._process) is None:
            return 0
        self._process = None
        with suppress(subprocess.TimeoutExpired):
            process.wait(patience)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        self._line.close()
        return process.wait()

    def _start(self) -> None:
        self.close()
        environment = {name: text for name, text in os.environ.items() if name not in SECRETS}
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), str(os.getpid()), *sys.path],
                stdin=subprocess.DEVNULL,
                stdout=2,  # What a method prints must not get into a plan's JSON.
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                # Sets of ids then have the same order in every run.
                env=environment | {"PYTHONHASHSEED": "0", "PYTHONUNBUFFERED": "1"},
            )
        self._line, self._digest = Connection(ours.detach()), ""


class ContainedRun:
    """As `Annealing`, but it has no checkpoint: one that is lost starts again."""

    def __init__(
        self, host: Host, instance: Instance, settings: Settings, seed: int, start: Plan | None
    ) -> None:
        self._host, self._instance, self._kills = host, instance, 0
        self._job = Job("", settings, seed, start, _step_seconds())
        self._news = News(None)
        self._begin()

    def advance(self, seconds: float) -> bool:
        """Follow it for so long. Returns whether it has ended. Raises `MethodError`."""
        until = time.monotonic() + seconds
        while not self._news.has_ended and self._hear(until - time.monotonic()):
            if time.monotonic() >= until or self._news.allowed < 0:
                break
        if self._news.error:
            raise MethodError(self._news.error)
        if not self._news.has_ended:
            self._mind_silence()
        return self._news.has_ended

    def stop(self) -> None:
        """End the method's loop, or else its process. The best plan so far stays."""
        if self._news.has_ended:
            return
        best, until = self._news.best, time.monotonic() + FAREWELL_SECONDS
        with suppress(OSError, EOFError):
            self._line.send(STOP)
            while not self._news.has_ended and (left := until - time.monotonic()) > 0:
                if self._line.poll(left):
                    self._news = self._line.recv()
                    best = self._news.best or best
        if not self._news.has_ended:
            self._host.close()
        self._news = self._news._replace(best=best, has_ended=True, error=None)

    @property
    def best_cost(self) -> float:
        return self._news.best.cost if self._news.best else math.inf

    @property
    def share_done(self) -> float:
        return self._news.share

    @property
    def improvements(self) -> NDArray[Any]:
        return self._news.best.improvements if self._news.best else np.empty(0, IMPROVEMENT)

    @property
    def progress(self) -> dict[str, float]:
        best = self._news.best
        return {"iteration": best.iterations if best else 0, "seconds": best.seconds if best else 0}

    def checkpoint(self) -> bytes:
        return b""

    def outcome(self, traced: bool = True, pooled: bool = True) -> Outcome:
        """Checked again here, where the method cannot have changed the instance."""
        if (best := self._news.best) is None:
            raise NoPlanError(f"The method {self._name} was stopped before it had a plan.")
        evaluation = evaluate(self._instance, best.plan)
        if not (evaluation.feasible and math.isclose(evaluation.cost, best.cost)):
            self._host.close()
            raise MethodError(f"The method {self._name} changed the instance that it was given.")
        return best if traced else replace(best, trace=np.empty(0, TRACE))

    @property
    def _name(self) -> str:
        return self._job.settings.method

    def _begin(self) -> None:
        self._line = self._host.begin(self._instance, self._job)
        self._news, self._heard = News(None, is_preparing=True), time.monotonic()
        self._has_told = False

    def _hear(self, seconds: float) -> bool:
        try:
            if not self._line.poll(max(seconds, 0.0)):
                return False
            self._news, self._heard = self._line.recv(), time.monotonic()
        except (EOFError, OSError):
            status, self._kills = self._host.close(FAREWELL_SECONDS), self._kills + 1
            if status not in _KILLS or self._kills > KILLS_SURVIVED:
                self._fail(_death(status))
            else:
                log.warning("The process of the method %s was killed. It starts again.", self._name)
                self._begin()
        return True

    def _mind_silence(self) -> None:
        silence, news = time.monotonic() - self._heard, self._news
        if news.is_preparing and silence > LONG_PREPARING_SECONDS and not self._has_told:
            self._has_told = True
            log.info("The method %s is still preparing. A first use may compile.", self._name)
        if silence <= news.allowed or (news.allowed >= 0 and self._line.poll()):
            return
        self._host.close()
        if news.is_preparing:
            self._fail(f"hung: it was still preparing after {PREPARING_SECONDS:g} s.")
        elif budget := self._job.settings.seconds:
            self._fail(f"hung: it had not returned well after its budget of {budget:g} s.")
        else:
            self._fail(
                f"hung: it took no step for {self._job.step_seconds:g} s. "
                f"If its steps take so long, set {STEP_VARIABLE} where it runs."
            )
        raise MethodError(self._news.error)

    def _fail(self, deed: str) -> None:
        self._news = News(None, has_ended=True, error=f"The method {self._name} {deed}")


def _death(status: int) -> str:
    if status >= 0:
        return f"crashed: it ended its process, with the status {status}."
    hint = " It may have run out of memory." * (status == -signal.SIGKILL)
    name = signal.Signals(-status).name if -status in set(signal.Signals) else -status
    return f"crashed: its process died of the signal {name}.{hint}"


def _step_seconds() -> float:
    text = os.environ.get(STEP_VARIABLE) or str(STEP_SECONDS)
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise InputError(f"{STEP_VARIABLE} is {text[:40]!r}. Give a number of seconds above 0.")
