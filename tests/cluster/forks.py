"""Starts `hvrp` commands by forking a process that has done their imports.

Most of a cluster test's processor time would go into importing the same libraries again. A fork is
a real process all the same, with its own session, signals and exit status. Its services are forks
of it in turn. Commands that need their own interpreter settings are started afresh, as are those
of deploy/. So is everything with HVRP_TEST_NO_FORKS=1.
"""

import gc
import json
import logging
import os
import runpy
import signal
import socket
import subprocess
import sys
import threading
import time
import traceback
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import psutil

from tests.examples import ROOT

FORKED = {
    *(f"-m hvrp_client {command}" for command in ("worker", "sweep", "resume", "collect", "up")),
    *(f"-m tests.cluster.altered_worker {fault}" for fault in ("slow", "poison")),
}
READ_AT_THE_START = (
    "PYTHON",
    "NUMBA_",
    "HVRP_CACHE_DIR",
    "XDG_",
    "LC_",
    "LANG",
    "TZ",
    "TMPDIR",
    "FLOWER_",
)


class Parent:
    def __init__(self):
        ours, theirs = socket.socketpair()
        self.environment = os.environ | {"PYTHONPATH": str(ROOT)}
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__, str(theirs.fileno())],
            env=self.environment | {"OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
        )
        theirs.close()
        self._line, self._lock = ours.makefile("rw"), threading.Lock()

    def ask(self, request):
        with self._lock:
            print(json.dumps(request), file=self._line, flush=True)
            return json.loads(self._line.readline())


parent = cache(Parent)


class Fork(psutil.Process):
    """As much of `psutil.Popen` as the tests use."""

    def __init__(self, command, environment, folder, log):
        request = {"command": command, "env": environment, "cwd": str(folder), "log": str(log)}
        super().__init__(parent().ask(request))
        self.args, self.returncode = command, None

    def poll(self):
        if self.returncode is None:
            self.returncode = parent().ask(self.pid)
        return self.returncode

    def wait(self, timeout=None):
        began = time.monotonic()
        while self.poll() is None:
            if timeout is not None and time.monotonic() - began > timeout:
                raise psutil.TimeoutExpired(timeout, self.pid)
            time.sleep(0.02)
        return self.returncode


def can_fork(command, environment):
    def settings(variables):
        names = (name for name in variables if name.startswith(READ_AT_THE_START))
        return {name: variables[name] for name in names}

    return (
        sys.platform == "linux"
        and not os.environ.get("HVRP_TEST_NO_FORKS")
        and " ".join(command[1:4]) in FORKED
        and not any("://" in word for word in command)  # A test may look for it in `ps`.
        and settings(environment) == settings(parent().environment)
    )


def _serve(descriptor):
    """Returns only in a fork, with its request. A number asks for that fork's exit status."""
    with socket.socket(fileno=descriptor) as connection, connection.makefile("rw") as line:
        while request := json.loads(line.readline() or "null"):
            if isinstance(request, int):
                ended, status = os.waitpid(request, os.WNOHANG)
                answer = os.waitstatus_to_exitcode(status) if ended else None
            elif (answer := os.fork()) == 0:
                return request
            print(json.dumps(answer), file=line, flush=True)
    os._exit(0)


def _become(command, env, cwd, log):
    os.setsid()
    os.chdir(cwd)
    with Path(log).open("ab") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    _run(command, env)


def _run(command, env):
    os.environ.clear()
    os.environ.update(env)
    sys.argv, sys.orig_argv = command[command.index("-m") + 1 :], command
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)


def _start_service(command, **options):
    """`Popen` sets up the child's streams and session, and it never comes to its exec."""
    if command[0] == sys.executable:
        options["preexec_fn"] = partial(_become_service, command, options["env"])
    return subprocess.Popen(command, **options)


def _become_service(command, env):
    nothing, status = os.open(os.devnull, os.O_RDWR), 0
    for name in [path.name for path in Path("/proc/self/fd").iterdir()]:
        if int(name) > 2:
            os.dup2(nothing, int(name))  # Not closed, since inherited objects know the numbers.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    for name in ("", "hvrp_client"):
        logging.getLogger(name).handlers.clear()
    sys.modules.pop("hvrp_client.services.beat", None)  # Or runpy warns of it.
    try:
        _run(command, env)
    except SystemExit as ended:
        status = ended.code or 0
    except BaseException:
        status = 1
        traceback.print_exc()
    os._exit(status)


if __name__ == "__main__":
    import hvrp_client.cli
    import hvrp_client.dashboard.server
    import hvrp_client.overnight.morning  # noqa: F401
    import hvrp_worker.cluster.worker  # noqa: F401
    from hvrp_client.services import processes
    from hvrp_worker.runs.compiling import compile_all

    processes.subprocess = SimpleNamespace(**vars(subprocess) | {"Popen": _start_service})
    compile_all()
    gc.freeze()
    _become(**_serve(int(sys.argv[1])))
