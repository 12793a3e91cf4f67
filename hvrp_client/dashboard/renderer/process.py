"""The process that draws charts and writes reports, so that Flower's event loop never does.

A thread would not do: reading 100,000 results holds Python's interpreter lock for seconds.
Calls and answers go through the process's standard input and output, which nobody else can reach.
"""

import asyncio
import itertools
import os
import pickle
import struct
import sys
import threading
from contextlib import suppress
from typing import Any

from hvrp_client.services.processes import begin_service, python
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.problem.errors import HvrpError

LENGTH = struct.Struct("<Q")
RESTART_SECONDS = 1.0
STOPPED = "The process that draws the charts has stopped, and is starting again."


def _framed(message: object) -> bytes:
    content = pickle.dumps(message)
    return LENGTH.pack(len(content)) + content


class Renderer:
    """Flower's end. The process ends with Flower, however that ends, since its input closes."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._input: asyncio.StreamWriter | None = None
        self._numbers = itertools.count()
        self._waiting: dict[int, asyncio.Future[Any]] = {}

    async def keep_running(self) -> None:
        while True:
            with suppress(OSError, asyncio.IncompleteReadError):
                await self._run()
            self._input = None
            for number in list(self._waiting):
                self._settle(number, HvrpError(STOPPED))
            await asyncio.sleep(RESTART_SECONDS)

    async def _run(self) -> None:
        process = await asyncio.create_subprocess_exec(
            *python(__name__),
            env=os.environ | {URL_VARIABLE: self._broker.url, "OPENBLAS_NUM_THREADS": "1"},
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for Flower.
        )
        assert process.stdout
        self._input = process.stdin
        while True:
            (length,) = LENGTH.unpack(await process.stdout.readexactly(LENGTH.size))
            self._settle(*pickle.loads(await process.stdout.readexactly(length)))

    def _settle(self, number: int, answer: object) -> None:
        if (waiting := self._waiting.get(number)) and not waiting.done():
            waiting.set_result(answer)

    async def call(self, method: str, *arguments: object) -> Any:
        """Call a method of `watching.Watches` there. Raises `HvrpError`."""
        if self._input is None:
            raise HvrpError(STOPPED)
        number = next(self._numbers)
        self._waiting[number] = asyncio.get_running_loop().create_future()
        try:
            self._input.write(_framed((number, method, arguments)))
            answer = await self._waiting[number]
        finally:
            del self._waiting[number]
        if isinstance(answer, HvrpError):
            raise answer
        return answer


def _serve() -> None:
    from hvrp_client.dashboard.renderer.watching import Watches, explaining

    broker = begin_service()
    watches, writing = Watches(broker), threading.Lock()
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not pass for an answer.

    def answer(number: int, method: str, arguments: tuple[object, ...]) -> None:
        try:
            with explaining(broker):
                result = getattr(watches, method)(*arguments)
        except HvrpError as error:
            result = HvrpError(str(error))
        with writing, suppress(BrokenPipeError):
            output.write(_framed((number, result)))
            output.flush()

    while header := sys.stdin.buffer.read(LENGTH.size):
        call = pickle.loads(sys.stdin.buffer.read(*LENGTH.unpack(header)))
        threading.Thread(target=answer, args=call, daemon=True).start()
    os._exit(0)  # Without waiting for a drawing that nobody will see.


if __name__ == "__main__":
    _serve()
