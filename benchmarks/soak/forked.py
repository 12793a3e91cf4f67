"""Real workers and clients that cost little: forked with all loaded, and annealing slowly."""

import gc
import os
import signal
import sys
import time
import traceback
from pathlib import Path
from typing import Any, NoReturn

import psutil

from hvrp_client import cli
from hvrp_worker.cluster.broker import URL_VARIABLE
from hvrp_worker.cluster.ledger import blobs, ledger
from hvrp_worker.runs.annealing import Annealing
from tests.cluster.harness import HVRP, Cluster

SLICE_ITERATIONS, SLICE_SECONDS = 150, 0.1
LOST_MESSAGE_SECONDS = 2.0
PIECE_BYTES = 8192
"""So small that instances, checkpoints and results all travel in pieces."""


class Forked(psutil.Process):
    log: Path

    def poll(self) -> int | None:
        try:
            return self.wait(0)
        except psutil.TimeoutExpired:
            return None


class ForkingCluster(Cluster):
    def spawn(self, command: list[Any], *arguments: Any, **options: Any) -> Any:
        if command[: len(HVRP)] != HVRP:
            return super().spawn(command, *arguments, **options)
        log = self.folder / f"{len(self.processes)}.log"
        log.touch()
        sys.stdout.flush()
        gc.freeze()  # Else each fork's first collection copies every page.
        if not (pid := os.fork()):
            self._become(list(map(str, command[len(HVRP) :])), log)
        self.processes.append(process := Forked(pid))
        process.log = log
        return process

    def _become(self, arguments: list[str], log: Path) -> NoReturn:
        status = 1
        try:
            for ending in (signal.SIGTERM, signal.SIGHUP):
                signal.signal(ending, signal.SIG_DFL)
            output = os.open(log, os.O_WRONLY | os.O_APPEND)
            for stream in (1, 2):
                os.dup2(output, stream)
            os.chdir(self.folder)
            os.environ[URL_VARIABLE], sys.argv = self.url, ["hvrp", *arguments]
            blobs.PIECE_BYTES, ledger.LOST_MESSAGE_SECONDS = PIECE_BYTES, LOST_MESSAGE_SECONDS
            _slow_down()
            cli.main()
        except SystemExit as ended:
            status = int(ended.code or 0)
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            os._exit(status)


def _slow_down() -> None:
    """A run's result does not depend on its slices, so it may mostly sleep."""
    advance = Annealing.advance

    def slowly(run: Annealing, seconds: float = SLICE_SECONDS) -> bool:
        if not (has_ended := advance(run, seconds, SLICE_ITERATIONS)):
            time.sleep(SLICE_SECONDS)
        return has_ended

    Annealing.advance = slowly
