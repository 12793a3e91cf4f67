"""Child processes that are restarted when they die, and never outlive their parent."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.problem.errors import HvrpError

STOP_SECONDS = 6.0
STEADY_SECONDS = 10.0
LONGEST_PAUSE = 10.0
LOG_FORMAT = "%(asctime)s %(message)s"
# Reads a pipe that closes however the parent ends, and then stops the child and its children.
TETHER = """read _; kill -TERM "$1"; n=0
while kill -0 "$1" && [ $n -lt 50 ]; do sleep 0.1; n=$((n+1)); done; kill -KILL "-$1"
"""

log = logging.getLogger(__name__)


def python(module: str, *arguments: str) -> list[str]:
    """With -P, a file in the user's folder cannot stand in for a library."""
    return [sys.executable, "-P", "-m", module, *arguments]


def begin_service() -> Broker:
    """What a child of `Supervisor` does first."""
    logging.basicConfig(level=logging.WARNING, format=LOG_FORMAT)
    logging.getLogger("hvrp_client").setLevel(logging.INFO)
    return Broker.at(os.environ[URL_VARIABLE])


@dataclass
class Service:
    """Secrets go in by `environment` or `stdin`, since anyone can read a command line."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict, repr=False)
    stdin: bytes = field(default=b"", repr=False)
    folder: Path | None = None
    log_file: Path | None = None
    quick_deaths: int = 0
    started: float = 0.0
    process: subprocess.Popen[bytes] | None = None
    _tether: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("CELERY_")}
        with ExitStack() as stack:
            output = stack.enter_context(self.log_file.open("ab")) if self.log_file else 2
            self.process = subprocess.Popen(
                self.command,
                env=inherited | dict(self.environment),
                cwd=self.folder,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._tether = subprocess.Popen(
            ["/bin/sh", "-c", TETHER, "hvrp-tether", str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert self.process.stdin
        with suppress(BrokenPipeError), self.process.stdin as pipe:
            pipe.write(self.stdin)
        self.started = time.monotonic()

    def stop(self, seconds: float = STOP_SECONDS) -> None:
        if process := self.process:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(seconds)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        if tether := self._tether:
            tether.kill()
            tether.communicate()
        self.process = self._tether = None

    def last_words(self) -> str:
        with suppress(OSError):
            if self.log_file:
                return "\n".join(self.log_file.read_text(errors="replace").splitlines()[-3:])
        return ""


class Supervisor:
    """Stops its services in the reverse of the order in which they were added."""

    def __init__(self, patience: int | None = None) -> None:
        """`patience` is how many quick deaths in a row a service may have. None is for ever."""
        self._services: list[Service] = []
        self._patience = patience

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with ExitStack() as stack:
            for service in self._services:
                stack.callback(service.stop)

    def add(self, service: Service) -> Service:
        self._services.append(service)
        try:
            service.start()
        except OSError as error:
            raise HvrpError(f"The {service.name} cannot be started: {error}.") from None
        return service

    def restart_dead(self) -> None:
        for service in self._services:
            age = time.monotonic() - service.started
            if service.process and (status := service.process.poll()) is not None:
                service.stop()
                service.quick_deaths = service.quick_deaths + 1 if age < STEADY_SECONDS else 0
                if self._patience and service.quick_deaths > self._patience:
                    raise HvrpError(f"The {service.name} keeps stopping.\n{service.last_words()}")
                log.warning("The %s stopped (status %d). Starting it again.", service.name, status)
            if service.process is None and age > min(service.quick_deaths**2 / 4, LONGEST_PAUSE):
                with suppress(OSError):
                    service.start()
